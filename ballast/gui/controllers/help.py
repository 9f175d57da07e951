"""The Help menu: the manual, and the validation of this installation."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from ballast.gui.manual import topics
from ballast.gui.widgets.basics import action, discard
from ballast.model.core.progress import Progress

if TYPE_CHECKING:
    from ballast.gui.manual.viewer import ManualWindow
    from ballast.gui.views.main_window import MainWindow
    from ballast.gui.views.validation import ValidationReport
    from ballast.model.reports.exhibits import Section


def _validated(progress: Progress) -> "list[Section]":
    from ballast.model.reports.installation import validation_sections
    from ballast.model.validation.suite import validate

    return validation_sections(validate(progress))


class HelpController(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.manual: ManualWindow | None = None
        self.report: ValidationReport | None = None

    def actions(self) -> list[QAction]:
        window = self._window
        validate = action(window, "&Validate this installation", self._validate)
        window.jobs.busy_changed.connect(validate.setDisabled)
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
        pages = self._window.pages
        self.show_manual(topics.topic(pages.title, pages) if pages else topics.AT_THE_START)

    def _validate(self) -> None:
        self._window.jobs.start("Validating", _validated, self._show_report)

    def _show_report(self, sections: "list[Section]") -> None:
        from ballast.gui.views.validation import ValidationReport

        if self.report:
            discard(self.report)
        self.report = ValidationReport(sections, self._window)
        self.report.show()
