"""The basis of the statutory reserve."""

import math
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import model_validator

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit, counted

ReserveMethod = Literal["account value", "carvm", "ag33"]
RESERVE_METHODS = {
    "account value": "The account value",
    "carvm": "CARVM",
    "ag33": "CARVM under AG 33",
}
ContractPlan = Literal["A", "B", "C"]
PlanType = Literal["A", "B", "C", "payout"]
PLAN_TYPES = {"A": "A", "B": "B", "C": "C", "payout": "Payout annuities"}
DEATH_DURATION = 5
"""AG 33 values deaths at the rate of plan type A for a guarantee this long or less."""

# Section 4b of the Standard Valuation Law, on the issue-year basis.
_WEIGHTS = {
    5: {"A": 0.80, "B": 0.60, "C": 0.50},
    10: {"A": 0.75, "B": 0.60, "C": 0.50},
    20: {"A": 0.65, "B": 0.50, "C": 0.45},
    math.inf: {"A": 0.45, "B": 0.35, "C": 0.35},
}
_PAYOUT_WEIGHT = 0.80
_SINGLE_PREMIUM_WEIGHT = 0.05
_FIRST_YEAR_OF_VM_V = 2018  # from which the NAIC publishes the rates of payout annuities


class ValuationRate(Record):
    issue_year: int = entry(
        ...,
        "First issue year",
        Unit.WHOLE,
        "The row applies to policies issued from this year until the next row's year.",
        former_label="Issued from",
        ge=1900,
        le=2200,
    )
    rate: float | None = entry(
        None,
        "Valuation rate",
        Unit.PERCENT,
        "The statutory valuation interest rate. Blank to work it out from the reference rate.",
        ge=0,
        le=0.25,
    )
    plan_type: PlanType | None = entry(
        None,
        "Plan type",
        Unit.CHOICE,
        "The Standard Valuation Law's plan type that the row is for. Blank for any that has no row "
        "of its own.",
        choices=PLAN_TYPES,
    )
    guarantee_years: int | None = entry(
        None,
        "Guarantee up to (years)",
        Unit.WHOLE,
        "The longest guarantee duration that the row is for. Blank for any that has no row of its "
        "own.",
        ge=1,
        le=999,
    )
    reference_rate: float | None = entry(
        None,
        "Reference rate",
        Unit.PERCENT,
        "Moody's corporate average for the 12 months to June of the year of issue. If the valuation "
        "rate is blank, the Standard Valuation Law's formula gives it from this, for each plan type "
        "and guarantee. It is not used for payout annuities issued from 2018.",
        ge=0,
        le=0.25,
    )
    long_reference_rate: float | None = entry(
        None,
        "36-month average",
        Unit.PERCENT,
        "Moody's corporate average over 36 months. Guarantees of over 10 years use the lesser of "
        "this and the reference rate.",
        ge=0,
        le=0.25,
    )

    @model_validator(mode="after")
    def _gives_a_rate(self) -> Self:
        if self.rate is None and self.reference_rate is None:
            raise ValueError("needs a valuation rate or a reference rate")
        return self

    def by_formula(
        self, plan_type: PlanType, guarantee_years: float, single_premium: bool
    ) -> float:
        reference = self.reference_rate or 0.0
        if plan_type == "payout":
            weight = _PAYOUT_WEIGHT
        else:
            weight = next(w for most, w in _WEIGHTS.items() if guarantee_years <= most)[plan_type]
            weight += _SINGLE_PREMIUM_WEIGHT * single_premium
            if guarantee_years > 10:
                if self.long_reference_rate is not None:
                    reference = min(reference, self.long_reference_rate)
                reference -= max(reference - 0.09, 0) / 2
        quarters = (0.03 + weight * (reference - 0.03)) * 400
        return math.ceil(quarters - 0.5 - 1e-9) / 400  # a half goes down, which is prudent


def row_in_force(
    rates: Sequence[ValuationRate],
    issue_year: int,
    plan_type: PlanType | None = None,
    guarantee_years: float = 0,
) -> ValuationRate | None:
    """Of the rows that apply: the latest year's, then the plan type's own, then the shortest band."""
    published = plan_type == "payout" and issue_year >= _FIRST_YEAR_OF_VM_V
    rows = [
        row
        for row in rates
        if row.issue_year <= issue_year
        and row.plan_type in (None, plan_type)
        and guarantee_years <= (row.guarantee_years or guarantee_years)
        and not (published and row.rate is None)
    ]

    def closeness(row: ValuationRate) -> tuple[int, bool, int]:
        return row.issue_year, row.plan_type is not None, -(row.guarantee_years or 1000)

    return max(rows, key=closeness, default=None)


def valuation_rate(
    rates: Sequence[ValuationRate],
    issue_year: int,
    plan_type: PlanType | None = None,
    guarantee_years: float = 0,
    single_premium: bool = True,
) -> float | None:
    """`single_premium` is false if interest is guaranteed on premiums paid after the first year."""
    row = row_in_force(rates, issue_year, plan_type, guarantee_years)
    if row is None:
        return None
    if row.rate is not None:
        return row.rate
    return row.by_formula(plan_type or "C", guarantee_years, single_premium)


def no_valuation_rate(
    rates: Sequence[ValuationRate],
    issue_year: int,
    plan_type: PlanType,
    guarantee_years: int,
    benefit: str = "",
) -> str:
    """The cause, for a message. It names the plan type only if the year has a rate for another."""
    cause = f"there is no valuation rate for {benefit}policies issued in {issue_year}"
    if any(row.issue_year <= issue_year for row in rates):
        cause += f" (plan type {plan_type}, guarantee of {counted(guarantee_years, 'year')})"
    return f"{cause}: add one under Company > Accounting"
