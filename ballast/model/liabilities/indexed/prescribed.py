"""What the prescribed assumptions of VM-22 need to know about each row of indexed annuities."""

from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Floats, Ints, sum_rows
from ballast.model.liabilities.base import LiabilityContext
from ballast.model.liabilities.contracts import charge_years
from ballast.model.liabilities.indexed import lives
from ballast.model.liabilities.indexed.contracts import Accounts, Today, Withdrawals
from ballast.model.liabilities.indexed.inforce import IndexedInForce, ModelPoints
from ballast.model.liabilities.prescribed import rules
from ballast.model.liabilities.prescribed.applied import Prescribed
from ballast.model.liabilities.prescribed.lapses import indexed_base_lapses

_LEAST_MONEYNESS = 1e-6  # the lapse formula divides by it


class GuaranteedIncome:
    """The present value of a rider's income, on prescribed mortality and the valuation date's
    10-year Treasury yield. Income that has not started does so as soon as the contract allows."""

    def __init__(
        self, points: ModelPoints, context: LiabilityContext, prescribed: Prescribed
    ) -> None:
        self._c, factors, t = points.contracts, points.lives.payout_factor, points.terms
        width = factors.shape[1]
        alive = lives.survival(points.covered, prescribed.deaths("indexed", True), width)
        treasury = context.market.data.starting_curve.yield_at(rules.DISCOUNT_TENOR)
        self._discount = alive / (1 + treasury)
        """With survival. This and the next three are by life and policy year, at its start."""
        self._of_income, self._of_base, self._of_roll_up_base = np.zeros((3, *factors.shape))
        """The value of 1 a year once income has started; and until then, of 1 in each base."""
        product = np.array([life.product for life in points.covered])
        for year in range(width - 2, -1, -1):
            from_then = 1 + self._of_income[:, year + 1]
            may_start, rolls_up = factors[:, year] > 0, year < t.roll_up_years[product]
            of_base = np.where(may_start, factors[:, year] * from_then, self._of_base[:, year + 1])
            simple = of_base * rolls_up * t.simple_roll_up[product]
            simple += np.where(may_start, 0.0, self._of_roll_up_base[:, year + 1])
            compound = of_base * (1 + rolls_up * t.compound_roll_up[product])
            self._of_income[:, year] = self._discount[:, year] * from_then
            self._of_base[:, year] = self._discount[:, year] * compound
            self._of_roll_up_base[:, year] = self._discount[:, year] * simple

    def _today(self, table: Floats, rows: Ints, today: Today) -> Floats:
        years, gone = np.divmod(self._c.elapsed[rows] + today.date, today.steps_per_year)
        cells = self._c.life[rows], years
        since = self._discount[cells] ** (gone / today.steps_per_year)
        values: Floats = np.divide(table[cells], since, out=np.zeros(len(rows)), where=since > 0)
        return values[:, None]

    def moneyness(self, rows: Ints, a: Accounts, today: Today) -> Floats:
        """Over the account value of these rows. It is 1 with no rider, or no account value."""
        growth = today.fixed_growth[today.term[rows]] - 1
        account = a.value[rows] * (1 + self._c.fixed_share[rows, None] * growth)
        income, base = a.income[rows], a.base[rows]
        waiting = base * self._today(self._of_base, rows, today)
        waiting += a.roll_up_base[rows] * self._today(self._of_roll_up_base, rows, today)
        value = np.where(income > 0, income * self._today(self._of_income, rows, today), waiting)
        ratio = np.divide(
            value, account, out=np.ones(value.shape), where=(base > 0) & (account > 0)
        )
        return np.maximum(ratio, _LEAST_MONEYNESS)

    def of_empty_accounts(self, a: Accounts, today: Today) -> Floats:
        """By scenario, of all the policies that are paid income and have no account value."""
        rows = self._c.has_rider[: today.rows].nonzero()[0]
        values = a.income[rows]
        values *= a.value[rows] <= 0
        values *= a.policies[rows]
        values *= self._today(self._of_income, rows, today)
        return sum_rows(values)


class PrescribedRows:
    """Each part is None unless its assumption is switched on, and it has something to act on."""

    def __init__(
        self, in_force: Sequence[IndexedInForce], points: ModelPoints, context: LiabilityContext
    ) -> None:
        self._points, c = points, points.contracts
        lapses, expenses = context.prescribes("lapses"), context.prescribes("expenses")
        income = None
        if (either := lapses or expenses) and c.has_rider.any():
            income = GuaranteedIncome(points, context, either)
        self.income_for_lapses = income if lapses else None
        self.income_for_expenses = income if expenses else None
        self.base_lapses = _base_lapses(points, context, lapses) if lapses else None
        """By life and policy year."""
        self._withdrawals = None
        if prescribed := context.prescribes("withdrawals"):
            policies = [in_force[k].policy for k in points.parent]
            self._withdrawals = prescribed.withdrawals(
                points.issue_age.astype(np.int64),
                np.array([prescribed.is_qualified(policy.qualified) for policy in policies]),
                c.has_rider,
                np.array([policy.automatic_share for policy in policies]),
            )

    def withdrawals(self, date: int, steps_per_year: int) -> Withdrawals:
        """On any anniversary at the end of the step that starts on this date."""
        own, c, t = self._points.withdrawals, self._points.contracts, self._points.terms
        if self._withdrawals is None:
            return own
        years = (c.elapsed + date) // steps_per_year
        rates, from_table = self._withdrawals.rates(years)
        waiting, is_charged = c.payout_factor == 0, t.penalty[c.product, years] > 0
        return Withdrawals(np.where(waiting, rates, own.rate), waiting & from_table & is_charged)


def _base_lapses(points: ModelPoints, context: LiabilityContext, prescribed: Prescribed) -> Floats:
    """By the age of the first-named life."""
    s, width = prescribed.figures, points.charge.shape[1]
    years = [charge_years(product.surrender_charges) for product in context.products]
    keys = [(life.has_rider, life.people[0][1], years[life.product]) for life in points.covered]
    rates = {
        (rider, age, n): indexed_base_lapses(
            s.rider_lapses if rider else s.indexed_lapses, age, n, width
        )
        for rider, age, n in set(keys)
    }
    return np.array([rates[key] for key in keys])
