"""The prescribed expenses, crediting spread, withdrawals and rider use, each as a plain rule."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.prescribed.inputs import StandardAssumptions
from ballast.model.liabilities.prescribed.tables import WithdrawalRate

DISCOUNT_TENOR = 120
"""In months. Benefits are discounted at this Treasury yield on the valuation date."""


def expenses(
    s: StandardAssumptions, kind: str, valuation_year: int, elsewhere: bool = False
) -> tuple[float, float]:
    """In the first year: the amount for each contract, and the share of its value."""
    by_kind = {"payout": s.payout_expense, "indexed": s.indexed_expense}
    each = s.elsewhere_expense if elsewhere else by_kind.get(kind, s.fixed_expense)
    inflated = each * (1 + s.expense_inflation) ** (valuation_year - s.expense_year)
    return inflated, 0.0 if elsewhere else s.expense_on_value


def present_values(amounts: Floats, discount: float) -> Floats:
    """At the start of each period, of the amounts that are paid at its end and at later ones'."""
    values = np.zeros((len(amounts) + 1, *amounts.shape[1:]))
    for period in reversed(range(len(amounts))):
        values[period] = discount * (amounts[period] + values[period + 1])
    return values[:-1]


def most_spread_in_charges(s: StandardAssumptions, bonus: float, years: int) -> float:
    return s.most_spread + (bonus / years if years else 0.0)


def withdrawal_rates(
    table: Sequence[WithdrawalRate], ages: Ints, qualified: bool, with_rider: bool
) -> Floats:
    """At these attained ages, before the cap at the free amount."""
    rows = sorted(table, key=lambda row: row.age)
    column = ("qualified" if qualified else "non_qualified") + "_with_rider" * with_rider
    places = np.searchsorted([row.age for row in rows], ages, side="right") - 1
    return np.array([getattr(row, column) for row in rows]).take(places, mode="clip")


def income_deadline(s: StandardAssumptions, qualified: bool, issue_age: int) -> tuple[int, float]:
    """The policy year, from 0, by whose end income has started; and for what share at least."""
    if qualified:
        return min(s.qualified_age - issue_age, s.qualified_year) - 1, s.qualified_share
    return min(s.non_qualified_age - issue_age, s.non_qualified_year) - 1, s.non_qualified_share


def started_by(starts: Mapping[int, float], deadline: int, least: float) -> dict[int, float]:
    """The shares that start in each year. Any that are lacking at the deadline are taken in
    proportion from those who would start later or never."""
    started = math.fsum(share for year, share in starts.items() if year <= deadline)
    if started >= least - 1e-12:
        return dict(starts)
    left = (1 - least) / (1 - started)
    shares = {year: share * (left if year > deadline else 1) for year, share in starts.items()}
    shares[deadline] = shares.get(deadline, 0.0) + least - started
    return {year: share for year, share in shares.items() if share}
