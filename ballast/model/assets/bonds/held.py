"""Bonds and bills held on the valuation date: bullet, sinking and callable."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Gains, Part, Position
from ballast.model.assets.bonds.amortising import amortised_to_worst
from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.bonds.kernels import (
    add_book_values,
    find_next_payments,
    roll_bonds,
    value_to_worst,
)
from ballast.model.assets.bonds.make_whole import make_whole_warnings
from ballast.model.assets.bonds.schedules import NEVER, Payments, make_schedules
from ballast.model.assets.lot_credit import LotCredit
from ballast.model.assets.lots import odd_yields, picked, reduce_by
from ballast.model.assets.prescribed_credit import PrescribedCredit
from ballast.model.core.compiled import Floats, Ints, sum_rows
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.market import Market

if TYPE_CHECKING:
    from ballast.model.assets.bonds.tree import Trees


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
        self.latest_from = np.maximum.accumulate(self.maturities[::-1])[::-1].tolist()
        """By bond: the latest maturity of it and those after it."""
        self.lots = len(holdings)
        self.callable_lots = np.count_nonzero(self.schedules.callable_from < NEVER)
        self.max_curve_months = -(-int(last_days.max()) // 30)
        self.book_value = float(opening.book.sum())
        self.warnings += make_whole_warnings(holdings, self.schedules, context)
        self._opening_book = opening.book
        self._worst_days: Ints | None = None
        if context.assumptions.call_amortisation == "worst":
            self.schedules, self._worst_days = amortised_to_worst(self.schedules, opening.book)
        self.trees: Trees | None = None
        if context.assumptions.call_valuation == "tree" and len(self.schedules.call_day):
            self._price_on_trees(holdings, opening.market, context)
        if cap := context.cap:
            self.least_defaults = cap.for_holdings(
                self.schedules.rating,
                self.schedules.last_month,
                self.schedules.excess_spread,
                self._average_lives(),
            )
        self.life_shares: Floats | None = None
        if context.prescribed:
            self._follow(context.prescribed, holdings)

    def _follow(self, prescribed: PrescribedCredit, holdings: Sequence[Bill | Bond]) -> None:
        b, lives = self.schedules, self._average_lives()
        spreads = prescribed.own_credit.spreads(b.rating, b.last_month) + b.excess_spread
        self.exposures = prescribed.exposures(
            holdings, lives, self._opening_book, spreads, b.book_yield[b.first[:-1]]
        )
        rows, excess, self.life_shares = prescribed.rebased(holdings, b.last_month, spreads, lives)
        self.schedules = b._replace(rating=rows, excess_spread=excess)

    def _average_lives(self) -> Floats:
        """In years, if none is called."""
        b = self.schedules
        principal, starts = b.payment - b.interest, b.first[:-1]
        return np.asarray(np.add.reduceat(principal * b.day / 360, starts) / b.par[starts])

    def _price_on_trees(
        self, holdings: Sequence[Bill | Bond], prices: Floats, context: AssetContext
    ) -> None:
        from ballast.model.assets.bonds.tree import Trees

        b, market = self.schedules, context.market
        self.trees = Trees(b, context.assumptions)
        rated = market.credit.spreads(b.rating, b.last_month)
        monthly = market.discount_to(self.max_curve_months)
        excess = self.trees.excess_spreads(b, prices, rated, monthly)
        self.schedules = b._replace(excess_spread=excess)
        moved = np.where(excess < b.excess_spread, rated + excess, 0)
        self.warnings = [
            *self.warnings,
            *odd_yields(holdings, moved, "value on the tree gives a spread"),
        ]

    def next_payments(self, bonds: Ints, date: int) -> Ints:
        """The place in the schedules of each live bond's first payment after this date."""
        b, places = self.schedules, np.empty(len(bonds), np.int64)
        find_next_payments(b.first, b.day, bonds, date * self.step_days, places)
        return places

    def worst_dates(self, bonds: Ints, date: int) -> Ints:
        if self._worst_days is None:
            self._worst_days = amortised_to_worst(self.schedules, self._opening_book)[1]
        return -(-self._worst_days[self.next_payments(bonds, date)] // self.step_days)

    def open(self, scale: Floats) -> Position:
        return _Bonds(self, scale)


class _Bonds(Position):
    def __init__(self, model: HeldBonds, scale: Floats) -> None:
        self._model = model
        self._schedules = b = model.schedules
        self._credit = LotCredit(b.rating, b.last_month, b.excess_spread, model.life_shares)
        self._held = np.tile(scale, (model.lots, 1))  # as a multiple of the holding
        self._listed = 0, np.arange(model.lots)
        self._book: tuple[int, Floats] | None = None
        """A date, and the book value that the roll to it left, until a sale."""

    def _live(self, date: int) -> Ints:
        """The bonds that are yet to mature."""
        if date != self._listed[0]:
            self._listed = date, (self._model.maturities > date).nonzero()[0]
        return self._listed[1]

    def maturities(self, date: int) -> Ints:
        return self._model.maturities[self._live(date)]

    def expected_maturities(self, date: int) -> Ints:
        return self._model.worst_dates(self._live(date), date)

    def par(self, date: int) -> Floats:
        live = self._live(date)
        owed = self._schedules.par[self._model.next_payments(live, date)]
        return sum_rows(self._held[live] * owed[:, None])

    def is_repaid(self, date: int) -> bool:
        return bool(self._model.latest_from[0] <= date)

    def book_value(self, date: int) -> Floats:
        if self._book and self._book[0] == date:
            return self._book[1]
        book = np.zeros(self._held.shape[1])
        add_book_values(self._schedules, date * self._model.step_days, self._held, book)
        return book

    def roll(self, start: Market, end: Market, ledger: Ledger) -> Gains | None:
        model, default_costs = self._model, self._credit.default_costs(start)
        if least := model.least_defaults:
            default_costs = least.raised(default_costs, start, slice(None))
        book, called = np.zeros(start.count), np.empty(model.callable_lots, np.int64)
        gains = np.empty((model.callable_lots, start.count))
        calls = roll_bonds(
            self._schedules, default_costs, self._credit.spreads(end),
            start.date * model.step_days, model.step_days, start.step_rate, end.curve.tenors,
            end.curve.yields, self._held, ledger.account(RECEIPTS),
            ledger.account(INVESTMENT_INCOME), ledger.account(DEFAULT_COSTS), book, called, gains,
        )  # fmt: skip
        self._book = end.date, book
        return Gains(gains[:calls], model.maturities[called[:calls]]) if calls else None

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        model, bonds = self._model, self._live(market.date)[part.lots]
        today, held = market.date * model.step_days, picked(self._held, bonds, part.scenarios)
        last = (model.latest_from[bonds[0]] - market.date) * market.timeline.step_months
        spreads, monthly = self._credit.spreads(market)[bonds], market.discount_to(last)
        value_to_worst(self._schedules, bonds, spreads, today, monthly, held, book, value)
        if trees := model.trees:
            trees.value(self._schedules, bonds, spreads, today, monthly, held, value)

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        self._book = None
        reduce_by(self._held, 0, self._live(date)[part.lots], part.scenarios, shares)
