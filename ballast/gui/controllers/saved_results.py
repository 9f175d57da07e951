"""Saves the last run's results beside the saved study, and shows them when it is opened again."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ballast.gui.input_files import Stamps, stamps_of
from ballast.gui.resume_blocks import ResumeBlocks
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.system_errors import explaining_system_errors
from ballast.model.files.network import check_allowed
from ballast.model.reports.exhibits import Section
from ballast.model.reports.sections import result_sections
from ballast.model.runs.input_files import results_file
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import RunResult
from ballast.model.runs.saved_results import load_results, save_results


class SavedResultsController(QObject):
    _failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace: Workspace | None = None
        self._saved: tuple[RunResult, Path, Stamps] | None = None
        # Closing the study cancels its jobs, often just after a save, so this has its own thread.
        self._writer = ThreadPoolExecutor(1, "results")
        self._failed.connect(self._say)

    def follow(self, workspace: Workspace | None) -> None:
        self._workspace, self._saved = workspace, None
        if workspace:
            workspace.result_changed.connect(self.save)
            if (file := workspace.document.file) and not workspace.document.modified:
                self._restore(workspace, file)

    def save(self) -> None:
        """Does nothing unless the results are up to date and the study has no unsaved changes."""
        workspace = self._workspace
        if workspace is None or workspace.document.modified:
            return
        result, file = workspace.current_result, workspace.document.file
        if not result or not file:
            return
        stamps = stamps_of(result.study)
        if not self._already_saved(result, file, stamps):
            self._saved = result, file, stamps
            if workspace.blocks:
                workspace.blocks.writing()
            self._writer.submit(self._write, result, file, workspace.blocks)

    def _already_saved(self, result: RunResult, file: Path, stamps: Stamps) -> bool:
        """A run of one case does not take the place of a run of more, from the same inputs."""
        if self._saved is None or self._saved[1:] != (file, stamps):
            return False
        saved = self._saved[0]
        fewer = {case.name for case in result.cases} < {case.name for case in saved.cases}
        return saved is result or (fewer and saved.study == result.study)

    def finish(self) -> None:
        """Waits for what is being written."""
        self._writer.submit(lambda: None).result()

    def _write(self, result: RunResult, file: Path, blocks: ResumeBlocks | None) -> None:
        try:
            with explaining_system_errors(str(results_file(file))):
                save_results(result, file)
        except InputError as error:
            self._saved = None
            self._failed.emit(f"The results were not saved with the study. {error}.")
        else:
            if blocks:
                blocks.written()

    def _say(self, words: str) -> None:
        if self._workspace:
            self._workspace.said.emit(words)

    def _restore(self, workspace: Workspace, file: Path) -> None:
        prepared, path = PreparedStudy(workspace.study), results_file(file)

        def work(progress: Progress) -> tuple[RunResult, list[Section], Stamps] | None:
            self.finish()
            check_allowed(path)  # it may be a link
            if not path.exists():
                return None
            stamps = stamps_of(prepared.study)
            result = load_results(prepared, file, progress)
            return result, result_sections(result), stamps

        def done(outcome: tuple[RunResult, list[Section], Stamps] | None) -> None:
            if outcome and workspace.result is None:
                self._saved = outcome[0], file, outcome[2]
                workspace.show_result(prepared, *outcome)
                self._say(
                    f"The Results page shows the run of {outcome[0].finished:%Y-%m-%d at %H:%M}."
                )

        def refused(error: InputError) -> None:
            why = f"{path.name} {error.cause}" if error.place == str(path) else error
            if workspace.result is None:
                self._say(f"The last results are not shown. {why}. Press Run.")

        workspace.background().start("Reading the last results", work, done, refused)
