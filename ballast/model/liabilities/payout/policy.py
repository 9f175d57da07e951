"""A payout annuity in force, one stream of a structured settlement, or a model point."""

import datetime
import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, Self

from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.liabilities.contracts import (
    REPORTED,
    REPORTED_RESERVE,
    Bands,
    Policy,
    Problems,
    reported,
)
from ballast.model.liabilities.mortality import OLDEST_AGE, SEXES, Sex
from ballast.model.liabilities.payout import terms as its
from ballast.model.liabilities.payout.dates import Dates, days_of, mean_dates
from ballast.model.liabilities.payout.product import PayoutProduct
from ballast.model.liabilities.payout.schedule import Schedule, schedule_of
from ballast.model.liabilities.payout.terms import Terms, of_policy
from ballast.model.liabilities.valuation import valuation_rate

_DATES = (
    "issue_date", "first_payment_date", "next_payment_date", "certain_end_date",
    "final_payment_date", "next_increase_date",
)  # fmt: skip
"""In the order of `Dates`."""
_JOINT_TERMS = ("second_issue_age", "second_sex", "survivor_share", "reduced_by", "second_has_died")
_REFUND_BAND = 0.5  # years of payments


def _date(label: str, help: str) -> Any:
    return entry(None, label, Unit.DATE, help)


def _money(default: Any, label: str, help: str) -> Any:
    return entry(default, label, Unit.MONEY, help, ge=0, le=LARGEST_AMOUNT)


def _age(label: str, help: str) -> Any:
    return entry(None, label, Unit.WHOLE, help, ge=0, le=OLDEST_AGE)


class PayoutPolicy(Policy):
    kind: str = "payout"
    payment: float = _money(
        ...,
        "Payment each",
        "The amount of the next payment per policy, including any increase or reduction by then.",
    )
    payment_frequency: its.Frequency | None = of_policy("payment_frequency")
    issue_date: datetime.date | None = _date(
        "Issue date", "Blank for a policy issued on the valuation date."
    )
    issue_age: int | None = _age(
        "Issue age", "Age last or nearest birthday, to match the mortality table."
    )
    sex: Sex | None = entry(
        None, "Sex", Unit.CHOICE, "Needed if the mortality table differs by sex.", choices=SEXES
    )
    certain_years: float | None = of_policy("certain_years")
    valuation_rate: float | None = entry(
        None,
        "Valuation rate",
        Unit.PERCENT,
        "The policy's statutory valuation interest rate. Blank for that of its year of issue.",
        ge=0,
        le=0.25,
    )
    next_payment_date: datetime.date | None = _date(
        "Next payment date",
        "If blank, it is worked out from the first payment date or the issue date.",
    )
    first_payment_date: datetime.date | None = _date(
        "First payment date", "For deferred income or a lump sum. Blank if income began at issue."
    )
    certain_end_date: datetime.date | None = _date(
        "Certain end date",
        "Payments up to and on this date are certain. It takes the place of Certain years.",
    )
    final_payment_date: datetime.date | None = _date(
        "Final payment date",
        "The end of a temporary annuity: nothing is paid after it. Blank for no such date.",
    )
    payout_form: its.Form | None = of_policy("payout_form")
    refund: its.Refund | None = of_policy("refund")
    early_death: its.EarlyDeath | None = of_policy("early_death")
    premium: float | None = _money(
        None, "Premium each", "The single premium per policy. Needed for a refund annuity."
    )
    paid_to_date: float | None = _money(
        None,
        "Paid to date each",
        "Payments made so far per policy, for a refund annuity. If blank, all the payments that "
        "were due.",
    )
    payment_timing: its.Timing | None = of_policy("payment_timing")
    payment_increase: float | None = of_policy("payment_increase")
    increase_basis: its.Increase | None = of_policy("increase_basis")
    next_increase_date: datetime.date | None = _date(
        "Next increase date", "Blank for the anniversary of the first payment."
    )
    second_issue_age: int | None = _age(
        "Second life's issue age", "The joint annuitant's age at issue."
    )
    second_sex: Sex | None = entry(
        None, "Second life's sex", Unit.CHOICE, "The joint annuitant's sex.", choices=SEXES
    )
    survivor_share: float | None = of_policy("survivor_share")
    reduced_by: its.Reduction | None = of_policy("reduced_by")
    has_died: bool = entry(
        False,
        "Annuitant has died",
        Unit.FLAG,
        "If yes, only certain payments and those to a survivor continue.",
    )
    second_has_died: bool = entry(
        False,
        "Second life has died",
        Unit.FLAG,
        "Whether the joint annuitant has died by the valuation date.",
    )
    further_row: bool = entry(
        False,
        "Further row of a policy",
        Unit.FLAG,
        "Yes for a policy's second or later row, as when a structured settlement has several "
        "streams. The row is not counted as a policy, and bears no expenses.",
    )
    reported_reserve: float | None = reported("reserve")
    reported_tax_reserve: float | None = reported("tax reserve")
    reported_cash_value: float | None = reported("cash value")

    @property
    def has_value(self) -> bool:
        return self.count * self.payment > 0

    def amounts(self) -> Mapping[str, float]:
        amounts = {"Payment": self.count * self.payment}
        if self.reported_reserve is not None:
            amounts[REPORTED_RESERVE] = self.count * self.reported_reserve
        return amounts

    def unused_inputs(self) -> Collection[str]:
        """Only its own terms can tell, and whatever has been entered stays in view."""
        unused = [
            *_JOINT_TERMS * (self.payout_form in ("life", "certain")),
            *("refund", "early_death", "paid_to_date") * (self.payout_form == "certain"),
            *("increase_basis", "next_increase_date") * (self.payment_increase == 0),
        ]
        return [name for name in unused if not self.__dict__[name]]

    def terms(self, product: PayoutProduct) -> Terms:
        own, usual = self.__dict__, product.__dict__
        return Terms._make([usual[n] if own[n] is None else own[n] for n in Terms._fields])

    def schedule(self, terms: Terms, timeline: Timeline) -> Schedule:
        return schedule_of(terms, days_of(self._dates(), timeline))

    def _dates(self) -> Dates:
        return Dates._make(map(self.__dict__.__getitem__, _DATES))

    def reserve_rate(self, product: PayoutProduct, today: datetime.date) -> float | None:
        if self.valuation_rate is not None:
            return self.valuation_rate
        return valuation_rate(product.valuation_rates, (self.issue_date or today).year, "payout")

    def problems(self, product: PayoutProduct, today: datetime.date) -> Problems:
        yield from self.row_problems(product, today)
        if self.reserve_rate(product, today) is None:
            year = (self.issue_date or today).year
            cause = f"there is no valuation rate for payouts issued in {year}"
            yield "valuation_rate", f"{cause}: give one here, or under Company > Accounting"
        is_certain = (self.payout_form or product.payout_form) == "certain"
        if not is_certain and (lack := product.why_it_has_no_deaths()):
            yield "product", lack

    def row_problems(self, product: PayoutProduct, today: datetime.date) -> Problems:
        """Those that no assumption could mend, so that an import refuses them too."""
        if faults := list(self._date_problems(today)):
            yield from faults
            return
        terms = self.terms(product)
        is_lump = terms.payment_frequency == "once"
        if is_lump and not (self.first_payment_date or self.next_payment_date):
            yield "first_payment_date", "is needed for a lump sum"
        if terms.payout_form != "certain":
            yield from self._life_problems(product, terms)
            yield from self._refund_problems(terms, today)
        elif not (
            is_lump or terms.certain_years or self.certain_end_date or self.final_payment_date
        ):
            yield "certain_years", "is needed for an annuity that is certain only"

    def _date_problems(self, today: datetime.date) -> Problems:
        issued, first = self.issue_date or today, self.first_payment_date
        if issued > today:
            yield "issue_date", f"{issued} is after the valuation date, {today}"
        for name in _DATES:
            date = self.__dict__[name]
            if date and abs(date.year - today.year) > 100:
                yield name, f"{date} is more than 100 years from the valuation date"
            elif date and date < issued:
                yield name, f"{date} is before the issue date, {issued}"
        if (due := self.next_payment_date) and due < today:
            yield "next_payment_date", f"{due} is before the valuation date, {today}"
        for name in ("next_payment_date", "final_payment_date"):
            if first and (date := self.__dict__[name]) and date < first:
                yield name, f"{date} is before the first payment, on {first}"
        if first and first > today and due and due != first:
            yield "next_payment_date", f"{due} is not the first payment, which is due on {first}"

    def _life_problems(self, product: PayoutProduct, terms: Terms) -> Problems:
        tables = product.mortality, product.valuation_mortality
        by_sex = any(table and table.needs_sex for table in tables)
        if not self.has_died and self.issue_age is None:
            yield "issue_age", "is needed for a life annuity"
        if not self.has_died and self.sex is None and by_sex:
            yield "sex", "is needed for the mortality table"
        if terms.payout_form != "joint":
            cause = "is given, but the form is not joint and survivor"
            if self.second_issue_age is not None:
                yield "second_issue_age", cause
            elif self.survivor_share and self.payout_form is None:
                yield "survivor_share", cause
        elif not self.second_has_died and self.second_issue_age is None:
            yield "second_issue_age", "a joint annuity needs a second life: give its age and sex"
        elif not self.second_has_died and self.second_sex is None and by_sex:
            yield "second_sex", "is needed for the second life of a joint annuity"

    def _refund_problems(self, terms: Terms, today: datetime.date) -> Problems:
        before_start = (
            terms.early_death == "premium" and self.schedule(terms, Timeline(today, 1, 1)).start > 0
        )
        if self.premium is None and (terms.refund != "none" or before_start):
            yield "premium", "is needed for a refund"
        if terms.refund == "cash" and (terms.certain_years or self.certain_end_date):
            yield "certain_years", "cannot go with a cash refund, which ends payments at death"

    def model_point_key(self, product: PayoutProduct, bands: Bands, timeline: Timeline) -> Hashable:
        terms = self.terms(product)
        schedule, width = self.schedule(terms, timeline), 30 * bands.issue_months
        years, days = divmod(schedule.days_in_force, 360)
        refund = None
        if self.payment and (terms.refund != "none" or terms.early_death == "premium"):
            yearly = self.payment * 360 / schedule.apart
            refund = ((self.premium or 0) - (self.paid_to_date or 0)) / yearly // _REFUND_BAND
        return (
            terms,
            self.reserve_rate(product, timeline.valuation_date),
            (self.sex, self.second_sex, self.has_died, self.second_has_died, self.further_row),
            tuple(age and age // bands.ages for age in (self.issue_age, self.second_issue_age)),
            (years, days // width),  # a point that spanned an anniversary would mix ages
            (schedule.start > 0, schedule.next > 0, schedule.next // width),
            tuple(day // width for day in (schedule.first, schedule.certain_end, schedule.last)),
            schedule.rise // width if terms.payment_increase else None,
            refund,
            tuple(self.__dict__[name] is None for name in (*_DATES, "premium", "paid_to_date")),
            self.payment == 0,
        )

    @classmethod
    def merged(cls, policies: Sequence[Self], today: datetime.date) -> Self:
        """Counts and amounts are kept in total. Dates and ages are averaged by payment."""
        first, counts = policies[0], [policy.count for policy in policies]
        weights = [p.count * p.payment for p in policies] if first.payment else counts

        def mean(name: str, by: Sequence[float]) -> Any:
            values = [policy.__dict__[name] for policy in policies]
            if None in values:
                return None
            return math.fsum(w * x for w, x in zip(by, values, strict=True)) / math.fsum(by)

        amounts = ("payment", "premium", "paid_to_date", *REPORTED)
        ages = {name: mean(name, weights) for name in ("issue_age", "second_issue_age")}
        dates = mean_dates([policy._dates() for policy in policies], weights, today)
        return first.model_copy(
            update={
                "policy_id": f"{first.policy_id or 'unnamed'} and {len(policies) - 1:,} more",
                "count": math.fsum(counts),
                **{name: mean(name, counts) for name in amounts},
                **{name: None if age is None else round(age) for name, age in ages.items()},
                **dict(zip(_DATES, dates, strict=True)),
            }
        )
