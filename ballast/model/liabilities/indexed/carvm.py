"""The reserve of one policy: AG 35 with updated market values, and then AG 33.

Present values are all taken to today, since each kind of payment has its own valuation rate.
"""

from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints, inlined, kernel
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
    rider_in,
)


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
    """By row, as the next two are: of the whole account, in any year after this one."""
    last_exit: Ints
    """The last policy year at whose end it could be best to surrender."""
    last_year: Ints
    """The same for any choice. After it, waiting can only lose value."""


@inlined
def _claim_weight(b: Basis, life: int, year: int, years_away: float, alive: float) -> float:
    weight: float = alive * (1 + b.claim_rate[life, year]) ** -years_away
    return weight


@kernel
def with_income(c: Contracts, b: Basis, a: Accounts, today: Today) -> Floats:
    """On the account value basis: at least the value of any rider income that has started."""
    found = np.empty((today.rows, a.value.shape[1]))
    for row in range(today.rows):
        life, share, growth = c.life[row], c.fixed_share[row], today.fixed_growth[today.term[row]]
        year, into_year = divmod(c.elapsed[row] + today.date, today.steps_per_year)
        left = 1 - into_year / today.steps_per_year
        alive = b.lives.survival[life, year] ** left
        annuity = _claim_weight(b, life, year, left, alive) * (1 + b.annuity[life, year])
        value, income, out = a.value[row], a.income[row], found[row]
        for s in range(len(out)):
            out[s] = max(accrued(value[s], share, growth[s]), annuity * income[s])
    return found


@kernel
def carvm(
    c: Contracts, t: Terms, b: Basis, a: Accounts, today: Today, price: Floats, fixed_rate: Floats
) -> Floats:
    """Goes forward on guaranteed terms, and then back by anniversary, keeping the best choice."""
    scenarios, width = a.value.shape[1], b.annuity.shape[1]
    found = np.zeros((today.rows, scenarios))
    weights, work = np.empty((3, width)), np.empty((5, scenarios))
    by_year = np.empty((3, width, scenarios))
    accounts, best, deaths = by_year[0], by_year[1], by_year[2]
    base, credits, later = work[0], work[1], work[2]
    for row in range(today.rows):
        if not a.policies[row].any():
            continue
        product, life, term = c.product[row], c.life[row], today.term[row]
        first, into_year = divmod(c.elapsed[row] + today.date, today.steps_per_year)
        left, started = 1 - into_year / today.steps_per_year, c.income_year[row] != NEVER
        end = _set_weights(b, life, first, left, weights)
        last = first if started else min(max(b.last_year[row], first), end)
        value, minimum, income = a.value[row], a.minimum[row], a.income[row]
        share, free, roll_up_base = (
            c.fixed_share[row],
            t.free_withdrawal[product],
            a.roll_up_base[row],
        )
        indexed = (1 - share) * (1 + b.surrender_rate[life]) ** left
        prices, rates, bases = price[term], fixed_rate[term], a.base[row]
        for s in range(scenarios):
            credits[s], base[s] = indexed * prices[s] + share * rates[s], bases[s]

        floor_growth, guaranteed = 1.0, b.guaranteed_credit[row]
        for year in range(first, last + 1):
            rider = rider_in(t, product, year, c.has_rider[row])
            opening = value if year == first else accounts[year - 1]
            account, choice, dead = accounts[year], best[year], deaths[year]
            floor_growth *= 1 + t.nonforfeiture_rate[product]
            living, dying, penalty = (
                weights[1, year],
                weights[2, year],
                t.penalty[product, year + 1],
            )
            for s in range(scenarios):
                account[s], base[s] = charge_and_grow(
                    rider, opening[s], opening[s] * credits[s], base[s], roll_up_base[s], income[s]
                )
                credits[s] = guaranteed
            for s in range(scenarios):
                floor = minimum[s] * floor_growth if account[s] > 0 else 0.0
                dead[s] = dying * max(account[s], floor)
                choice[s] = living * cash_value(account[s], floor, free * account[s], -penalty)
            factor = c.payout_factor[row] if started else b.lives.payout_factor[life, year]
            if c.has_rider[row] and factor > 0:
                away = left - first
                _try_income(
                    t,
                    b,
                    row,
                    product,
                    life,
                    year,
                    end,
                    away,
                    factor,
                    weights,
                    account,
                    work,
                    choice,
                )

        # A free withdrawal takes the same share of the account, the base and all that follows.
        for s in range(scenarios):
            later[s] = deaths[last, s] + best[last, s]
        for year in range(last - 1, first - 1, -1):
            account, choice, dead, living = (
                accounts[year],
                best[year],
                deaths[year],
                weights[1, year],
            )
            must_start = c.has_rider[row] and b.lives.payout_factor[life, year] > 0
            for s in range(scenarios):
                waiting = max(later[s], free * living * account[s] + (1 - free) * later[s])
                waiting = 0.0 if must_start & (account[s] <= 0) else waiting
                later[s] = dead[s] + max(choice[s], waiting)
        floor_growth = (1 + t.nonforfeiture_rate[product]) ** (1 - left)
        penalty, drawn = t.penalty[product, first], 0.0 if started else free
        annuity = _claim_weight(b, life, first, left, weights[0, first]) * (
            1 + b.annuity[life, first]
        )
        growth, out = today.fixed_growth[term], found[row]
        for s in range(scenarios):
            held = accrued(value[s], share, growth[s])
            cash = cash_value(held, minimum[s] * floor_growth, free * value[s], -penalty)
            greatest = max(cash, max(later[s], drawn * held + (1 - drawn) * later[s]))
            out[s] = annuity * income[s] if (held <= 0) & (income[s] > 0) else greatest
    return found


@inlined
def _set_weights(b: Basis, life: int, first: int, left: float, weights: Floats) -> int:
    """By policy year: survival to its end, and the values today of 1 paid then to the living and
    for those who died in it. Gives the last year that any reach."""
    living, dead = (1 + b.surrender_rate[life]) ** -left, (1 + b.death_rate[life]) ** -left
    discount, death_discount = 1 / (1 + b.surrender_rate[life]), 1 / (1 + b.death_rate[life])
    before, alive, year = 1.0, b.lives.survival[life, first] ** left, first
    while True:
        weights[0, year], weights[1, year] = alive, alive * living
        weights[2, year] = (before - alive) * dead
        if alive == 0 or year + 2 >= weights.shape[1]:
            return year
        year += 1
        before, alive = alive, alive * b.lives.survival[life, year]
        living, dead = living * discount, dead * death_discount


@inlined
def _try_income(
    t: Terms,
    b: Basis,
    row: int,
    product: int,
    life: int,
    start: int,
    end: int,
    away: float,
    factor: float,
    weights: Floats,
    account: Floats,
    work: Floats,
    best: Floats,
) -> None:
    """Raises `best` to the value of income from the end of year `start`, for life or until surrender.

    For 1 of base, each later account is linear in the opening one, x, and so is the value of all
    that is paid until it is spent. So scenarios are visited only in the years when some account is
    spent, or could be surrendered. The end of policy year y is y + `away` years from today.
    """
    base, ratios, for_life = work[0], work[3], work[4]
    lowest, highest = np.inf, 0.0
    for s in range(len(best)):
        ratios[s] = account[s] / base[s] if base[s] > 0 else 0.0
    for x in ratios:
        lowest, highest = x if x < lowest else lowest, x if x > highest else highest
    growth, charge = 1 + b.guaranteed_credit[row], t.rider_charge[product]
    grown, taken = 1.0, 0.0  # the account, before the year's income, is grown * x - taken
    paid_on_x, paid = 0.0, 0.0  # the value of earlier years' payments is paid_on_x * x + paid
    grown_before, taken_before = 0.0, -np.inf
    for year in range(start, end + 1):
        living, dying = weights[1, year], weights[2, year] if year > start else 0.0
        if grown * lowest - taken <= factor or year == end:
            claim = _claim_weight(b, life, year, away + year, weights[0, year])
            known = paid + claim * factor * (1 + b.annuity[life, year])
            for s in range(len(best)):  # as if it were spent now, unless it was before
                x = ratios[s]
                value = (
                    paid_on_x * x + known + (dying + living - claim) * max(grown * x - taken, 0.0)
                )
                for_life[s] = value if grown_before * x - taken_before > factor else for_life[s]
        if grown * highest - taken <= factor:
            break
        paid_on_x, paid = paid_on_x + dying * grown, paid + living * factor - dying * taken
        if year <= max(b.last_exit[row], start):
            kept = living * (1 - (1 - t.free_withdrawal[product]) * t.penalty[product, year + 1])
            for s in range(len(best)):
                rest = grown * ratios[s] - taken - factor
                value = base[s] * (paid_on_x * ratios[s] + paid + kept * rest)
                best[s] = max(best[s], value if rest > 0 else 0.0)
        grown_before, taken_before = grown, taken
        grown, taken = grown * growth, (taken + factor) * growth + charge
    for s in range(len(best)):
        best[s] = max(best[s], base[s] * for_life[s])
