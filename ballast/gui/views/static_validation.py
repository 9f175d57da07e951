"""The Static validation and One policy tabs of the Tie-out page."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QLabel, QLineEdit, QSpinBox, QWidget

from ballast.gui.views.live_analysis import LiveAnalysis
from ballast.gui.widgets.basics import (
    Choice,
    Tabs,
    caption,
    heading,
    label,
    note,
    scrolling,
    tip,
)
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.widgets.fields import FlagField
from ballast.gui.workspace import Workspace
from ballast.model.analyses.policy_projection import OnePolicy
from ballast.model.analyses.static_validation import StaticValidation
from ballast.model.core.records import inputs_of
from ballast.model.reports.exhibits import Section, Table, Text
from ballast.model.reports.explain.registry import ANALYSES, RegisteredAnalysis
from ballast.model.runs.scenario_names import names_in_case
from ballast.model.study.study import Study

_ANALYSIS = ANALYSES["static-validation"]
_LEVEL = "(level rates)"


def _put_first(tab: LiveAnalysis, *widgets: QWidget) -> None:
    """Before Export, on screen and for the Tab key."""
    for place, widget in enumerate(widgets):
        tab.top.insertWidget(place, widget)
    focusable = [each for each in widgets if not isinstance(each, QLabel)]
    for earlier, later in itertools.pairwise([*focusable, tab.export_button]):
        QWidget.setTabOrder(earlier, later)


class StaticValidationTab(LiveAnalysis):
    def __init__(self, workspace: Workspace, open_policy: Callable[[str], None]) -> None:
        super().__init__(workspace, _ANALYSIS, Study.as_run)
        self._open_policy, self._in_view = open_policy, 0
        declared = inputs_of(StaticValidation)
        bases = declared["cash_value"].choices or {}
        self.cash_value = Choice()
        self.cash_value.setAccessibleName(declared["cash_value"].label)
        self.cash_value.addItems(list(bases.values()))
        self.cash_value.setMinimumContentsLength(max(map(len, bases.values())) - 6)
        self.cash_value.activated.connect(lambda k: self.set_options(cash_value=list(bases)[k]))
        self.largest = QSpinBox(minimum=1, maximum=9999, value=declared["largest"].default)
        self.largest.setAccessibleName(declared["largest"].label)
        self.largest.setKeyboardTracking(False)
        self.largest.valueChanged.connect(lambda count: self.set_options(largest=count))
        scale = FlagField(workspace.document, ("accounting", "scale_to_reported"))
        scale.box.setText("Scale to the reported reserve")
        _put_first(
            self, scale, caption("   Reported cash values"), self.cash_value,
            caption("   Policies to list"), self.largest,
        )  # fmt: skip

    def view(self, sections: list[Section]) -> QWidget:
        main, differences = sections
        tabs = Tabs(
            {
                "Totals": lambda: ExhibitsView(main.exhibits, self.width()),
                differences.title: partial(self._differences, differences),
            }
        )
        tabs.setCurrentIndex(self._in_view)
        tabs.currentChanged.connect(self._note_tab)
        return tabs

    def _note_tab(self, position: int) -> None:
        self._in_view = position

    def _differences(self, section: Section) -> QWidget:
        parts: list[QWidget] = [note("Click a policy, or press Enter, to see its projection.")]
        for each in section.exhibits:
            if isinstance(each, Table):
                table = ExhibitTable(each)
                table.setSelectionBehavior(table.SelectionBehavior.SelectRows)
                table.clicked.connect(partial(self._open, table))
                table.activated.connect(partial(self._open, table))
                parts += [heading(each.title), table]
            elif isinstance(each, Text):
                parts.append(label(each.words))
        return scrolling(*parts)

    def _open(self, table: ExhibitTable, index: QModelIndex) -> None:
        if len(table.selectionModel().selectedRows()) <= 1:  # several are being chosen to copy
            self._open_policy(table.cells.cell(index.row(), 0)[0])


class PolicyTab(LiveAnalysis):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, RegisteredAnalysis(OnePolicy, _ANALYSIS.draw), Study.as_run)
        self._document = workspace.document
        self.policy = QLineEdit()
        self.policy.setAccessibleName("Policy")
        self.policy.setToolTip(
            tip('The policy number. For a policy that has none, type its row, such as "row 7".')
        )
        self.policy.setFixedWidth(16 * self.fontMetrics().horizontalAdvance("0"))
        self.policy.editingFinished.connect(self._choose)
        self.cases, self.scenarios, self.number = Choice(), Choice(), QSpinBox(maximum=2**31 - 1)
        for choice, name in ((self.cases, "Case"), (self.scenarios, "Prescribed scenario")):
            choice.setAccessibleName(name)
            choice.setMinimumContentsLength(20)
        self.number.setAccessibleName("Scenario")
        self.number.setMinimum(1)
        self.number.setKeyboardTracking(False)
        self._scenario_caption = caption("Scenario")
        _put_first(
            self, caption("Policy"), self.policy, caption("Case"), self.cases,
            self._scenario_caption, self.scenarios, self.number,
        )  # fmt: skip
        self.cases.activated.connect(self._list_scenarios)
        self.scenarios.activated.connect(self._choose)
        self.number.valueChanged.connect(self._choose)
        self._listed: object = None
        workspace.document.changed.connect(self._list_cases)
        self._list_cases()

    def show_policy(self, name: str) -> None:
        self.policy.setText(name)
        self.policy.setFocus()
        self._choose()

    def view(self, sections: list[Section]) -> QWidget:
        if sections:
            return super().view(sections)
        words = "Type a policy's number and press Enter, or click one under Static validation."
        return scrolling(note(words))

    def _list_cases(self) -> None:
        if (cases := self._document.study.cases) != self._listed:
            self._listed = cases
            _refill(self.cases, [_LEVEL, *(case.name for case in cases)])
            self._list_scenarios()

    def _list_scenarios(self) -> None:
        study, position = self._document.study, self.cases.currentIndex()
        names = names_in_case(study, study.cases[position - 1]) if position else ()
        _refill(self.scenarios, names)
        self._scenario_caption.setVisible(position > 0)
        self.scenarios.setVisible(bool(names))
        self.number.setVisible(position > 0 and not names)
        self._choose()

    def _choose(self) -> None:
        policy, case, scenario = self.policy.text().strip(), "", ""
        if policy and self.cases.currentIndex():
            case = self.cases.currentText()
            scenario = self.scenarios.currentText() or str(self.number.value())
        self.set_options(policy=policy, case=case, scenario=scenario)


def _refill(choice: Choice, texts: Sequence[str]) -> None:
    """What was chosen stays so, if it is still there."""
    chosen = choice.currentText()
    choice.clear()
    choice.addItems(texts)
    choice.setCurrentIndex(max(choice.findText(chosen), 0))
