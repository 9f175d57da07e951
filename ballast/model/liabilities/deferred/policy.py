"""A deferred annuity in force, or a model point."""

import datetime
from collections.abc import Hashable, Mapping, Sequence
from typing import Self

from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.liabilities.banding import band, merged_accounts
from ballast.model.liabilities.contracts import (
    REPORTED_RESERVE,
    Bands,
    Policy,
    Problems,
    reported,
)
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.mortality import OLDEST_AGE, SEXES, Sex
from ballast.model.liabilities.valuation import DEATH_DURATION, no_valuation_rate, valuation_rate


def share_of_account(amount: float | None, account_value: float) -> float:
    return min(amount / account_value, 1.0) if amount and account_value else 0.0


class DeferredPolicy(Policy):
    kind: str = "deferred"
    account_value: float = entry(
        ...,
        "Account value each",
        Unit.MONEY,
        "The account value per policy on the valuation date.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    credited_rate: float | None = entry(
        None,
        "Credited rate",
        Unit.PERCENT,
        "The annual effective rate that holds until the next renewal. If blank, the crediting "
        "formula sets it on the valuation date.",
        ge=0,
        le=0.5,
    )
    issue_date: datetime.date | None = entry(
        None, "Issue date", Unit.DATE, "Blank for a policy issued on the valuation date."
    )
    issue_age: int | None = entry(
        None,
        "Issue age",
        Unit.WHOLE,
        "Age last or nearest birthday, to match the mortality table. Needed for mortality and for "
        "a maturity age.",
        ge=0,
        le=OLDEST_AGE,
    )
    sex: Sex | None = entry(
        None, "Sex", Unit.CHOICE, "Needed if the mortality table differs by sex.", choices=SEXES
    )
    premium: float | None = entry(
        None,
        "Premium each",
        Unit.MONEY,
        "Premiums paid per policy, net of past withdrawals, for the minimum nonforfeiture value. "
        "If blank, it is the account value discounted to issue at the credited rate.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    guarantee_years: int | None = entry(
        None,
        "First guarantee (years)",
        Unit.WHOLE,
        "The initial interest guarantee period. Blank for the product's.",
        ge=1,
        le=50,
    )
    minimum_rate: float | None = entry(
        None,
        "Minimum rate",
        Unit.PERCENT,
        "The guaranteed minimum interest rate. Blank for the product's.",
        ge=0,
        le=0.25,
    )
    mva_index: float | None = entry(
        None,
        "Adjustment index at issue",
        Unit.PERCENT,
        "The index rate of the market value adjustment (MVA) when the current guarantee period "
        "began. If blank, the rate on the valuation date.",
        gt=-0.1,
        le=0.5,
    )
    planned_premium: float | None = entry(
        None,
        "Planned premium each",
        Unit.MONEY,
        "The annual renewal premium per policy. Blank for the product's.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    qualified: bool | None = entry(
        None,
        "Tax-qualified",
        Unit.FLAG,
        "Yes for an IRA, 403(b) or other qualified contract. Only VM-22's standard projection "
        "uses it. Blank if it is not known.",
    )
    automatic_withdrawal: float | None = entry(
        None,
        "Automatic withdrawals each",
        Unit.MONEY,
        "The amount a year that the policy takes under a standing instruction. Only VM-22's "
        "standard projection uses it, as a level share of the account value.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    reported_reserve: float | None = reported("reserve")
    reported_tax_reserve: float | None = reported("tax reserve")
    reported_cash_value: float | None = reported("cash value")

    @property
    def has_value(self) -> bool:
        return self.count * (self.account_value or self.planned_premium or 0) > 0

    def amounts(self) -> Mapping[str, float]:
        amounts = {"Account value": self.count * self.account_value}
        if self.reported_reserve is not None:
            amounts[REPORTED_RESERVE] = self.count * self.reported_reserve
        return amounts

    @property
    def automatic_share(self) -> float:
        return share_of_account(self.automatic_withdrawal, self.account_value)

    def first_guarantee(self, product: DeferredProduct) -> int:
        return self.guarantee_years or product.guarantee_years

    def guaranteed_rate(self, product: DeferredProduct) -> float:
        return product.minimum_rate if self.minimum_rate is None else self.minimum_rate

    def yearly_premium(self, product: DeferredProduct) -> float:
        return product.planned_premium if self.planned_premium is None else self.planned_premium

    def guarantee_duration(self, product: DeferredProduct) -> int:
        given = product.guarantee_duration
        return self.first_guarantee(product) if given is None else given

    def is_single_premium(self, product: DeferredProduct) -> bool:
        return not (product.flexible_premium or self.yearly_premium(product))

    def valuation_rate(self, product: DeferredProduct, issue_year: int) -> float | None:
        """For surrenders and withdrawals."""
        basis = product.plan_type, self.guarantee_duration(product), self.is_single_premium(product)
        return valuation_rate(product.valuation_rates, issue_year, *basis)

    def problems(self, product: DeferredProduct, today: datetime.date) -> Problems:
        issued = self.issue_date or today
        if issued > today:
            yield "issue_date", f"{issued} is after the valuation date, {today}"
        elif today.year - issued.year > 100:
            yield "issue_date", f"{issued} is more than 100 years before the valuation date"
        if self.sex is None or self.issue_age is None:
            yield from self._missing_life(product)
        if product.reserve != "account value":
            yield from self._reserve_problems(product, issued.year)

    def _missing_life(self, product: DeferredProduct) -> Problems:
        tables = {"the mortality table": product.mortality}
        if product.reserve == "ag33":
            tables["the valuation mortality"] = product.valuation_mortality
        if product.annuitises or product.reserves_for_annuitisation:
            tables["annuitisation"] = product.purchase_mortality
        by_sex = [use for use, table in tables.items() if table and table.needs_sex]
        if self.sex is None and by_sex:
            yield "sex", f"is needed for {by_sex[0]}"
        needs = {use: table and table.basis != "none" for use, table in tables.items()} | {
            "a formula that uses age": "age" in product.formula_names,
            "the maturity age": bool(product.maturity_age),
            "annuitisation": product.annuitises or product.reserves_for_annuitisation,
            "the last age for premiums": product.last_premium_age is not None
            and self.yearly_premium(product) > 0,
        }
        if self.issue_age is None and (uses := [use for use, needed in needs.items() if needed]):
            yield "issue_age", f"is needed for {uses[0]}"

    def _reserve_problems(self, product: DeferredProduct, year: int) -> Problems:
        rate, under_ag33 = self.valuation_rate(product, year), product.reserve == "ag33"
        table = product.valuation_mortality if under_ag33 else product.mortality
        deaths = table is not None and table.basis != "none"
        guaranteed = max(self.guaranteed_rate(product), product.nonforfeiture_rate or 0)
        rates = product.valuation_rates
        if rate is None:
            duration = self.guarantee_duration(product)
            yield "issue_date", no_valuation_rate(rates, year, product.plan_type, duration)
        elif under_ag33 and deaths and valuation_rate(rates, year, "A", DEATH_DURATION) is None:
            yield "issue_date", no_valuation_rate(rates, year, "A", DEATH_DURATION, "deaths under ")
        elif guaranteed > rate and not (deaths or product.maturity_age):
            cause = "is guaranteed more than the valuation rate for ever, so CARVM has no limit"
            yield "product", f"{cause}: give it a maturity age"

    def model_point_key(
        self, product: DeferredProduct, bands: Bands, timeline: Timeline
    ) -> Hashable:
        issued = self.issue_date or timeline.valuation_date
        years, days = divmod(-timeline.days_to(issued), 360)
        return (
            self.sex,
            self.first_guarantee(product),
            self.guaranteed_rate(product),
            self.valuation_rate(product, issued.year),
            issued.year if product.reserve == "ag33" else None,  # each benefit has its own rate
            years,  # a point that spanned an anniversary would mix surrender charges
            days // (30 * bands.issue_months),
            band(self.issue_age, bands.ages),
            band(self.credited_rate, bands.rate),
            band(self.mva_index if product.mva else None, bands.rate),
            self.premium is None,
            self.account_value == 0,
            self.planned_premium is None,
            self.yearly_premium(product) == 0,
            self.qualified,
            not self.automatic_withdrawal,
        )

    @classmethod
    def merged(cls, policies: Sequence[Self], today: datetime.date) -> Self:
        """Weighted by account value, if they have any."""
        weights = [each.count * (each.account_value or 1) for each in policies]
        amounts = "account_value", "premium", "planned_premium"
        rates = "credited_rate", "mva_index"
        return merged_accounts(policies, today, weights, amounts, rates, ["issue_age"])
