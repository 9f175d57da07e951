"""Cash, loans and the portfolio's yield in one step. Arrays are by scenario."""

import numpy as np

from ballast.model.core.compiled import Flags, Floats, compounded, kernel


@kernel
def accrue(cash: Floats, loan: Floats, step_rate: Floats, spread: float) -> Floats:
    """Opens a step's receipts, income, default costs and loan interest. `spread` is for the step."""
    opened = np.empty((4, len(cash)))
    for s in range(len(cash)):
        interest = cash[s] * step_rate[s]
        opened[0, s], opened[1, s], opened[2, s] = interest, interest, 0.0
        opened[3, s] = loan[s] * (step_rate[s] + spread)
    return opened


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
def allot(
    cash: Floats, bills: Floats, others: Floats, bill_share: float, in_mix: float, borrowed: Flags
) -> Floats:
    """Borrows what brings `cash` up to zero, or else invests it: first as much as tops bills up to
    their share of book assets, then `in_mix` of what is spare. `cash` is left with the rest.

    Returns the loan, the bills to buy, the spare cash, all purchases, and the book value of
    invested assets and of everything, net of the loan.
    """
    out = np.empty((6, len(cash)))
    kept = 1 - in_mix if in_mix < 1 - 1e-12 else 0.0
    for s in range(len(cash)):
        borrowed[s] |= cash[s] < 0
    for s in range(len(cash)):
        amount, held = cash[s], others[s] + bills[s]
        loan, spare = 0.0 if amount >= 0 else -amount, 0.0 if amount < 0 else amount
        lacking = bill_share * (held + spare) - bills[s] if bill_share else 0.0
        new_bills = np.minimum(np.maximum(lacking, 0.0), spare)
        spare -= new_bills
        purchases = new_bills + in_mix * spare
        cash[s] = spare * kept
        out[0, s], out[1, s], out[2, s], out[3, s] = loan, new_bills, spare, purchases
        out[4, s], out[5, s] = held + purchases, held + purchases + spare * kept - loan
    return out
