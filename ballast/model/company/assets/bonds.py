"""Bonds and bills held on the valuation date: bullet, sinking and callable."""

from collections.abc import Sequence

import numpy as np

from ballast.model.company.assets.base import Basis, Part, Plan, Position, picked, reduce_by
from ballast.model.company.assets.bond_schedules import NEVER, Schedules, make_schedules
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel
from ballast.model.rates.discounting import yield_at
from ballast.model.study.assets import Holding


class HeldBonds(Plan):
    def __init__(self, holdings: Sequence[Holding], basis: Basis) -> None:
        holdings = basis.pool(holdings)
        self.kind = holdings[0].kind
        self.step_days = 30 * basis.timeline.step_months
        self.schedules, opening, self.warnings = make_schedules(holdings, basis)
        last_days = self.schedules.day[self.schedules.first[1:] - 1]
        self.maturities = -(-last_days // self.step_days)
        self.lots = len(holdings)
        self.reach = -(-int(last_days.max()) // 30)
        self.book_value = float(opening.sum())

    def open(self, scale: Floats) -> Position:
        return _Bonds(self, scale)


class _Bonds(Position):
    def __init__(self, plan: HeldBonds, scale: Floats) -> None:
        self.kind = plan.kind
        self._plan = plan
        self._schedules = plan.schedules
        self._held = np.tile(scale, (plan.lots, 1))  # as a multiple of the holding
        self._listed = 0, np.arange(plan.lots)

    def _live(self, date: int) -> Ints:
        """The bonds that are yet to mature."""
        if date != self._listed[0]:
            self._listed = date, (self._plan.maturities > date).nonzero()[0]
        return self._listed[1]

    def maturities(self, date: int) -> Ints:
        return self._plan.maturities[self._live(date)]

    def is_repaid(self, date: int) -> bool:
        return not len(self._live(date))

    def book_value(self, date: int) -> Floats:
        return _book_value(
            self._schedules, self._live(date), date * self._plan.step_days, self._held
        )

    def roll(
        self, start: Market, end: Market, flows: Flows, imr: InterestMaintenanceReserve
    ) -> None:
        live, days = self._live(start.date), self._plan.step_days
        if not len(live):
            return
        paid, earned, idle, defaults = _roll(
            self._schedules, live, start.date * days, days, self._held
        )
        idle *= start.step_rate
        flows.receipts += paid + idle
        flows.investment_income += earned + idle
        flows.default_costs += defaults

        live = self._live(end.date)
        callable_now = live[self._schedules.call_day[live] <= end.date * days]
        if len(callable_now):
            curve = end.curve
            gains = _call(
                self._schedules, callable_now, end.date * days, curve.tenors, curve.yields,
                self._held, flows.receipts,
            )  # fmt: skip
            imr.realise(end.date, gains, self._plan.maturities[callable_now], flows)

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        bonds, today = self._live(market.date)[part.lots], market.date * self._plan.step_days
        last = (self._plan.maturities[bonds].max() - market.date) * market.timeline.step_months
        held = picked(self._held, bonds, part.scenarios)
        _value(self._schedules, bonds, today, market.discount_to(last), held, book, value)

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        reduce_by(self._held, self._live(date)[part.lots], part.scenarios, shares)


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
def _roll(b: Schedules, live: Ints, today: int, days: int, held: Floats) -> Floats:
    """By scenario: payments, income, payments times the part of the step they lie idle, defaults."""
    totals = np.zeros((4, held.shape[1]))
    end = today + days
    for bond in live:
        at = _next_payment(b, bond, today)
        opening, paid, idle = _book(b, bond, at, today), 0.0, 0.0
        while at < b.first[bond + 1] and b.day[at] <= end:
            paid += b.payment[at]
            idle += b.payment[at] * (end - b.day[at]) / days
            at += 1
        earned = _book(b, bond, at, end) - opening + paid
        defaults = opening * b.default_cost[bond] * days / 360
        for s in range(held.shape[1]):
            amount = held[bond, s]
            totals[1, s] += amount * earned
            totals[3, s] += amount * defaults
        for s in range(held.shape[1] if paid else 0):
            amount = held[bond, s]
            totals[0, s] += amount * paid
            totals[2, s] += amount * idle
    return totals


@kernel
def _call(
    b: Schedules,
    bonds: Ints,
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
        treasury = yield_at(tenors, yields, (b.day[b.first[bond + 1] - 1] - today) / 30)
        threshold = b.coupon[bond] - b.spread[bond] - b.call_trigger[bond] + 1e-12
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
    b: Schedules, live: Ints, today: int, monthly: Floats, held: Floats, book: Floats, value: Floats
) -> None:
    """A callable bond is priced to the worse of its first call and its maturity."""
    scenarios = held.shape[1]
    worth = np.empty((2, scenarios))  # to maturity, and to the call
    for lot, bond in enumerate(live):
        upcoming, spread = _next_payment(b, bond, today), b.spread[bond]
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
