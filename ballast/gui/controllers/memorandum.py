"""Runs what the memorandum still needs, and writes its workbook."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ballast.gui import prompts
from ballast.gui.controllers.runs import cluster_address
from ballast.gui.input_files import stamps_of
from ballast.gui.workspace import Workspace
from ballast.model.analyses.memorandum import Gathered, gather, serves
from ballast.model.core.progress import Progress
from ballast.model.core.units import counted
from ballast.model.projection.runner import Workers, working_on
from ballast.model.reports.memorandum.choices import analyses_wanted
from ballast.model.reports.sections import result_sections
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_prepared

_CANCELLED = (
    "The run has finished, but the analyses that follow it were cancelled. The workbook can be "
    "written with what has finished, and its first page will say what is missing."
)


def write_memorandum(workspace: Workspace) -> None:
    if not workspace.ready():
        return
    study, cluster, last = workspace.study, cluster_address(), workspace.current_result
    if (path := workspace.workbook_to_write(f"{study.name} memorandum")) is None:
        return
    stamps = stamps_of(study)
    wanted = [workspace.computed.current(each, study, stamps) for each in analyses_wanted(study)]

    def work(progress: Progress) -> tuple[Gathered, Callable[[], None] | None]:
        result, show = last, None
        with working_on(Workers(cluster=cluster)):
            if not serves(last, study):
                prepared = PreparedStudy(study)
                result = run_prepared(prepared, progress=progress.part(0, 0.25))
                show = partial(
                    workspace.show_result, prepared, result, result_sections(result), stamps
                )
                progress = progress.part(0.25, 1)
            return gather(study, wanted, progress, result), show

    def done(outcome: tuple[Gathered, Callable[[], None] | None]) -> None:
        gathered, show = outcome
        if show:
            if workspace.blocks:
                workspace.blocks.release()
            workspace.blocks = None
            show()
        for computed in gathered.analyses:
            workspace.computed.keep(computed, study, stamps)
        answers = {"yes": "&Write what is done"}
        if not gathered.cancelled or prompts.ask(
            workspace.window, "Memorandum", _CANCELLED, answers, "&Don’t write it"
        ):
            _write(workspace, gathered, path)
        else:
            workspace.said.emit("Cancelled.")

    workspace.jobs.write(path, work, done, "Memorandum")


def _write(workspace: Workspace, gathered: Gathered, path: Path) -> None:
    from ballast.model.reports.memorandum.book import export_memorandum

    def done(lacks: list[str]) -> None:
        lacking = f" Its first page lists {counted(len(lacks), 'thing')} that it lacks."
        workspace.said.emit(f"Wrote {path.name}.{lacking * bool(lacks)}")

    workspace.jobs.write(path, partial(export_memorandum, gathered, path), done)
