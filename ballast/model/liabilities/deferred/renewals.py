"""The rates that are set when a guarantee ends."""

from ballast.model.core.compiled import Floats, Ints, inlined, kernel, step_persistency
from ballast.model.liabilities.deferred.inforce import NEVER, Contracts
from ballast.model.liabilities.deferred.kernels import Accounts


@kernel
def renew(
    contracts: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    rows: Ints,
    declared: Floats,
    indexes: Floats,
    credited: Floats,
    next_renewal: Ints,
) -> None:
    """Sets the credited rate of these rows, and the adjustment's index where a guarantee begins.

    `indexes` is ln(1 + index) by kind of index. `next_renewal` is a date, by row.
    """
    scenarios = credited.shape[1]
    for i in range(len(rows)):
        row = rows[i]
        c = contracts.rows[row]
        elapsed, years, minimum = c.elapsed + date, contracts.years[c.schedule], c.minimum_rate
        until = years[elapsed // steps_per_year].guarantee_end * steps_per_year
        a.guaranteed_until[row] = until
        next_renewal[row] = until - c.elapsed if until < c.maturity else NEVER
        last_end = years[max(elapsed - 1, 0) // steps_per_year].guarantee_end
        if len(a.at_issue) and last_end * steps_per_year == elapsed:
            index = c.mva_index
            for s in range(scenarios):
                a.at_issue[row, s] = indexes[index, s]
        for s in range(scenarios):
            credited[row, s] = minimum if declared[i, s] < minimum else declared[i, s]
        before = rows[max(i - 1, 0)]
        other = contracts.rows[before]
        same_terms = (c.mva_index == other.mva_index) & (c.mva_limit == other.mva_limit)
        if i and same_terms and _equal(credited, row, before) and _equal(a.at_issue, row, before):
            a.cohort[row] = a.cohort[before]
            for s in range(scenarios):
                a.growth[row, s] = a.growth[before, s]
        else:
            a.cohort[row] = (date + 1) * len(credited) + row  # a number that no row has had
            step_persistency(credited[row], -1.0, steps_per_year, a.growth[row])


@inlined
def _equal(values: Floats, row: int, other: int) -> bool:
    differing = 0
    for s in range(values.shape[1] if len(values) else 0):
        differing += values[row, s] != values[other, s]
    return differing == 0
