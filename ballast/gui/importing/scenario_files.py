"""Importing and exporting a case's scenarios, and keeping track of the file that a case reads."""

from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ballast.gui import notation, prompts
from ballast.gui.importing.scenario_dialog import ScenarioDialog
from ballast.gui.importing.tables import TABLE_FILES
from ballast.gui.widgets.basics import button, column, note, notice, row, say
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.rates.exchange.academy import files_of
from ballast.model.rates.exchange.writing import lost_in_export, write_academy, write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs.prepared import prepare_scenarios, scenario_count
from ballast.model.study.settings import as_in_case

_EXPORT = "Export scenarios"
_LAYOUTS = {"ours": "&One CSV file", "academy": "The &Academy's layout"}


def _chosen_file(workspace: Workspace, title: str) -> Path | None:
    return prompts.file_to_open(workspace.window, title, TABLE_FILES) if workspace.ready() else None


def import_scenarios(workspace: Workspace) -> bool:
    """Whether a case was added. It is the study's last."""
    path = _chosen_file(workspace, "Import scenarios")
    if path is None or not ScenarioDialog(workspace, ScenarioFile.new(path)).run():
        return False
    workspace.said.emit(f'Added the case "{workspace.study.cases[-1].name}".')
    return True


def export_scenarios(workspace: Workspace, position: int) -> None:
    if not workspace.ready():
        return
    study, window = workspace.study, workspace.window
    case, wanted = study.cases[position], notation.localised(f"{study.run.scenarios:,}")
    question = (
        f'This writes the scenarios that a run of "{case.name}" uses, at most {wanted}.\n\n'
        "One CSV file has a row for each scenario and month. The Academy's layout is a folder with "
        "a file for each tenor."
    )
    layout = prompts.ask(window, _EXPORT, question, _LAYOUTS)
    if layout is None:
        return
    if layout == "ours":
        path = prompts.file_to_save(window, _EXPORT, case.name, prompts.CSV)
    else:
        path = _folder_for_a_set(window)
    if path is None:
        return
    write = write_scenarios if layout == "ours" else write_academy

    def work(progress: Progress) -> tuple[int, list[str]]:
        made = prepare_scenarios(study, case, progress.part(0, 0.05))
        timeline = as_in_case(study, case).company.timeline
        count = write(made, timeline, scenario_count(study, made), path, progress.part(0.05, 1))
        return count, lost_in_export(made, count, layout)

    def done(written: tuple[int, list[str]]) -> None:
        count, warnings = written
        workspace.said.emit(f"Wrote {notation.localised(f'{count:,}')} scenarios to {path.name}.")
        if warnings:
            prompts.tell(window, "Not everything was exported", "\n\n".join(warnings))

    workspace.jobs.write(path, work, done, "The export")


def _folder_for_a_set(window: QWidget) -> Path | None:
    folder = prompts.folder_to_use(window, "Choose a folder for the files")
    try:
        if folder is None or not files_of(folder):
            return folder
    except InputError as error:
        prompts.tell(window, "Nothing was exported", error)
        return None
    question = f"{folder.name} already holds a set of scenarios. Replace it?"
    return folder if prompts.ask(window, _EXPORT, question, {"yes": "&Replace"}) else None


class FileStatus(QWidget):
    """On a case's form: whether its file is still the one that was accepted."""

    def __init__(self, workspace: Workspace, position: int) -> None:
        super().__init__()
        self._workspace, self._position = workspace, position
        self._jobs = workspace.background()
        self.destroyed.connect(self._jobs.abandon)
        self._checked: ScenarioFile | None = None
        self.warning, self.state = notice(), note()
        self._review = button(
            "Check and accept…",
            self.review,
            "Compares the file's month 0 yields with the study's starting curve.",
        )
        locate = button("Locate the file…", self.locate)
        self.setLayout(column(self.warning, self.state, row(locate, self._review, None)))
        self.warning.hide()
        workspace.document.changed.connect(self._refresh)
        workspace.files.changed.connect(self._check_again)

    def showEvent(self, event: QShowEvent) -> None:
        self._check_again()

    def _check_again(self) -> None:
        self._checked = None
        self._refresh()

    def _source(self) -> ScenarioFile | None:
        cases = self._workspace.study.cases[self._position :]
        return cases[0].source if cases and isinstance(cases[0].source, ScenarioFile) else None

    def _refresh(self) -> None:
        source = self._source()
        if source is None or source == self._checked or not self.isVisible():
            return
        self._checked = source
        self._jobs.abandon()
        self._review.setEnabled(bool(source.path))
        if not source.sha256:
            self._say("", "No file has been accepted yet, so a change to it would go unnoticed.")
            return
        self._say("", "Checking the file…")
        self._jobs.start("Checking", source.unchanged, self._show, self._refuse)

    def _say(self, warning: str, state: str = "") -> None:
        say(self.warning, warning)
        say(self.state, state)

    def _show(self, unchanged: bool) -> None:
        if unchanged:
            self._say("", "The file is as it was when it was accepted.")
        else:
            self._say("The file has changed since it was accepted.")

    def _refuse(self, error: InputError) -> None:
        self._say(f"{error}.")
        self._review.setEnabled(False)

    def review(self) -> None:
        if self._workspace.ready() and (source := self._source()):
            self._accept(source)

    def locate(self) -> None:
        path = _chosen_file(self._workspace, "Locate the scenario file")
        if path and (source := self._source()):
            self._accept(revised(source if source.path else source.in_full(), path=str(path)))

    def _accept(self, source: ScenarioFile) -> None:
        ScenarioDialog(self._workspace, source, self._position).run()
        self._check_again()
