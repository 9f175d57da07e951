"""Shares, held and bought: one index fund, carried at market value.

A change in value is a gain or loss at once, and is taxed at once. It is neither part of the
portfolio's yield nor deferred to the interest maintenance reserve.
"""

import math
from collections.abc import Sequence

import numpy as np

from ballast.model.company.assets.base import Basis, Part, Plan, Position, Purchases
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.core.compiled import Floats, Ints
from ballast.model.study.assets import Holding
from ballast.model.study.strategy import Purchase

_NO_MATURITY = np.array([10**6])  # so that "shortest first" sells them last


class HeldEquities(Plan):
    lots, reach = 1, 0

    def __init__(self, holdings: Sequence[Holding], basis: Basis) -> None:
        self.book_value = math.fsum(holding.par for holding in holdings)

    def open(self, scale: Floats) -> Position:
        return _Equities(self.book_value * scale)


class NewEquities(Plan):
    lots, reach = 1, 0

    def __init__(self, purchase: Purchase, basis: Basis) -> None:
        pass

    def open(self, scale: Floats) -> Position:
        return _BoughtEquities(np.zeros_like(scale))


class _Equities(Position):
    kind = "equity"

    def __init__(self, worth: Floats) -> None:
        self._worth = worth

    def maturities(self, date: int) -> Ints:
        return _NO_MATURITY

    def book_value(self, date: int) -> Floats:
        return self._worth

    def roll(
        self, start: Market, end: Market, flows: Flows, imr: InterestMaintenanceReserve
    ) -> None:
        study, index = start.study, start.scenarios.series.get("equities")
        years = 1 / start.timeline.steps_per_year
        if index is None:
            gain = self._worth * ((1 + study.assets.equity_growth) ** years - 1)
        else:
            gain = self._worth * (index[end.date] / index[start.date] - 1)
        dividends = self._worth * study.assets.dividend_yield * years
        flows.receipts += dividends
        flows.investment_income += dividends
        flows.equity_gains += gain
        flows.tax += study.accounting.tax * gain
        self._worth = self._worth + gain

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        book[0] = value[0] = self._worth[part.scenarios]

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        self._worth = self._worth.copy()
        self._worth[part.scenarios] *= 1 - shares[0]


class _BoughtEquities(_Equities, Purchases):
    def buy(self, amount: Floats, market: Market) -> None:
        self._worth = self._worth + amount
