"""Cash, loans and the portfolio's yield in one step. Arrays are by scenario."""

from typing import NamedTuple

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


ROUNDING = 1e-9
"""A loan this small a part of a shortfall is what rounding leaves after a sale."""
_NEARLY_ALL = 1e-3  # a sale that leaves less than this part of itself may have sold everything


@kernel
def accrue(
    cash: Floats, loan: Floats, step_rate: Floats, spread: float, on_cash: Floats, on_loan: Floats
) -> None:
    """A step's interest on cash, and on the loan. `spread` is for the step."""
    for s in range(len(cash)):
        rate = step_rate[s]
        on_cash[s], on_loan[s] = cash[s] * rate, loan[s] * (rate + spread)


@kernel
def book_yield(
    income: Floats,
    defaults: Floats,
    expenses: Floats,
    left_out: Floats,
    assets: Floats,
    step_rate: Floats,
    steps_per_year: int,
    out: Floats,
) -> None:
    """Annual effective, as credited rates are, so that the margin does not depend on the step."""
    for s in range(len(out)):
        rate, on_cash = (
            (income[s] - defaults[s] - expenses[s] - left_out[s]) / assets[s],
            step_rate[s],
        )
        # With no assets at all, the yield is what new cash would earn.
        rate = rate if assets[s] != 0 else on_cash
        growth = 0.0 if rate < -1 else 1 + rate
        out[s] = rate if steps_per_year == 1 else compounded(growth, steps_per_year) - 1


@kernel
def find_shortfalls(
    cash: Floats, limit: Floats, invested: Floats, shortfall: Floats, wanted: Floats
) -> bool:
    """Fills in the last two: what is `wanted` from sales is beyond the `limit` on borrowing, where
    there is anything to sell. Returns whether any shortfall is beyond that limit."""
    short = 0
    for s in range(len(cash)):
        amount = -cash[s] if cash[s] < 0 else 0.0
        beyond = amount - limit[s]
        shortfall[s], wanted[s] = amount, beyond if beyond > 0 and invested[s] != 0 else 0.0
        short += beyond > 0
    return short > 0


@kernel
def after_sales(
    shortfall: Floats,
    limit: Floats,
    book_sold: Floats,
    bills: Floats,
    others: Floats,
    cash: Floats,
    ran_out: Flags,
    others_left: Floats,
    emptied: Flags,
) -> bool:
    """Clears what rounding has left in `cash`, and marks where loans must still pass the `limit`.

    A scenario that sells buys no bills, so all the book value sold is taken off the `others`.
    Returns whether any is `emptied`: it may have sold everything.
    """
    count = 0
    for s in range(len(cash)):
        if shortfall[s] > 0:
            ran_out[s] |= -cash[s] - limit[s] > ROUNDING * shortfall[s]
            cash[s] = 0.0 if abs(cash[s]) <= ROUNDING * shortfall[s] else cash[s]
        others_left[s] = others[s] - book_sold[s]
        emptied[s] = abs(bills[s] + others_left[s]) < _NEARLY_ALL * abs(book_sold[s])
        count += emptied[s]
    return count > 0


@kernel
def allot(
    cash: Floats,
    bills: Floats,
    others: Floats,
    bill_share: float,
    in_mix: float,
    borrowed: Flags,
    space: Floats,
) -> None:
    """Borrows what brings `cash` up to zero, or else invests it: first as much as tops bills up to
    their share of book assets, then `in_mix` of what is spare. `cash` is left with the rest, and
    `space` with a row for each field of an `Allotment`.
    """
    out = Allotment(space[0], space[1], space[2], space[3], space[4], space[5])
    in_cash = 1 - in_mix if in_mix < 1 - 1e-12 else 0.0
    for s in range(len(cash)):
        borrowed[s] |= cash[s] < 0
    for s in range(len(cash)):
        amount, held = cash[s], others[s] + bills[s]
        loan, spare = 0.0 if amount >= 0 else -amount, 0.0 if amount < 0 else amount
        lacking = bill_share * (held + spare) - bills[s] if bill_share else 0.0
        new_bills = 0.0 if lacking < 0 else spare if lacking > spare else lacking
        spare -= new_bills
        purchases = new_bills + in_mix * spare
        cash[s] = spare * in_cash
        out.loan[s], out.new_bills[s], out.spare[s] = loan, new_bills, spare
        out.purchases[s], out.invested[s] = purchases, held + purchases
        out.net_book_value[s] = held + purchases + spare * in_cash - loan
