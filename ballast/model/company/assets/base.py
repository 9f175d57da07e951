"""What an asset class must do.

A plan is worked out once for a study and shared by threads. It opens a position, which holds the
amounts of one block of scenarios, in lots: a holding, or one date's purchase.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.core.compiled import Floats, Ints, kernel, unsigned
from ballast.model.core.timeline import Timeline
from ballast.model.formulas.formula import Formula
from ballast.model.study.assets import Holding, Rating
from ballast.model.study.checks import folded
from ballast.model.study.strategy import Purchase
from ballast.model.study.study import Study

_NO_CREDIT_RISK = Rating(name="none")


@dataclass(frozen=True)
class Basis:
    """What a plan is made from, beside its holdings."""

    study: Study
    prepayment: Formula
    pooled: bool

    @cached_property
    def timeline(self) -> Timeline:
        return self.study.company.timeline

    @cached_property
    def unshifted(self) -> Market:
        return Market.unshifted(self.study)

    @cached_property
    def _ratings(self) -> dict[str, Rating]:
        return {folded(rating.name): rating for rating in self.study.assets.ratings}

    def rating(self, name: str) -> Rating:
        return self._ratings[folded(name)] if name else _NO_CREDIT_RISK

    def pool(self, holdings: Sequence[Holding]) -> list[Holding]:
        """Holdings that differ only in size, added together; the longest first."""
        pools: dict[object, Holding] = {}
        for position, holding in enumerate(holdings):
            fields = dict(holding)
            del fields["holding_id"]
            amounts = {name: fields.pop(name) for name in ("par", "book_value", "market_value")}
            prices = [amount and amount / holding.par for amount in amounts.values()]
            key = (*fields.values(), *prices) if self.pooled else position
            if first := pools.get(key):
                added = {name: a and a + getattr(first, name) for name, a in amounts.items()}
                holding = first.model_copy(update=added)
            pools[key] = holding
        return sorted(pools.values(), key=lambda holding: -self.days_to_maturity(holding))

    def days_to_maturity(self, holding: Holding) -> int:
        return self.timeline.days_to(holding.maturity or self.timeline.valuation_date)


class Part(NamedTuple):
    """Some of a position's lots, by their places among the live ones, in some of its scenarios."""

    lots: Ints
    scenarios: Ints

    @classmethod
    def whole(cls, array: Floats) -> "Part":
        return cls(np.arange(array.shape[0]), np.arange(array.shape[1]))


class Position(ABC):
    kind: str

    @abstractmethod
    def maturities(self, date: int) -> Ints:
        """The date on which each live lot is repaid in full. `value` and `sell` use this order."""

    @abstractmethod
    def book_value(self, date: int) -> Floats:
        """By scenario, with accrued interest. The caller does not change the array."""

    @abstractmethod
    def roll(
        self, start: Market, end: Market, flows: Flows, imr: InterestMaintenanceReserve
    ) -> None:
        """Adds a step's receipts, income and default costs to `flows`."""

    @abstractmethod
    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        """Fills in book and market values, both with accrued interest.

        `market` and the arrays have only the part's scenarios.
        """

    @abstractmethod
    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        """Gives up a share of each of the part's lots."""

    def is_repaid(self, date: int) -> bool:
        """Whether it has no lot and will have none, so that it can be forgotten."""
        return False

    def value(self, market: Market, book: Floats, value: Floats) -> None:
        """Of every live lot."""
        if len(book):
            self.value_part(market, Part.whole(book), book, value)

    def sell(self, date: int, shares: Floats) -> None:
        self.sell_part(date, Part.whole(shares), shares)


class Purchases(Position):
    @abstractmethod
    def buy(self, amount: Floats, market: Market) -> None:
        """Opens the date's lot, at a book and market value of `amount`."""


class Plan(ABC):
    lots: int
    """The most that are live at once."""
    reach: int
    """How many months of the curve it needs."""
    book_value: float = 0.0
    warnings: Sequence[str] = ()

    @abstractmethod
    def open(self, scale: Floats) -> Position:
        """`scale` multiplies the opening holdings, by scenario."""


@dataclass(frozen=True)
class AssetClass:
    label: str
    hold: Callable[[Sequence[Holding], Basis], Plan]
    buy: Callable[[Purchase, Basis], Plan]
    """Its plan must open `Purchases`."""


@kernel
def picked(amounts: Floats, lots: Ints, scenarios: Ints) -> Floats:
    out = np.empty((len(lots), len(scenarios)))
    for row in range(len(lots)):
        for s in range(len(scenarios)):
            out[row, s] = amounts[unsigned(lots[row]), unsigned(scenarios[s])]
    return out


@kernel
def reduce_by(amounts: Floats, lots: Ints, scenarios: Ints, shares: Floats) -> None:
    for row in range(len(lots)):
        for s in range(len(scenarios)):
            if shares[row, s] != 0:
                amounts[unsigned(lots[row]), unsigned(scenarios[s])] *= 1 - shares[row, s]


def solve_rates(values: Callable[[Floats], Floats], targets: Floats) -> Floats:
    """For each holding, the continuous annual rate at which its discounted value is its target.

    Newton's method on the logarithm of value, which is convex in the rate and so cannot cycle.
    """
    rates = np.zeros(len(targets))
    for _ in range(100):
        logs = np.log(values(rates))
        gap = logs - np.log(targets)
        if not np.any(np.abs(gap) > 1e-14):
            break
        duration = (logs - np.log(values(rates + 1e-6))) / 1e-6
        rates = rates + gap / duration
    return rates


def odd_yields(holdings: Sequence[Holding], rates: Floats, what: str) -> list[str]:
    """A warning for values that were most likely typed as prices, or in other units."""
    odd = np.flatnonzero(~((rates > -0.1) & (rates < 0.4)))
    if not len(odd):
        return []
    first = f"The first is holding {holdings[odd[0]].holding_id}, at {rates[odd[0]]:.0%}."
    return [f"Holdings whose {what} below -10% or above 40%: {len(odd):,}. {first}"]
