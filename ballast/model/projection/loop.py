"""The projection of one block of scenarios, step by step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ballast.model.company.annuities import Annuities
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.company.portfolio import Portfolio
from ballast.model.core.compiled import Floats, net
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios


@dataclass(frozen=True)
class Step:
    """What happened between two dates."""

    start: Market
    end: Market
    flows: Flows
    earned: Floats
    competitor: Floats


class Projection:
    """The company's state, which `steps` carries from the valuation date to the horizon."""

    def __init__(self, model: CompanyModel, scenarios: Scenarios, assets: Floats) -> None:
        """`assets` is the opening book value, by scenario."""
        self.model = model
        self.market = Market(model.study, scenarios, 0, model.reach)
        self.annuities = Annuities(model.inforce, model.crediting, model.lapse, self.market)
        scale = assets / model.investments.book_value
        self.portfolio = Portfolio(model.investments, scale, self.market)
        self.reserve = self.annuities.reserve()

    def steps(self) -> Iterator[Step]:
        model, annuities, portfolio = self.model, self.annuities, self.portfolio
        tax_rate = model.study.accounting.tax
        for date in range(1, model.timeline.steps + 1):
            start = self.market
            end = Market(model.study, start.scenarios, date, model.reach)
            flows = Flows.nil()

            earned = portfolio.earn(start, end, flows)
            competitor = start.evaluate(model.competitor, {})[0]
            annuities.set_rates(start, competitor, earned)
            annuities.roll(start, end, flows)

            reserve = annuities.reserve()
            flows.reserve_increase = reserve - self.reserve
            if tax_rate:
                flows.tax += tax_rate * flows.gain_from_operations
            portfolio.trade(end, flows)

            self.market, self.reserve = end, reserve
            yield Step(start, end, flows, earned, competitor)

    def book_surplus(self) -> Floats:
        portfolio = self.portfolio
        return net(portfolio.net_book_value, less=(self.reserve, portfolio.imr.liability()))

    def market_surplus(self) -> Floats:
        """What would be left if every policy were surrendered and every asset sold, before tax."""
        return self.portfolio.net_market_value(self.market) - self.annuities.cash_value()


def ignoring_overflow() -> np.errstate:
    """A scenario that overflows ends as NaN, and is counted as having failed numerically."""
    return np.errstate(all="ignore")
