"""The Reserve page's exports: every policy's reserve, and one scenario's audit workbook."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from ballast.gui import prompts, theme
from ballast.gui.views.audit import name_field, tell_of
from ballast.gui.widgets.basics import Choice, column, label, note, say
from ballast.gui.workspace import Workspace
from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.audit import audit_reserve, checked_scenario, usual_scenario
from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.reports.vm22.allocation import write_allocation

_BY_POLICY = "Export by policy"


def export_by_policy(workspace: Workspace, result: Vm22Result) -> None:
    """Of the results that are shown, even if an input has changed since. So is the next."""
    if not workspace.ready():
        return
    kinds = {**prompts.WORKBOOK, "CSV file": ".csv"}
    if path := prompts.file_to_save(workspace.window, _BY_POLICY, "Reserves by policy", kinds):
        workspace.jobs.write(
            path,
            partial(write_allocation, result, path, byte_order_mark=True),
            lambda _: workspace.said.emit(f"Wrote {path.name}."),
            "Writing the reserves by policy",
        )


class ReserveAuditDialog(QDialog):
    def __init__(self, parent: QWidget, result: Vm22Result) -> None:
        super().__init__(parent)
        self.setWindowTitle("Audit workbook")
        study, self._reserves = result.study, result.projected
        self.group, self.scenario = Choice(), QLineEdit()
        for each in self._reserves:
            side = ", net" if each.net else ", gross"
            self.group.addItem(each.group.name + side * bool(study.reinsurance.treaties))
        self.policy = name_field([each.policy_id for each in study.company.policies])
        self.holding = name_field([each.holding_id for each in study.assets.holdings])
        form = QFormLayout()
        form.addRow("&Group", self.group)
        form.addRow("&Scenario", self.scenario)
        form.addRow("&Policy", self.policy)
        form.addRow("&Holding", self.holding)
        self.problem = label("", theme.WRONG)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        about = label(
            "Shows one scenario’s reserve as Excel formulas, under the strategy that decides the "
            "group’s reserve."
        )
        hint = note(
            "A large group has just one of its policies and one of its holdings shown in full."
        )
        layout = column(about, form, hint, self.problem, None, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.problem.hide()
        self.resize(480, 280)
        self.group.currentIndexChanged.connect(self._suggest)
        self._suggest()

    @property
    def reserve(self) -> StochasticReserve:
        return self._reserves[self.group.currentIndex()]

    def _suggest(self) -> None:
        self.scenario.setPlaceholderText(f"{usual_scenario(self.reserve)}, nearest the reserve")

    def accept(self) -> None:
        try:
            checked_scenario(self.reserve, self.scenario.text())
        except InputError as error:
            say(self.problem, f"{error}.")
        else:
            super().accept()


def export_reserve_audit(workspace: Workspace, result: Vm22Result) -> None:
    if not workspace.ready():
        return
    dialog = ReserveAuditDialog(workspace.window, result)
    accepted, reserve = dialog.exec(), dialog.reserve
    scenario, policy, holding = (x.text() for x in (dialog.scenario, dialog.policy, dialog.holding))
    dialog.deleteLater()
    if not accepted:
        return
    group, number = reserve.group.name, checked_scenario(reserve, scenario)

    def write(path: Path, progress: Progress) -> str:
        from ballast.model.reports.audit.book import write_audit

        chosen = group, number, reserve.net, policy, holding
        audit = audit_reserve(result, *chosen, progress.part(0, 0.3))
        return write_audit(path, audit, progress.part(0.3, 1)).disagreement

    workspace.export(f"Audit of {group}, scenario {number}", write, partial(tell_of, workspace))
