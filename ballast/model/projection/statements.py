"""The full books of a few scenarios, date by date."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from ballast.model.company.assets import ASSET_CLASSES
from ballast.model.company.ledger import Flows
from ballast.model.core.compiled import Floats, sum_rows
from ballast.model.core.timeline import Timeline
from ballast.model.projection.loop import Projection, ignoring_overflow
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios


@dataclass(frozen=True)
class Statements:
    """The scenario is the last axis of every array."""

    timeline: Timeline
    scenarios: Scenarios
    flows: Flows
    """By step."""
    rates: dict[str, Floats]
    """By step: earned, competitor, current_coupon, and credited and lapse by account value."""
    balances: dict[str, Floats]
    """By date: each asset class by its kind, then the names in `_balances`. Market values are
    worked out at year-ends only, and are NaN between them.
    """

    def yearly_flows(self) -> Flows:
        shape = (self.timeline.years, self.timeline.steps_per_year, -1)
        return Flows(
            *(getattr(self.flows, f.name).reshape(shape).sum(axis=1) for f in fields(Flows))
        )

    def year_ends(self, name: str) -> Floats:
        return self.balances[name][:: self.timeline.steps_per_year]


def draw_up(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: float,
    after_step: Callable[[], None] = lambda: None,
) -> Statements:
    flows, rates = [], defaultdict(list)
    with ignoring_overflow():
        projection = Projection(model, scenarios, np.full(len(scenarios), assets))
        annuities, after_tax = projection.annuities, 1 - model.study.accounting.tax
        cash_growth = np.ones(len(scenarios))
        balances = [_balances(projection, cash_growth)]
        weights = annuities.account.copy()
        for step in projection.steps():
            after_step()
            cash_growth = cash_growth * (1 + after_tax * step.start.step_rate)
            flows.append(step.flows)
            balances.append(_balances(projection, cash_growth))
            rates["earned"].append(step.earned)
            rates["competitor"].append(step.competitor)
            rates["current_coupon"].append(step.start.current_coupon)
            for name, by_row in (
                ("credited", annuities.credited),
                ("lapse", annuities.lapse_rates),
            ):
                rates[name].append(sum_rows(weights * by_row) / sum_rows(weights))
            weights = annuities.account.copy()
    zero = np.zeros(len(scenarios))
    return Statements(
        model.timeline,
        scenarios,
        Flows(*(np.array([zero + getattr(one, f.name) for one in flows]) for f in fields(Flows))),
        {name: np.array(values) for name, values in rates.items()},
        {name: np.array([date[name] for date in balances]) for name in balances[0]},
    )


def _balances(projection: Projection, cash_growth: Floats) -> dict[str, Floats]:
    portfolio, market = projection.portfolio, projection.market
    at_year_end = market.date % market.timeline.steps_per_year == 0
    net_value = portfolio.net_market_value(market) if at_year_end else np.full(market.count, np.nan)
    cash_value = projection.annuities.cash_value()
    return {
        **{kind: portfolio.book_value(kind) for kind in ASSET_CLASSES},
        "cash": portfolio.cash,
        "book_assets": portfolio.invested + portfolio.cash,
        "loan": portfolio.loan,
        "account_value": projection.annuities.account_value(),
        "policies": projection.annuities.policies(),
        "reserve": projection.reserve,
        "imr": np.zeros(market.count) + portfolio.imr.liability(),
        "imr_balance": portfolio.imr.balance,
        "book_surplus": projection.book_surplus(),
        "market_assets": net_value + portfolio.loan,
        "cash_value": cash_value,
        "market_surplus": net_value - cash_value,
        "discount_factor": 1 / cash_growth,
    }
