"""What every part of the workbook shares while it is being put together."""

from ballast.model.rates.scenarios import Scenarios
from ballast.model.reports.audit.grid import Scope, Sheet, Workings
from ballast.model.reports.audit.inputs import Inputs
from ballast.model.reports.audit.rates import Rates
from ballast.model.reports.audit.translation import Translation
from ballast.model.study.behaviour import FORMULAS
from ballast.model.study.study import Study

_YIELDS = {
    True: "Change any of these, and the whole projection follows. Each is a number of its own: "
    "to move the curve, change every tenor.",
    False: "These move interest on cash and loans, and the one policy and holding shown in full. "
    "They do not move the totals that are copied from Ballast.",
}


class Draft:
    def __init__(self, study: Study, scenario: Scenarios, complete: bool) -> None:
        self.study = study
        self.complete = complete
        self.timeline = timeline = study.company.timeline
        self.dates = range(timeline.steps + 1)
        self.steps = self.dates[1:]
        self.year_ends = self.dates[:: timeline.steps_per_year]
        self.scope = Scope()
        self.sheets: list[Sheet] = []
        self.inputs = inputs = Inputs(study)
        self.rates = Rates(study, scenario, inputs, self.scope, _YIELDS[complete])
        self.rates.derive()
        self.formulas = {
            name: Translation(study.behaviour, name, inputs, self.rates) for name in FORMULAS
        }
        for row in self.formulas["competitor"].rows("competitor", "Competitor rate", {}, 0):
            self.rates.workings.line(*row[:3], self.dates[:-1], row.style, shown=())

    def sheet(self, title: str, purpose: str, scope: Scope) -> Workings:
        """A new sheet with a column for each date."""
        self.sheets.append(Sheet(title, purpose, self.rates.sheet.headings))
        return Workings(self.sheets[-1], scope)

    def per_step(self, annual_rate: str) -> str:
        """The share that leaves in one step, of a decrement given as an annual rate."""
        yearly = self.timeline.steps_per_year == 1
        return annual_rate if yearly else f"1-(1-{annual_rate})^(1/n)"


def may_sell(study: Study) -> bool:
    return any(
        s.strategy.shortfall == "sell" or s.strategy.borrowing_limit is not None
        for s in study.segments
    )
