"""Warnings on a tinted strip, which stays short however many there are."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ballast.gui import theme
from ballast.gui.widgets.basics import button, column, notice, row, signs_joined

_SHOWN_AT_FIRST = 2


class WarningStrip(QWidget):
    def __init__(self, warnings: Sequence[str]) -> None:
        super().__init__()
        self.warnings = warnings
        self.setBackgroundRole(theme.NOTICE)
        self.setAutoFillBackground(True)
        self._words = notice()
        self._words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.more = button("", self._show)
        self.more.setCheckable(True)
        beside = column(self.more, None)
        beside.setContentsMargins(0, 5, 5, 5)
        self.setLayout(row(self._words, beside, grows=self._words))
        self.more.setVisible(len(warnings) > _SHOWN_AT_FIRST)
        self._show()

    def _show(self) -> None:
        count, whole = len(self.warnings), self.more.isChecked()
        shown = self.warnings if whole else self.warnings[:_SHOWN_AT_FIRST]
        bullet = "• " * (count > 1)
        self._words.setText(signs_joined("\n".join(bullet + warning for warning in shown)))
        self.more.setText("Show fewer" if whole else f"Show all {count} warnings")
