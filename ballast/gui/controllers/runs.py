"""Runs the open study, and exports its results."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, QSettings, Signal

from ballast.gui import notation, prompts
from ballast.gui.controllers.so_far import RunWatcher, screening_hint
from ballast.gui.input_files import Stamps, stamps_of
from ballast.gui.resume_blocks import ResumeBlocks
from ballast.gui.workspace import Workspace
from ballast.model.core.progress import Progress
from ballast.model.reports.exhibits import Section
from ballast.model.reports.sections import export_results, result_sections
from ballast.model.runs.by_product import with_products
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import RunResult
from ballast.model.runs.run import run_prepared

LONG_RUN = 20  # seconds


def cluster_address() -> str:
    """Blank for this computer."""
    settings = QSettings()
    return str(settings.value("cluster", "")) if settings.value("use_cluster", False, bool) else ""


class RunController(QObject):
    finished = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace: Workspace | None = None

    def follow(self, workspace: Workspace | None) -> None:
        self._workspace = workspace
        if workspace:
            self._watcher = RunWatcher(workspace)
            workspace.run_wanted.connect(self.run)

    def run(self, case_names: Sequence[str] = ()) -> None:
        workspace = self._workspace
        if workspace is None or not workspace.ready():
            return
        prepared, cluster = PreparedStudy(workspace.study), cluster_address()
        if workspace.blocks:
            workspace.blocks.release()
        blocks = ResumeBlocks()
        checkpoint, so_far = blocks.checkpoint, self._watcher.begin()

        def work(progress: Progress) -> tuple[RunResult, list[Section], Stamps]:
            stamps = stamps_of(prepared.study)
            result = run_prepared(
                prepared,
                case_names,
                progress=progress,
                cluster=cluster,
                checkpoint=checkpoint,
                so_far=so_far,
            )
            progress.tick(1, "drawing the results")
            return result, result_sections(result), stamps

        def done(outcome: tuple[RunResult, list[Section], Stamps]) -> None:
            result, workspace.blocks = outcome[0], blocks
            workspace.show_result(prepared, *outcome)
            count = sum(case.scenario_count for case in result.cases)
            figures = (
                notation.localised(text) for text in (f"{count:,}", f"{result.seconds:,.1f}")
            )
            words = ["Ran {} scenarios in {} s.".format(*figures), *checkpoint.notices]
            if any(case.screening for case in result.cases):
                in_full = sum(
                    case.screening.in_full if case.screening else case.scenario_count
                    for case in result.cases
                )
                words.append(f"Screening projected {notation.localised(f'{in_full:,}')} in full.")
            if cluster:
                words.append(f"They ran on the cluster {cluster}.")
            if checkpoint.resumed:
                resumed = notation.localised(f"{checkpoint.resumed:,}")
                words.append(
                    f"{resumed} of them were taken from an earlier run that was stopped or not "
                    "saved."
                )
            counts = [case.scenario_count for case in result.cases if not case.prescription]
            if result.seconds > LONG_RUN and (hint := screening_hint(result.study, counts)):
                words.append(hint)
            workspace.said.emit(" ".join(words))
            self.finished.emit()

        workspace.jobs.start("Running", work, done)

    def export(self) -> None:
        workspace = self._workspace
        if workspace is None or (result := workspace.result) is None or not workspace.ready():
            return
        question = (
            "An input or a file has changed since the last run. The workbook will hold "
            "that run’s results with that run’s assumptions, and not the ones now on the forms."
        )
        answers = {"yes": "&Export the last run"}
        if workspace.current_result or prompts.ask(workspace.window, "Export", question, answers):
            blocks = workspace.blocks
            workspace.export(
                result.study.name,
                lambda path, progress: export_results(
                    with_products(result, progress.part(0, 0.2)), path, progress.part(0.2, 1)
                ),
                then=lambda _: blocks.written() if blocks else None,
                begun=lambda: blocks.writing() if blocks else None,
            )
