"""The reserve of one policy: AG 35 with updated market values, and then AG 33.

Present values are all taken to today, since each kind of payment has its own valuation rate.
"""

from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints, inlined, kernel, unsigned
from ballast.model.liabilities.greater import greater
from ballast.model.liabilities.indexed.contracts import (
    NEVER,
    Accounts,
    Contracts,
    Lives,
    Terms,
    Today,
)
from ballast.model.liabilities.indexed.kernels import (
    accrued,
    cash_value,
    charge_and_grow,
    count_of_nonzero,
    rider_in,
)

_INDEX = 64


class Basis(NamedTuple):
    lives: Lives
    """On the valuation table."""
    surrender_rate: Floats
    """By life, as the next is."""
    death_rate: Floats
    claim_rate: Floats
    """By life and policy year: for income beyond an account that is spent at the year's end."""
    annuity: Floats
    """Likewise: the value then, at that rate, of 1 on each later anniversary."""
    guaranteed_credit: Floats
    """By row, as the rest are: of the whole account, in any year after this one."""
    last_exit: Ints
    """The last policy year at whose end it could be best to surrender."""
    last_gain: Ints
    """The same to start income, unless the payout factor has just risen. Until then a later start
    may gain from the roll-up, a free withdrawal, or a lower valuation rate for its claims."""
    last_year: Ints
    """The same for any choice. After it, waiting can only lose value."""


_ALIVE, _LIVING, _DYING, _CLAIM = range(4)
"""The rows of a table by policy year: survival to its end, and the values today of 1 paid then to
the living, for those who died in it, and to the living by the company once the account is spent."""


class _Space(NamedTuple):
    """To work on one row in."""

    weights: Floats
    account: Floats
    """By policy year and scenario, as the next two are: on guaranteed terms, with nothing drawn."""
    deaths: Floats
    """The value today of the year's."""
    best: Floats
    """The value today of the better of surrendering and starting income at the year's end."""
    if_spent_in: Floats
    """By policy year: the greatest x that is spent by then, the least that has anything left, and
    the value's coefficients of x, of 1 and of what is left. See `_try_income`."""
    year_at: Ints
    credits: Floats
    """By scenario, as the rest are: of this policy year, on 1 of account."""
    base: Floats
    ratios: Floats
    continuation: Floats


@inlined
def _spent_annuity(b: Basis, life: int, year: int, left: float) -> float:
    """The value today of 1 on each anniversary, the first `left` years away."""
    weight = (b.lives.survival[life, year] / (1 + b.claim_rate[life, year])) ** left
    annuity: float = weight * (1 + b.annuity[life, year])
    return annuity


@kernel
def with_income(c: Contracts, b: Basis, a: Accounts, today: Today) -> Floats:
    """On the account value basis: at least the value of any rider income that has started."""
    found = np.empty((today.rows, a.value.shape[1]))
    for row in range(today.rows):
        year, into_year = divmod(c.elapsed[row] + today.date, today.steps_per_year)
        annuity = _spent_annuity(b, c.life[row], year, 1 - into_year / today.steps_per_year)
        share, growth = c.fixed_share[row], today.fixed_growth[today.term[row]]
        value, income, out = a.value[row], a.income[row], found[row]
        for s in range(len(out)):
            out[s] = max(accrued(value[s], share, growth[s]), annuity * income[s])
    return found


@kernel
def carvm(
    c: Contracts, t: Terms, b: Basis, a: Accounts, today: Today, price: Floats, fixed_rate: Floats
) -> Floats:
    scenarios, width = a.value.shape[1], b.annuity.shape[1]
    found = np.zeros((today.rows, scenarios))
    work, by_year = np.zeros((4, scenarios)), np.empty((3, width, scenarios))
    space = _Space(
        np.empty((4, width)), by_year[0], by_year[1], by_year[2], np.empty((width, 5)),
        np.empty(_INDEX, np.int64), work[0], work[1], work[2], work[3],
    )  # fmt: skip
    credits, continuation = space.credits, space.continuation
    for row in range(today.rows):
        if not count_of_nonzero(a.policies[row]):
            continue
        product, life, term, share = (
            c.product[row],
            c.life[row],
            today.term[row],
            c.fixed_share[row],
        )
        first, into_year = divmod(c.elapsed[row] + today.date, today.steps_per_year)
        left = 1 - into_year / today.steps_per_year
        value, minimum, income, out = a.value[row], a.minimum[row], a.income[row], found[row]
        annuity = _spent_annuity(b, life, first, left)
        if count_of_nonzero(income) == scenarios and not count_of_nonzero(value):
            for s in range(scenarios):
                out[s] = annuity * income[s]
            continue

        indexed, prices = (1 - share) * (1 + b.surrender_rate[life]) ** left, price[term]
        for s in range(scenarios):
            credits[s] = indexed * prices[s] + share * fixed_rate[term, s]
        end = _set_weights(b, life, first, left, space.weights)
        started, free = c.income_year[row] != NEVER, t.free_withdrawal[product]
        last = first if started else min(max(b.last_year[row], first), end)
        _go_forward(c, t, b, a, row, first, last, end, space)
        _go_back(b.lives.payout_factor[life], free, first, last, space)

        floor_growth = (1 + t.nonforfeiture_rate[product]) ** (1 - left)
        penalty, growth = t.penalty[product, first], today.fixed_growth[term]
        drawn = 0.0 if started else free
        for s in range(scenarios):
            held = accrued(value[s], share, growth[s])
            cash = cash_value(held, minimum[s] * floor_growth, free * value[s], -penalty)
            greatest = max(cash, max(continuation[s], drawn * held + (1 - drawn) * continuation[s]))
            out[s] = annuity * income[s] if (held <= 0) & (income[s] > 0) else greatest
    return found


@inlined
def _set_weights(b: Basis, life: int, first: int, left: float, weights: Floats) -> int:
    """Gives the last policy year that any life reaches."""
    survival, claim_rate = b.lives.survival[life], b.claim_rate[life]
    discount, death_discount = 1 / (1 + b.surrender_rate[life]), 1 / (1 + b.death_rate[life])
    living, dead, claim = discount**left, death_discount**left, (1 + claim_rate[first]) ** -left
    before, alive, year = 1.0, survival[first] ** left, first
    while True:
        weights[_ALIVE, year], weights[_LIVING, year] = alive, alive * living
        weights[_DYING, year], weights[_CLAIM, year] = (before - alive) * dead, alive * claim
        if alive == 0 or year + 2 >= len(survival):
            return year
        year += 1
        before, alive = alive, alive * survival[year]
        living, dead, claim = (
            living * discount,
            dead * death_discount,
            claim / (1 + claim_rate[year]),
        )
        if claim_rate[year] != claim_rate[year - 1]:
            claim = (1 + claim_rate[year]) ** (first - year - left)


@inlined
def _go_forward(
    c: Contracts,
    t: Terms,
    b: Basis,
    a: Accounts,
    row: int,
    first: int,
    last: int,
    end: int,
    space: _Space,
) -> None:
    """Fills the tables by policy year and scenario."""
    product, life, weights = c.product[row], c.life[row], space.weights
    credits, base, factors = space.credits, space.base, b.lives.payout_factor[life]
    minimum, roll_up_base, income = a.minimum[row], a.roll_up_base[row], a.income[row]
    floor_growth, guaranteed, free = 1.0, b.guaranteed_credit[row], t.free_withdrawal[product]
    for s in range(len(base)):
        base[s] = a.base[row, s]
    for year in range(first, last + 1):
        rider = rider_in(t, product, year, c.has_rider[row])
        opening = a.value[row] if year == first else space.account[year - 1]
        account, deaths, best = space.account[year], space.deaths[year], space.best[year]
        floor_growth *= 1 + t.nonforfeiture_rate[product]
        living, dying = weights[_LIVING, year], weights[_DYING, year]
        penalty = t.penalty[product, year + 1]
        for s in range(len(base)):
            credit = opening[s] * (credits[s] if year == first else guaranteed)
            account[s], base[s] = charge_and_grow(
                rider, opening[s], credit, base[s], roll_up_base[s], income[s]
            )
        for s in range(len(base)):
            floor = minimum[s] * (floor_growth if account[s] > 0 else 0.0)
            deaths[s] = dying * max(account[s], floor)
            best[s] = living * cash_value(account[s], floor, free * account[s], -penalty)
        factor = c.payout_factor[row] or factors[year]
        if factor and (year == first or year <= b.last_gain[row] or factor > factors[year - 1]):
            _try_income(c, t, b, row, year, end, factor, space)


@inlined
def _go_back(factors: Floats, free: float, first: int, last: int, space: _Space) -> None:
    """Leaves in `continuation` the value of the best choices, from the next anniversary on.

    A free withdrawal takes one share of the account, the base and the minimum value, and so of all
    that follows. An empty account must start its income.
    """
    continuation = space.continuation
    for s in range(len(continuation)):
        continuation[s] = space.deaths[last, s] + space.best[last, s]
    for year in range(last - 1, first - 1, -1):
        account, deaths, best = space.account[year], space.deaths[year], space.best[year]
        living, can_start = space.weights[_LIVING, year], factors[year] > 0
        for s in range(len(continuation)):
            waiting = max(
                continuation[s], free * living * account[s] + (1 - free) * continuation[s]
            )
            waiting = 0.0 if can_start & (account[s] <= 0) else waiting
            continuation[s] = deaths[s] + max(best[s], waiting)


@inlined
def _try_income(
    c: Contracts, t: Terms, b: Basis, row: int, start: int, end: int, factor: float, space: _Space
) -> None:
    """Raises the year's best value to that of income from then, for life or until a surrender.

    For 1 of base, each later account is linear in the opening one, x, and so is the value of all
    that is paid until it is spent. So that value is tabulated by the year in which it is spent.
    """
    product, life, weights, table = c.product[row], c.life[row], space.weights, space.if_spent_in
    account, best, base = space.account[start], space.best[start], space.base
    growth, chargeable_share = 1 + b.guaranteed_credit[row], 1 - t.free_withdrawal[product]
    grown, taken = 1.0, 0.0  # the account, before the year's income, is grown * x - taken
    paid_on_x, paid = 0.0, 0.0  # the value of earlier years' payments is paid_on_x * x + paid
    for year in range(start, end + 1):
        living, claim = weights[_LIVING, year], weights[_CLAIM, year]
        dying = weights[_DYING, year] if year > start else 0.0
        entry = table[year]
        entry[0], entry[1] = (factor + taken) / grown, taken / grown
        entry[2], entry[3] = paid_on_x, paid + claim * factor * (1 + b.annuity[life, year])
        entry[4] = (dying + living - claim) * grown
        paid_on_x, paid = paid_on_x + dying * grown, paid + living * factor - dying * taken
        if year <= max(b.last_exit[row], start):
            on_surrender = living * (1 - chargeable_share * t.penalty[product, year + 1])
            for s in range(len(best)):
                rest = grown * account[s] - (taken + factor) * base[s]
                value = paid_on_x * account[s] + paid * base[s] + on_surrender * rest
                best[s] = greater(best[s], value if rest > 0 else 0.0)
        grown, taken = grown * growth, (taken + factor) * growth + t.rider_charge[product]

    # An index by x leaves each scenario a step or two from its year.
    index, ratios, year = space.year_at, space.ratios, start
    scale, table[end, 0] = (len(index) - 1) / table[end, 0], np.inf
    for place in range(len(index)):
        while table[year, 0] * scale < place:
            year += 1
        index[place] = year
    for s in range(len(best)):
        ratios[s] = account[s] / (base[s] if base[s] > 0 else np.inf)
    for s in range(len(best)):
        x = ratios[s]
        at = unsigned(index[unsigned(np.int64(x * scale) if x * scale < _INDEX else _INDEX - 1)])
        at += unsigned(x > table[at, 0])
        while x > table[at, 0]:
            at += unsigned(1)
        ratios[s] = table[at, 2] * x + table[at, 3] + table[at, 4] * max(x - table[at, 1], 0.0)
    for s in range(len(best)):
        best[s] = greater(best[s], base[s] * ratios[s])
