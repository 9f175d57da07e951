"""The dialog that checks a scenario file, and shows its month 0 before it becomes a case."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from ballast.gui import notation
from ballast.gui.document import complaint
from ballast.gui.importing.examining import ExaminingDialog
from ballast.gui.importing.subset_row import SubsetRow
from ballast.gui.widgets.basics import caption, heading, row, say
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import build, revised
from ballast.model.rates.exchange import picking
from ballast.model.rates.generators.scenario_file import FilePreview, ScenarioFile
from ballast.model.reports import imported
from ballast.model.study.contents import setting_of
from ballast.model.study.editing import unused_name
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import MOST_SCENARIOS, Case


class ScenarioDialog(ExaminingDialog[FilePreview]):
    """Adds a case, or with `position` gives the case there its file anew."""

    def __init__(
        self, workspace: Workspace, source: ScenarioFile, position: int | None = None
    ) -> None:
        super().__init__(workspace, "Import scenarios", source.path)
        self._source, self._position = source, position
        study, file = workspace.study, Path(source.path)
        self._case = None if position is None else study.cases[position]
        stem = file.parent.name if file.name.upper().startswith("UST") else file.stem
        taken = (case.name for case in study.cases)
        self.name = QLineEdit(
            self._case.name if self._case else unused_name(stem[:70] or "file", taken), maxLength=80
        )
        self.name.setAccessibleName("Case name")
        self.name.setMaximumWidth(260)
        self.whole = QCheckBox()
        self.subset = SubsetRow(source)
        self.subset.ranking_changed.connect(self._forget_picking_answers)
        self.subset.changed.connect(self.read)
        self.dividends = QCheckBox("Take &dividends from the file")
        self.dividends.setChecked(source.dividends == "file")
        self.dividends.clicked.connect(self.read)
        self.lay_out(
            heading(file.name),
            self.questions,
            self.error,
            self._body,
            row(self.subset, self.dividends, grows=self.subset),
            row(caption("Case name"), self.name, self.whole, None),
            grows=self._body,
        )
        self.whole.hide()
        self.dividends.hide()
        self.resize(980, 620)

    def _forget_picking_answers(self) -> None:
        self._source = revised(self._source, picking_sheet="", picking_column="")
        for topic in (picking.SHEET, picking.COLUMN):
            self.answers.pop(topic, None)

    def examination(self) -> Callable[[Progress], FilePreview]:
        study = self.workspace.study
        study = as_in_case(study, self._case) if self._case else study
        dividends = "file" if self.dividends.isChecked() else "study"
        source = revised(self.subset.applied_to(self._source), dividends=dividends)
        return partial(source.answered(self.answers).examine, setting_of(study))

    def view(self, found: FilePreview) -> QWidget:
        self.dividends.setVisible(found.has_dividends and "dividends" not in self.answers)
        wanted = self.workspace.study.run.scenarios
        first = "the first " * (wanted < found.scenarios)
        self.whole.setText(
            f"&Run {notation.localised(f'{found.scenarios:,}')} scenarios in every random case, "
            f"in place of {first}{notation.localised(f'{wanted:,}')}"
        )
        self.whole.setVisible(found.scenarios != wanted)
        if found.source.sha256 == self._source.sha256.lower():
            self.status.setText("This is the file that was accepted before, unchanged.")
        else:
            self.status.setText(
                "The scenarios stay in this file. The study records where it is, and a checksum "
                "to detect changes."
            )
        return ExhibitsView(imported.examined(found), self._body.width())

    def take(self) -> None:
        if self.found is None:
            return
        study, at = self.workspace.study, self._position
        given = {"name": self.name.text().strip(), "source": self.found.source}
        try:
            case = build(Case, {**dict(self._case or ()), **given})
            cases = (
                [*study.cases, case]
                if at is None
                else [*study.cases[:at], case, *study.cases[at + 1 :]]
            )
            count = min(self.found.scenarios, MOST_SCENARIOS)
            run = revised(study.run, scenarios=count) if self.whole.isChecked() else study.run
            changed = revised(study, cases=tuple(cases), run=run)
            self.workspace.document.set((), changed, "the import of scenarios")
        except InputError as error:
            say(self.error, complaint(error, "Cases"))
            self.name.setFocus()
        else:
            self.accept()
