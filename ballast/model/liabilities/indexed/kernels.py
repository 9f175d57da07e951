"""One step of an indexed annuity, and what it would pay on surrender."""

from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel
from ballast.model.core.roots import persistency
from ballast.model.liabilities.indexed.contracts import (
    Accounts,
    Contracts,
    Lives,
    Terms,
    Today,
    Withdrawals,
)


class Totals(NamedTuple):
    """Of all the rows in one step, by scenario."""

    with_interest: Floats
    """The account value before anything is taken from it."""
    rider_charges: Floats
    withdrawals: Floats
    rider_claims: Floats
    deaths: Floats
    surrenders: Floats
    account_value: Floats
    policies: Floats


class Rider(NamedTuple):
    """Its terms on one anniversary."""

    charge: float
    simple_roll_up: float
    compound_roll_up: float
    stacking: float
    step_up: float


@inlined
def rider_in(t: Terms, product: int, year: int, has_rider: bool) -> Rider:
    grows = 1.0 if has_rider and year < t.roll_up_years[product] else 0.0
    return Rider(
        t.rider_charge[product],
        grows * t.simple_roll_up[product],
        grows * t.compound_roll_up[product],
        grows * t.stacking[product],
        1.0 if has_rider and t.step_up[product] else 0.0,
    )


@inlined
def charge_and_grow(
    r: Rider, account: float, credits: float, base: float, roll_up_base: float, income: float
) -> tuple[float, float]:
    """The account and the base on an anniversary, before any withdrawal."""
    account = max(account + credits - r.charge * base, 0.0)
    growth = r.simple_roll_up * roll_up_base + r.compound_roll_up * base + r.stacking * credits
    return account, max(base + (0.0 if income > 0 else growth), r.step_up * account)


@inlined
def income_due(
    income: float, opening: float, account: float, base: float, locked: float, if_spent: float
) -> float:
    """`locked` is the payout factor of a row whose income is due by now, and otherwise 0. Charges
    that empty any other row's account start its income, at the factor `if_spent`."""
    factor = locked if locked > 0 else 0.0 if account > 0 else if_spent
    return income if (income > 0) & (opening <= 0) else max(income, factor * base)


@inlined
def accrued(value: float, fixed_share: float, fixed_growth: float) -> float:
    return value * (1 + fixed_share * (fixed_growth - 1))


@inlined
def cash_value(account: float, minimum: float, free: float, adjustment: float) -> float:
    return max(account + max(account - free, 0.0) * adjustment, minimum)


@inlined
def count_of_nonzero(amounts: Floats) -> int:
    """Unlike `any` and `all`, it vectorises."""
    count = 0
    for s in range(len(amounts)):
        count += amounts[s] != 0
    return count


@inlined
def _adjustments(
    c: Contracts, t: Terms, today: Today, row: int, year: int, adjustment: Floats
) -> None:
    """The market value adjustment, less the penalty of this policy year."""
    product = c.product[row]
    penalty, limit = t.penalty[product, year], t.mva_limit[product]
    years_left = t.mva_years[product] - (c.elapsed[row] + today.date) / today.steps_per_year
    if years_left > 0 and limit > 0:
        at_issue, index = c.mva_at_issue[row], today.mva_index[product]
        for s in range(len(adjustment)):
            factor = exp(years_left * (at_issue - index[s]))
            adjustment[s] = min(max(factor - 1, -limit), limit) - penalty
    else:
        for s in range(len(adjustment)):
            adjustment[s] = -penalty


@kernel
def advance(
    c: Contracts,
    t: Terms,
    lives: Lives,
    a: Accounts,
    today: Today,
    credit: Floats,
    lapse: Floats,
    holder: Ints,
    withdrawals: Withdrawals,
    by_row: bool,
) -> Floats:
    """Through the step that ends today: any anniversary, then deaths, then lapses. Gives `Totals`.

    `holder` is the row that had each row's lives as the step opened, and so has their lapse rates.
    With `by_row` there is one scenario, and the totals are by row.
    """
    scenarios, per_year = a.value.shape[1], today.steps_per_year
    sums, work = np.zeros((8, scenarios)), np.ones((7, scenarios))
    of_rows = np.zeros((8, len(a.value) if by_row else 0))
    totals = Totals(sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7])
    with_interest, _, _, _, deaths, surrenders, closing, in_force = totals
    adjustment, persisting, account, free = work[0], work[1], work[2], work[3]
    for row in range(today.rows):
        product, term = c.product[row], today.term[row]
        year, into_year = divmod(c.elapsed[row] + today.date - 1, per_year)
        alive = lives.survival[c.life[row], year] ** (1 / per_year)
        _adjustments(c, t, today, row, year, adjustment)
        value, minimum, policies = a.value[row], a.minimum[row], a.policies[row]
        if count_of_nonzero(value):
            persistency(lapse[holder[row]], per_year, persisting)
        share, growth, allowed = (
            c.fixed_share[row],
            today.fixed_growth[term],
            t.free_withdrawal[product],
        )
        for s in range(scenarios):
            account[s], free[s] = accrued(value[s], share, growth[s]), allowed * value[s]
            with_interest[s] += policies[s] * account[s]
        floor_growth = (1 + t.nonforfeiture_rate[product]) ** ((into_year + 1) / per_year)
        if into_year + 1 == per_year:
            _anniversary(c, t, lives, a, withdrawals, row, year, alive, credit[term], work, totals)
            floor_growth = 1.0
        for s in range(scenarios):
            held, floor, count = account[s], minimum[s] * floor_growth, policies[s]
            persists = persisting[s]
            persisters = count * alive * (persists if held > 0 else 1.0)
            surrender = cash_value(held, floor, free[s], adjustment[s])
            deaths[s] += count * (1 - alive) * max(held, floor)
            surrenders[s] += (count * alive - persisters) * surrender
            policies[s] = persisters
        for s in range(scenarios):
            closing[s] += policies[s] * account[s]
            in_force[s] += policies[s]
        for k in range(len(sums) if by_row else 0):
            of_rows[k, row], sums[k, 0] = sums[k, 0], 0.0
    return of_rows if by_row else sums


@inlined
def _anniversary(
    c: Contracts,
    t: Terms,
    lives: Lives,
    a: Accounts,
    withdrawals: Withdrawals,
    row: int,
    year: int,
    alive: float,
    credit: Floats,
    work: Floats,
    totals: Totals,
) -> None:
    """The index credit; the rider's charge, base and income; then other withdrawals."""
    product, adjustment, account, free = c.product[row], work[0], work[2], work[3]
    value, minimum, policies = a.value[row], a.minimum[row], a.policies[row]
    bases, roll_up_base, incomes = a.base[row], a.roll_up_base[row], a.income[row]
    rider, indexed = rider_in(t, product, year, c.has_rider[row]), 1 - c.fixed_share[row]
    locked, if_spent = c.payout_factor[row], lives.payout_factor[c.life[row], year]
    rate, is_capped = withdrawals.rate[row], withdrawals.is_capped[row]
    floor_growth = 1 + t.nonforfeiture_rate[product]
    # In several loops, since one that uses so many arrays would not vectorise.
    drawn, share_left, due = work[4], work[5], work[6]
    for s in range(len(value)):
        opening, count = value[s], policies[s]
        index_credit = opening * indexed * credit[s]
        credited = account[s] + index_credit
        held, base = charge_and_grow(
            rider, opening, credited - opening, bases[s], roll_up_base[s], incomes[s]
        )
        due[s] = income_due(incomes[s], opening, held, base, locked, if_spent)
        account[s], bases[s] = held, base
        totals.with_interest[s] += count * index_credit
        totals.rider_charges[s] += count * (credited - held)
        share_left[s] = 1 - rate
    for s in range(len(value) if is_capped else 0):
        share_left[s] = 1 - min(rate, free[s] / max(account[s], 1e-200))
    for s in range(len(value)):
        held, income, count = account[s], due[s], policies[s]
        taken = min(income, held)
        share = share_left[s] if held > taken else 1.0
        excess = (held - taken) * (1 - share)
        chargeable = max(excess - max(free[s] - taken, 0.0), 0.0)
        totals.withdrawals[s] += count * (taken + max(excess + chargeable * adjustment[s], 0.0))
        totals.rider_claims[s] += count * alive * (income - taken)
        free[s], drawn[s], share_left[s] = max(free[s] - taken - excess, 0.0), taken, share
    for s in range(len(value)):
        rest, share, base, income = account[s] - drawn[s], share_left[s], bases[s], due[s]
        left, floor = rest * share, minimum[s] * floor_growth - drawn[s] - rest * (1 - share)
        minimum[s] = max(floor, 0.0) if left > 0 else 0.0
        value[s], account[s], bases[s], incomes[s] = left, left, base * share, income * share
        roll_up_base[s] *= share
        # Adding 0 avoids a masked store, as in `greater`.
        policies[s] = (policies[s] if left + (base + income) * share > 0 else 0.0) + 0.0


@kernel
def cash_values(c: Contracts, t: Terms, a: Accounts, today: Today, as_ratio: bool) -> Floats:
    """Of one policy, or over its account value. On an anniversary the new year's terms apply."""
    found, adjustment = np.empty((today.rows, a.value.shape[1])), np.empty(a.value.shape[1])
    for row in range(today.rows):
        product, share = c.product[row], c.fixed_share[row]
        year, into_year = divmod(c.elapsed[row] + today.date, today.steps_per_year)
        _adjustments(c, t, today, row, year, adjustment)
        floor_growth = (1 + t.nonforfeiture_rate[product]) ** (into_year / today.steps_per_year)
        value, minimum, growth = a.value[row], a.minimum[row], today.fixed_growth[today.term[row]]
        allowed, out = t.free_withdrawal[product], found[row]
        for s in range(len(out)):
            held = accrued(value[s], share, growth[s])
            cash = cash_value(held, minimum[s] * floor_growth, allowed * value[s], adjustment[s])
            out[s] = (cash / held if held > 1e-200 else 1.0) if as_ratio else cash
    return found


@kernel
def weighted(amounts: Floats, places: Ints, weights: Floats) -> Floats:
    """By scenario: the sum over rows of `weights[row]` times `amounts[places[row]]`."""
    total = np.zeros(weights.shape[1])
    for row, place in enumerate(places):
        for s in range(len(total)):
            total[s] += weights[row, s] * amounts[place, s]
    return total


@kernel
def tax_reserve(reserve: Floats, cash: Floats, policies: Floats, share: float) -> Floats:
    total = np.zeros(reserve.shape[1])
    for row in range(len(reserve)):
        for s in range(len(total)):
            each = min(max(share * reserve[row, s], cash[row, s]), reserve[row, s])
            total[s] += policies[row, s] * each
    return total


@kernel
def set_moneyness(a: Accounts, rows: Ints, highest: float, moneyness: Floats) -> None:
    for row in rows:
        values, bases, out = a.value[row], a.base[row], moneyness[row]
        for s in range(len(out)):
            ratio = min(bases[s] / values[s], highest)
            out[s] = ratio if (bases[s] > 0) & (values[s] > 0) else 1.0
