"""VM-22's prescribed expense on the present value of benefits, for want of an account value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, sum_rows
from ballast.model.liabilities.base import LiabilityContext
from ballast.model.liabilities.payout.cohorts import Cohorts
from ballast.model.liabilities.payout.kernels import Expected
from ballast.model.liabilities.prescribed import rules
from ballast.model.rates.market import Market


class ExpenseOnBenefits(NamedTuple):
    rate: float
    discount: float
    """For one month."""
    values: Floats
    """Of the policies in force, at the start of each month."""

    @classmethod
    def of(cls, expected: Expected, context: LiabilityContext) -> "ExpenseOnBenefits | None":
        prescribed = context.prescribes("expenses")
        if prescribed is None or prescribed.administered_elsewhere:
            return None
        treasury = context.market.data.starting_curve.yield_at(rules.DISCOUNT_TENOR)
        discount = (1 + treasury) ** (-1 / 12)
        benefits = expected.payments + expected.refunds + expected.early * (1 / discount - 1)
        values = rules.present_values(benefits, discount)
        return cls(prescribed.figures.expense_on_value, discount, values)

    def in_step(self, start: Market, annuitised: Sequence[Cohorts]) -> Floats:
        month = start.month
        total = np.full(start.count, self.values[month] if month < len(self.values) else 0.0)
        for cohorts in annuitised:
            payments = cohorts.payments[month:]
            factors = self.discount ** np.arange(1, len(payments) + 1)
            total += sum_rows(payments * factors[:, None])
            total += cohorts.due_today + cohorts.waiting_value
        return np.asarray(self.rate / start.timeline.steps_per_year * total)
