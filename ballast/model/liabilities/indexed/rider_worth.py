"""What the riders in force would cost the company, beyond their cash values."""

import numpy as np

from ballast.model.core.compiled import Floats, Ints, kernel
from ballast.model.liabilities.indexed.contracts import Accounts, Contracts, Lives, Terms, Today
from ballast.model.liabilities.indexed.kernels import charge_and_grow, income_due, rider_in
from ballast.model.rates.market import Market

CURVE_MONTHS = 360


def discount_by_month(market: Market, years: int) -> Floats:
    """On the day's Treasury curve. Beyond 30 years, the last year's forward rates repeat."""
    known = market.discount_to(CURVE_MONTHS)[: CURVE_MONTHS + 1]
    by_year, yearly = [known], known[-1] / known[-13]
    for _ in range(years - CURVE_MONTHS // 12):
        by_year.append(by_year[-1][-12:] * yearly)
    return np.concatenate(by_year)


@kernel
def rider_worth(
    c: Contracts,
    t: Terms,
    lives: Lives,
    a: Accounts,
    today: Today,
    holder: Ints,
    shares: Floats,
    cost: Floats,
    fixed_rate: Floats,
    discount: Floats,
    by_row: bool,
) -> Floats:
    """By scenario, or `by_row` in one: each cohort's claims less its charges, if that is positive.

    A cohort's lives are a share of those in the row `holder`. They neither lapse nor take other
    withdrawals, and each year their accounts are credited this year's option cost and fixed rate.
    """
    scenarios, per_year = a.value.shape[1], today.steps_per_year
    total, work = np.zeros(len(holder) if by_row else scenarios), np.empty((5, scenarios))
    account, base, income, credits, worth = work[0], work[1], work[2], work[3], work[4]
    for row in range(len(holder)):
        if not (c.has_rider[row] and shares[row] > 0):
            continue
        source, life, share = holder[row], c.life[row], c.fixed_share[row]
        year, into_year = divmod(c.elapsed[row] + today.date, per_year)
        term, roll_up_base = today.term[source], a.roll_up_base[source]
        for s in range(scenarios):
            account[s], base[s], income[s] = (
                a.value[source, s],
                a.base[source, s],
                a.income[source, s],
            )
            credits[s], worth[s] = (1 - share) * cost[term, s] + share * fixed_rate[term, s], 0.0
        month = (per_year - into_year) * 12 // per_year
        alive = lives.survival[life, year] ** (month / 12)
        while alive > 0 and month < len(discount) and year + 1 < lives.survival.shape[1]:
            rider, factors = rider_in(t, c.product[row], year, True), discount[month]
            locked = c.payout_factor[row] if year >= c.income_year[row] else 0.0
            if_spent = lives.payout_factor[life, year]
            for s in range(scenarios):
                opening, credit = account[s], account[s] * credits[s]
                held, grown = charge_and_grow(
                    rider, opening, credit, base[s], roll_up_base[s], income[s]
                )
                due = income_due(income[s], opening, held, grown, locked, if_spent)
                worth[s] += alive * factors[s] * (max(due - held, 0.0) - (opening + credit - held))
                account[s], base[s], income[s] = max(held - due, 0.0), grown, due
            year, month = year + 1, month + 12
            alive *= lives.survival[life, year]
        for s in range(scenarios):
            total[row if by_row else s] += shares[row] * a.policies[source, s] * max(worth[s], 0.0)
    return total
