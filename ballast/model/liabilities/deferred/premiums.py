"""Further premiums. One is paid on a date by those then in force, and earns interest from it."""

import numpy as np

from ballast.model.core.compiled import Floats, sum_rows
from ballast.model.core.ledger import COMMISSIONS, PREMIUMS, Ledger
from ballast.model.liabilities.deferred.inforce import ModelPoints
from ballast.model.liabilities.deferred.kernels import Accounts
from ballast.model.liabilities.deferred.schedules import POLICY_YEARS


class Premiums:
    """Its arrays are of the rows that pay any."""

    by_row = False
    """Whether there is one scenario, and totals are by row."""

    def __init__(self, points: ModelPoints, steps_per_year: int) -> None:
        self._rows = rows = points.planned_premium.nonzero()[0]
        self.are_paid = len(rows) > 0
        products = [points.products[row] for row in rows]
        self._steps_per_year = steps_per_year
        self._days = points.premium_days[rows]
        self._frequency = np.array([each.premium_frequency for each in products], np.int64)
        self._instalment = points.planned_premium[rows] / self._frequency
        self._persistency = np.array([each.premium_persistency for each in products])
        self._after_load = np.array([1 - each.premium_load for each in products])
        self._commission = np.array([each.premium_commission for each in products])
        self._to_floor = np.array(
            [each.nonforfeiture_share * (each.nonforfeiture_rate is not None) for each in products]
        )
        ages = [each.last_premium_age for each in products]
        last_age = np.array([POLICY_YEARS if age is None else age for age in ages], np.int64)
        years = last_age + 1 - points.contracts.issue_age[rows]
        self._last_instalment = years * self._frequency - 1
        """Counted from 0, at issue."""

    def collect(self, accounts: Accounts, date: int, ledger: Ledger) -> Floats:
        """Takes what fell due in the step that ends on a date. Returns what the accounts gained."""
        before, by_now = (
            np.minimum(
                (self._days + step * 360 // self._steps_per_year) * self._frequency // 360,
                self._last_instalment,
            )
            for step in (date - 1, date)
        )
        paying = self._persistency ** (date / self._steps_per_year)
        each = (by_now - before) * self._instalment * paying
        due = each.nonzero()[0]
        rows = self._rows[due]
        paid = each[due, None] * accounts.policies[rows]
        credited = self._after_load[due, None] * paid
        accounts.value[rows] += credited
        accounts.floor[rows] += self._to_floor[due, None] * paid

        def total(amounts: Floats) -> Floats:
            if self.by_row:
                return np.bincount(rows, amounts[:, 0], len(accounts.value)).astype(np.float64)
            return sum_rows(amounts)

        ledger.add(PREMIUMS, total(paid))
        if self._commission.any():
            ledger.add(COMMISSIONS, total(self._commission[due, None] * paid))
        return total(credited)
