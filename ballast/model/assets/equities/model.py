"""Shares, held and bought: one index fund, carried at market value.

A change in value is a gain or loss at once, and is taxed at once. It is neither part of the
portfolio's yield nor deferred to the interest maintenance reserve.
"""

import math
from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import NO_MATURITY, AssetContext, AssetModel, Part, Position
from ballast.model.assets.equities.inputs import Equity
from ballast.model.assets.purchases import Purchase
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.ledger import INVESTMENT_INCOME, RECEIPTS, Ledger, Role, line
from ballast.model.core.units import Unit, spell
from ballast.model.rates.market import Market
from ballast.model.rates.rules import Rules
from ballast.model.rates.scenarios import EQUITIES, TOTAL_RETURN

EQUITY_GAINS = line("equity_gains", "Gains on equities", 1, Role.CAPITAL_GAIN | Role.INVESTMENT)
"""The change in the market value of shares, sold or not."""


class Equities(AssetModel):
    lots = 1

    def __init__(self, value: float, context: AssetContext) -> None:
        self.book_value = value
        self.growth = context.assumptions.equity_growth
        self.dividend_yield = context.assumptions.dividend_yield
        rules = context.market.data.rules
        self.rules = rules if rules and rules.drop_volatile_assets else None
        """If there are any, they take the place of the scenarios' share prices."""
        if not self.rules:
            self.warnings_without = {
                EQUITIES: f"Equities grow at a fixed {spell(self.growth, Unit.PERCENT)} a year, since "
                "the scenarios have no equity returns."
            }

    @classmethod
    def held(cls, holdings: Sequence[Equity], context: AssetContext) -> "Equities":
        return cls(math.fsum(holding.par for holding in holdings), context)

    @classmethod
    def bought(cls, purchase: Purchase, context: AssetContext) -> "Equities":
        return cls(0.0, context)

    def open(self, scale: Floats) -> Position:
        return _Shares(self, self.book_value * scale)


class _Shares(Position):
    def __init__(self, model: Equities, value: Floats) -> None:
        self._model = model
        self._value = value
        self._new = value
        """What was held on the valuation date, or bought on the last date: it is yet to drop."""

    def maturities(self, date: int) -> Ints:
        return np.array([NO_MATURITY])

    def book_value(self, date: int) -> Floats:
        return self._value

    def roll(self, start: Market, end: Market, ledger: Ledger) -> None:
        opening, closing = start.series(EQUITIES), end.series(EQUITIES)
        years = 1 / start.timeline.steps_per_year
        dividends = self._value * self._model.dividend_yield * years
        if rules := self._model.rules:
            gain = self._with_dividends(rules, start) - dividends - self._value
        elif opening is None or closing is None:
            gain = self._value * ((1 + self._model.growth) ** years - 1)
        else:
            gain = self._value * (closing / opening - 1)
            before, after = start.series(TOTAL_RETURN), end.series(TOTAL_RETURN)
            if before is not None and after is not None:
                dividends = self._value * (after / before - closing / opening)
        ledger.add(RECEIPTS, dividends)
        ledger.add(INVESTMENT_INCOME, dividends)
        ledger.add(EQUITY_GAINS, gain)
        self._value = self._value + gain

    def _with_dividends(self, rules: Rules, start: Market) -> Floats:
        """The value at the end of the step, under a prescribed drop and return."""
        per_year, new = start.timeline.steps_per_year, self._new
        self._new = np.zeros_like(new)
        if start.data.is_interim:
            return np.asarray(self._value * (1 + rules.interim_return) ** (1 / per_year))
        rate = rules.return_after_drop if start.date >= per_year else 0.0
        return np.asarray((self._value - rules.drop * new) * (1 + rate) ** (1 / per_year))

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        book[0] = value[0] = self._value[part.scenarios]

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        self._value = self._value.copy()
        self._value[part.scenarios] *= 1 - shares[0]
        if not date:  # what is sold on the valuation date is sold before it drops
            self._new = self._value

    def buy(self, amount: Floats, market: Market) -> None:
        self._value = self._value + amount
        if self._model.rules:
            self._new = self._new + amount
