"""What all the pages of one open study share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ballast.gui import prompts
from ballast.gui.computed import ComputedAnalyses
from ballast.gui.document import StudyDocument
from ballast.gui.input_files import FileWatcher, Stamps
from ballast.gui.jobs import Jobs
from ballast.gui.resume_blocks import ResumeBlocks
from ballast.gui.widgets.entries import settle
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.files.access import check_writable
from ballast.model.reports.exhibits import Section
from ballast.model.runs.input_files import input_files
from ballast.model.study.study import Study

if TYPE_CHECKING:
    from ballast.model.reports.so_far import AnswerSoFar
    from ballast.model.runs.prepared import PreparedStudy
    from ballast.model.runs.results import RunResult


class Workspace(QObject):
    result_changed = Signal()
    so_far_changed = Signal()
    scenario_wanted = Signal(str, int)
    """A case's name and a scenario's number, to show on the Results page."""
    run_wanted = Signal(object)
    """The names of the cases to run; none for all."""
    said = Signal(str)
    """A line for the run bar."""

    def __init__(self, study: Study, window: QWidget, jobs: Jobs) -> None:
        super().__init__(window)
        self.document = StudyDocument(study)
        self.document.setParent(self)
        self.document.undone_or_redone.connect(self.said)
        self.window = window
        self.jobs = jobs
        """The one long job of the window, which has the progress bar and Cancel."""
        self.result: RunResult | None = None
        self.prepared: PreparedStudy | None = None
        """The cases of `result`, for projecting one of its scenarios again."""
        self.sections: Sequence[Section] = ()
        self.blocks: ResumeBlocks | None = None
        """Those of `result`, if it was run in this window."""
        self.so_far: AnswerSoFar | None = None
        """Only while a long run goes on. It is no result: nothing saves or exports it."""
        self.computed = ComputedAnalyses()
        self.files = FileWatcher(self.document, self.background())

    @property
    def study(self) -> Study:
        return self.document.study

    @property
    def current_result(self) -> "RunResult | None":
        """The last run, unless an input or a scenario file has changed since."""
        same = self.result and self.result.study.as_run() == self.study.as_run()
        return self.result if same and not self.files.changed_since_run() else None

    def show_result(
        self,
        prepared: "PreparedStudy",
        result: "RunResult",
        sections: Sequence[Section],
        stamps: Stamps,
    ) -> None:
        self.prepared, self.result, self.sections = prepared, result, sections
        self.files.follow(result, stamps)
        self.result_changed.emit()

    def show_so_far(self, answer: "AnswerSoFar | None") -> None:
        if answer is not self.so_far:
            self.so_far = answer
            self.so_far_changed.emit()

    def input_files(self) -> dict[Path, str]:
        """What each is. The last run's count too, though an edit may since have dropped them."""
        as_run = input_files(self.result.study) if self.result else {}
        return as_run | input_files(self.study, self.document.file)

    def background(self, shown_in: QWidget | None = None) -> Jobs:
        """A thread for a preview. It is stopped when the study closes, or that widget is deleted."""
        jobs = Jobs(self)
        if shown_in is not None:
            shown_in.destroyed.connect(jobs.abandon)
        return jobs

    def ready(self) -> bool:
        """Whether a job can start. Commits any edit in progress, and tells the user if not."""
        if self.jobs.busy:
            words = f"{self.jobs.status()[1]}.\nWait for that to finish, or cancel it."
            prompts.tell(self.window, "Ballast is busy", words)
            return False
        return settle(self.window)

    def workbook_to_write(
        self, name: str, chosen: Callable[[], object] = lambda: None
    ) -> Path | None:
        """Asks for its place. None if the user cancels, or has been told that it cannot go there."""
        path = prompts.file_to_save(self.window, "Export to Excel", name, prompts.WORKBOOK)
        if path is None:
            return None
        chosen()
        try:
            check_writable(path)
        except InputError as error:
            prompts.tell(self.window, "The workbook was not written", error)
            return None
        return path

    def export(
        self,
        name: str,
        write: Callable[[Path, Progress], Any],
        then: Callable[[Any], object] = lambda _: None,
        begun: Callable[[], object] = lambda: None,
    ) -> None:
        """Asks where a workbook should go, and has `write` make it off the window's thread."""
        if not self.ready() or (path := self.workbook_to_write(name, begun)) is None:
            return

        def done(outcome: Any) -> None:
            self.said.emit(f"Wrote {path.name}.")
            then(outcome)

        self.jobs.write(path, lambda progress: write(path, progress), done)

    def export_sections(self, title: str, sections: Sequence[Section]) -> None:
        def write(path: Path, progress: Progress) -> None:
            from ballast.model.reports.workbook import write_workbook

            write_workbook(path, title, sections, progress)

        self.export(title, write)

    def shut_down(self) -> None:
        self.files.stop()
        if self.blocks:
            self.blocks.release()
        self.jobs.abandon()
        for jobs in self.findChildren(Jobs):
            jobs.shut_down()
