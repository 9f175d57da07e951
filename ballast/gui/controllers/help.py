"""The Help menu: the manual, and the validation of this installation."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from ballast.gui.manual import topics
from ballast.gui.widgets.basics import action

if TYPE_CHECKING:
    from ballast.gui.manual.viewer import ManualWindow
    from ballast.gui.views.main_window import MainWindow


class HelpController(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.manual: ManualWindow | None = None

    def actions(self) -> list[QAction]:
        window = self._window
        return [
            action(window, "&Manual", self.show_manual),
            action(window, "&Help on this page", self._show_topic, "F1"),
        ]

    def show_manual(self, target: str = "") -> None:
        from ballast.gui.manual.viewer import ManualWindow

        self.manual = self.manual or ManualWindow(self._window)
        self.manual.turn_to(target)

    def _show_topic(self) -> None:
        pages = self._window.pages
        self.show_manual(topics.topic(pages.title, pages) if pages else topics.AT_THE_START)
