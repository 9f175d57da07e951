"""One step of a deferred annuity. Arrays are (row, scenario), and hold each row's totals."""

from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import (
    Flags,
    Floats,
    Ints,
    aligned,
    compounded,
    exp,
    inlined,
    kernel,
    step_persistency,
)
from ballast.model.liabilities.deferred.inforce import Contracts


class Accounts(NamedTuple):
    """What changes during a projection."""

    value: Floats
    floor: Floats
    policies: Floats
    growth: Floats
    """In one step, at the credited rate."""
    at_issue: Floats
    """ln(1 + index) when the guarantee began, for the market value adjustment."""
    cash_ratio: Floats
    """For the lapse formula. It has no rows if the formula does not use it."""
    reserve: Floats
    """By CARVM. It has no rows while only the total is wanted."""
    guaranteed_until: Ints
    """By row."""


class Totals(NamedTuple):
    """Of all the rows in one step, by scenario."""

    with_interest: Floats
    """The account value before any benefit is paid."""
    deaths: Floats
    withdrawals: Floats
    surrenders: Floats
    account_value: Floats
    policies: Floats
    carvm: Floats


@inlined
def cash_value(account: float, floor: float, free: float, charge: float, mva: float) -> float:
    return max(account * (1 + (1 - free) * (mva - charge)), floor)


@inlined
def charge_on_date(
    charges: Floats, free_exits: Flags, schedule: int, elapsed: int, steps_per_year: int
) -> float:
    year, into_year = divmod(elapsed, steps_per_year)
    charge: float = charges[schedule, year]
    return 0.0 if (into_year == 0) & free_exits[schedule, year] else charge


@kernel
def set_rates(
    minimum_rate: Floats,
    rows: Ints,
    declared: Floats,
    steps_per_year: int,
    credited: Floats,
    growth: Floats,
) -> None:
    for i, row in enumerate(rows):
        minimum = minimum_rate[row]
        for s in range(credited.shape[1]):
            credited[row, s] = minimum if declared[i, s] < minimum else declared[i, s]
        step_persistency(credited[row], -1.0, steps_per_year, growth[row])


@kernel
def advance(
    c: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    lapse: Floats,
    annuitising: Floats,
    indexes: Floats,
    rolls: bool,
    with_carvm: bool,
) -> Totals:
    """Takes each row through the step that ends on a date, and then works out its reserve.

    Both are done in one pass, while the row is in the processor's cache. Unless it `rolls`, there is
    only the reserve. `annuitising` is the share of each row's survivors that do so in the step.
    `indexes` is ln(1 + index + margin) on the date, by kind of index.
    """
    scenarios = a.value.shape[1]
    space, work = aligned(7 if with_carvm else 6, scenarios), aligned(4, scenarios)
    space.reshape(-1)[:] = 0.0
    carvm = space[6] if with_carvm else space[0, :0]
    totals = Totals(space[0], space[1], space[2], space[3], space[4], space[5], carvm)
    mva, first, second, third = work[0], work[1], work[2], work[3]
    for row in range(len(a.value)):
        elapsed = c.elapsed[row] + date
        if elapsed > c.maturity[row]:
            continue
        _adjust_to_market(c, row, elapsed, steps_per_year, a.at_issue, indexes, mva)
        if rolls:
            staying = 1 - annuitising[row]
            _roll(c, a, row, elapsed - 1, steps_per_year, lapse, staying, mva, first, totals)
        if len(a.cash_ratio):
            _set_cash_ratio(c, a, row, elapsed, steps_per_year, mva)
        if with_carvm and elapsed < c.maturity[row]:
            _carvm(c, a, row, elapsed, steps_per_year, first, second, third)
            for s in range(scenarios):
                carvm[s] += first[s]
            for s in range(scenarios if len(a.reserve) else 0):
                a.reserve[row, s] = first[s]
    return totals


@kernel
def total_cash_value(
    c: Contracts, a: Accounts, date: int, steps_per_year: int, indexes: Floats, by_row: Floats
) -> Floats:
    """Fills `by_row` too, if that has rows."""
    total, mva = np.zeros(a.value.shape[1]), np.empty(a.value.shape[1])
    for row in range(len(a.value)):
        free, elapsed = c.free_withdrawal[row], min(c.elapsed[row] + date, c.maturity[row])
        charge = charge_on_date(c.charge, c.free_exit, c.schedule[row], elapsed, steps_per_year)
        _adjust_to_market(c, row, elapsed, steps_per_year, a.at_issue, indexes, mva)
        for s in range(len(total)):
            total[s] += cash_value(a.value[row, s], a.floor[row, s], free, charge, mva[s])
        for s in range(len(total) if len(by_row) else 0):
            by_row[row, s] = cash_value(a.value[row, s], a.floor[row, s], free, charge, mva[s])
    return total


@inlined
def _adjust_to_market(
    c: Contracts,
    row: int,
    elapsed: int,
    steps_per_year: int,
    at_issue: Floats,
    indexes: Floats,
    mva: Floats,
) -> None:
    """The market value adjustment on a date, under the guarantee of the step that ends on it."""
    year = max(elapsed - 1, 0) // steps_per_year
    if c.has_mva[c.schedule[row], year]:
        years_left = c.guarantee_end[c.schedule[row], year] - elapsed / steps_per_year
        index, limit = c.mva_index[row], c.mva_limit[row]
        for s in range(len(mva)):
            factor = exp(years_left * (at_issue[row, s] - indexes[index, s]))
            mva[s] = min(max(factor - 1, -limit), limit)
    else:
        for s in range(len(mva)):
            mva[s] = 0.0


@inlined
def _lapse_at_once(c: Contracts, row: int, elapsed: int, steps_per_year: int) -> bool:
    """Whether the step that starts now takes a whole year's lapses, free of charge."""
    year, into_year = divmod(elapsed, steps_per_year)
    found: bool = c.lapses_at_once[row] & (into_year == 0) & c.free_exit[c.schedule[row], year]
    return found


@inlined
def _set_cash_ratio(
    c: Contracts, a: Accounts, row: int, elapsed: int, steps_per_year: int, mva: Floats
) -> None:
    free = 1.0 if _lapse_at_once(c, row, elapsed, steps_per_year) else c.free_withdrawal[row]
    charge = c.charge[c.schedule[row], elapsed // steps_per_year]
    account, floor, ratio = a.value, a.floor, a.cash_ratio
    for s in range(len(mva)):
        held = account[row, s]
        value = cash_value(held, floor[row, s], free, charge, mva[s])
        ratio[row, s] = value / held if held > 1e-200 else 1.0


@inlined
def _roll(
    c: Contracts,
    a: Accounts,
    row: int,
    elapsed: int,
    steps_per_year: int,
    lapse: Floats,
    staying: float,
    mva: Floats,
    persistency: Floats,
    totals: Totals,
) -> None:
    """Credit interest; then take deaths, annuitisations, the shock lapse, partial withdrawals
    and other lapses."""
    account, floor, policies, growth = a.value, a.floor, a.policies, a.growth
    with_interest, closing, in_force = totals.with_interest, totals.account_value, totals.policies
    deaths, withdrawals, surrenders = totals.deaths, totals.withdrawals, totals.surrenders
    scenarios, schedule = len(mva), c.schedule[row]
    year, into_year = divmod(elapsed, steps_per_year)
    alive = c.survival[c.life[row], year]
    shock = c.shock_lapse[row] if into_year == 0 and c.free_exit[schedule, year] else 0.0
    if elapsed + 1 >= c.maturity[row]:
        shock = 1.0
    remaining, shock = alive * staying * (1 - shock), staying * shock
    free, charge = c.free_withdrawal[row], c.charge[schedule, year]
    withdrawal_rate, floor_growth = 1 - c.after_withdrawals[row], c.floor_growth[row]
    chargeable_share = (
        1 - free / c.partial_withdrawal[row] if c.partial_withdrawal[row] > free else 0.0
    )

    at_once = _lapse_at_once(c, row, elapsed, steps_per_year)
    lapse_steps, free_on_lapse = (1, 1.0) if at_once else (steps_per_year, free)

    # A lapse rate that is the same in every scenario is turned into a step's rate only once.
    first, differing = lapse[row, 0], 0
    for s in range(scenarios):
        differing += lapse[row, s] != first
    step_persistency(lapse[row, : scenarios if differing else 1], 1.0, lapse_steps, persistency)
    first = persistency[0]
    for s in range(0 if differing else scenarios):
        persistency[s] = first
    for s in range(scenarios):
        grown, minimum = account[row, s] * growth[row, s], floor[row, s] * floor_growth
        in_full, withdrawn = max(grown, minimum), grown * remaining * withdrawal_rate
        left, minimum = grown * remaining - withdrawn, max(minimum * remaining - withdrawn, 0.0)
        adjustment, persists = mva[s], persistency[s]
        lapsed = (1 - persists) * cash_value(left, minimum, free_on_lapse, charge, adjustment)
        count = policies[row, s] * (remaining * persists)
        account[row, s], floor[row, s], policies[row, s] = (
            left * persists,
            minimum * persists,
            count,
        )
        with_interest[s] += grown
        deaths[s] += in_full * (1 - alive)
        withdrawals[s] += withdrawn * max(1 + chargeable_share * (adjustment - charge), 0.0)
        surrenders[s] += in_full * alive * shock + lapsed
        closing[s] += left * persists
        in_force[s] += count


@inlined
def _carvm(
    c: Contracts,
    a: Accounts,
    row: int,
    elapsed: int,
    steps_per_year: int,
    best: Floats,
    fund: Floats,
    deaths: Floats,
) -> None:
    """The greatest present value, over today and each anniversary, of surrender then and of
    deaths until then. Deaths are paid at the year's end, and no market value adjustment applies.
    """
    account, floor, growth = a.value, a.floor, a.growth
    scenarios, free, schedule = len(best), c.free_withdrawal[row], c.schedule[row]
    charge = charge_on_date(c.charge, c.free_exit, schedule, elapsed, steps_per_year)
    for s in range(scenarios):
        best[s] = cash_value(account[row, s], floor[row, s], free, charge, 0.0)
        fund[s], deaths[s] = account[row, s], 0.0
    guarantee_exceeds_discount = (
        max(c.minimum_rate[row], c.nonforfeiture_rate[row]) > c.valuation_rate[row]
    )
    weight, floor_growth = 1.0, 1.0  # weight: survival times discount
    while weight > 0 and elapsed < c.maturity[row]:
        if charge == 0 and elapsed >= a.guaranteed_until[row] and not guarantee_exceeds_discount:
            break  # all can be taken, and waiting can only lose value
        year = elapsed // steps_per_year
        if year + 1 >= c.charge.shape[1]:
            break
        # A policy that is past its maturity date is paid after one step.
        steps = min((year + 1) * steps_per_year, c.maturity[row]) - elapsed
        elapsed += steps
        if elapsed > a.guaranteed_until[row]:
            at_minimum = compounded(c.minimum_growth[row], steps)
            for s in range(scenarios):
                fund[s] *= at_minimum
        else:
            for s in range(scenarios):
                fund[s] *= compounded(growth[row, s], steps)
        floor_growth *= compounded(c.floor_growth[row], steps)
        weight *= compounded(c.discount[row], steps)
        alive = compounded(c.survival[c.life[row], year], steps)
        dying, weight = weight * (1 - alive), weight * alive
        charge = charge_on_date(c.charge, c.free_exit, schedule, elapsed, steps_per_year)
        charge = 0.0 if elapsed >= c.maturity[row] else charge
        for s in range(scenarios):
            minimum = floor[row, s] * floor_growth
            dead = deaths[s] + dying * max(fund[s], minimum)
            value = dead + weight * cash_value(fund[s], minimum, free, charge, 0.0)
            deaths[s], best[s] = dead, max(best[s], value)
