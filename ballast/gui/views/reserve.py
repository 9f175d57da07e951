"""The Reserve page: the inputs of VM-22 in the order of the work, and then its results."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from ballast.gui.document import StudyDocument
from ballast.gui.views.explain import AnalysisPanel
from ballast.gui.views.jumping import show_input
from ballast.gui.views.live_analysis import LiveAnalysis
from ballast.gui.views.reserve_exports import export_by_policy, export_reserve_audit
from ballast.gui.views.vm22_credit import prescribed_credit_tab
from ballast.gui.widgets.basics import Tabs, button, column, note, notice, panel, row, scrolling
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.scope import GroupsInScope
from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.reports.explain.registry import ANALYSES, RegisteredAnalysis
from ballast.model.reports.vm22 import scope
from ballast.model.study.places import path_at_place

_VM22: InputPath = ("vm22",)
_RESULTS = "Results"
_ABOUT_SCOPE = (
    "VM-22 is the principle-based reserve for annuities other than variable ones. List the "
    "policies that it values, by product and issue date. All others keep their formula reserve."
)
_ABOUT_SETTINGS = "The number of scenarios and the seed are set under Rate models ▸ Run settings."
_ABOUT_EXCLUSION = (
    "These apply only to policies for which the Scope tab chooses an exclusion test, and to a "
    "trial of the ratio test."
)
_ABOUT_STANDARD = (
    "The assumptions that section 6 prescribes. They give an amount to disclose, and do not change "
    "the reserve."
)


class ReservePanel(AnalysisPanel):
    """It has no options, so its results have the whole width and the page shows its buttons."""

    verb = "Calculate"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, ANALYSES["vm22"])
        self.result: Vm22Result | None = None
        """The one that is shown."""
        self.produced.connect(self._hold)
        self.by_policy_button = button(
            "Export by policy…",
            lambda: export_by_policy(workspace, self.result) if self.result else None,
            "Writes every policy’s reserve to Excel or CSV. It needs the allocation to contracts, "
            "under Settings.",
        )
        self.audit_button = button(
            "Audit workbook…",
            lambda: export_reserve_audit(workspace, self.result) if self.result else None,
            "Writes one scenario’s reserve as live Excel formulas.",
        )
        self._offer_exports()
        if form := self.widget(0):
            form.hide()

    def _hold(self, part: object) -> None:
        if isinstance(part, Vm22Result):
            self.result = part
            self._offer_exports()

    def _offer_exports(self) -> None:
        self.by_policy_button.setEnabled(bool(self.result and self.result.by_policy))
        self.audit_button.setEnabled(bool(self.result and self.result.projected))


class _Refusal(QWidget):
    """Why the calculation stopped. It stays in view until the study is edited."""

    def __init__(self, workspace: Workspace, title: str) -> None:
        super().__init__()
        self._workspace, self._title = workspace, title
        self._path: InputPath = ()
        self._words, self._go = notice(), button("Go to the input", self._jump)
        self.setLayout(row(self._words, self._go, grows=self._words))
        self.hide()
        workspace.jobs.refused.connect(self._show)
        workspace.document.changed.connect(self.hide)

    def _show(self, title: str, error: InputError, _: Callable[[], None]) -> None:
        if title == self._title:
            self._path = path_at_place(self._workspace.study, error.place)
            self._words.setText(str(error).partition("\n")[0])
            self._go.setVisible(bool(self._path))
            self.show()

    def _jump(self) -> None:
        # A search of the whole window would first make every other page.
        page = self.parentWidget() if self._path[:1] == _VM22 else None
        show_input(page or self._workspace.window, self._workspace.document, self._path)


def _scope(workspace: Workspace) -> QWidget:
    table = RecordTable(workspace.document, (*_VM22, "scope"))
    groups = LiveAnalysis(
        workspace,
        RegisteredAnalysis(GroupsInScope, scope.draw, "Reserve"),
        lambda study: (study.as_run(), study.vm22),
    )
    groups.export_button.hide()  # the page has its own, and the table can be copied
    halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
    halves.addWidget(panel(column(note(_ABOUT_SCOPE), table, grows=table)))
    halves.addWidget(groups)
    halves.setSizes([1000, 1000])
    return halves


def _inputs_at(document: StudyDocument, path: InputPath) -> Iterable[Input]:
    record: Record = document.value(path)
    return inputs_of(type(record)).values()


def _single_inputs(document: StudyDocument, path: InputPath, *above: QWidget) -> QWidget:
    singles = [each.name for each in _inputs_at(document, path) if not each.records]
    return scrolling(*above, Form(document, path, only=singles))


def _standard(document: StudyDocument) -> QWidget:
    """Its assumptions, and a tab for each of its tables."""
    path = (*_VM22, "standard")

    def table(declared: Input) -> QWidget:
        rows = RecordTable(document, (*path, declared.name))
        return panel(column(note(declared.help), rows, grows=rows))

    tables = (each for each in _inputs_at(document, path) if each.records)
    tabs = Tabs(
        {
            "Assumptions": lambda: _single_inputs(document, path, note(_ABOUT_STANDARD)),
            **{each.label: partial(table, each) for each in tables},
        }
    )
    return panel(column(tabs), 0)


class ReservePage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        document = workspace.document
        self.results = results = ReservePanel(workspace)
        self.refusal = _Refusal(workspace, results.title)
        self.tabs = Tabs(
            {
                "Scope": lambda: _scope(workspace),
                "Settings": lambda: _single_inputs(document, _VM22, note(_ABOUT_SETTINGS)),
                "Defaults and spreads": lambda: prescribed_credit_tab(workspace),
                "Exclusion tests": lambda: scrolling(
                    note(_ABOUT_EXCLUSION), Form(document, (*_VM22, "exclusion"))
                ),
                "Standard projection": lambda: _standard(document),
            }
        )
        self.tabs.addTab(results, _RESULTS)
        buttons = [results.run_button, results.export_button]
        buttons += [results.by_policy_button, results.audit_button]
        buttons += [results.add_button, results.remove_button]
        top = column(row(*buttons, None), self.refusal)
        top.setContentsMargins(12, 10, 12, 0)
        self.setLayout(column(top, self.tabs, grows=self.tabs))
        for before, after in zip(buttons, [*buttons[1:], self.tabs], strict=True):
            self.setTabOrder(before, after)
        workspace.document.changed.connect(results.show_whether_added)  # from any tab
        results.started.connect(self._turn_to_results)

    def _turn_to_results(self) -> None:
        self.refusal.hide()
        self.tabs.turn_to(_RESULTS)
