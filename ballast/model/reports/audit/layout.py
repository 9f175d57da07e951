"""What every sheet shares while the workbook is being laid out."""

import copy
from typing import Any

from ballast.model.core.records import InputPath
from ballast.model.reports.audit.grid import Scope, Sheet, Workings
from ballast.model.reports.audit.inputs import Inputs
from ballast.model.reports.audit.rates import Rates
from ballast.model.reports.audit.translation import Translation
from ballast.model.runs.audit_result import AuditResult
from ballast.model.study.behaviour import FORMULAS

_YIELDS = {
    True: "Change any of these, and the whole projection follows. Each is a number of its own: "
    "to move the curve, change every tenor.",
    False: "These move interest on cash and loans, and the one policy and holding shown in full. "
    "They do not move the totals that are copied from Ballast.",
}


class Layout:
    """`in_segment` gives a view of it for the sheets of one segment."""

    def __init__(self, result: AuditResult) -> None:
        self.result = result
        self.study = study = result.study
        self.complete = result.extent.complete
        self.timeline = timeline = study.company.timeline
        self.dates = range(timeline.steps + 1)
        self.steps = self.dates[1:]
        self.year_ends = self.dates[:: timeline.steps_per_year]
        self.scope = Scope()
        self.sheets: list[Sheet] = []
        self.sheets_of_values: list[Sheet] = []
        """Those among them that have Ballast's values in place of formulas."""
        self.roll_forwards: list[Scope] = []
        """By segment: the names of its roll-forward."""
        self.inputs = inputs = Inputs(study)
        self.rates = Rates(study, result.scenario, inputs, self.scope, _YIELDS[self.complete])
        self.rates.derive()
        self._formulas: dict[InputPath, Translation] = {}
        for name in FORMULAS:
            self.formula(("behaviour", name))
        competitor = self.formula(("behaviour", "competitor"))
        for row in competitor.rows("competitor", "Competitor rate", {}, 0):
            self.rates.workings.line(*row[:3], self.dates[:-1], row.style, shown=())
        untaxed: dict[str, Any] = {"value": 0, "remark": "Income tax is off in the study."}
        if result.reserve:
            untaxed["remark"] = "VM-22 projects no income tax."
        changes = {} if study.accounting.taxed else untaxed
        self.scope.bind(tax_rate=inputs.of(("accounting",), "tax_rate", **changes))
        self._choose_segment(0)

    def in_segment(self, position: int) -> "Layout":
        """It adds to the same workbook, but the names that it binds are the segment's own."""
        view = copy.copy(self)
        view.scope = Scope(self.scope)
        view._choose_segment(position)
        return view

    def _choose_segment(self, position: int) -> None:
        self.segment = self.study.segments[position]
        self.segment_position = position
        self.segment_path: InputPath = ("segments", position)
        self.strategy = self.segment.strategy
        self.strategy_path: InputPath = (*self.segment_path, "strategy")
        self.traced = self.result.segments[position]

    def segment_title(self, title: str) -> str:
        """For a sheet that every segment may have."""
        if not self.study.has_segments:
            return title
        return f"{self.segment.name}, {title[0].lower()}{title[1:]}"

    def sheet(self, title: str, purpose: str, scope: Scope) -> Workings:
        """A new sheet with a column for each date."""
        self.sheets.append(Sheet(title, purpose, self.rates.sheet.headings))
        return Workings(self.sheets[-1], scope)

    def formula(self, path: InputPath) -> Translation:
        """One of the company's, or a product's own."""
        if path not in self._formulas:
            self._formulas[path] = Translation(self.study, path, self.inputs, self.rates)
        return self._formulas[path]

    def per_step(self, annual_rate: str) -> str:
        """The share that leaves in one step, of a decrement given as an annual rate."""
        yearly = self.timeline.steps_per_year == 1
        return annual_rate if yearly else f"1-(1-{annual_rate})^(1/n)"
