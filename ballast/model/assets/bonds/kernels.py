"""The arithmetic of bonds held. `held` is by bond and scenario, as a multiple of the holding."""

import numpy as np

from ballast.model.assets.bonds.schedules import NEVER, Schedules
from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel
from ballast.model.rates.discounting import bracket


@inlined
def _first_after(days: Ints, low: int, high: int, today: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if days[middle] <= today else (low, middle)
    return low


@inlined
def next_payment(b: Schedules, bond: int, today: int) -> int:
    return _first_after(b.day, b.first[bond], b.first[bond + 1], today)


@kernel
def find_next_payments(first: Ints, days: Ints, bonds: Ints, today: int, out: Ints) -> None:
    for lot in range(len(bonds)):
        out[lot] = _first_after(days, first[bonds[lot]], first[bonds[lot] + 1], today)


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
def add_book_values(b: Schedules, today: int, held: Floats, book: Floats) -> None:
    for bond in range(len(held)):
        if b.last_day[bond] > today:
            unit_book = _book(b, bond, next_payment(b, bond, today), today)
            for s in range(len(book)):
                book[s] += held[bond, s] * unit_book


@inlined
def _call(
    b: Schedules,
    bond: int,
    upcoming: int,
    today: int,
    unit_book: float,
    spread: float,
    tenors: Ints,
    yields: Floats,
    held: Floats,
    receipts: Floats,
    gains: Floats,
) -> bool:
    """Redeems one bond where it is far enough in the money. Returns whether that is anywhere."""
    call, callers = call_in_force(b, bond, today), 0
    below, above, weight = bracket(tenors, (b.last_day[bond] - today) / 30)
    threshold = b.coupon[bond] - spread - b.call_trigger[call] + 1e-12
    called = gains
    for s in range(len(held)):
        treasury, amount = (
            yields[below, s] + weight * (yields[above, s] - yields[below, s]),
            held[s],
        )
        called[s] = amount if treasury <= threshold else 0.0
        callers += called[s] != 0
    if not callers:
        return False
    proceeds = call_proceeds(b, bond, call, upcoming, today)
    for s in range(len(held)):
        amount = called[s]
        held[s] -= amount
        receipts[s] += amount * proceeds
        gains[s] = amount * (proceeds - unit_book)
    return True


@kernel
def roll_bonds(
    b: Schedules,
    default_costs: Floats,
    spreads: Floats,
    today: int,
    days: int,
    step_rate: Floats,
    tenors: Ints,
    yields: Floats,
    held: Floats,
    receipts: Floats,
    income: Floats,
    defaults: Floats,
    book: Floats,
    called: Ints,
    gains: Floats,
) -> int:
    """Adds to `receipts` and the next three. `spreads` and `yields` are those at the step's end.

    Returns how many bonds are then called in any scenario, and fills so many rows of the last two.
    """
    end, calls = today + days, 0
    for bond in range(len(held)):
        if b.last_day[bond] <= today:
            continue
        at, amounts = next_payment(b, bond, today), held[bond]
        opening, paid, idle = _book(b, bond, at, today), 0.0, 0.0
        while at < b.first[bond + 1] and b.day[at] <= end:
            paid += b.payment[at]
            idle += b.payment[at] * (end - b.day[at]) / days
            at += 1
        closing = _book(b, bond, at, end)
        earned, lost = closing - opening + paid, opening * default_costs[bond] * days / 360
        for s in range(len(book)):
            amount = amounts[s]
            income[s] += amount * earned
            defaults[s] += amount * lost
        for s in range(len(book) if paid else 0):
            amount = amounts[s]
            reinvested = amount * idle * step_rate[s]
            receipts[s] += amount * paid + reinvested
            income[s] += reinvested
        if b.last_day[bond] <= end:
            continue
        if b.callable_from[bond] <= end:
            called[calls] = bond
            calls += _call(
                b, bond, at, end, closing, spreads[bond], tenors, yields, amounts, receipts,
                gains[calls],
            )  # fmt: skip
        for s in range(len(book)):
            book[s] += amounts[s] * closing
    return calls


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
    for lot in range(len(live)):
        bond, spread = live[lot], spreads[lot]
        upcoming = next_payment(b, bond, today)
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
