"""One step of a deferred annuity. Arrays are (row, scenario), and hold each row's totals.

Rows that behave alike are next to each other. What a row shares with the one before it, such as its
market value adjustment, is not worked out again. That changes no digit of any result.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import (
    NIL,
    Floats,
    Ints,
    compounded,
    exp,
    inlined,
    kernel,
    unsigned,
)
from ballast.model.core.roots import persistency
from ballast.model.liabilities.deferred.inforce import Contract, Contracts, PolicyYear
from ballast.model.liabilities.greater import greater

_RUN = 1128
"""How many scenarios go through all the rows at a time, so that the work stays in the cache.
With fewer, reading the accounts in pieces costs more than that saves."""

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
    carvm: Floats = NIL


@inlined
def cash_value(account: float, floor: float, free: float, charge: float, mva: float) -> float:
    return max(account * (1 + (1 - free) * (mva - charge)), floor)


@inlined
def charge_on_date(year: PolicyYear, into_year: int) -> float:
    return 0.0 if (into_year == 0) & year.free_exit else year.charge


@inlined
def lapse_at_once(c: Contract, year: PolicyYear, into_year: int) -> bool:
    """Whether the step that starts now takes a whole year's lapses, free of charge."""
    return c.lapses_at_once & (into_year == 0) & year.free_exit


@inlined
def steps_of_mva(year: PolicyYear, elapsed: int, steps_per_year: int) -> int:
    """How long the guarantee of a policy year has left, or 0 if it has no adjustment."""
    return year.guarantee_end * steps_per_year - elapsed if year.has_mva else 0


@inlined
def adjust_to_market(
    c: Contract, at_issue: Floats, row: int, years: float, indexes: Floats, start: int, mva: Floats
) -> None:
    """The market value adjustment with `years` left, in the scenarios from `start` on."""
    if years:
        index, limit = c.mva_index, c.mva_limit
        for s in range(len(mva)):
            at = unsigned(start + s)
            factor = exp(years * (at_issue[row, at] - indexes[index, at]))
            mva[s] = min(max(factor - 1, -limit), limit)
    else:
        for s in range(len(mva)):
            mva[s] = 0.0


@kernel
def total_cash_value(
    contracts: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    indexes: Floats,
    by_row: Floats,
) -> Floats:
    """Under the guarantee of the step that ends on a date. With no `indexes` it is before any market
    value adjustment. It fills `by_row` with those of the first scenario, unless that is empty."""
    account, floor = a.value, a.floor
    total, mva = np.zeros(account.shape[1]), np.zeros(account.shape[1])
    cohort, last_steps = -1, 0
    for row in range(len(account)):
        c = contracts.rows[row]
        if c.elapsed + date > c.maturity and not len(by_row):
            continue
        free, elapsed = c.free_withdrawal, min(c.elapsed + date, c.maturity)
        year, into_year = divmod(elapsed, steps_per_year)
        charge = charge_on_date(contracts.years[c.schedule, year], into_year)
        before = contracts.years[c.schedule, year if into_year else max(year - 1, 0)]
        steps = steps_of_mva(before, elapsed, steps_per_year) if len(indexes) else 0
        if steps != last_steps or (steps and a.cohort[row] != cohort):
            adjust_to_market(c, a.at_issue, row, steps / steps_per_year, indexes, 0, mva)
            cohort, last_steps = a.cohort[row], steps
        for s in range(len(total)):
            total[s] += cash_value(account[row, s], floor[row, s], free, charge, mva[s])
        if len(by_row):
            by_row[row] = cash_value(account[row, 0], floor[row, 0], free, charge, mva[0])
    return total


@kernel
def advance(
    contracts: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    lapses: Lapses,
    annuitising: Floats,
    indexes: Floats,
    rolls: bool,
    with_carvm: bool,
    by_row: bool,
) -> Floats:
    """Takes each row through the step that ends on a date, and then works out its reserve.

    Both are done in one pass, while the row is in the processor's cache. Unless it `rolls`, there is
    only the reserve. `annuitising` is the share of each row's survivors that do so in the step.
    `indexes` is ln(1 + index + margin) on the date, by kind of index. Gives the rows of `Totals`.
    With `by_row` there is one scenario, and the totals are by row.
    """
    rows, years, survival = contracts
    account, floor, policies, growth, at_issue, reserve, guaranteed_until, cohorts = a
    scenarios = account.shape[1]
    totals = np.zeros((_CARVM + with_carvm, len(rows) if by_row else scenarios))
    work = np.empty((_BEST + 1, _RUN))
    for start in range(0, scenarios, _RUN):
        count = min(_RUN, scenarios - start)
        mva = work[_MVA, :count]
        for k in range(len(totals)):
            for s in range(count):
                work[k, s] = 0.0
        cohort, last_mva_steps, last_to_go = -1, -1, -1
        last_place, last_fixed, last_lapse_steps = -1, 0.0, 0
        for row in range(len(rows)):
            c = rows[row]
            elapsed = c.elapsed + date
            if elapsed > c.maturity:
                continue
            year, into_year = divmod(elapsed, steps_per_year)
            to_go = min(steps_per_year - into_year, max(c.maturity - elapsed, 1))
            is_new, cohort = cohorts[row] != cohort, cohorts[row]
            if is_new or to_go != last_to_go:
                last_to_go = to_go
                _set_growth(growth, row, to_go, steps_per_year, with_carvm, start, count, work)
            if rolls:
                opening_year = year if into_year else year - 1
                terms, step = years[c.schedule, opening_year], (into_year or steps_per_year) - 1
                mva_steps = steps_of_mva(terms, elapsed, steps_per_year)
                if mva_steps != last_mva_steps or (mva_steps and is_new):
                    last_mva_steps, years_left = mva_steps, mva_steps / steps_per_year
                    adjust_to_market(c, at_issue, row, years_left, indexes, start, mva)
                place, fixed = lapses.place[row], lapses.fixed[row]
                steps = 1 if lapse_at_once(c, terms, step) else steps_per_year
                if place != last_place or fixed != last_fixed or steps != last_lapse_steps:
                    last_place, last_fixed, last_lapse_steps = place, fixed, steps
                    _set_persistency(lapses.by_scenario, place, fixed, steps, start, count, work)
                _roll(
                    c, terms, step, elapsed == c.maturity, survival[opening_year, c.life],
                    1 - annuitising[row], account, floor, policies, row, start, count, work,
                )  # fmt: skip
            if with_carvm and elapsed < c.maturity:
                _carvm(
                    c, years, survival, year, into_year, steps_per_year, guaranteed_until[row],
                    account, floor, row, start, count, work,
                )  # fmt: skip
                for s in range(count if len(reserve) else 0):
                    reserve[row, unsigned(start + s)] = work[_BEST, s]
            for k in range(len(totals) if by_row else 0):
                totals[k, row], work[k, 0] = work[k, 0], 0.0
        for k in range(0 if by_row else len(totals)):
            for s in range(count):
                totals[k, unsigned(start + s)] = work[k, s]
    return totals


@inlined
def _set_growth(
    growth: Floats,
    row: int,
    to_go: int,
    steps_per_year: int,
    with_carvm: bool,
    start: int,
    count: int,
    work: Floats,
) -> None:
    """At the credited rate: in a step, in the steps to the next anniversary, and in a year."""
    for s in range(count):
        work[_STEP_GROWTH, s] = growth[row, unsigned(start + s)]
    for s in range(count if with_carvm else 0):
        work[_TO_ANNIVERSARY, s] = compounded(work[_STEP_GROWTH, s], to_go)
        work[_YEAR_GROWTH, s] = compounded(work[_STEP_GROWTH, s], steps_per_year)


@inlined
def _set_persistency(
    rates: Floats, place: int, fixed: float, steps: int, start: int, count: int, work: Floats
) -> None:
    """(1 - annual rate) ** (1 / steps)."""
    if place >= 0:
        persistency(rates[place, start : start + count], steps, work[_PERSISTENCY])
    else:
        persists = 1 - fixed if steps == 1 else (1 - fixed) ** (1 / steps)
        for s in range(count):
            work[_PERSISTENCY, s] = persists


@inlined
def _roll(
    c: Contract,
    year: PolicyYear,
    into_year: int,
    matures: bool,
    alive: float,
    not_annuitised: float,
    account: Floats,
    floor: Floats,
    policies: Floats,
    row: int,
    start: int,
    count: int,
    work: Floats,
) -> None:
    """Credit interest; then take deaths, annuitisations, the shock lapse, partial withdrawals
    and other lapses. `year` and `into_year` are those of the step's start."""
    shock = 1.0 if matures else c.shock_lapse if (into_year == 0) & year.free_exit else 0.0
    remaining, shock = alive * not_annuitised * (1 - shock), not_annuitised * shock
    free, charge = c.free_withdrawal, year.charge
    withdrawal_rate, floor_growth = 1 - c.after_withdrawals, c.floor_growth
    chargeable_share = 1 - free / c.partial_withdrawal if c.partial_withdrawal > free else 0.0
    free_on_lapse = 1.0 if lapse_at_once(c, year, into_year) else free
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
    c: Contract,
    years: NDArray[Any],
    survival: Floats,
    year: int,
    into_year: int,
    steps_per_year: int,
    guaranteed_until: int,
    account: Floats,
    floor: Floats,
    row: int,
    start: int,
    count: int,
    work: Floats,
) -> None:
    """The greatest present value, over today and each anniversary, of surrender then and of
    deaths until then. Deaths are paid at the year's end, and no market value adjustment applies.
    """
    free, elapsed = c.free_withdrawal, year * steps_per_year + into_year
    charge = charge_today = charge_on_date(years[c.schedule, year], into_year)
    guarantee_exceeds_discount = max(c.minimum_rate, c.nonforfeiture_rate) > c.valuation_rate
    weight, floor_growth = 1.0, 1.0  # weight: survival times discount
    is_first = True
    while weight > 0 and elapsed < c.maturity and year + 1 < years.shape[1]:
        if charge == 0 and elapsed >= guaranteed_until and not guarantee_exceeds_discount:
            break  # all can be taken, and waiting can only lose value
        # A policy that is past its maturity date is paid after one step.
        steps = min((year + 1) * steps_per_year, c.maturity) - elapsed
        floor_growth *= compounded(c.floor_growth, steps)
        weight *= compounded(c.discount, steps)
        alive = compounded(survival[year, c.life], steps)
        dying, weight = weight * (1 - alive), weight * alive
        year, elapsed = year + 1, elapsed + steps
        charge = 0.0 if elapsed >= c.maturity else charge_on_date(years[c.schedule, year], 0)
        is_guaranteed, at_minimum = elapsed <= guaranteed_until, compounded(c.minimum_growth, steps)
        for s in range(count):
            at = unsigned(start + s)
            fund, dead, best = work[_FUND, s], work[_DEAD, s], work[_BEST, s]
            credited = work[_YEAR_GROWTH, s]
            if is_first:
                fund, dead, best, credited = account[row, at], 0.0, 0.0, work[_TO_ANNIVERSARY, s]
            fund *= credited if is_guaranteed else at_minimum
            minimum = floor[row, at] * floor_growth
            dead += dying * max(fund, minimum)
            value = dead + weight * cash_value(fund, minimum, free, charge, 0.0)
            work[_FUND, s], work[_DEAD, s], work[_BEST, s] = fund, dead, greater(best, value)
        is_first = False
    for s in range(count):
        at, later = unsigned(start + s), work[_BEST, s]
        today = cash_value(account[row, at], floor[row, at], free, charge_today, 0.0)
        reserve = greater(today, 0.0 if is_first else later)
        work[_BEST, s] = reserve
        work[_CARVM, s] += reserve
