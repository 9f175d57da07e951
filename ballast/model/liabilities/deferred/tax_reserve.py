"""The tax reserve of section 807(d), whose floor and cap apply to each contract."""

import numpy as np

from ballast.model.core.compiled import Floats, kernel
from ballast.model.liabilities.deferred.inforce import Contracts
from ballast.model.liabilities.deferred.kernels import Accounts, cash_value, charge_on_date


@kernel
def total_tax_reserve(
    contracts: Contracts,
    a: Accounts,
    reserves: Floats,
    share: float,
    date: int,
    steps_per_year: int,
) -> Floats:
    """`reserves` are the statutory ones, by row. The cash value has no market value adjustment."""
    account, floor = a.value, a.floor
    total = np.zeros(account.shape[1])
    for row in range(len(account)):
        c = contracts.rows[row]
        free, elapsed = c.free_withdrawal, c.elapsed + date
        if elapsed >= c.maturity:
            continue
        year, into_year = divmod(elapsed, steps_per_year)
        charge = charge_on_date(contracts.years[c.schedule, year], into_year)
        for s in range(len(total)):
            least = cash_value(account[row, s], floor[row, s], free, charge, 0.0)
            total[s] += min(max(share * reserves[row, s], least), reserves[row, s])
    return total
