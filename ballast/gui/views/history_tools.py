"""The History page's estimators and tests, and the cases that they offer."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from ballast.gui import prompts
from ballast.gui.controllers.history import HistoryController
from ballast.gui.views.workbench import ToolPanel, Workbench
from ballast.gui.widgets.basics import Choice, button, column, heading, note, panel, row
from ballast.gui.workspace import Workspace
from ballast.model.analyses.history.tool import HistoryResult, HistoryTool
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import InputPath
from ballast.model.reports.exhibits import Table
from ballast.model.reports.history.registry import TOOLS, draw
from ballast.model.reports.tool_record import options_table
from ballast.model.study.study import Case


class HistoryPanel(ToolPanel):
    def __init__(
        self,
        workspace: Workspace,
        controller: HistoryController,
        tool: type[HistoryTool[HistoryResult]],
    ) -> None:
        self._study_of = workspace.document
        super().__init__(workspace, tool(), self._work, self._names)
        self._controller = controller
        self.follows_study = tool.reads_cases
        self._fitted: HistorySample | None = None
        self._cases: list[Case] = []
        self.offered = Choice()
        self.offered.setAccessibleName("Fitted case")
        add = button(
            "Add to the study",
            self._add,
            "Adds a case with the fitted parameters to the Rate models page.",
        )
        offer = row(self.offered, add, grows=self.offered)
        self._offer = panel(column(heading("Use this fit as a rate model"), offer), 0)
        self._offer.hide()
        self.side.insertWidget(1, self._offer)
        self.produced.connect(self._take)
        controller.changed.connect(self.check_stale)

    def _names(self, path: InputPath, field: str) -> Mapping[str, str]:
        cases = self._study_of.study.cases if field == "case" else ()
        return {case.name: case.name for case in cases}

    def _work(self, tool: HistoryTool[HistoryResult]) -> Callable[[Progress], Iterator[Any]]:
        sample, error, study = self._controller.sample, self._controller.error, self._study_of.study

        def work(progress: Progress) -> Iterator[Any]:
            if sample is None:
                raise error or InputError("", "no history is selected")
            result = tool.run(sample, study, progress)
            yield from draw(tool, sample, result)
            yield sample, result

        return work

    def _take(self, outcome: tuple[HistorySample, HistoryResult]) -> None:
        self._fitted, self._cases = outcome[0], list(outcome[1].cases)
        self.offered.clear()
        self.offered.addItems([case.name for case in self._cases])
        names = self.offered.view()  # they may differ only at their ends
        names.setMinimumWidth(max(names.sizeHintForColumn(0), 0) + 24)
        self._offer.setVisible(bool(self._cases))
        self.check_stale()

    def data_used(self) -> list[Table]:
        sample = self._fitted
        return [options_table(sample.history.title, sample.selection)] if sample else []

    def why_stale(self) -> str:
        now, then = self._controller.sample, self._fitted
        if then and not (now and (now.history, now.selection) == (then.history, then.selection)):
            return f"These results are for an earlier selection: {then.place}. Press Compute."
        return super().why_stale()

    def _add(self) -> None:
        try:
            self._controller.add_case(self._cases[self.offered.currentIndex()])
        except InputError as error:
            prompts.tell(self, "The case was not added", error)


class HistoryTools(Workbench):
    def __init__(self, workspace: Workspace, controller: HistoryController) -> None:
        panels = [
            (tool.title, partial(HistoryPanel, workspace, controller, tool)) for tool in TOOLS
        ]
        super().__init__("Tool", panels)
        self._controller = controller
        self._selected = note()
        self.top.insertWidget(2, self._selected, 100)
        controller.changed.connect(self._describe)
        self._describe()

    def _describe(self) -> None:
        words = "No history is selected. Choose one on the tab Series and period."
        if sample := self._controller.sample:
            words = f"Selected: {sample.chosen.name}, {sample.period}, {sample.frequency}."
        self._selected.setText(words)
