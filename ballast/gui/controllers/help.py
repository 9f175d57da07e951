"""The Help menu: the manual, and the validation of this installation."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from ballast.gui.jobs import Jobs
from ballast.gui.widgets.basics import action
from ballast.model.core.progress import Progress

if TYPE_CHECKING:
    from ballast.gui.manual.viewer import ManualWindow
    from ballast.model.reports.exhibits import Section


def _validated(progress: Progress) -> "list[Section]":
    from ballast.model.reports.installation import validation_sections
    from ballast.model.validation.suite import validate

    return validation_sections(validate(progress))


class HelpController(QObject):
    validated = Signal(object)
    """The sections of the validation report."""

    def __init__(self, window: QWidget, jobs: Jobs, current_topic: Callable[[], str]) -> None:
        """`current_topic` gives the page of the manual for what is in view."""
        super().__init__(window)
        self._window = window
        self._jobs = jobs
        self._current_topic = current_topic
        self.manual: ManualWindow | None = None

    def actions(self) -> list[QAction]:
        window = self._window
        validate = action(window, "&Validate this installation", self._validate)
        self._jobs.busy_changed.connect(validate.setDisabled)
        return [
            action(window, "&Manual", self.show_manual),
            action(window, "&Help on this page", self._show_topic, "F1"),
            validate,
        ]

    def show_manual(self, target: str = "") -> None:
        from ballast.gui.manual.viewer import ManualWindow

        self.manual = self.manual or ManualWindow(self._window)
        self.manual.turn_to(target)

    def _show_topic(self) -> None:
        self.show_manual(self._current_topic())

    def _validate(self) -> None:
        self._jobs.start("Validating", _validated, self.validated.emit)
