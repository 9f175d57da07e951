"""Floating rate notes held on the valuation date."""

import math
from collections.abc import Sequence

import numpy as np

from ballast.model.assets.accrual import days_accrued
from ballast.model.assets.base import AssetContext, AssetModel, Part, Position
from ballast.model.assets.defaults import NO_FLOATING_COUPON, NO_FLOATING_INDEX
from ballast.model.assets.floaters.forwards import fixings
from ballast.model.assets.floaters.inputs import Floater
from ballast.model.assets.floaters.legs import (
    YEAR,
    Leg,
    Legs,
    State,
    add_book_values,
    book_values,
    pay,
)
from ballast.model.assets.floaters.swap_spreads import legs_by_year, legs_today
from ballast.model.assets.holdings import Holding
from ballast.model.assets.lot_credit import LeastDefaults, LotCredit
from ballast.model.assets.lots import odd_yields, picked, reduce_by, solve_rates
from ballast.model.assets.prescribed_credit import PrescribedCredit
from ballast.model.core.affected import affecting
from ballast.model.core.compiled import Floats, Ints, sum_rows
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.core.units import counted
from ballast.model.rates.market import Market

_NEAR_PAR = 0.05  # within this, two of Newton's steps solve a book yield to rounding
_DAYS_APART = 7  # a rate is fixed some business days before its period starts


def warning_about(holdings: Sequence[Holding], sentence: str) -> list[str]:
    if not holdings:
        return []
    count = counted(len(holdings), "holding")
    return [affecting(sentence, f"{count} (the first is {holdings[0].holding_id})")]


def _leg(holding: Floater, context: AssetContext) -> Leg:
    last, period = context.days_to_maturity(holding), 360 // holding.frequency
    reset = (last - 1) % period + 1
    if holding.next_reset:
        later = context.timeline.days_to(holding.next_reset) - reset
        reset += period * max((2 * later + period) // (2 * period), 0)
    tenor = holding.index_tenor or period // 30
    added = (holding.margin or 0.0) + context.assumptions.sofr_basis * (holding.index == "SOFR")
    lowest = -math.inf if holding.lowest_coupon is None else holding.lowest_coupon - added
    highest = math.inf if holding.rate_cap is None else holding.rate_cap - added
    rate = holding.coupon
    if not rate:
        rate = min(max(fixings(context.market, np.array([tenor]))[0, 0], lowest), highest) + added
    return Leg(
        last, period, YEAR[holding.day_count], first_reset=reset, tenor=tenor, lowest=lowest,
        highest=highest, added=added, rate=rate, principal=1.0,
    )  # fmt: skip


def _assumed(holdings: Sequence[Floater], context: AssetContext) -> list[str]:
    def is_off_its_coupon_dates(holding: Floater) -> bool:
        if not holding.next_reset:
            return False
        day, period = context.timeline.days_to(holding.next_reset), 360 // holding.frequency
        apart = (context.days_to_maturity(holding) - day) % period
        return min(apart, period - apart) > _DAYS_APART or day < -_DAYS_APART

    return [
        *warning_about([each for each in holdings if not each.index], NO_FLOATING_INDEX),
        *warning_about([each for each in holdings if not each.coupon], NO_FLOATING_COUPON),
        *warning_about(
            [each for each in holdings if is_off_its_coupon_dates(each)],
            "Floaters whose next reset date is past, or is not a coupon date, reset on the nearest "
            "future coupon date.",
        ),
    ]


def _annuity(rates: Floats, periods: Floats) -> Floats:
    """`rates` are continuous, for one period."""
    rates = np.where(rates == 0, 1e-200, rates)
    return np.asarray(-np.expm1(-periods * rates) / np.expm1(rates))


class HeldFloaters(AssetModel):
    def __init__(self, holdings: Sequence[Floater], context: AssetContext) -> None:
        assumed = _assumed(holdings, context)
        holdings, market = context.pool(holdings), context.market
        self.legs = Legs([_leg(holding, context) for holding in holdings])
        table, every = self.legs.table, np.arange(len(holdings))
        self.lots, self.max_curve_months = len(holdings), self.legs.max_curve_months
        self.step_days = 30 * context.timeline.step_months
        self.maturities = -(-table.last_day // self.step_days)
        self.volatility = np.full(self.lots, context.assumptions.rate_volatility)
        self.par = np.array([holding.par for holding in holdings])

        basis, a_day = context.assumptions.day_count, table.rate * table.year / 360
        accrued = a_day * [
            days_accrued(context.timeline, h.maturity, h.frequency, basis) if h.maturity else 0
            for h in holdings
        ]
        book = np.array([holding.stated_book_value for holding in holdings]) / self.par
        self.book_value = float((self.par * (book + accrued)).sum())
        coupon, periods = a_day * table.period, table.last_day / table.period
        rates = solve_rates(
            lambda rates: coupon * _annuity(rates, periods) + np.exp(-periods * rates), book
        )
        to_run = (table.last_day - 1) % table.period + 1
        self.premium = (coupon - np.expm1(rates)) * _annuity(rates, np.ceil(periods) - 1)
        self.premium[book == 1] = 0
        # Whatever the study's day count accrues beyond the timeline's is gone by the next coupon.
        beyond = accrued - a_day * (table.period - to_run)
        self.slope = (book - 1 + beyond - self.premium) / to_run
        self.iterations = np.where(np.abs(book - 1) < _NEAR_PAR, 2, 10) * (self.slope != 0)

        self.rating = market.credit.rows_of([holding.rating for holding in holdings])
        months = self.last_months = -(-table.last_day // 30)
        lives, yields = table.last_day / 360, rates * 360 / table.period
        rated = market.credit.spreads(self.rating, months)
        priced = np.flatnonzero([holding.market_value is not None for holding in holdings])
        spreads = rated.copy()
        if len(priced):
            prices = np.array([h.market_value or 0 for h in holdings]) / self.par + accrued
            spreads[priced] = solve_rates(
                lambda s: self.legs.opening_worth(market, every[priced], s, self.volatility),
                prices[priced],
            )
        self.excess_spread = spreads - rated
        if cap := context.cap:
            self.least_defaults = cap.for_holdings(self.rating, months, self.excess_spread, lives)
        self.warnings = [
            *assumed,
            *odd_yields(holdings, yields, "book value gives a yield"),
            *odd_yields(holdings, spreads, "market value gives a spread"),
        ]
        self.legs_by_year = [self.legs]
        self.life_shares: Floats | None = None
        if prescribed := context.prescribed:
            spreads = self._follow_swap_spreads(prescribed, holdings, spreads, context)
            spreads = spreads - rated + prescribed.own_credit.spreads(self.rating, months)
            self.exposures = prescribed.exposures(
                holdings, lives, self.par * (book + accrued), spreads, yields, floating=True
            )
            self.rating, self.excess_spread, self.life_shares = prescribed.rebased(
                holdings, months, spreads, lives
            )

    def _follow_swap_spreads(
        self,
        prescribed: PrescribedCredit,
        holdings: Sequence[Floater],
        spreads: Floats,
        context: AssetContext,
    ) -> Floats:
        """Returns the spreads that leave the opening market values as these gave them."""
        on_sofr, market = np.array([each.index == "SOFR" for each in holdings]), context.market
        if not len(lots := np.flatnonzero(on_sofr)):
            return spreads
        prices = self.legs.opening_worth(market, lots, spreads[lots], self.volatility)
        swap_spreads = prescribed.sofr_over_treasuries(self.legs.tenors[self.legs.table.tenor_row])
        rises = (swap_spreads - context.assumptions.sofr_basis) * on_sofr
        self.legs_by_year = legs_by_year(self.legs, rises)
        self.legs, spreads = self.legs_by_year[0], spreads.copy()
        spreads[lots] = solve_rates(
            lambda s: self.legs.opening_worth(market, lots, s, self.volatility), prices
        )
        return spreads

    def open(self, scale: Floats) -> Position:
        state = State.opening(self.legs, self.par[:, None] * scale)
        state.premium[:], state.slope[:] = self.premium[:, None], self.slope[:, None]
        return _Held(self, state)


class Floaters(Position):
    """What held and bought floaters share. A lot is one leg."""

    _least_defaults: LeastDefaults | None

    def __init__(
        self,
        by_year: Sequence[Legs],
        state: State,
        credit: LotCredit,
        iterations: Ints,
        step_days: int,
    ) -> None:
        self._by_year, legs = by_year, by_year[0]
        self._legs, self._state, self._step_days = legs, state, step_days
        self._credit, self._iterations = credit, iterations
        self._maturities = -(-legs.table.last_day // step_days)
        self._closing: tuple[int, Floats] | None = None
        """A date, and the book value that the roll to it left, until a sale or purchase."""

    def _live(self, date: int) -> Ints:
        return (self._maturities > date).nonzero()[0]

    def _book(self, date: int, lots: Ints, scenarios: Ints) -> Floats:
        return book_values(self._legs.table, lots, scenarios, self._state, date * self._step_days)

    def _totals(self, date: int, live: Ints, weights: Floats) -> tuple[Floats, Floats]:
        """Book value by scenario; and the same with a weight on each lot."""
        count = self._state.held.shape[1]
        book, weighted, today = np.zeros(count), np.zeros(count), date * self._step_days
        add_book_values(self._legs.table, live, self._state, today, weights, book, weighted)
        return book, weighted

    def maturities(self, date: int) -> Ints:
        return self._maturities[self._live(date)]

    def book_value(self, date: int) -> Floats:
        if self._closing and self._closing[0] == date:
            return self._closing[1]
        return self._totals(date, self._live(date), self._legs.table.principal)[0]

    def roll(self, start: Market, end: Market, ledger: Ledger) -> None:
        live, costs = self._live(start.date), self._credit.default_costs(start)
        if self._least_defaults:
            costs = self._least_defaults.raised(costs, start, slice(None))
        opening, defaults = self._totals(start.date, live, costs * (self._step_days / 360))
        received = pay(
            legs_today(self._by_year, start), live, self._state, start, end, self._iterations
        )
        closing = self.book_value(end.date)
        self._closing = end.date, closing
        ledger.add(RECEIPTS, received)
        ledger.add(INVESTMENT_INCOME, received + closing - opening)
        ledger.add(DEFAULT_COSTS, defaults)

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        self._closing = None
        reduce_by(self._state.held, 0, self._live(date)[part.lots], part.scenarios, shares)


class _Held(Floaters):
    def __init__(self, model: HeldFloaters, state: State) -> None:
        credit = LotCredit(model.rating, model.last_months, model.excess_spread, model.life_shares)
        super().__init__(model.legs_by_year, state, credit, model.iterations, model.step_days)
        self._model, self._least_defaults = model, model.least_defaults

    def par(self, date: int) -> Floats:
        return sum_rows(self._state.held[self._live(date)])

    def is_repaid(self, date: int) -> bool:
        return not len(self._live(date))

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        lots, model = self._live(market.date)[part.lots], self._model
        spreads = self._credit.spreads(market)[lots]
        rates = picked(self._state.rate, lots, part.scenarios)
        worth = legs_today(self._by_year, market).worth(
            market, lots, rates, spreads, model.volatility
        )
        np.multiply(worth, picked(self._state.held, lots, part.scenarios), out=value)
        book[:] = self._book(market.date, lots, part.scenarios)
