"""The rates that are set when a guarantee ends."""

from ballast.model.core.compiled import Floats, Ints, inlined, kernel, step_persistency
from ballast.model.liabilities.deferred.inforce import NEVER, Contracts
from ballast.model.liabilities.deferred.kernels import Accounts


@kernel
def renew(
    c: Contracts,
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
        elapsed, schedule, minimum = c.elapsed[row] + date, c.schedule[row], c.minimum_rate[row]
        until = c.guarantee_end[schedule, elapsed // steps_per_year] * steps_per_year
        a.guaranteed_until[row] = until
        next_renewal[row] = until - c.elapsed[row] if until < c.maturity[row] else NEVER
        last_end = c.guarantee_end[schedule, max(elapsed - 1, 0) // steps_per_year]
        if len(a.at_issue) and last_end * steps_per_year == elapsed:
            index = c.mva_index[row]
            for s in range(scenarios):
                a.at_issue[row, s] = indexes[index, s]
        for s in range(scenarios):
            credited[row, s] = minimum if declared[i, s] < minimum else declared[i, s]
        before = rows[max(i - 1, 0)]
        if i and _are_alike(c, a, credited, row, before):
            a.cohort[row] = a.cohort[before]
            for s in range(scenarios):
                a.growth[row, s] = a.growth[before, s]
        else:
            a.cohort[row] = (date + 1) * len(credited) + row  # a number that no row has had
            step_persistency(credited[row], -1.0, steps_per_year, a.growth[row])


@inlined
def _are_alike(c: Contracts, a: Accounts, credited: Floats, row: int, other: int) -> bool:
    differing = 0
    for s in range(credited.shape[1]):
        differing += credited[row, s] != credited[other, s]
    for s in range(credited.shape[1] if len(a.at_issue) else 0):
        differing += a.at_issue[row, s] != a.at_issue[other, s]
    same_index = c.mva_index[row] == c.mva_index[other]
    return bool(differing == 0 and same_index and c.mva_limit[row] == c.mva_limit[other])
