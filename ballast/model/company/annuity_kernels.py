"""One step of a deferred annuity. Arrays are (row, scenario), and hold each row's totals."""

import numpy as np

from ballast.model.company.inforce import Contracts
from ballast.model.compiled import Flags, Floats, Ints, compounded, exp, inlined, kernel, staying


@inlined
def cash_value(account: float, floor: float, free: float, charge: float, mva: float) -> float:
    return max(account * (1 + (1 - free) * (mva - charge)), floor)


@inlined
def charge_on_date(
    charges: Floats, windows: Flags, terms: int, elapsed: int, steps_per_year: int
) -> float:
    year, into_year = divmod(elapsed, steps_per_year)
    charge: float = charges[terms, year]
    return 0.0 if (into_year == 0) & windows[terms, year] else charge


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
    """The market value adjustment on a date, under the guarantee of the step that ends on it.

    `at_issue` is ln(1 + index) by row, and `indexes` is ln(1 + index + margin) by kind of index.
    """
    for row in range(len(mva)):
        elapsed = c.elapsed[row] + date
        if elapsed > c.maturity[row]:
            continue
        year = max(elapsed - 1, 0) // steps_per_year
        years_left = c.guarantee_end[c.terms[row], year] - elapsed / steps_per_year
        if c.adjusted[c.terms[row], year]:
            index, limit = c.mva_index[row], c.mva_limit[row]
            for s in range(mva.shape[1]):
                factor = exp(years_left * (at_issue[row, s] - indexes[index, s]))
                mva[row, s] = min(max(factor - 1, -limit), limit)
        elif c.adjusted[c.terms[row], 0]:
            for s in range(mva.shape[1]):
                mva[row, s] = 0.0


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
        free, elapsed = c.free[row], c.elapsed[row] + date
        charge = charge_on_date(c.charge, c.window, c.terms[row], elapsed, steps_per_year)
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

    Returns totals by scenario: the account value with interest, deaths, withdrawals, surrenders,
    and the closing account value and number of policies.
    """
    scenarios = account.shape[1]
    totals, stay = np.zeros((6, scenarios)), np.empty(scenarios)
    credited, deaths, withdrawals = totals[0], totals[1], totals[2]
    surrenders, closing, in_force = totals[3], totals[4], totals[5]
    for row in range(len(account)):
        elapsed, terms = c.elapsed[row] + date, c.terms[row]
        if elapsed >= c.maturity[row]:
            continue
        year, into_year = divmod(elapsed, steps_per_year)
        alive = c.survival[c.life[row], year]
        shock = c.shock[row] if into_year == 0 and c.window[terms, year] else 0.0
        if elapsed + 1 >= c.maturity[row]:
            shock = 1.0
        remaining = alive * (1 - shock)
        free, charge = c.free[row], c.charge[terms, year]
        drawn, floor_growth = 1 - c.undrawn[row], c.floor_growth[row]
        unfree = 1 - free / c.partial[row] if c.partial[row] > free else 0.0

        first, differing = lapse[row, 0], 0
        for s in range(scenarios):
            differing += lapse[row, s] != first
        if differing:
            for s in range(scenarios):
                stay[s] = staying(lapse[row, s], steps_per_year)
        else:
            first = staying(first, steps_per_year)
            for s in range(scenarios):
                stay[s] = first
        for s in range(scenarios):
            grown, minimum = account[row, s] * growth[row, s], floor[row, s] * floor_growth
            in_full, withdrawn = max(grown, minimum), grown * remaining * drawn
            left, minimum = grown * remaining - withdrawn, max(minimum * remaining - withdrawn, 0.0)
            adjustment, stays = mva[row, s], stay[s]
            lapsed = (1 - stays) * cash_value(left, minimum, free, charge, adjustment)
            count = policies[row, s] * (remaining * stays)
            account[row, s], floor[row, s], policies[row, s] = left * stays, minimum * stays, count
            credited[s] += grown
            deaths[s] += in_full * (1 - alive)
            withdrawals[s] += withdrawn * max(1 + unfree * (adjustment - charge), 0.0)
            surrenders[s] += in_full * alive * shock + lapsed
            closing[s] += left * stays
            in_force[s] += count
    return totals


@kernel
def carvm(
    c: Contracts,
    date: int,
    steps_per_year: int,
    guaranteed_until: Ints,
    growth: Floats,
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
        elapsed, free, terms = c.elapsed[row] + date, c.free[row], c.terms[row]
        if elapsed >= c.maturity[row]:
            continue
        charge = charge_on_date(c.charge, c.window, terms, elapsed, steps_per_year)
        for s in range(scenarios):
            best[s] = cash_value(account[row, s], floor[row, s], free, charge, 0.0)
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
            steps = min((year + 1) * steps_per_year, c.maturity[row]) - elapsed
            elapsed += steps
            if elapsed > guaranteed_until[row]:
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
            charge = charge_on_date(c.charge, c.window, terms, elapsed, steps_per_year)
            charge = 0.0 if elapsed >= c.maturity[row] else charge
            for s in range(scenarios):
                minimum = floor[row, s] * floor_growth
                dead = deaths[s] + dying * max(fund[s], minimum)
                value = dead + weight * cash_value(fund[s], minimum, free, charge, 0.0)
                deaths[s], best[s] = dead, max(best[s], value)
        for s in range(scenarios):
            total[s] += best[s]
    return total
