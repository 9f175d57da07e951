"""The engine's own figures for one scenario, to set beside the workbook's. Arrays are by date."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ballast.model.assets.bonds.held import HeldBonds
from ballast.model.assets.mortgages.model import HeldPools
from ballast.model.core.ledger import LINES
from ballast.model.core.progress import Progress
from ballast.model.measures.surplus import SurplusTest
from ballast.model.projection.bookkeeper import Bookkeeper
from ballast.model.projection.loop import AfterEachStep, project
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.projection.trace import Figures, Trace
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import Scenarios


@dataclass(frozen=True)
class HoldingFigures:
    by_date: Figures
    spread: float = 0.0
    call_uplift: float = 1.0
    days: Sequence[int] = ()
    """Of a bond's payments, from the valuation date."""
    par: Sequence[float] = ()
    """Outstanding before each of them."""


class Engine:
    def __init__(
        self,
        model: CompanyModel,
        itemised: Itemised,
        scenario: Scenarios,
        surrender_year: int | None,
        progress: Progress,
    ) -> None:
        self._model = model = CompanyModel(model.study, itemised=itemised)
        self.scale = model.initial_assets / model.segments[0].portfolio.investments.book_value
        test, bookkeeper, self._trace = SurplusTest(surrender_year), Bookkeeper(), Trace()
        observers = AfterEachStep(progress.check), test, bookkeeper, self._trace
        project(model, scenario, np.array([model.initial_assets]), *observers)
        self.surplus, books = float(test.surplus[0]), bookkeeper.statements()
        flows = books.flows
        by_step = {name: flows[name] for name in LINES} | books.rates
        by_step |= {"benefits": flows.benefits, "net_income": flows.net_income}
        self.totals = {name: np.append(np.nan, x[:, 0]) for name, x in by_step.items()}
        self.totals |= {name: x[:, 0] for name, x in books.balances.items()}
        dates, months = range(model.timeline.steps + 1), model.max_curve_months
        rates = [Market(model.market_data, scenario, date, months).step_rate[0] for date in dates]
        self.totals["cash_interest"] = np.append(np.nan, (self.totals["cash"] * rates)[:-1])

    def policy(self, row: int) -> Figures:
        return self._trace.policy(row)

    def holdings(self, rows: Sequence[int]) -> dict[int, HoldingFigures]:
        held = [each for s in self._model.segments for each in s.portfolio.investments.held]
        models, credit = {each.row: each.model for each in held}, self._model.market_data.credit
        found = {}
        for row in rows:
            model, by_date = models[row], self._trace.holding(row)
            if isinstance(model, HeldBonds):
                b = model.schedules
                spread = float((credit.spreads(b.rating, b.last_month) + b.excess_spread)[0])
                uplift = float(b.call_uplift[0])
                found[row] = HoldingFigures(by_date, spread, uplift, b.day.tolist(), b.par.tolist())
            elif isinstance(model, HeldPools):
                rated = credit.spreads(*model.rating_and_term(0, slice(None)))
                found[row] = HoldingFigures(by_date, float((rated + model.excess_spread)[0]))
            else:
                found[row] = HoldingFigures(by_date)
        return found
