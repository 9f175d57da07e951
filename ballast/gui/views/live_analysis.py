"""An analysis that needs no button: it is worked out whenever it is in view and out of date."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ballast.gui.input_files import stamps_of
from ballast.gui.widgets.basics import (
    Holder,
    button,
    column,
    error_view,
    note,
    row,
    scrolling,
)
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.widgets.job_line import JobLine
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Section
from ballast.model.reports.explain.registry import RegisteredAnalysis
from ballast.model.reports.tool_record import tool_record
from ballast.model.study.study import Study

_PAUSE = 200  # milliseconds


class LiveAnalysis(QWidget):
    """It starts with its default options. `inputs` gives the part of a study on which it depends."""

    def __init__(
        self,
        workspace: Workspace,
        registered: RegisteredAnalysis,
        inputs: Callable[[Study], object],
    ) -> None:
        super().__init__()
        self._workspace, self._registered, self._inputs = workspace, registered, inputs
        self.options = registered.options()
        self._wanted: object = None
        self._study = workspace.study
        self.sections: list[Section] = []
        self.jobs, self._body = workspace.background(self), Holder()
        self.export_button = button("Export to Excel…", self.export)
        self.export_button.setEnabled(False)
        line = JobLine(self.jobs)
        self.top = row(self.export_button, line, grows=line)
        self.top.setContentsMargins(12, 10, 12, 0)
        self.setLayout(column(self.top, self._body, grows=self._body))
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._compute)
        workspace.document.changed.connect(self._follow)
        workspace.files.changed.connect(self._follow)
        self.jobs.ended.connect(self._ended)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def set_options(self, **changes: object) -> None:
        self.options = revised(self.options, **changes)
        self._follow()

    def view(self, sections: list[Section]) -> QWidget:
        exhibits = [each for section in sections for each in section.exhibits]
        return ExhibitsView(exhibits, self.width())

    def _follow(self) -> None:
        if not self.isVisible():
            return
        study = self._workspace.study
        if (wanted := (self.options, self._inputs(study), stamps_of(study))) != self._wanted:
            self._wanted = wanted
            self.jobs.abandon()
            self._hold(scrolling(note("Working it out…")))
            self._pause.start()

    def _hold(self, view: QWidget) -> None:
        """In place of any results, which are out of date."""
        self.sections = []
        self.export_button.setEnabled(False)
        self._body.hold(view)

    def _compute(self) -> None:
        study = self._study = self._workspace.study
        options = self.options

        def work(progress: Progress) -> list[Section]:
            results = list(options.run(study, None, progress))
            return list(self._registered.draw(results[-1])) if results else []

        self.jobs.start(options.title, work, self._show, self._refuse)

    def _show(self, sections: list[Section]) -> None:
        self.sections = sections
        self.export_button.setEnabled(bool(sections))
        self._body.hold(self.view(sections))

    def _refuse(self, error: InputError) -> None:
        self._hold(error_view(error))

    def _ended(self, words: str) -> None:
        if words and not self._pause.isActive():
            self._hold(scrolling(note(words), row(button("Compute", self._compute), None)))

    def export(self) -> None:
        record = tool_record(self.options, self._study)
        self._workspace.export_sections(self.options.title, [*self.sections, record])
