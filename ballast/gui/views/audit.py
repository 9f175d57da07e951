"""Exports a scenario's audit workbook, asking a large block which policy and holding to show."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QDialog, QFormLayout, QLineEdit, QWidget

from ballast.gui import prompts, theme
from ballast.gui.widgets.basics import label, lay_out_dialog, note, say
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.reports.one_scenario import scenario_name
from ballast.model.runs.audit import run_audit
from ballast.model.runs.audit_extent import extent_of, invested_rows, why_partial
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study

_TOO_LARGE = (
    "This study is too large to write every calculation as an Excel formula. The workbook will have "
    "the company’s roll-forward as formulas, and one policy and one holding in full."
)
_HOW_TO_NAME = "Type part of a name, or a row’s number."


def _name_field(names: Sequence[str]) -> QLineEdit:
    field = QLineEdit()
    field.setPlaceholderText("The largest")
    completer = QCompleter(list(filter(None, names)), field)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    field.setCompleter(completer)
    return field


class AuditChoices(QDialog):
    """Asks for a policy and a holding, below any other `fields`. It stays open while `check` fails."""

    def __init__(
        self, parent: QWidget, study: Study, about: str, hint: str, fields: Mapping[str, QWidget]
    ) -> None:
        super().__init__(parent)
        self.study = study
        self.setWindowTitle("Audit workbook")
        holdings = study.assets.holdings
        self.policy = _name_field([each.policy_id for each in study.company.policies])
        self.holding = _name_field([holdings[row].holding_id for row in invested_rows(study)])
        form = QFormLayout()
        for title, field in {**fields, "&Policy": self.policy, "&Holding": self.holding}.items():
            form.addRow(title, field)
        self.problem = label("", theme.WRONG)
        lay_out_dialog(self, label(about), form, note(hint), self.problem, None)
        self.problem.hide()
        self.resize(460, 240 + 30 * len(fields))

    def check(self) -> None:
        extent_of(self.study, self.policy.text(), self.holding.text())

    def accept(self) -> None:
        try:
            self.check()
        except InputError as error:
            say(self.problem, f"{error}.")
        else:
            super().accept()


def export_audit(workspace: Workspace, result: RunResult, case: PreparedCase, number: int) -> None:
    """Of the run that is shown, even if an input has changed since."""
    policy = holding = ""
    if not workspace.ready():
        return
    if why_partial(case.model.study):
        dialog = AuditChoices(workspace.window, case.model.study, _TOO_LARGE, _HOW_TO_NAME, {})
        accepted, policy, holding = dialog.exec(), dialog.policy.text(), dialog.holding.text()
        dialog.deleteLater()
        if not accepted:
            return

    def write(path: Path, progress: Progress) -> str:
        from ballast.model.reports.audit.book import write_audit

        chosen = (case.case.name, number, policy, holding)
        study = result.study.model_copy(update={"cash_flows": case.model.study.cash_flows})
        audit = run_audit(study, *chosen, progress.part(0, 0.15), case.scenario_set)
        return write_audit(path, audit, progress.part(0.15, 1)).disagreement

    name = scenario_name(result.case(case.case.name), number)
    workspace.export(f"Audit of {case.case.name}, {name}", write, partial(tell_of, workspace))


def tell_of(workspace: Workspace, disagreement: str) -> None:
    if disagreement:
        prompts.tell(workspace.window, "Audit workbook", disagreement)
