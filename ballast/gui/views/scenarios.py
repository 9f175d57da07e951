"""A run's scenarios: all in a list, and one in full."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QModelIndex, QSignalBlocker, Qt
from PySide6.QtWidgets import QSpinBox, QWidget

from ballast.gui.views.audit import export_audit
from ballast.gui.widgets import basics
from ballast.gui.widgets.basics import (
    Choice,
    Holder,
    button,
    column,
    error_view,
    note,
    row,
    scrolling,
    swatch,
)
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.reports.approximations import approximation_sections
from ballast.model.reports.exhibits import Exhibit, Section, Text, colour_of
from ballast.model.reports.one_scenario import scenario_exhibits, scenario_name
from ballast.model.reports.scenario_lists import scenario_table
from ballast.model.reports.summary import run_record
from ballast.model.runs.on_demand import with_scenario
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import CaseResult, RunResult

_BESIDE_A_LIST = 190  # pixels: the list of pages, and margins


def _case_choice(result: RunResult) -> Choice:
    choice = Choice()
    choice.setAccessibleName("Case")
    choice.setMinimumContentsLength(20)
    for case in result.cases:
        choice.addItem(swatch(colour_of(case.position)), case.name)
    return choice


def _warnings(sentences: Sequence[str]) -> list[Exhibit]:
    return [Text(sentence, "warning") for sentence in sentences]


class ScenarioList(QWidget):
    def __init__(self, workspace: Workspace, result: RunResult) -> None:
        super().__init__()
        self._workspace, self._result = workspace, result
        self.cases, self._holder = _case_choice(result), Holder()
        self.cases.currentIndexChanged.connect(self._fill)
        hint = note("Click a scenario, or press Enter, to open it. Click a heading to sort by it.")
        top = row(basics.label("Case"), self.cases, hint, grows=hint)
        self._note = note()
        self.setLayout(column(top, self._holder, self._note, grows=self._holder))
        self.setContentsMargins(12, 10, 12, 12)
        self._fill()

    def _fill(self) -> None:
        self._case = self._result.cases[self.cases.currentIndex()]
        listed, room = scenario_table(self._case), self._workspace.window.width() - _BESIDE_A_LIST
        self.table = table = ExhibitTable(listed, fitted=False, room=room)
        basics.say(self._note, listed.note)
        table.setSelectionBehavior(table.SelectionBehavior.SelectRows)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        basics.action(table, "Sort by this column", self._sort, "Ctrl+Down")
        table.clicked.connect(self._open)
        table.activated.connect(self._open)
        self._holder.hold(table)

    def _sort(self) -> None:
        header, column = self.table.horizontalHeader(), max(self.table.currentIndex().column(), 0)
        rising = Qt.SortOrder.AscendingOrder
        again = header.sortIndicatorSection() == column and header.sortIndicatorOrder() == rising
        self.table.sortByColumn(column, Qt.SortOrder.DescendingOrder if again else rising)
        self.table.setCurrentIndex(self.table.cells.index(0, column))

    def _open(self, index: QModelIndex) -> None:
        if self.table.selectionModel().selection().at(0).height() == 1:
            number = self._case.projected.numbers[self.table.cells.source_row(index.row())]
            self._workspace.scenario_wanted.emit(self._case.name, int(number))


class ScenarioDetail(QWidget):
    """Opens on the first case's worst scenario."""

    def __init__(self, workspace: Workspace, prepared: PreparedStudy, result: RunResult) -> None:
        super().__init__()
        self._workspace, self._prepared, self._result = workspace, prepared, result
        self._jobs = workspace.background()
        self.destroyed.connect(self._jobs.abandon)
        self.exhibits: list[Exhibit] = []
        self.cases, self._holder = _case_choice(result), Holder()
        self.number = QSpinBox(maximum=2**31 - 1)
        self.number.setKeyboardTracking(False)
        self.number.setAccessibleName("Scenario")
        self.names = Choice()
        """Takes the place of `number` for a prescribed set."""
        self.names.setAccessibleName("Prescribed scenario")
        self.names.setMinimumContentsLength(22)
        self.names.activated.connect(lambda position: self.number.setValue(position + 1))
        self.cases.activated.connect(self._change_case)
        self.number.valueChanged.connect(self._project)
        self.buttons = row(
            basics.label("Case"),
            self.cases,
            basics.label("Scenario"),
            self.number,
            self.names,
            button("Worst", lambda: self._show_rank(0)),
            button("Median", lambda: self._show_rank(0.5)),
            None,
            button(
                "Audit workbook…",
                self.audit,
                "Writes this scenario’s projection as Excel formulas that you can trace.",
            ),
            button("Export this scenario…", self.export),
        )
        self.buttons.setContentsMargins(12, 10, 12, 0)
        self.setLayout(column(self.buttons, self._holder, grows=self._holder))
        self._show_rank(0)

    @property
    def case(self) -> CaseResult:
        return self._result.cases[self.cases.currentIndex()]

    def _change_case(self) -> None:
        """Random cases share their draws, so the same number is worth comparing."""
        if self.case.prescription or not self.names.isHidden():
            self._show_rank(0)
        else:
            self._project()

    def _show_rank(self, share: float) -> None:
        outcomes = self.case.outcomes if share else self.case.projected
        rank = int(share * (len(outcomes) - 1))
        # A prescribed set's surpluses may fall in different years, so rank by present value.
        values = outcomes.present_value if self.case.prescription else outcomes.surplus
        order = np.argpartition(np.where(np.isnan(values), -np.inf, values), rank)
        self.show_scenario(self.case.name, int(outcomes.numbers[order[rank]]))

    def show_scenario(self, case: str, number: int) -> None:
        if self.cases.findText(case) < 0:
            self._refuse(InputError(f'Case "{case}"', "was not in the last run"))
            return
        self.cases.setCurrentText(case)
        with QSignalBlocker(self.number):
            self.number.setValue(number)
        self._project()

    def _project(self) -> None:
        case, number = self.case, self.number.value()
        self.names.clear()
        self.names.addItems(case.prescription.names if case.prescription else ())
        self.names.setCurrentIndex(number - 1)
        self.names.setVisible(bool(case.prescription))
        self.number.setVisible(not case.prescription)
        self.exhibits = []
        self._holder.hold(scrolling(note("Projecting the scenario…")))

        def work(progress: Progress) -> list[Exhibit]:
            prepared = self._prepared.case(case.name, progress)
            shown = with_scenario(prepared, case, number, progress)
            books = prepared.statements(shown, number, by_product=True)
            answer, *rest = scenario_exhibits(shown, number, books)
            return [answer, *_warnings(self._result.version_warnings), *rest]

        self._jobs.start("", work, self._show, self._refuse)

    def _show(self, exhibits: list[Exhibit]) -> None:
        self.exhibits = exhibits
        self._holder.hold(ExhibitsView(exhibits, self.width()))

    def _refuse(self, error: InputError) -> None:
        self._jobs.abandon()
        self._holder.hold(error_view(error))

    def audit(self) -> None:
        if self.exhibits:
            prepared = self._prepared.case(self.case.name)
            export_audit(self._workspace, self._result, prepared, self.number.value())

    def export(self) -> None:
        if self.exhibits:
            name = scenario_name(self.case, self.number.value())
            sections = [
                Section(name[:1].upper() + name[1:], self.exhibits),
                *approximation_sections(self._result.study),
                Section("Run record", [*_warnings(self.case.warnings), run_record(self._result)]),
            ]
            self._workspace.export_sections(f"{self.case.name}, {name}", sections)
