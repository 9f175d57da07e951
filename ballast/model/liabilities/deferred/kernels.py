"""One step of a deferred annuity. Arrays are (row, scenario), and hold each row's totals.

Rows that behave alike are next to each other. What a row shares with the one before it, such as its
market value adjustment, is not worked out again. That changes no digit of any result.
"""

from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import (
    Flags,
    Floats,
    Ints,
    compounded,
    exp,
    inlined,
    kernel,
    log,
    unsigned,
)
from ballast.model.liabilities.deferred.inforce import Contracts

_RUN = 1128
"""How many scenarios go through all the rows at a time, so that the work stays in the cache."""

# The rows of the space to work in. Since they are parts of one array of a fixed size, the compiler
# knows that they do not overlap, and need not check it before every loop. `Totals` come first.
_WITH_INTEREST, _DEATHS, _WITHDRAWALS, _SURRENDERS, _ACCOUNT_VALUE, _POLICIES, _CARVM = range(7)
_MVA, _PERSISTENCY, _STEP_GROWTH, _TO_ANNIVERSARY, _YEAR_GROWTH, _FUND, _DEAD, _BEST = range(7, 15)


class Accounts(NamedTuple):
    """What changes during a projection."""

    value: Floats
    floor: Floats
    policies: Floats
    growth: Floats
    """In one step, at the credited rate."""
    at_issue: Floats
    """ln(1 + index) when the guarantee began, for the market value adjustment."""
    reserve: Floats
    """By CARVM. It has no rows while only the total is wanted."""
    guaranteed_until: Ints
    """By row, as the next is."""
    cohort: Ints
    """Rows with the same number have the same credited rates and market value adjustment's terms."""


class Lapses(NamedTuple):
    """The annual rates of one step."""

    by_scenario: Floats
    place: Ints
    """By row: its place in `by_scenario`, or -1 if its rate is the same in every scenario."""
    fixed: Floats
    """By row: that rate."""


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


@inlined
def lapse_at_once(c: Contracts, row: int, year: int, into_year: int) -> bool:
    """Whether the step that starts now takes a whole year's lapses, free of charge."""
    found: bool = c.lapses_at_once[row] & (into_year == 0) & c.free_exit[c.schedule[row], year]
    return found


@inlined
def steps_of_mva(c: Contracts, row: int, year: int, elapsed: int, steps_per_year: int) -> int:
    """How long the guarantee of a policy year has left, or 0 if it has no adjustment."""
    schedule = c.schedule[row]
    left: int = c.guarantee_end[schedule, year] * steps_per_year - elapsed
    return left if c.has_mva[schedule, year] & (c.mva_limit[row] > 0) else 0


@inlined
def adjust_to_market(
    c: Contracts, a: Accounts, row: int, years: float, indexes: Floats, start: int, mva: Floats
) -> None:
    """The market value adjustment with `years` left, in the scenarios from `start` on."""
    if years:
        index, limit = c.mva_index[row], c.mva_limit[row]
        for s in range(len(mva)):
            at = unsigned(start + s)
            factor = exp(years * (a.at_issue[row, at] - indexes[index, at]))
            mva[s] = min(max(factor - 1, -limit), limit)
    else:
        for s in range(len(mva)):
            mva[s] = 0.0


@kernel
def total_cash_value(
    c: Contracts, a: Accounts, date: int, steps_per_year: int, indexes: Floats, by_row: Floats
) -> Floats:
    """Under the guarantee of the step that ends on a date. Fills `by_row` too, if that has rows."""
    total, mva = np.zeros(a.value.shape[1]), np.zeros(a.value.shape[1])
    cohort, last_steps = -1, 0
    for row in range(len(a.value)):
        free, elapsed = c.free_withdrawal[row], c.elapsed[row] + date
        if elapsed > c.maturity[row] and not len(by_row):
            continue
        elapsed = min(elapsed, c.maturity[row])
        charge = charge_on_date(c.charge, c.free_exit, c.schedule[row], elapsed, steps_per_year)
        steps = steps_of_mva(c, row, max(elapsed - 1, 0) // steps_per_year, elapsed, steps_per_year)
        if steps != last_steps or (steps and a.cohort[row] != cohort):
            adjust_to_market(c, a, row, steps / steps_per_year, indexes, 0, mva)
            cohort, last_steps = a.cohort[row], steps
        for s in range(len(total)):
            total[s] += cash_value(a.value[row, s], a.floor[row, s], free, charge, mva[s])
        for s in range(len(total) if len(by_row) else 0):
            by_row[row, s] = cash_value(a.value[row, s], a.floor[row, s], free, charge, mva[s])
    return total


@kernel
def advance(
    c: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    lapses: Lapses,
    annuitising: Floats,
    indexes: Floats,
    rolls: bool,
    with_carvm: bool,
) -> Floats:
    """Takes each row through the step that ends on a date, and then works out its reserve.

    Both are done in one pass, while the row is in the processor's cache. Unless it `rolls`, there is
    only the reserve. `annuitising` is the share of each row's survivors that do so in the step.
    `indexes` is ln(1 + index + margin) on the date, by kind of index. Gives the rows of `Totals`.
    """
    scenarios = a.value.shape[1]
    totals, work = np.empty((_CARVM + 1, scenarios)), np.zeros((_BEST + 1, _RUN))
    for start in range(0, scenarios, _RUN):
        count = min(_RUN, scenarios - start)
        _advance_run(
            c, a, date, steps_per_year, lapses, annuitising, indexes, rolls, with_carvm, start,
            count, work,
        )  # fmt: skip
        for k in range(len(totals)):
            for s in range(count):
                totals[k, unsigned(start + s)], work[k, s] = work[k, s], 0.0
    return totals


@inlined
def _advance_run(
    c: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    lapses: Lapses,
    annuitising: Floats,
    indexes: Floats,
    rolls: bool,
    with_carvm: bool,
    start: int,
    count: int,
    work: Floats,
) -> None:
    """For `count` scenarios from `start` on."""
    cohort, last_mva_steps, last_to_go = -1, -1, -1
    last_place, last_fixed, last_lapse_steps = -1, 0.0, 0
    for row in range(len(a.value)):
        elapsed = c.elapsed[row] + date
        if elapsed > c.maturity[row]:
            continue
        year, into_year = divmod(elapsed, steps_per_year)
        to_go = min(steps_per_year - into_year, max(c.maturity[row] - elapsed, 1))
        is_new, cohort = a.cohort[row] != cohort, a.cohort[row]
        if is_new or to_go != last_to_go:
            last_to_go = to_go
            for s in range(count):
                work[_STEP_GROWTH, s] = a.growth[row, unsigned(start + s)]
            for s in range(count if with_carvm else 0):
                work[_TO_ANNIVERSARY, s] = compounded(work[_STEP_GROWTH, s], to_go)
                work[_YEAR_GROWTH, s] = compounded(work[_STEP_GROWTH, s], steps_per_year)
        if rolls:
            opening_year = year if into_year else year - 1
            opening_step = (into_year or steps_per_year) - 1
            mva_steps = steps_of_mva(c, row, opening_year, elapsed, steps_per_year)
            if mva_steps != last_mva_steps or (mva_steps and is_new):
                last_mva_steps, years = mva_steps, mva_steps / steps_per_year
                adjust_to_market(c, a, row, years, indexes, start, work[_MVA, :count])
            at_once = lapse_at_once(c, row, opening_year, opening_step)
            place, fixed = lapses.place[row], lapses.fixed[row]
            lapse_steps = 1 if at_once else steps_per_year
            if place != last_place or fixed != last_fixed or lapse_steps != last_lapse_steps:
                last_place, last_fixed, last_lapse_steps = place, fixed, lapse_steps
                _set_persistency(lapses.by_scenario, place, fixed, lapse_steps, start, count, work)
            matures, staying = elapsed == c.maturity[row], 1 - annuitising[row]
            _roll(c, a, row, opening_year, opening_step, matures, staying, start, count, work)
        if with_carvm and elapsed < c.maturity[row]:
            _carvm(c, a, row, year, into_year, steps_per_year, start, count, work)
            for s in range(count):
                work[_CARVM, s] += work[_BEST, s]
            for s in range(count if len(a.reserve) else 0):
                a.reserve[row, unsigned(start + s)] = work[_BEST, s]


@inlined
def _set_persistency(
    rates: Floats, place: int, fixed: float, steps: int, start: int, count: int, work: Floats
) -> None:
    """(1 - annual rate) ** (1 / steps)."""
    if place < 0:
        persists = 1 - fixed if steps == 1 else exp(log(1 - fixed) * (1 / steps))
        for s in range(count):
            work[_PERSISTENCY, s] = persists
        return
    for s in range(count):
        work[_PERSISTENCY, s] = 1 - rates[place, unsigned(start + s)]
    if steps > 1:
        for s in range(count):
            work[_PERSISTENCY, s] = log(work[_PERSISTENCY, s])
        for s in range(count):
            work[_PERSISTENCY, s] = exp(work[_PERSISTENCY, s] * (1 / steps))


@inlined
def _roll(
    c: Contracts,
    a: Accounts,
    row: int,
    year: int,
    into_year: int,
    matures: bool,
    staying: float,
    start: int,
    count: int,
    work: Floats,
) -> None:
    """Credit interest; then take deaths, annuitisations, the shock lapse, partial withdrawals
    and other lapses. `year` and `into_year` are those of the step's start."""
    account, floor, policies, schedule = a.value, a.floor, a.policies, c.schedule[row]
    alive = c.survival[c.life[row], year]
    shock = c.shock_lapse[row] if into_year == 0 and c.free_exit[schedule, year] else 0.0
    shock = 1.0 if matures else shock
    remaining, shock = alive * staying * (1 - shock), staying * shock
    free, charge = c.free_withdrawal[row], c.charge[schedule, year]
    withdrawal_rate, floor_growth = 1 - c.after_withdrawals[row], c.floor_growth[row]
    chargeable_share = (
        1 - free / c.partial_withdrawal[row] if c.partial_withdrawal[row] > free else 0.0
    )
    free_on_lapse = 1.0 if lapse_at_once(c, row, year, into_year) else free
    for s in range(count):
        at, adjustment, persists = unsigned(start + s), work[_MVA, s], work[_PERSISTENCY, s]
        grown, minimum = account[row, at] * work[_STEP_GROWTH, s], floor[row, at] * floor_growth
        in_full, withdrawn = max(grown, minimum), grown * remaining * withdrawal_rate
        left, minimum = grown * remaining - withdrawn, max(minimum * remaining - withdrawn, 0.0)
        lapsed = (1 - persists) * cash_value(left, minimum, free_on_lapse, charge, adjustment)
        in_force = policies[row, at] * (remaining * persists)
        account[row, at], floor[row, at] = left * persists, minimum * persists
        policies[row, at] = in_force
        work[_WITH_INTEREST, s] += grown
        work[_DEATHS, s] += in_full * (1 - alive)
        work[_WITHDRAWALS, s] += withdrawn * max(1 + chargeable_share * (adjustment - charge), 0.0)
        work[_SURRENDERS, s] += in_full * (alive * shock) + lapsed
        work[_ACCOUNT_VALUE, s] += left * persists
        work[_POLICIES, s] += in_force


@inlined
def _carvm(
    c: Contracts,
    a: Accounts,
    row: int,
    year: int,
    into_year: int,
    steps_per_year: int,
    start: int,
    count: int,
    work: Floats,
) -> None:
    """The greatest present value, over today and each anniversary, of surrender then and of
    deaths until then. Deaths are paid at the year's end, and no market value adjustment applies.
    """
    account, floor, free, schedule = a.value, a.floor, c.free_withdrawal[row], c.schedule[row]
    elapsed, maturity = year * steps_per_year + into_year, c.maturity[row]
    charge = 0.0 if (into_year == 0) & c.free_exit[schedule, year] else c.charge[schedule, year]
    for s in range(count):
        at = unsigned(start + s)
        work[_BEST, s] = cash_value(account[row, at], floor[row, at], free, charge, 0.0)
        work[_FUND, s], work[_DEAD, s] = account[row, at], 0.0
    guarantee_exceeds_discount = (
        max(c.minimum_rate[row], c.nonforfeiture_rate[row]) > c.valuation_rate[row]
    )
    weight, floor_growth = 1.0, 1.0  # weight: survival times discount
    is_first = True
    while weight > 0 and elapsed < maturity and year + 1 < c.charge.shape[1]:
        if charge == 0 and elapsed >= a.guaranteed_until[row] and not guarantee_exceeds_discount:
            break  # all can be taken, and waiting can only lose value
        # A policy that is past its maturity date is paid after one step.
        steps = min((year + 1) * steps_per_year, maturity) - elapsed
        floor_growth *= compounded(c.floor_growth[row], steps)
        weight *= compounded(c.discount[row], steps)
        alive = compounded(c.survival[c.life[row], year], steps)
        dying, weight = weight * (1 - alive), weight * alive
        year, elapsed = year + 1, elapsed + steps
        is_free = (elapsed >= maturity) | c.free_exit[schedule, year]
        charge = 0.0 if is_free else c.charge[schedule, year]
        is_guaranteed = elapsed <= a.guaranteed_until[row]
        at_minimum = compounded(c.minimum_growth[row], steps)
        for s in range(count):
            first, later = work[_TO_ANNIVERSARY, s], work[_YEAR_GROWTH, s]
            credited = first if is_first else later
            fund = work[_FUND, s] * (credited if is_guaranteed else at_minimum)
            minimum = floor[row, unsigned(start + s)] * floor_growth
            dead = work[_DEAD, s] + dying * max(fund, minimum)
            value = dead + weight * cash_value(fund, minimum, free, charge, 0.0)
            # Adding 0 keeps the compiler from a masked store, which is slow on AMD's processors.
            work[_BEST, s] = max(work[_BEST, s], value) + 0.0
            work[_FUND, s], work[_DEAD, s] = fund, dead
        is_first = False
