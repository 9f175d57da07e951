"""Bonds and bills held on the valuation date: bullet, sinking and callable."""

from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Gains, Part, Position
from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.bonds.kernels import book_values, call_bonds, roll_bonds, value_to_worst
from ballast.model.assets.bonds.schedules import Payments, make_schedules
from ballast.model.assets.lots import picked, reduce_by
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.market import Market


class HeldBonds(AssetModel):
    def __init__(
        self,
        holdings: Sequence[Bill | Bond],
        context: AssetContext,
        payments: Sequence[Payments] | None = None,
    ) -> None:
        """`payments` replace the holdings' own, on their coupon dates. The caller then pools them."""
        holdings = holdings if payments else context.pool(holdings)
        self.step_days = 30 * context.timeline.step_months
        self.schedules, opening, self.warnings = make_schedules(holdings, context, payments)
        last_days = self.schedules.last_day
        self.maturities = -(-last_days // self.step_days)
        self.lots = len(holdings)
        self.max_curve_months = -(-int(last_days.max()) // 30)
        self.book_value = float(opening.book.sum())

    def open(self, scale: Floats) -> Position:
        return _Bonds(self, scale)


class _Bonds(Position):
    def __init__(self, model: HeldBonds, scale: Floats) -> None:
        self._model = model
        self._schedules = model.schedules
        self._held = np.tile(scale, (model.lots, 1))  # as a multiple of the holding
        self._listed = 0, np.arange(model.lots)

    def _live(self, date: int) -> Ints:
        """The bonds that are yet to mature."""
        if date != self._listed[0]:
            self._listed = date, (self._model.maturities > date).nonzero()[0]
        return self._listed[1]

    def maturities(self, date: int) -> Ints:
        return self._model.maturities[self._live(date)]

    def is_repaid(self, date: int) -> bool:
        return not len(self._live(date))

    def book_value(self, date: int) -> Floats:
        return book_values(
            self._schedules, self._live(date), date * self._model.step_days, self._held
        )

    def roll(self, start: Market, end: Market, ledger: Ledger) -> Gains | None:
        live, days = self._live(start.date), self._model.step_days
        if not len(live):
            return None
        default_costs = start.credit.default_costs(*self._rating_and_term(start, live))
        paid, earned, idle, defaults = roll_bonds(
            self._schedules, live, default_costs, start.date * days, days, self._held
        )
        idle *= start.step_rate
        ledger.add(RECEIPTS, paid + idle)
        ledger.add(INVESTMENT_INCOME, earned + idle)
        ledger.add(DEFAULT_COSTS, defaults)

        live = self._live(end.date)
        callable_now = live[self._schedules.callable_from[live] <= end.date * days]
        if not len(callable_now):
            return None
        gains = call_bonds(
            self._schedules, callable_now, self._spreads(end, callable_now), end.date * days,
            end.curve.tenors, end.curve.yields, self._held, ledger.account(RECEIPTS),
        )  # fmt: skip
        return Gains(gains, self._model.maturities[callable_now])

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        bonds, today = self._live(market.date)[part.lots], market.date * self._model.step_days
        last = (self._model.maturities[bonds].max() - market.date) * market.timeline.step_months
        held = picked(self._held, bonds, part.scenarios)
        spreads = self._spreads(market, bonds)
        value_to_worst(
            self._schedules, bonds, spreads, today, market.discount_to(last), held, book, value
        )

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        reduce_by(self._held, self._live(date)[part.lots], part.scenarios, shares)

    def _rating_and_term(self, market: Market, bonds: Ints) -> tuple[Ints, Ints]:
        months = self._schedules.last_month[bonds] - market.date * market.timeline.step_months
        return self._schedules.rating[bonds], months

    def _spreads(self, market: Market, bonds: Ints) -> Floats:
        of_ratings = market.credit.spreads(*self._rating_and_term(market, bonds))
        return of_ratings + self._schedules.excess_spread[bonds]
