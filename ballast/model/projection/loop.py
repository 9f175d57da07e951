"""The projection of one block of scenarios, step by step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ballast.model.company.business import added
from ballast.model.company.segment import SegmentState, SegmentStep
from ballast.model.core.compiled import NIL, Floats
from ballast.model.core.ledger import Ledger
from ballast.model.liabilities.base import Liability
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import Scenarios


@dataclass(frozen=True)
class Step:
    """What happened between two dates."""

    start: Market
    end: Market
    segments: Sequence[SegmentStep]

    @property
    def year_ended(self) -> int | None:
        """From 1. None within a year."""
        year, into_year = divmod(self.end.date, self.end.timeline.steps_per_year)
        return None if into_year else year

    def ledger(self) -> Ledger:
        """Of the whole company."""
        return Ledger.summed((segment.ledger for segment in self.segments), self.end.count)


class Observer:
    """Watches a projection and changes nothing in it. Every measure and statement is one."""

    def start(self, projection: "Projection") -> None:
        """On the valuation date, before any trade."""

    def after_opening_trades(self, projection: "Projection") -> None:
        """On the same date, whether or not the strategy made any."""

    def after_step(self, projection: "Projection", step: Step) -> None:
        """On each later date, once assets have been bought and sold."""


class AfterEachStep(Observer):
    """For progress and Cancel."""

    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call

    def after_step(self, projection: "Projection", step: Step) -> None:
        self._call()


def project(
    model: CompanyModel, scenarios: Scenarios, assets: Floats, *observers: Observer
) -> None:
    """From the valuation date to the horizon. `assets` is the opening book value: by scenario, which
    the segments share, or by segment and scenario."""
    with ignoring_overflow():
        projection = Projection(model, scenarios, assets)
        for observer in observers:
            observer.start(projection)
        projection.make_opening_trades()
        for observer in observers:
            observer.after_opening_trades(projection)
        for _ in range(model.timeline.steps):
            step = projection.advance()
            for observer in observers:
                observer.after_step(projection, step)


class Projection:
    """The company on one date. Its amounts are sums over the segments, and must not be changed."""

    def __init__(self, model: CompanyModel, scenarios: Scenarios, assets: Floats) -> None:
        self.model = model
        is_shared = assets.ndim == 1
        self.initial_assets = assets if is_shared else assets.sum(axis=0)
        by_segment = [assets * share for share in model.shares_of_assets] if is_shared else assets
        self.market = Market(model.market_data, scenarios, 0, model.max_curve_months)
        self.segments = [
            SegmentState(segment, own, self.market)
            for segment, own in zip(model.segments, by_segment, strict=True)
        ]
        self._book_surplus: Floats | None = None
        self._retained: Floats | None = None
        """By segment and scenario: the opening surplus, which stays when profits are paid out."""
        if model.study.company.profits_paid_out:
            self._retained = np.array([segment.book_surplus() for segment in self.segments])

    def make_opening_trades(self) -> None:
        """Unless they have been made."""
        for segment in self.segments:
            segment.make_opening_trades(self.market.count)
        self._book_surplus = None

    def advance(self) -> Step:
        start, model = self.market, self.model
        if not start.date:
            self.make_opening_trades()
        end = Market(model.market_data, start.scenarios, start.date + 1, model.max_curve_months)
        paying = zip(self.segments, self._dividends(), strict=True)
        step = Step(start, end, [segment.roll(start, end, paid) for segment, paid in paying])
        self.market, self._book_surplus = end, None
        return step

    def _dividends(self) -> Sequence[Floats | None]:
        """By segment. The company's profit to a year-end is paid by the segments that made one."""
        if self._retained is None or self.market.date % self.model.timeline.steps_per_year:
            return [None] * len(self.segments)
        surplus = self._retained  # a gain on the opening trades is part of the first year's profit
        if self.market.date:
            surplus = np.array([segment.book_surplus() for segment in self.segments])
        total = np.maximum(surplus.sum(axis=0) - np.maximum(self._retained.sum(axis=0), 0), 0)
        profits = np.maximum(surplus - self._retained, 0)
        shares = profits / np.where(profits.any(axis=0), profits.sum(axis=0), 1)
        return list(total * shares)

    @property
    def liabilities(self) -> list[Liability]:
        return [liability for segment in self.segments for liability in segment.liabilities]

    def net_book_value(self) -> Floats:
        """Of assets, less loans."""
        return self._sum([segment.net_book_value() for segment in self.segments])

    def net_market_value(self) -> Floats:
        return self._sum([each.net_market_value(self.market) for each in self.segments])

    def imr(self) -> Floats:
        """The part of the interest maintenance reserve that counts on the balance sheet."""
        return self._sum([segment.portfolio.imr.liability() for segment in self.segments])

    def unadjusted_cash_value(self) -> Floats:
        """Net of reinsurance, as the next is."""
        gross = [liability.unadjusted_cash_value() for liability in self.liabilities]
        return self._sum(gross, less=[x.cessions.cash_value() for x in self.segments if x.cessions])

    def horizon_value(self) -> Floats:
        gross = [liability.horizon_value(self.market) for liability in self.liabilities]
        return self._sum(gross, less=[each.ceded_at_horizon(self.market) for each in self.segments])

    def book_surplus(self) -> Floats:
        if self._book_surplus is None:  # several measures ask for it
            self._book_surplus = self._sum([segment.book_surplus() for segment in self.segments])
        return self._book_surplus

    def market_surplus(self) -> Floats:
        """What would be left if every policy were settled and every asset sold, before tax."""
        unused = [segment.unused_avr() for segment in self.segments]
        return self._sum([self.net_market_value() - self.horizon_value()], less=unused)

    def _sum(self, amounts: Sequence[Floats], less: Sequence[Floats] = ()) -> Floats:
        return added([*amounts, *(-each for each in less if each is not NIL)], self.market.count)


def ignoring_overflow() -> np.errstate:
    """A scenario that overflows ends as NaN, and is counted as having failed numerically."""
    return np.errstate(all="ignore")
