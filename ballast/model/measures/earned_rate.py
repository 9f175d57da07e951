"""VM-22's accumulated deficiencies, and the side portfolio whose growth discounts them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ballast.model.company.business import added
from ballast.model.company.portfolio import Portfolio, PortfolioModel
from ballast.model.company.segment import SegmentState
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import Ledger
from ballast.model.projection.loop import Observer, Projection, Step
from ballast.model.rates.market import Market

_ADDITIONAL_ASSETS = 1_000_000.0  # their growth does not depend on the amount


def greatest_present_value(deficiencies: Floats, growth: Floats) -> Floats:
    """Section 4.B. Both are by segment, year-end and scenario. The answer may be negative."""
    return np.asarray((deficiencies / growth).sum(axis=0).max(axis=0))


def scenario_reserve(
    starting_assets: float, pre_tax_imr: float, deficiencies: Floats, growth: Floats
) -> Floats:
    """By the net asset earned rate, before the floor."""
    return starting_assets - pre_tax_imr + greatest_present_value(deficiencies, growth)


def owed_to_reinsurers(segment: SegmentState) -> Floats | float:
    """Assets that are among the segment's, but are not the company's."""
    cessions = segment.cessions
    return cessions.reserve("modco", "funds withheld") + cessions.gains_owed() if cessions else 0.0


def left_in_force(segment: SegmentState, market: Market) -> Floats:
    """What it would cost to settle the segment's policies today, less the reinsurers' share."""
    gross = added([each.horizon_value(market) for each in segment.liabilities], market.count)
    return gross - segment.cessions.share_at_horizon(market) if segment.cessions else gross


class Deficiencies(Observer):
    amounts: Floats
    """By segment, year-end and scenario. Year-end 0 is the valuation date, before any trade."""
    left: Floats
    """By segment and scenario: the part of the last that is for policies still in force."""

    def start(self, projection: Projection) -> None:
        years, count = projection.model.timeline.years, projection.market.count
        self.amounts = np.empty((len(projection.segments), years + 1, count))
        self._note(projection, 0)

    def after_step(self, projection: Projection, step: Step) -> None:
        if year := step.year_ended:
            self._note(projection, year)
        if step.end.date == projection.model.timeline.steps:
            self.left = np.array([left_in_force(each, step.end) for each in projection.segments])
            self.amounts[:, -1] += self.left

    def _note(self, projection: Projection, year: int) -> None:
        for amounts, segment in zip(self.amounts, projection.segments, strict=True):
            amounts[year] = owed_to_reinsurers(segment) - segment.net_book_value()


class SidePortfolio(NamedTuple):
    """A segment's additional assets. They have its strategy and expenses, and no liabilities."""

    model: PortfolioModel

    @classmethod
    def pro_rata(cls, portfolio: PortfolioModel) -> "SidePortfolio":
        """Derivatives stay the same size whatever the assets, so a slice of those has none."""
        investments, trades = portfolio.investments, portfolio.trades
        kept = [k for k, each in enumerate(investments.held) if each.model.scales]
        slice_ = replace(
            investments,
            held=[investments.held[k] for k in kept],
            notionals=[0.0] * len(investments.notionals),
        )
        if trades:
            lots = {new: trades.for_sale[k] for new, k in enumerate(kept) if k in trades.for_sale}
            trades = replace(trades, for_sale=lots)
        return cls(replace(portfolio, investments=slice_, trades=trades))

    @classmethod
    def cash(cls, portfolio: PortfolioModel) -> "SidePortfolio":
        none = replace(cls.pro_rata(portfolio).model.investments, held=[], cash=0.0)
        return cls(replace(portfolio, investments=none, trades=None))

    def open(self, market: Market) -> Portfolio:
        portfolio = Portfolio(self.model, np.full(market.count, _ADDITIONAL_ASSETS), market)
        if self.model.investments.scaling_book_value <= 0:  # cash, which is invested at once
            portfolio.trade(market, Ledger(market.count))
        elif self.model.trades:
            portfolio.make_opening_trades(self.model.trades, Ledger(market.count))
        return portfolio


class SideGrowth(Observer):
    """Takes each segment's side portfolio through the projection's markets."""

    growth: Floats
    """Of its book value, by segment, date and scenario. It starts at 1."""

    def __init__(self, sides: Sequence[SidePortfolio]) -> None:
        self._sides = sides

    def start(self, projection: Projection) -> None:
        market = projection.market
        self._portfolios = [each.open(market) for each in self._sides]
        self.growth = np.ones((len(self._sides), market.timeline.steps + 1, market.count))

    def after_step(self, projection: Projection, step: Step) -> None:
        for growth, portfolio in zip(self.growth, self._portfolios, strict=True):
            ledger = Ledger(step.end.count)
            portfolio.earn(step.start, step.end, ledger)
            portfolio.trade(step.end, ledger)
            growth[step.end.date] = portfolio.net_book_value / _ADDITIONAL_ASSETS


class BookYieldGrowth(Observer):
    """At each segment's own net investment earnings over its invested assets."""

    growth: Floats
    """By segment, date and scenario. It starts at 1."""

    def start(self, projection: Projection) -> None:
        market = projection.market
        self.growth = np.ones((len(projection.segments), market.timeline.steps + 1, market.count))

    def after_step(self, projection: Projection, step: Step) -> None:
        earned = np.array([each.earned for each in step.segments])
        in_step = (1 + earned) ** (1 / step.end.timeline.steps_per_year)
        self.growth[:, step.end.date] = self.growth[:, step.start.date] * in_step
