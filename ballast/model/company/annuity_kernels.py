"""One step of a deferred annuity. Arrays are (row, scenario), and hold each row's totals."""

import numpy as np

from ballast.model.company.inforce import Contracts
from ballast.model.compiled import Floats, Ints, exp, inlined, kernel, log, staying


@inlined
def cash_value(account: float, floor: float, free: float, charge: float, mva: float) -> float:
    return max(account * (1 + (1 - free) * (mva - charge)), floor)


@inlined
def charge_on_date(c: Contracts, row: int, elapsed: int, steps_per_year: int) -> float:
    year, into_year = divmod(elapsed, steps_per_year)
    free_exit = into_year == 0 and c.window[c.terms[row], year]
    return 0.0 if free_exit else c.charge[c.terms[row], year]


@kernel
def set_rates(
    c: Contracts,
    rows: Ints,
    declared: Floats,
    steps_per_year: int,
    credited: Floats,
    growth: Floats,
) -> None:
    for i, row in enumerate(rows):
        minimum = c.minimum_rate[row]
        for s in range(credited.shape[1]):
            credited[row, s] = minimum if declared[i, s] < minimum else declared[i, s]
        for s in range(credited.shape[1]):
            growth[row, s] = staying(-credited[row, s], steps_per_year)


@kernel
def adjust_to_market(
    c: Contracts, date: int, steps_per_year: int, at_issue: Floats, indexes: Floats, mva: Floats
) -> None:
    """The market value adjustment on a date, under the guarantee of the step that ends on it."""
    for row in range(len(mva)):
        elapsed = c.elapsed[row] + date
        year = max(elapsed - 1, 0) // steps_per_year
        years_left = c.guarantee_end[c.terms[row], year] - elapsed / steps_per_year
        if c.adjusted[c.terms[row], year]:
            tenor, margin, limit = c.mva_tenor[row], c.mva_margin[row], c.mva_limit[row]
            for s in range(mva.shape[1]):
                ratio = (1 + at_issue[row, s]) / (1 + indexes[tenor, s] + margin)
                mva[row, s] = min(max(exp(years_left * log(ratio)) - 1, -limit), limit)
        elif c.adjusted[c.terms[row], 0]:
            mva[row] = 0.0


@kernel
def cash_ratios(
    c: Contracts, charges: Floats, account: Floats, floor: Floats, mva: Floats, out: Floats
) -> Floats:
    for row in range(len(account)):
        free, charge = c.free[row], charges[row]
        for s in range(account.shape[1]):
            held = account[row, s]
            value = cash_value(held, floor[row, s], free, charge, mva[row, s])
            out[row, s] = value / held if held > 1e-200 else 1.0
    return out


@kernel
def total_cash_value(
    c: Contracts, date: int, steps_per_year: int, account: Floats, floor: Floats, mva: Floats
) -> Floats:
    total = np.zeros(account.shape[1])
    for row in range(len(account)):
        free, charge = c.free[row], charge_on_date(c, row, c.elapsed[row] + date, steps_per_year)
        for s in range(len(total)):
            total[s] += cash_value(account[row, s], floor[row, s], free, charge, mva[row, s])
    return total


@kernel
def roll(
    c: Contracts,
    date: int,
    steps_per_year: int,
    growth: Floats,
    lapse: Floats,
    mva: Floats,
    account: Floats,
    floor: Floats,
    policies: Floats,
) -> Floats:
    """Credit interest; then pay deaths, the shock lapse, partial withdrawals and other lapses.

    Returns totals by scenario: interest, deaths, withdrawals, surrenders, account value released.
    """
    scenarios = account.shape[1]
    totals = np.zeros((5, scenarios))
    stay = np.empty(scenarios)
    for row in range(len(account)):
        elapsed, terms = c.elapsed[row] + date, c.terms[row]
        year, into_year = divmod(elapsed, steps_per_year)
        alive = staying(c.death_rate[c.life[row], year], steps_per_year)
        shock = c.shock[row] if into_year == 0 and c.window[terms, year] else 0.0
        if elapsed + 1 >= c.maturity[row]:
            shock = 1.0
        remaining = alive * (1 - shock)
        free, charge = c.free[row], c.charge[terms, year]
        drawn = 1 - staying(c.partial[row], steps_per_year)
        unfree = 1 - free / c.partial[row] if c.partial[row] > free else 0.0
        floor_growth = staying(-c.nonforfeiture_rate[row], steps_per_year)

        for s in range(scenarios):
            stay[s] = staying(lapse[row, s], steps_per_year)
        for s in range(scenarios):
            policies[row, s] *= remaining * stay[s]
        for s in range(scenarios):
            opening, adjustment = account[row, s], mva[row, s]
            grown, minimum = opening * growth[row, s], floor[row, s] * floor_growth
            in_full = max(grown, minimum)
            withdrawn = grown * remaining * drawn
            left = grown * remaining - withdrawn
            minimum = max(minimum * remaining - withdrawn, 0.0)
            lapsed = (1 - stay[s]) * cash_value(left, minimum, free, charge, adjustment)
            closing = left * stay[s]
            floor[row, s] = minimum * stay[s]
            account[row, s] = closing
            totals[0, s] += grown - opening
            totals[1, s] += in_full * (1 - alive)
            totals[2, s] += withdrawn * max(1 + unfree * (adjustment - charge), 0.0)
            totals[3, s] += in_full * alive * shock + lapsed
            totals[4, s] += grown - closing
    return totals


@kernel
def carvm(
    c: Contracts,
    date: int,
    steps_per_year: int,
    guaranteed_until: Ints,
    credited: Floats,
    account: Floats,
    floor: Floats,
) -> Floats:
    """The greatest present value, over today and each anniversary, of surrender then and of
    deaths until then. Deaths are paid at the year's end, and no market value adjustment applies.
    """
    scenarios = account.shape[1]
    total, best = np.zeros(scenarios), np.empty(scenarios)
    fund, deaths = np.empty(scenarios), np.empty(scenarios)
    for row in range(len(account)):
        elapsed, free = c.elapsed[row] + date, c.free[row]
        if elapsed >= c.maturity[row]:
            continue
        charge = charge_on_date(c, row, elapsed, steps_per_year)
        for s in range(scenarios):
            best[s] = cash_value(account[row, s], floor[row, s], free, charge, 0.0)
        for s in range(scenarios):
            fund[s], deaths[s] = account[row, s], 0.0
        outgrows = max(c.minimum_rate[row], c.nonforfeiture_rate[row]) > c.valuation_rate[row]
        weight, floor_growth = 1.0, 1.0  # weight: survival times discount
        while weight > 0 and elapsed < c.maturity[row]:
            if charge == 0 and elapsed >= guaranteed_until[row] and not outgrows:
                break  # all can be taken, and waiting can only lose value
            year = elapsed // steps_per_year
            if year + 1 >= c.charge.shape[1]:
                break
            # A policy that is past its maturity date is paid after one step.
            following = min((year + 1) * steps_per_year, c.maturity[row])
            part, elapsed = (following - elapsed) / steps_per_year, following
            if elapsed > guaranteed_until[row]:
                fund *= exp(part * log(1 + c.minimum_rate[row]))
            elif part < 1:
                for s in range(scenarios):
                    fund[s] *= exp(part * log(1 + credited[row, s]))
            else:
                for s in range(scenarios):
                    fund[s] *= 1 + credited[row, s]
            floor_growth *= exp(part * log(1 + c.nonforfeiture_rate[row]))
            weight *= exp(-part * log(1 + c.valuation_rate[row]))
            alive = exp(part * log(1 - c.death_rate[c.life[row], year]))
            dying, weight = weight * (1 - alive), weight * alive
            matured = elapsed >= c.maturity[row]
            charge = 0.0 if matured else charge_on_date(c, row, elapsed, steps_per_year)
            for s in range(scenarios):
                minimum = floor[row, s] * floor_growth
                deaths[s] += dying * max(fund[s], minimum)
                value = deaths[s] + weight * cash_value(fund[s], minimum, free, charge, 0.0)
                best[s] = max(best[s], value)
        for s in range(scenarios):
            total[s] += best[s]
    return total
