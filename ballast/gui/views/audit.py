"""Exports a scenario's audit workbook, asking a large block which policy and holding to show."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from ballast.gui import prompts, theme
from ballast.gui.widgets.basics import column, label, note, say
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.reports.one_scenario import scenario_name
from ballast.model.runs.audit import run_audit
from ballast.model.runs.audit_extent import extent_of, invested_rows, why_partial
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study


def name_field(names: Sequence[str]) -> QLineEdit:
    field = QLineEdit()
    field.setPlaceholderText("The largest")
    completer = QCompleter(list(filter(None, names)), field)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    field.setCompleter(completer)
    return field


class AuditDialog(QDialog):
    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent)
        self._study = study
        self.setWindowTitle("Audit workbook")
        holdings = study.assets.holdings
        self.policy = name_field([each.policy_id for each in study.company.policies])
        self.holding = name_field([holdings[row].holding_id for row in invested_rows(study)])
        form = QFormLayout()
        form.addRow("&Policy", self.policy)
        form.addRow("&Holding", self.holding)
        self.problem = label("", theme.WRONG)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        about = label(
            "This study is too large to write every calculation as an Excel formula. The workbook "
            "will have the company’s roll-forward as formulas, and one policy and one holding in "
            "full."
        )
        hint = note("Type part of a name, or a row’s number.")
        layout = column(about, form, hint, self.problem, None, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.problem.hide()
        self.resize(460, 240)

    def accept(self) -> None:
        try:
            extent_of(self._study, self.policy.text(), self.holding.text())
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
        dialog = AuditDialog(workspace.window, case.model.study)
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
