"""The arithmetic of bonds held. `held` is by bond and scenario, as a multiple of the holding."""

import numpy as np

from ballast.model.assets.bonds.schedules import NEVER, Schedules
from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel
from ballast.model.rates.discounting import yield_at


@inlined
def next_payment(b: Schedules, bond: int, today: int) -> int:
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
    return float(b.book[upcoming] * exp(-b.book_yield[upcoming] * (b.day[upcoming] - today) / 360))


@inlined
def call_in_force(b: Schedules, bond: int, today: int) -> int:
    """The first, if the bond cannot be called yet."""
    call: int = b.first_call[bond]
    while call + 1 < b.first_call[bond + 1] and b.call_day[call + 1] <= today:
        call += 1
    return call


@inlined
def call_proceeds(b: Schedules, bond: int, call: int, upcoming: int, today: int) -> float:
    accrued = b.interest[upcoming] * (1 - (b.day[upcoming] - today) / b.period[bond])
    return float(b.call_price[call] * b.par[upcoming] + accrued)


@kernel
def book_values(b: Schedules, live: Ints, today: int, held: Floats) -> Floats:
    total = np.zeros(held.shape[1])
    for bond in live:
        book = _book(b, bond, next_payment(b, bond, today), today)
        for s in range(len(total)):
            total[s] += held[bond, s] * book
    return total


@kernel
def roll_bonds(
    b: Schedules, live: Ints, default_costs: Floats, today: int, days: int, held: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """By scenario: payments, income, payments times the part of the step they lie idle, defaults."""
    all_paid, all_earned = np.zeros(held.shape[1]), np.zeros(held.shape[1])
    all_idle, all_defaults = np.zeros(held.shape[1]), np.zeros(held.shape[1])
    end = today + days
    for lot, bond in enumerate(live):
        at = next_payment(b, bond, today)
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
def call_bonds(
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
        at, call = next_payment(b, bond, today), call_in_force(b, bond, today)
        proceeds = call_proceeds(b, bond, call, at, today)
        gain = proceeds - _book(b, bond, at, today)
        treasury = yield_at(tenors, yields, (b.last_day[bond] - today) / 30)
        threshold = b.coupon[bond] - spreads[lot] - b.call_trigger[call] + 1e-12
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
def value_to_worst(
    b: Schedules,
    live: Ints,
    spreads: Floats,
    today: int,
    monthly: Floats,
    held: Floats,
    book: Floats,
    value: Floats,
) -> None:
    """A callable bond is priced to the worst of its maturity and the first day of each call price."""
    scenarios = held.shape[1]
    worth = np.empty((3, scenarios))  # to maturity, to the worst call so far, and to a later one
    for lot, bond in enumerate(live):
        upcoming, spread = next_payment(b, bond, today), spreads[lot]
        call, called = call_in_force(b, bond, today), 0
        call_day = max(b.callable_from[bond], today)
        for s in range(scenarios):
            worth[0, s] = 0.0
        for at in range(upcoming, b.first[bond + 1]):
            while call_day < b.day[at]:
                for s in range(scenarios):
                    worth[1 + called, s] = worth[0, s]
                proceeds = b.call_uplift[bond] * call_proceeds(b, bond, call, at, call_day)
                _add_discounted(worth, 1 + called, proceeds, call_day - today, spread, monthly)
                for s in range(scenarios if called else 0):
                    worth[1, s] = min(worth[1, s], worth[2, s])
                call, called = call + 1, 1
                call_day = b.call_day[call] if call < b.first_call[bond + 1] else NEVER
            _add_discounted(worth, 0, b.payment[at], b.day[at] - today, spread, monthly)
        unit_book = _book(b, bond, upcoming, today)
        for s in range(scenarios):
            book[lot, s] = held[lot, s] * unit_book
            value[lot, s] = held[lot, s] * min(worth[0, s], worth[called, s])
