"""Legs: runs of payments at a rate that is set at each period's start, per 1 of par or notional.

A floater is one leg and its principal. A swap is two, a fixed leg being one that never resets. A cap
is the index held above the strike, less the strike. Time is in 30/360 days from the valuation date.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.assets.floaters.forwards import discount_to, fixings, forwards
from ballast.model.assets.floaters.normal_model import add_time_value
from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel, log, unsigned
from ballast.model.rates.market import Market

NEVER = 10**9
YEAR = {"Actual/360": 365 / 360, "Actual/365": 1.0, "30/360": 1.0}
"""What each day count pays in a year, as a multiple of the rate."""


class Leg(NamedTuple):
    last_day: int
    """Payment dates are counted back from it."""
    period: int
    year: float
    first_day: int = -NEVER
    """Nothing accrues before it."""
    first_reset: int = NEVER
    """Periods that start earlier pay `rate`."""
    tenor: int = 1
    lowest: float = -math.inf
    highest: float = math.inf
    """The Treasury index is held within these two, and then `added` is added."""
    added: float = 0.0
    rate: float = 0.0
    principal: float = 0.0


class Table(NamedTuple):
    """`Leg`'s terms, by leg."""

    last_day: Ints
    period: Ints
    year: Floats
    first_day: Ints
    first_reset: Ints
    tenor_row: Ints
    """The place of its tenor among those of all the legs."""
    lowest: Floats
    highest: Floats
    added: Floats
    rate: Floats
    principal: Floats


class Legs:
    """What is the same in every scenario."""

    def __init__(self, legs: Sequence[Leg], convexity: float = 0.0) -> None:
        """`convexity` is the volatility at which forward rates are adjusted for it."""
        self._convexity = convexity
        columns = {
            name: np.array(column, Leg.__annotations__[name])
            for name, column in zip(Leg._fields, zip(*legs, strict=True), strict=True)
        }
        self.tenors, columns["tenor_row"] = np.unique(columns.pop("tenor"), return_inverse=True)
        self.table = table = Table(**columns)
        self._last_reset = np.maximum(table.last_day - table.period, table.first_day)
        self._last_reset[self._last_reset < table.first_reset] = -NEVER
        self.max_curve_months = self._months_needed(np.arange(len(legs)), 0)[0]

    def _months_needed(self, legs: Ints, today: int) -> tuple[int, Ints]:
        """In months from today: the last discount factor needed, and each tenor's last reset."""
        resets = np.full(len(self.tenors), -1)
        np.maximum.at(resets, self.table.tenor_row[legs], -((today - self._last_reset[legs]) // 30))
        last_payment = -((today - self.table.last_day[legs].max()) // 30)
        return int(max(last_payment, (np.maximum(resets, 0) + self.tenors).max())), resets

    def worth(
        self, market: Market, legs: Ints, rates: Floats, spreads: Floats, volatilities: Floats,
        today: int | None = None,
    ) -> Floats:  # fmt: skip
        """With accrued interest, by leg and scenario. `rates` are those of the periods now running.

        Given `today`, the market's curve is taken as that day's, and that day's reset is to come.
        """
        if today is None:
            today = set_until = 30 * market.date * market.timeline.step_months
        else:
            set_until = today - 1
        months, resets = self._months_needed(legs, today)
        discount = discount_to(market, months)
        ahead = forwards(discount, market.curve.coupon_months, self.tenors, resets, self._convexity)
        return _worth(
            self.table, legs, rates, spreads, volatilities, today, set_until, discount, ahead
        )

    def opening_worth(
        self, market: Market, legs: Ints, spreads: Floats, volatilities: Floats
    ) -> Floats:
        """By leg, on a market of one scenario."""
        return self.worth(market, legs, self.table.rate[legs, None], spreads, volatilities)[:, 0]


class State(NamedTuple):
    """By leg and scenario."""

    held: Floats
    rate: Floats
    """Of the period now running."""
    premium: Floats
    """Book value less par, at that period's end."""
    slope: Floats
    """What is amortised in each of its days."""

    @classmethod
    def opening(cls, legs: Legs, held: Floats) -> "State":
        rate = np.repeat(legs.table.rate[:, None], held.shape[1], axis=1)
        return cls(held, rate, np.zeros(held.shape), np.zeros(held.shape))


def pay(
    legs: Legs, live: Ints, state: State, start: Market, end: Market, iterations: Ints
) -> Floats:
    """Rolls a step. Returns its payments by scenario, with their interest until the step's end.

    `iterations` is, by leg, how many it takes to solve its book yield; 0 if it is carried at par.
    """
    days = 30 * start.timeline.step_months
    before, after = fixings(start, legs.tenors), fixings(end, legs.tenors)
    paid, idle = _roll(legs.table, live, state, iterations, start.date * days, days, before, after)
    return paid + idle * start.step_rate


@inlined
def _next_payment(t: Table, leg: int, today: int) -> int:
    since = max(today, t.first_day[leg])
    return int(since + 1 + (t.last_day[leg] - since - 1) % t.period[leg])


@inlined
def _accrued_and_left(t: Table, leg: int, today: int) -> tuple[float, int]:
    """The part of a year's interest that has accrued, and the days to the next payment."""
    due = _next_payment(t, leg, today)
    days = max(today - max(due - t.period[leg], t.first_day[leg]), 0)
    return days * t.year[leg] / 360, due - today


@kernel
def book_values(t: Table, legs: Ints, scenarios: Ints, state: State, today: int) -> Floats:
    """Of what is held, with accrued interest, by leg and scenario."""
    book = np.empty((len(legs), len(scenarios)))
    held, rate, premium, slope = state
    for row, leg in enumerate(legs):
        accrued, left = _accrued_and_left(t, leg, today)
        principal = t.principal[leg]
        for k in range(len(scenarios)):
            s = unsigned(scenarios[k])
            clean = principal + premium[leg, s] + slope[leg, s] * left
            book[row, k] = held[leg, s] * (clean + rate[leg, s] * accrued)
    return book


@kernel
def add_book_values(
    t: Table, legs: Ints, state: State, today: int, weights: Floats, book: Floats, weighted: Floats
) -> None:
    """Adds the legs' book values to `book`, and each times its weight to `weighted`."""
    held, rate, premium, slope = state
    for leg in legs:
        accrued, left = _accrued_and_left(t, leg, today)
        principal, weight = t.principal[leg], weights[leg]
        for s in range(len(book)):
            clean = principal + premium[leg, s] + slope[leg, s] * left
            value = held[leg, s] * (clean + rate[leg, s] * accrued)
            book[s] += value
            weighted[s] += value * weight


@kernel
def _amortise(
    premium: Floats, slope: Floats, rate: Floats, accrual: float, periods: int, days: int,
    iterations: int,
) -> None:  # fmt: skip
    """Solves the yield y of a period at which the new coupon c, if it lasted, would give the book
    value: y + premium / annuity(y) = c. Newton's method starts from a straight line for 1 / annuity.
    """
    yields, share, tilt = np.empty(len(rate)), 1 / periods, (periods + 1) / (2 * periods)
    for s in range(len(rate)):
        yields[s] = (rate[s] * accrual - premium[s] * share) / (1 + premium[s] * tilt)
    for _ in range(iterations if periods > 1 else 0):
        for s in range(len(rate)):
            y = yields[s] if abs(yields[s]) > 1e-9 else 1e-9
            last = exp(-periods * log(1 + y))
            inverse = 1 / (1 - last)
            change = inverse * (1 - y * periods * last * inverse / (1 + y))
            change = change if abs(y) > 1e-6 else tilt
            gap = y + premium[s] * y * inverse - rate[s] * accrual
            yields[s] = y - gap / (1 + premium[s] * change)
    for s in range(len(rate)):
        amortised = rate[s] * accrual - yields[s] * (1 + premium[s])
        premium[s] -= amortised
        slope[s] = amortised / days


@kernel
def _roll(
    t: Table, live: Ints, state: State, iterations: Ints, today: int, days: int, before: Floats,
    after: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """By scenario: payments, and payments times the part of the step that they lie idle.

    The index moves in a straight line from the step's start to its end.
    """
    held, rate, premium, slope = state
    scenarios, end = held.shape[1], today + days
    paid, idle = np.zeros(scenarios), np.zeros(scenarios)
    for leg in live:
        period, first, last, index = (
            t.period[leg],
            t.first_day[leg],
            t.last_day[leg],
            t.tenor_row[leg],
        )
        lowest, highest, added = t.lowest[leg], t.highest[leg], t.added[leg]
        due = _next_payment(t, leg, today)
        begins = max(due - period, first)
        while begins <= end and begins < last:
            if begins > today and begins >= t.first_reset[leg]:
                late = (begins - today) / days
                for s in range(scenarios):
                    fixing = before[index, s] + late * (after[index, s] - before[index, s])
                    rate[leg, s] = min(max(fixing, lowest), highest) + added
            accrual = (due - begins) * t.year[leg] / 360
            if begins > today and iterations[leg]:
                periods = (last - begins) // period
                _amortise(
                    premium[leg], slope[leg], rate[leg], accrual, periods, period, iterations[leg]
                )
            repaid, waits = t.principal[leg] * (due == last), (end - due) / days
            for s in range(scenarios if due <= end else 0):
                amount = held[leg, s] * (rate[leg, s] * accrual + repaid)
                paid[s] += amount
                idle[s] += amount * waits
            begins, due = due, due + period
    return paid, idle


@kernel
def _worth(
    t: Table, legs: Ints, rates: Floats, spreads: Floats, volatilities: Floats, today: int,
    set_until: int, discount: Floats, ahead: Floats,
) -> Floats:  # fmt: skip
    """Discount factors and forward rates are linear within a month."""
    scenarios = rates.shape[1]
    worth = np.zeros((len(legs), scenarios))
    forward, expected = np.empty(scenarios), np.empty(scenarios)
    for row, leg in enumerate(legs):
        period, last, index = t.period[leg], t.last_day[leg], t.tenor_row[leg]
        lowest, highest = t.lowest[leg], t.highest[leg]
        for due in range(_next_payment(t, leg, today), last + 1, period):
            begins, added = max(due - period, t.first_day[leg]), 0.0
            if begins <= set_until or begins < t.first_reset[leg]:
                for s in range(scenarios):
                    expected[s] = rates[row, s]
            else:
                month, extra = divmod(begins - today, 30)
                late, following, added = extra / 30, month + (extra > 0), t.added[leg]
                for s in range(scenarios):
                    rate = ahead[index, month, s] * (1 - late) + ahead[index, following, s] * late
                    forward[s], expected[s] = rate, min(max(rate, lowest), highest)
                deviation = volatilities[row] * math.sqrt((begins - today) / 360)
                if lowest > -math.inf:
                    add_time_value(expected, forward, lowest, deviation, 1.0)
                if highest < math.inf:
                    add_time_value(expected, forward, highest, deviation, -1.0)
            accrual = (due - begins) * t.year[leg] / 360
            certain = added * accrual + t.principal[leg] * (due == last)
            month, extra = divmod(due - today, 30)
            factor, following = exp(-spreads[row] * (due - today) / 360), month + (extra > 0)
            early, late = factor * (1 - extra / 30), factor * extra / 30
            for s in range(scenarios):
                payment = expected[s] * accrual + certain
                worth[row, s] += payment * (
                    early * discount[month, s] + late * discount[following, s]
                )
    return worth
