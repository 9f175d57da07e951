"""The basis of the statutory reserve."""

from collections.abc import Sequence
from typing import Literal

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit

ReserveMethod = Literal["account value", "carvm", "ag33"]
RESERVE_METHODS = {
    "account value": "The account value",
    "carvm": "CARVM",
    "ag33": "CARVM under AG 33",
}
PlanType = Literal["A", "B", "C", "payout"]
PLAN_TYPES = {"A": "A", "B": "B", "C": "C", "payout": "Payout annuities"}


class ValuationRate(Record):
    issue_year: int = entry(
        ..., "Issued from", Unit.WHOLE, "It holds until the next row's year.", ge=1900, le=2200
    )
    rate: float = entry(
        ..., "Valuation rate", Unit.PERCENT, "The statutory rate of interest.", ge=0, le=0.25
    )
    plan_type: PlanType | None = entry(
        None,
        "Plan type",
        Unit.CHOICE,
        "Of the Standard Valuation Law. Blank for any that has no row of its own.",
        choices=PLAN_TYPES,
    )
    guarantee_years: int | None = entry(
        None,
        "Guarantee up to (years)",
        Unit.WHOLE,
        "The longest guarantee duration that it is for. Blank for any that has no row of its own.",
        ge=1,
        le=999,
    )


def valuation_rate(
    rates: Sequence[ValuationRate],
    issue_year: int,
    plan_type: PlanType | None = None,
    guarantee_years: float = 0,
) -> float | None:
    """Of the rows that apply: the latest year's, then the plan type's own, then the shortest band."""
    rows = [
        row
        for row in rates
        if row.issue_year <= issue_year
        and row.plan_type in (None, plan_type)
        and guarantee_years <= (row.guarantee_years or guarantee_years)
    ]

    def closeness(row: ValuationRate) -> tuple[int, bool, int]:
        return row.issue_year, row.plan_type is not None, -(row.guarantee_years or 1000)

    return max(rows, key=closeness).rate if rows else None
