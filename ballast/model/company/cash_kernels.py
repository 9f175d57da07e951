"""Cash, loans and the portfolio's yield in one step. Arrays are by scenario."""

import numpy as np

from ballast.model.compiled import Flags, Floats, compounded, kernel


@kernel
def accrue(
    cash: Floats,
    loan: Floats,
    step_rate: Floats,
    spread: float,
    receipts: Floats,
    income: Floats,
    loan_interest: Floats,
) -> None:
    """Adds a step's interest to the last three. `spread` is for the step."""
    for s in range(len(cash)):
        interest = cash[s] * step_rate[s]
        receipts[s] += interest
        income[s] += interest
        loan_interest[s] += loan[s] * (step_rate[s] + spread)


@kernel
def book_yield(income: Floats, assets: Floats, step_rate: Floats, steps_per_year: int) -> Floats:
    """Annual effective, as credited rates are, so that the margin does not depend on the step."""
    out = np.empty(len(income))
    for s in range(len(out)):
        # With no assets at all, the yield is what new cash would earn.
        rate = income[s] / assets[s] if assets[s] != 0 else step_rate[s]
        growth = 0.0 if rate < -1 else 1 + rate
        out[s] = rate if steps_per_year == 1 else compounded(growth, steps_per_year) - 1
    return out


@kernel
def borrow(cash: Floats, borrowed: Flags) -> Floats:
    """The loan that brings negative cash up to zero."""
    loan = np.empty(len(cash))
    for s in range(len(cash)):
        amount = cash[s]
        loan[s] = 0.0 if amount >= 0 else -amount
        cash[s] = 0.0 if amount < 0 else amount
        borrowed[s] |= amount < 0
    return loan


@kernel
def bills_wanted(share: float, bills: Floats, others: Floats, spare: Floats) -> Floats:
    """As much of the spare cash as tops bills up to their share of book assets."""
    out = np.empty(len(spare))
    for s in range(len(out)):
        lacking = share * (others[s] + bills[s] + spare[s]) - bills[s]
        out[s] = np.minimum(np.maximum(lacking, 0.0), spare[s])
    return out
