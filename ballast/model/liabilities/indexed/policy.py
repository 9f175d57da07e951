"""An indexed annuity in force, or a model point."""

import datetime
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.formulas.names import names_read
from ballast.model.liabilities.banding import band, merged_accounts
from ballast.model.liabilities.contracts import (
    REPORTED_RESERVE,
    Bands,
    Policy,
    Problems,
    reported,
)
from ballast.model.liabilities.deferred.policy import DeferredPolicy, share_of_account
from ballast.model.liabilities.indexed.entries import as_in
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.languages import LAPSE
from ballast.model.liabilities.mortality import OLDEST_AGE, SEXES, Sex
from ballast.model.liabilities.valuation import DEATH_DURATION, valuation_rate

_deferred = functools.partial(as_in, DeferredPolicy)

_AMOUNTS = (
    "account_value", "premium", "fixed_value", "minimum_value", "benefit_base", "roll_up_base",
    "rider_income",
)  # fmt: skip
_RATES = ("credited_rate", "index_cap", "participation", "index_spread", "index_gain", "mva_index")
_RATIO_BAND = 0.1
"""How far apart a model point's shares in the fixed bucket, or ratios of account to base, may be."""


def _amount(label: str, help: str) -> Any:
    return entry(None, label, Unit.MONEY, f"Of one policy. {help}", ge=0, le=LARGEST_AMOUNT)


def _this_years(label: str, most: float) -> Any:
    help = "The policy's own rate until its next anniversary. Blank for the product's."
    return entry(None, label, Unit.PERCENT, help, ge=0, le=most)


def _age(label: str, help: str) -> Any:
    return entry(None, label, Unit.WHOLE, help, ge=0, le=OLDEST_AGE)


class IndexedPolicy(Policy):
    kind: str = "indexed"
    account_value: float = _deferred("account_value")
    credited_rate: float | None = _deferred(
        "credited_rate",
        "The fixed account's rate until the next anniversary. Blank for the minimum rate.",
    )
    issue_date: datetime.date | None = _deferred("issue_date")
    issue_age: int | None = _deferred("issue_age")
    sex: Sex | None = _deferred("sex")
    premium: float | None = _deferred(
        "premium", "Premiums paid per policy, without any bonus and net of past withdrawals."
    )
    minimum_rate: float | None = _deferred("minimum_rate")
    mva_index: float | None = _deferred("mva_index")
    index_cap: float | None = _this_years("Cap", 1)
    participation: float | None = _this_years("Participation rate", 3)
    index_spread: float | None = _this_years("Index spread", 1)
    index_gain: float | None = entry(
        None,
        "Index change this year",
        Unit.PERCENT,
        "The index's price return from the last anniversary to the valuation date. Blank for none.",
        gt=-1,
        le=3,
    )
    fixed_value: float | None = _amount(
        "Fixed bucket each",
        "The part of the account value that is in the fixed account. Blank for the product's "
        "share.",
    )
    minimum_value: float | None = _amount(
        "Minimum value each",
        "The minimum guaranteed value on surrender or death. If blank, it is worked out from the "
        "premium.",
    )
    benefit_base: float | None = _amount(
        "Benefit base each",
        "The withdrawal rider's benefit base: 0 if the policy has no rider. If blank, the account "
        "value.",
    )
    roll_up_base: float | None = _amount(
        "Roll-up base each",
        "The amount that a simple roll-up rate applies to. If blank, the premium.",
    )
    rider_income: float | None = _amount(
        "Rider income each", "The rider's annual income, if it has started."
    )
    income_age: int | None = _age(
        "Income starts at age",
        "The age at which rider income will start, if known. Blank for the product's assumption.",
    )
    second_issue_age: int | None = _age(
        "Second life's issue age", "For a rider on joint lives, which pays until both have died."
    )
    second_sex: Sex | None = entry(
        None, "Second life's sex", Unit.CHOICE, "Needed for a rider on joint lives.", choices=SEXES
    )
    qualified: bool | None = _deferred("qualified")
    automatic_withdrawal: float | None = _deferred("automatic_withdrawal")
    reported_reserve: float | None = reported("reserve")
    reported_tax_reserve: float | None = reported("tax reserve")
    reported_cash_value: float | None = reported("cash value")

    @property
    def has_value(self) -> bool:
        return self.count > 0 and bool(self.account_value or self.benefit_base or self.rider_income)

    def amounts(self) -> Mapping[str, float]:
        each = {
            "Account value": self.account_value,
            "Benefit base": self.benefit_base,
            REPORTED_RESERVE: self.reported_reserve,
        }
        return {label: self.count * one for label, one in each.items() if one is not None}

    @property
    def automatic_share(self) -> float:
        return share_of_account(self.automatic_withdrawal, self.account_value)

    def guaranteed_rate(self, product: IndexedProduct) -> float:
        return product.minimum_rate if self.minimum_rate is None else self.minimum_rate

    def has_rider(self, product: IndexedProduct) -> bool:
        base = self.account_value if self.benefit_base is None else self.benefit_base
        return product.rider and bool(base or self.rider_income)

    def problems(self, product: IndexedProduct, today: datetime.date) -> Problems:
        issued = self.issue_date or today
        if not 0 <= today.toordinal() - issued.toordinal() <= 36_525:
            yield (
                "issue_date",
                f"{issued} is not within 100 years up to the valuation date, {today}",
            )
        if (self.fixed_value or 0) > self.account_value:
            yield "fixed_value", "is more than the account value"
        if product.lever == "cap" and self.index_cap is None and product.index_cap is None:
            yield (
                "index_cap",
                (
                    f"is needed, here or in {product.name}, as the cap that applies until the next "
                    "reset"
                ),
            )
        for name in ("benefit_base", "rider_income"):
            if getattr(self, name) and not product.rider:
                cause = f"would be lost, since {product.name} has no lifetime withdrawal rider"
                yield name, f"{cause}: give the product its rider, or clear this"
        if self.rider_income and self.account_value and self.benefit_base == 0:
            yield "benefit_base", "is 0, which means no rider, but the policy has rider income"
        yield from self._problems_of_lives(product)
        if product.with_carvm:
            for plan, years in ((product.plan_type, 1), ("A", DEATH_DURATION), ("A", 999)):
                needed = years != 999 or self.has_rider(product)
                if (
                    needed
                    and valuation_rate(product.valuation_rates, issued.year, plan, years) is None
                ):
                    rate = f"plan type {plan}" + " with no limit to the guarantee" * (years == 999)
                    cause = (
                        f"there is no valuation rate of {rate} for policies issued in {issued.year}"
                    )
                    yield "issue_date", f"{cause}: add one under Company > Accounting"

    def _problems_of_lives(self, product: IndexedProduct) -> Problems:
        rider = self.has_rider(product)
        used = [
            product.mortality,
            product.valuation_mortality if rider or product.with_carvm else None,
        ]
        tables = [table for table in used if table and table.basis != "none"]
        by_sex = any(table.needs_sex for table in tables)
        if self.sex is None and by_sex:
            yield "sex", "is needed for the mortality table"
        if self.issue_age is None and tables:
            yield "issue_age", "is needed for the mortality table"
        elif self.issue_age is None and "age" in names_read(product.lapse or "0", LAPSE):
            yield "issue_age", "is needed for a formula that uses age"
        if rider and self.second_issue_age is not None:
            if self.second_sex is None and by_sex:
                yield "second_sex", "is needed for the mortality table"
            if not all(row.joint for row in product.payout_factors):
                cause = f"every payout factor of {product.name} needs a rate for joint lives"
                yield "second_issue_age", f"is given, so {cause}"
        elif rider and self.second_sex:
            yield "second_issue_age", "is needed, since the policy has a second life's sex"

    def model_point_key(
        self, product: IndexedProduct, bands: Bands, timeline: Timeline
    ) -> Hashable:
        issued, account = self.issue_date or timeline.valuation_date, self.account_value
        years, days = divmod(-timeline.days_to(issued), 360)
        base = self.benefit_base
        return (
            (self.sex, self.second_sex, self.income_age, self.guaranteed_rate(product)),
            (issued.year, years, days // (30 * bands.issue_months)),
            (band(self.issue_age, bands.ages), band(self.second_issue_age, bands.ages)),
            (band(self.index_cap, bands.rate), band(self.index_spread, bands.rate)),
            band(self.credited_rate, bands.rate),
            band(self.mva_index if product.mva else None, bands.rate),
            (band(self.participation, _RATIO_BAND), band(self.index_gain, _RATIO_BAND / 2)),
            band(account and self.fixed_value and self.fixed_value / account, _RATIO_BAND),
            band(base and account / base, _RATIO_BAND),
            band(base and self.rider_income and self.rider_income / base, bands.rate / 2),
            (account == 0, base == 0, not self.rider_income),
            (self.qualified, not self.automatic_withdrawal),
            tuple(getattr(self, name) is None for name in _AMOUNTS),
        )

    @classmethod
    def merged(cls, policies: Sequence[Self], today: datetime.date) -> Self:
        """Weighted by account value, or by income if the accounts are spent."""
        weights = [p.count * (p.account_value or p.rider_income or 1) for p in policies]
        ages = "issue_age", "second_issue_age"
        return merged_accounts(policies, today, weights, _AMOUNTS, _RATES, ages)
