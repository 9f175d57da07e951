"""Widgets that keep up with a document as it is edited."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QLabel, QWidget

from ballast.gui.document import Document
from ballast.gui.widgets.basics import Holder, column
from ballast.gui.widgets.fields import Field


class Switching(Holder):
    """Holds what `build` makes, and makes it again whenever `state` gives another answer."""

    def __init__(
        self, document: Document[Any], state: Callable[[], object], build: Callable[[], QWidget]
    ) -> None:
        super().__init__()
        self._state, self._make, self._built_for = state, build, state()
        self.hold(build())
        document.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if (state := self._state()) != self._built_for:
            self._built_for = state
            for field in self.findChildren(Field):
                field.revert()  # or it would enter its text on losing the focus, in mid-Undo
            self.hold(self._make())


class LiveLabel(QWidget):
    """Shows what `words` gives in a label, and takes no room while that is blank."""

    def __init__(self, document: Document[Any], label: QLabel, words: Callable[[], str]) -> None:
        super().__init__()
        self._label, self._words = label, words
        self.setLayout(column(label))
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._label.setText(words := self._words())
        if self.parentWidget() or not words:  # with no parent yet, it would open as a window
            self.setVisible(bool(words))
