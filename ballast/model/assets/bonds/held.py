"""Bonds and bills held on the valuation date: bullet, sinking and callable."""

from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Gains, Part, Position
from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.bonds.schedules import NEVER, Schedules, make_schedules
from ballast.model.assets.lots import picked, reduce_by
from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.market import Market


class HeldBonds(AssetModel):
    def __init__(self, holdings: Sequence[Bill | Bond], context: AssetContext) -> None:
        holdings = context.pool(holdings)
        self.step_days = 30 * context.timeline.step_months
        self.schedules, opening, self.warnings = make_schedules(holdings, context)
        last_days = self.schedules.last_day
        self.maturities = -(-last_days // self.step_days)
        self.lots = len(holdings)
        self.max_curve_months = -(-int(last_days.max()) // 30)
        self.book_value = float(opening.sum())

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
        return _book_value(
            self._schedules, self._live(date), date * self._model.step_days, self._held
        )

    def roll(self, start: Market, end: Market, ledger: Ledger) -> Gains | None:
        live, days = self._live(start.date), self._model.step_days
        if not len(live):
            return None
        default_costs = start.credit.default_costs(*self._rating_and_term(start, live))
        paid, earned, idle, defaults = _roll(
            self._schedules, live, default_costs, start.date * days, days, self._held
        )
        idle *= start.step_rate
        ledger.add(RECEIPTS, paid + idle)
        ledger.add(INVESTMENT_INCOME, earned + idle)
        ledger.add(DEFAULT_COSTS, defaults)

        live = self._live(end.date)
        callable_now = live[self._schedules.call_day[live] <= end.date * days]
        if not len(callable_now):
            return None
        gains = _call(
            self._schedules, callable_now, self._spreads(end, callable_now), end.date * days,
            end.curve.tenors, end.curve.yields, self._held, ledger.account(RECEIPTS),
        )  # fmt: skip
        return Gains(gains, self._model.maturities[callable_now])

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        bonds, today = self._live(market.date)[part.lots], market.date * self._model.step_days
        last = (self._model.maturities[bonds].max() - market.date) * market.timeline.step_months
        held = picked(self._held, bonds, part.scenarios)
        spreads = self._spreads(market, bonds)
        _value(self._schedules, bonds, spreads, today, market.discount_to(last), held, book, value)

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        reduce_by(self._held, self._live(date)[part.lots], part.scenarios, shares)

    def _rating_and_term(self, market: Market, bonds: Ints) -> tuple[Ints, Ints]:
        months = self._schedules.last_month[bonds] - market.date * market.timeline.step_months
        return self._schedules.rating[bonds], months

    def _spreads(self, market: Market, bonds: Ints) -> Floats:
        of_ratings = market.credit.spreads(*self._rating_and_term(market, bonds))
        return of_ratings + self._schedules.excess_spread[bonds]


@inlined
def _next_payment(b: Schedules, bond: int, today: int) -> int:
    low: int = b.first[bond]
    high, days = b.first[bond + 1], b.day
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if days[middle] <= today else (low, middle)
    return low


@inlined
def _book(b: Schedules, bond: int, upcoming: int, today: int) -> float:
    if upcoming == b.first[bond + 1]:
        return 0.0
    return float(b.book[upcoming] * exp(-b.book_yield[bond] * (b.day[upcoming] - today) / 360))


@inlined
def _call_proceeds(b: Schedules, bond: int, upcoming: int, today: int) -> float:
    accrued = b.interest[upcoming] * (1 - (b.day[upcoming] - today) / b.period[bond])
    return float(b.call_price[bond] * b.par[upcoming] + accrued)


@kernel
def _book_value(b: Schedules, live: Ints, today: int, held: Floats) -> Floats:
    total = np.zeros(held.shape[1])
    for bond in live:
        book = _book(b, bond, _next_payment(b, bond, today), today)
        for s in range(len(total)):
            total[s] += held[bond, s] * book
    return total


@kernel
def _roll(
    b: Schedules, live: Ints, default_costs: Floats, today: int, days: int, held: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """By scenario: payments, income, payments times the part of the step they lie idle, defaults."""
    all_paid, all_earned = np.zeros(held.shape[1]), np.zeros(held.shape[1])
    all_idle, all_defaults = np.zeros(held.shape[1]), np.zeros(held.shape[1])
    end = today + days
    for lot, bond in enumerate(live):
        at = _next_payment(b, bond, today)
        opening, paid, idle = _book(b, bond, at, today), 0.0, 0.0
        while at < b.first[bond + 1] and b.day[at] <= end:
            paid += b.payment[at]
            idle += b.payment[at] * (end - b.day[at]) / days
            at += 1
        earned = _book(b, bond, at, end) - opening + paid
        defaults = opening * default_costs[lot] * days / 360
        for s in range(held.shape[1]):
            amount = held[bond, s]
            all_earned[s] += amount * earned
            all_defaults[s] += amount * defaults
        for s in range(held.shape[1] if paid else 0):
            amount = held[bond, s]
            all_paid[s] += amount * paid
            all_idle[s] += amount * idle
    return all_paid, all_earned, all_idle, all_defaults


@kernel
def _call(
    b: Schedules,
    bonds: Ints,
    spreads: Floats,
    today: int,
    tenors: Ints,
    yields: Floats,
    held: Floats,
    receipts: Floats,
) -> Floats:
    """Redeems the bonds that are far enough in the money. Returns the gains by bond and scenario."""
    gains = np.empty((len(bonds), held.shape[1]))
    for lot, bond in enumerate(bonds):
        at = _next_payment(b, bond, today)
        proceeds = _call_proceeds(b, bond, at, today)
        gain = proceeds - _book(b, bond, at, today)
        treasury = yield_at(tenors, yields, (b.last_day[bond] - today) / 30)
        threshold = b.coupon[bond] - spreads[lot] - b.call_trigger[bond] + 1e-12
        for s in range(held.shape[1]):
            called = held[bond, s] if treasury[s] <= threshold else 0.0
            held[bond, s] -= called
            receipts[s] += called * proceeds
            gains[lot, s] = called * gain
    return gains


@inlined
def _add_discounted(
    total: Floats, lot: int, amount: float, days: int, spread: float, monthly: Floats
) -> None:
    """Discount factors are linear within a month."""
    month, extra = divmod(days, 30)
    amount *= exp(-spread * days / 360)
    early, late, following = amount * (1 - extra / 30), amount * extra / 30, month + (extra > 0)
    for s in range(total.shape[1]):
        total[lot, s] += early * monthly[month, s] + late * monthly[following, s]


@kernel
def _value(
    b: Schedules,
    live: Ints,
    spreads: Floats,
    today: int,
    monthly: Floats,
    held: Floats,
    book: Floats,
    value: Floats,
) -> None:
    """A callable bond is priced to the worse of its first call and its maturity."""
    scenarios = held.shape[1]
    worth = np.empty((2, scenarios))  # to maturity, and to the call
    for lot, bond in enumerate(live):
        upcoming, spread = _next_payment(b, bond, today), spreads[lot]
        call_day = max(b.call_day[bond], today)
        for s in range(scenarios):
            worth[0, s] = 0.0
        for at in range(upcoming, b.first[bond + 1]):
            if call_day < b.day[at]:
                for s in range(scenarios):
                    worth[1, s] = worth[0, s]
                proceeds = b.call_uplift[bond] * _call_proceeds(b, bond, at, call_day)
                _add_discounted(worth, 1, proceeds, call_day - today, spread, monthly)
                call_day = NEVER
            _add_discounted(worth, 0, b.payment[at], b.day[at] - today, spread, monthly)
        other = int(b.call_day[bond] < NEVER)
        unit_book = _book(b, bond, upcoming, today)
        for s in range(scenarios):
            book[lot, s] = held[lot, s] * unit_book
            value[lot, s] = held[lot, s] * min(worth[0, s], worth[other, s])
