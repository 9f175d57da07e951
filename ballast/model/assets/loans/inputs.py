"""The terms of a commercial mortgage loan."""

import datetime
from collections.abc import Collection, Iterator
from typing import ClassVar, Literal

from ballast.model.assets.holdings import USUAL_COLUMNS, Security, asset_class, issue_date
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit

YIELD_MAINTENANCE = "yield maintenance"


class Loan(Security):
    """It pays a fixed rate: interest alone, then level payments, and then a balloon."""

    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS
    may_be_treasury: ClassVar[bool] = False

    kind: str = asset_class("loan")
    frequency: Literal[1, 2, 4, 12] = entry(
        12, "Coupons a year", Unit.CHOICE, "The number of loan payments in a year."
    )
    issue_date: datetime.date | None = issue_date()
    interest_only_end: datetime.date | None = entry(
        None, "Interest only until", Unit.DATE, "A loan's payments after this date repay principal."
    )
    amortisation_term: int | None = entry(
        None,
        "Amortisation term",
        Unit.TENOR,
        "A loan's amortisation period, such as 30Y. It runs from the end of any interest-only "
        "period, or else from the issue date, or else from the valuation date. If blank, the loan "
        "pays only interest until maturity.",
        ge=1,
        le=600,
    )
    lockout_end: datetime.date | None = entry(
        None, "Locked out until", Unit.DATE, "A loan may not be prepaid before this date."
    )
    penalty: Literal["yield maintenance", "fixed", "none"] = entry(
        YIELD_MAINTENANCE,
        "Prepayment penalty",
        Unit.CHOICE,
        "The penalty between the end of a loan's lock-out and its open date. Under yield "
        "maintenance or defeasance the borrower gains nothing by prepaying, and does not.",
        choices={YIELD_MAINTENANCE: "Yield maintenance", "fixed": "Fixed", "none": "No penalty"},
    )
    penalty_rate: float = entry(
        0.01,
        "Penalty rate",
        Unit.PERCENT,
        "A share of the loan's balance: the fixed penalty, or the minimum under yield maintenance.",
        ge=0,
        le=0.25,
    )
    open_date: datetime.date | None = entry(
        None, "Open date", Unit.DATE, "A loan may be prepaid at par from this date."
    )

    def unused_inputs(self) -> Collection[str]:
        """An open date that is given stays in view, since it must follow the lock-out."""
        if self.penalty != "none":
            return ()
        return ("penalty_rate",) if self.open_date else ("penalty_rate", "open_date")

    @property
    def lacks_amortisation_term(self) -> bool:
        """An interest-only period that lasts to maturity needs none."""
        ends = self.interest_only_end
        return not (self.amortisation_term or (ends and self.maturity and ends >= self.maturity))

    def first_amortising_day(self, timeline: Timeline) -> int:
        """Of its first level payment, which may be past. Payments are counted back from maturity."""
        period = 360 // self.frequency
        earliest = 1
        if self.interest_only_end:
            earliest = timeline.days_to(self.interest_only_end) + 1
        elif self.issue_date:  # an odd first period pays only interest
            earliest = timeline.days_to(self.issue_date) + period
        maturity = timeline.days_to(self.maturity or timeline.valuation_date)
        return earliest + (maturity - earliest) % period

    def last_amortising_day(self, timeline: Timeline) -> int | None:
        """On which level payments would repay it, if there were no balloon."""
        if self.amortisation_term is None:
            return None
        payments = -(-self.amortisation_term * self.frequency // 12)
        return self.first_amortising_day(timeline) + (payments - 1) * (360 // self.frequency)

    def problems(self, today: datetime.date) -> Iterator[tuple[str, str]]:
        yield from super().problems(today)
        if self.has_matured(today) or not self.par:
            return
        last = self.last_amortising_day(Timeline(today, 1, 1))
        if last is not None and last <= 0:
            start = self.interest_only_end or self.issue_date
            cause = (
                f"{self.amortisation_term} months from {start} have passed, yet the loan has a "
                "balance: give the whole term, and not what is left of it"
            )
            yield "amortisation_term", cause
        if self.lockout_end and self.open_date and self.open_date < self.lockout_end:
            yield "open_date", f"is before the lock-out ends, on {self.lockout_end}"
