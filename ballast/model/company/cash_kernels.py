"""Cash, loans and the portfolio's yield in one step. Arrays are by scenario."""

from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Flags, Floats, compounded, kernel


class Allotment(NamedTuple):
    loan: Floats
    new_bills: Floats
    spare: Floats
    """What is left for the reinvestment mix."""
    purchases: Floats
    invested: Floats
    """At book value, without cash."""
    net_book_value: Floats
    """With cash, and less the loan."""


@kernel
def accrue(cash: Floats, loan: Floats, step_rate: Floats, spread: float) -> tuple[Floats, Floats]:
    """A step's interest on cash, and on the loan. `spread` is for the step."""
    on_cash, on_loan = np.empty(len(cash)), np.empty(len(cash))
    for s in range(len(cash)):
        on_cash[s], on_loan[s] = cash[s] * step_rate[s], loan[s] * (step_rate[s] + spread)
    return on_cash, on_loan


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
) -> Allotment:
    """Borrows what brings `cash` up to zero, or else invests it: first as much as tops bills up to
    their share of book assets, then `in_mix` of what is spare. `cash` is left with the rest.
    """
    space = np.empty((6, len(cash)))
    out = Allotment(space[0], space[1], space[2], space[3], space[4], space[5])
    in_cash = 1 - in_mix if in_mix < 1 - 1e-12 else 0.0
    for s in range(len(cash)):
        borrowed[s] |= cash[s] < 0
    for s in range(len(cash)):
        amount, held = cash[s], others[s] + bills[s]
        loan, spare = 0.0 if amount >= 0 else -amount, 0.0 if amount < 0 else amount
        lacking = bill_share * (held + spare) - bills[s] if bill_share else 0.0
        new_bills = np.minimum(np.maximum(lacking, 0.0), spare)
        spare -= new_bills
        purchases = new_bills + in_mix * spare
        cash[s] = spare * in_cash
        out.loan[s], out.new_bills[s], out.spare[s] = loan, new_bills, spare
        out.purchases[s], out.invested[s] = purchases, held + purchases
        out.net_book_value[s] = held + purchases + spare * in_cash - loan
    return out
