"""The Reserve page's exports: every policy's reserve, and one scenario's audit workbook."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from ballast.gui import prompts
from ballast.gui.views.audit import AuditChoices, tell_of
from ballast.gui.widgets.basics import Choice
from ballast.gui.workspace import Workspace
from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.audit import audit_reserve, checked_scenario, usual_scenario
from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.core.progress import Progress
from ballast.model.reports.vm22.allocation import write_allocation
from ballast.model.reports.vm22.common import net_or_gross

_BY_POLICY = "Export by policy"
_ABOUT_AUDIT = (
    "Shows one scenario’s reserve as Excel formulas, under the strategy that decides the group’s "
    "reserve."
)
_IF_LARGE = "A large group has one policy and one holding shown in full."


def export_by_policy(workspace: Workspace, result: Vm22Result) -> None:
    """Of the results that are shown, even if an input has changed since. So is the next."""
    if not workspace.ready():
        return
    kinds = prompts.WORKBOOK | prompts.CSV
    if path := prompts.file_to_save(workspace.window, _BY_POLICY, "Reserves by policy", kinds):
        workspace.jobs.write(
            path,
            partial(write_allocation, result, path, byte_order_mark=True),
            lambda _: workspace.said.emit(f"Wrote {path.name}."),
            "Writing the reserves by policy",
        )


class ReserveAuditDialog(AuditChoices):
    def __init__(self, parent: QWidget, result: Vm22Result) -> None:
        group, scenario = Choice(), QLineEdit()
        fields = {"&Group": group, "&Scenario": scenario}
        super().__init__(parent, result.study, _ABOUT_AUDIT, _IF_LARGE, fields)
        self.group, self.scenario, self._reserves = group, scenario, result.projected
        for each in self._reserves:
            group.addItem(net_or_gross(each.group.name, each.net, result.study))
        self.group.currentIndexChanged.connect(self._suggest)
        self._suggest()

    @property
    def reserve(self) -> StochasticReserve:
        return self._reserves[self.group.currentIndex()]

    def _suggest(self) -> None:
        self.scenario.setPlaceholderText(f"{usual_scenario(self.reserve)}, nearest the reserve")

    def check(self) -> None:
        """The policy and the holding are looked for later, in the group's own study."""
        checked_scenario(self.reserve, self.scenario.text())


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
