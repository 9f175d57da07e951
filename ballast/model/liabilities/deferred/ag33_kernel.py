"""The reserve of AG 33 on one date.

A policyholder may choose today, which is stop 0, and on each later anniversary. All values are
present values today, so that each benefit can have its own valuation rate. Without the
nonforfeiture value they are in proportion to the fund, and past the present guarantee they are the
same in every scenario.
"""

from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints, aligned, compounded, exp, inlined, kernel
from ballast.model.liabilities.deferred.inforce import Contract, Contracts
from ballast.model.liabilities.deferred.kernels import Accounts, cash_value, charge_on_date
from ballast.model.liabilities.greater import greater


class Basis(NamedTuple):
    """By row, but for the tables."""

    death_discount: Floats
    """In one step."""
    least_share: Floats
    """Of the fund, below which the reserve may not be."""
    survival: Floats
    """In one step, by life and policy year, on the statutory table."""
    option: Ints
    """The row's place in the next two tables, which are by anniversary."""
    annuity: Floats
    """The value then of the income that 1 is guaranteed to buy."""
    annuity_force: Floats
    """ln(1 + the valuation rate of that income)."""


class Tails(NamedTuple):
    """By row: what follows the last stop of the present guarantee."""

    value: Floats
    """Of the best choices from that stop on, for each 1 of fund then."""
    safe_ratio: Floats
    """The most nonforfeiture value then, for each 1 of fund, that would never be paid."""
    last_stop: Ints
    """Waiting beyond it can only lose value, whatever the nonforfeiture value."""


class _Stops(NamedTuple):
    steps: Ints
    """Since the stop before."""
    charge: Floats
    cash: Floats
    """The present value of 1 taken at the stop by each life that reaches it."""
    death: Floats
    """That of 1 paid there for each death since the stop before."""
    annuity: Floats
    """That of 1 applied there to buy income."""


@kernel
def set_reserves(
    contracts: Contracts,
    b: Basis,
    a: Accounts,
    date: int,
    steps_per_year: int,
    tails: Tails,
    known: bool,
) -> None:
    """Fills `a.reserve`. It also fills `tails`, unless they are `known` from another block."""
    account, floor, growth, reserve = a.value, a.floor, a.growth, a.reserve
    scenarios, most = account.shape[1], contracts.years.shape[1] + 1
    space, work = np.empty((4, most)), aligned(6, scenarios)
    stops = _Stops(np.empty(most, np.int64), space[0], space[1], space[2], space[3])
    best, safe, floored, fund, minimum, paid = work[0], work[1], work[2], work[3], work[4], work[5]
    for row in range(len(account)):
        c = contracts.rows[row]
        elapsed, free = c.elapsed + date, c.free_withdrawal
        if elapsed >= c.maturity:
            for s in range(scenarios):
                reserve[row, s] = 0.0
            continue
        last, guaranteed = _set_stops(
            contracts, b, row, elapsed, steps_per_year, a.guaranteed_until[row],
            tails.last_stop[row] if known else most, stops,
        )  # fmt: skip
        if not known:
            _set_tail(c, row, guaranteed, last, stops, tails)

        value, ratio = tails.value[row], tails.safe_ratio[row]
        for s in range(scenarios):
            best[s], safe[s] = value, ratio
        for k in range(guaranteed - 1, -1, -1):
            steps, death = stops.steps[k + 1], stops.death[k + 1]
            cash, annuity = stops.cash[k], stops.annuity[k]
            cash_ratio = 1 - (1 - free) * stops.charge[k]
            floor_discount = 1 / compounded(c.floor_growth, steps)
            for s in range(scenarios):
                grown = compounded(growth[row, s], steps)
                best[s] = _best_choice(grown * (death + best[s]), cash, cash_ratio, free, annuity)
                safe[s] = min(cash_ratio, safe[s] * grown * floor_discount)
        binding, least = 0, b.least_share[row]
        for s in range(scenarios):
            reserve[row, s] = account[row, s] * max(best[s], least)
            binding += floor[row, s] > safe[s] * account[row, s]

        # With the floor, two sets of streams are tried: no free withdrawals, and all of them.
        for stream in range((2 if free > 0 else 1) if binding else 0):
            for s in range(scenarios):
                floored[s], fund[s], minimum[s], paid[s] = 0.0, account[row, s], floor[row, s], 0.0
            for k in range(tails.last_stop[row] + 1):
                steps, death = stops.steps[k], stops.death[k]
                cash, annuity, charge = stops.cash[k], stops.annuity[k], stops.charge[k]
                at_minimum = compounded(c.minimum_growth, steps)
                floor_growth = compounded(c.floor_growth, steps)
                for s in range(scenarios):
                    grown = compounded(growth[row, s], steps) if k <= guaranteed else at_minimum
                    held, low = fund[s] * grown, minimum[s] * floor_growth
                    so_far, drawn = paid[s] + death * max(held, low), stream * free * held
                    surrender = so_far + cash * cash_value(held, low, free, charge, 0.0)
                    so_far, held, low = so_far + cash * drawn, held - drawn, max(low - drawn, 0.0)
                    annuitised = so_far + annuity * max(held, low)
                    floored[s] = greater(floored[s], max(surrender, annuitised))
                    fund[s], minimum[s], paid[s] = held, low, so_far
            for s in range(scenarios):
                binds = floor[row, s] > safe[s] * account[row, s]
                reserve[row, s] = greater(reserve[row, s], floored[s] if binds else 0.0)


@inlined
def _best_choice(
    waiting: float, cash: float, cash_ratio: float, free: float, annuity: float
) -> float:
    """Surrender; or wait or annuitise, with the free withdrawal or without it."""
    not_surrendered = max(waiting, annuity)
    return max(max(cash * cash_ratio, not_surrendered), cash * free + (1 - free) * not_surrendered)


@inlined
def _set_stops(
    contracts: Contracts,
    b: Basis,
    row: int,
    today: int,
    steps_per_year: int,
    guaranteed_until: int,
    most: int,
    stops: _Stops,
) -> tuple[int, int]:
    """Returns the last stop, and the last to which the credited rate holds."""
    k, guaranteed, elapsed, steps = 0, 0, today, 0
    alive, dying, discount, death_discount = 1.0, 0.0, 1.0, 1.0
    c, years = contracts.rows[row], contracts.years
    option, maturity = b.option[row], c.maturity
    while True:
        year, into_year = divmod(elapsed, steps_per_year)
        charge = charge_on_date(years[c.schedule, year], into_year)
        annuity = 0.0 if into_year else b.annuity[option, year]
        if annuity:
            annuity *= exp(b.annuity_force[option, year] * (today - elapsed) / steps_per_year)
        stops.steps[k], stops.charge[k] = steps, 0.0 if elapsed >= maturity else charge
        stops.cash[k], stops.annuity[k] = alive * discount, alive * annuity
        stops.death[k] = dying * death_discount
        guaranteed = k if elapsed <= guaranteed_until else guaranteed
        if k == most or alive == 0 or elapsed >= maturity or year + 1 >= years.shape[1]:
            return k, guaranteed
        steps = min(steps_per_year - into_year, maturity - elapsed)
        surviving = compounded(b.survival[c.life, year], steps)
        dying, alive = alive * (1 - surviving), alive * surviving
        discount *= compounded(c.discount, steps)
        death_discount *= compounded(b.death_discount[row], steps)
        k, elapsed = k + 1, elapsed + steps


@inlined
def _set_tail(
    c: Contract, row: int, guaranteed: int, last: int, stops: _Stops, tails: Tails
) -> None:
    """`bound` is what the choices would be worth with no charges and the better of both growths."""
    free, value, bound, safe, last_stop = c.free_withdrawal, 0.0, 0.0, np.inf, last
    for k in range(last, guaranteed - 1, -1):
        cash, cash_ratio = stops.cash[k], 1 - (1 - free) * stops.charge[k]
        if k < last:
            grown = compounded(c.minimum_growth, stops.steps[k + 1])
            floor_grown = compounded(c.floor_growth, stops.steps[k + 1])
            value = grown * (stops.death[k + 1] + value)
            bound = max(grown, floor_grown) * (stops.death[k + 1] + bound)
            safe *= grown / floor_grown
        if cash_ratio == 1 and bound <= cash:
            safe, last_stop = np.inf, k
        value = _best_choice(value, cash, cash_ratio, free, stops.annuity[k])
        bound, safe = max(bound, max(cash, stops.annuity[k])), min(safe, cash_ratio)
    tails.value[row], tails.safe_ratio[row], tails.last_stop[row] = value, safe, last_stop
