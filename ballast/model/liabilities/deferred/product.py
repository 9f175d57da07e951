"""The terms and base behaviour that deferred annuities were sold under."""

import functools
from typing import Self

from pydantic import ValidationInfo, field_validator

from ballast.model.core.records import Share, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.liabilities import own_assumptions as own
from ballast.model.liabilities.contracts import Problems, Product
from ballast.model.liabilities.languages import COMPETITOR, CREDITING, LAPSE
from ballast.model.liabilities.mortality import OLDEST_AGE, Mortality
from ballast.model.liabilities.valuation import ReserveMethod, ValuationRate


class DeferredProduct(Product):
    kind: str = "deferred"
    guarantee_years: int = entry(
        1,
        "First guarantee (years)",
        Unit.WHOLE,
        "How long the rate set at issue holds: 1 for an annuity whose rate is reset every year.",
        group="Guarantees",
        ge=1,
        le=50,
    )
    renewal_years: int = entry(
        1,
        "Later guarantees (years)",
        Unit.WHOLE,
        "How long each renewal rate holds. The crediting formula sets it.",
        group="Guarantees",
        ge=1,
        le=50,
    )
    minimum_rate: float = entry(
        0.01,
        "Minimum rate",
        Unit.PERCENT,
        "No renewal rate is lower, whatever the crediting formula gives.",
        group="Guarantees",
        ge=0,
        le=0.25,
    )
    nonforfeiture_rate: float | None = entry(
        None,
        "Nonforfeiture rate",
        Unit.PERCENT,
        "The cash value is at least the nonforfeiture share of premium, less withdrawals, "
        "accumulated at this rate. Blank for no such floor.",
        group="Guarantees",
        ge=0,
        le=0.25,
    )
    nonforfeiture_share: float = entry(
        0.875,
        "Nonforfeiture share of premium",
        Unit.PERCENT,
        "87.5% under the Standard Nonforfeiture Law.",
        group="Guarantees",
        ge=0,
        le=1,
    )
    maturity_age: int | None = entry(
        None,
        "Maturity age",
        Unit.WHOLE,
        "The account value is paid out on the anniversary at this age. Blank for never.",
        group="Guarantees",
        ge=1,
        le=OLDEST_AGE,
    )
    surrender_charges: tuple[Share, ...] = entry(
        (),
        "Surrender charges",
        Unit.PERCENT,
        "A share of account value for each policy year from the first, and none after the last.",
        group="Surrenders",
        max_length=50,
    )
    charges_restart: bool = entry(
        False,
        "Charges restart at renewal",
        Unit.FLAG,
        "The charges and any market value adjustment end with each guarantee and start again with "
        "the next. On the renewal date itself the whole account value can be taken.",
        group="Surrenders",
    )
    free_withdrawal: float = entry(
        0.0,
        "Free withdrawal",
        Unit.PERCENT,
        "The share of account value that bears no charge or adjustment, in a year's partial "
        "withdrawals or on surrender.",
        group="Surrenders",
        ge=0,
        le=1,
    )
    mva: bool = entry(
        False,
        "Market value adjustment",
        Unit.FLAG,
        "((1 + index at issue) / (1 + index now + margin)) ^ years left − 1, on surrenders within "
        "the guarantee. It is waived at death and at renewal.",
        group="Market value adjustment",
    )
    mva_tenor: int = entry(
        60,
        "Adjustment index",
        Unit.TENOR,
        "The Treasury yield that is the index.",
        group="Market value adjustment",
        ge=1,
        le=360,
    )
    mva_margin: float = entry(
        0.0,
        "Adjustment margin",
        Unit.PERCENT,
        "Added to today's index, in the company's favour.",
        group="Market value adjustment",
        ge=0,
        le=0.1,
    )
    mva_limit: float | None = entry(
        None,
        "Adjustment limit",
        Unit.PERCENT,
        "The most that the adjustment can be, up or down. Blank for no limit.",
        group="Market value adjustment",
        ge=0,
        le=1,
    )
    base_lapses: tuple[Share, ...] = entry(
        (0.05,),
        "Base lapse rates",
        Unit.PERCENT,
        "By policy year; the last holds from then on. They restart when charges do. The lapse "
        "formula reads them as “base”.",
        group="Behaviour",
        min_length=1,
        max_length=100,
    )
    shock_lapse: float = entry(
        0.0,
        "Shock lapse",
        Unit.PERCENT,
        "The share that leaves, free of charge, in the step after the charges end (or, with no "
        "charges, the first guarantee). It is on top of the lapse formula.",
        group="Behaviour",
        ge=0,
        le=1,
    )
    partial_withdrawal: float = entry(
        0.0,
        "Partial withdrawals",
        Unit.PERCENT,
        "The share of account value that those who stay take out each year.",
        group="Behaviour",
        ge=0,
        le=1,
    )
    competitor: str | None = own.own_formula("competitor", COMPETITOR)
    crediting: str | None = own.own_formula("crediting", CREDITING)
    lapse: str | None = own.own_formula("lapse", LAPSE)
    expense_per_policy: float | None = own.own_expense_per_policy()
    expense_inflation: float | None = own.own_expense_inflation()
    expense_on_account_value: float | None = own.own_expense_on_account_value()
    reserve: ReserveMethod | None = own.own_reserve()
    valuation_rates: tuple[ValuationRate, ...] = own.own_valuation_rates()
    mortality: Mortality | None = own.own_mortality()

    @field_validator("competitor", "crediting", "lapse")
    @classmethod
    def _parses(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None or not text.strip():
            return None
        inputs_of(cls)[str(info.field_name)].language.parse(text)
        return text

    @property
    def has_deaths(self) -> bool:
        return self.mortality is not None and self.mortality.basis != "none"

    @property
    def formula_names(self) -> frozenset[str]:
        """The variables that its crediting and lapse formulas read."""
        return _names(self.crediting or "0", self.lapse or "0")

    def problems(self) -> Problems:
        if self.reserve == "carvm" and not self.valuation_rates:
            yield "valuation_rates", "CARVM needs at least one valuation rate"

    def stressed(self, name: str, amount: float) -> Self:
        if name != "lapses":
            return self
        return revised(self, shock_lapse=min(self.shock_lapse * amount, 1.0))


@functools.lru_cache(maxsize=64)
def _names(crediting: str, lapse: str) -> frozenset[str]:
    """Asked once for each policy."""
    return frozenset((*CREDITING.parse(crediting).names, *LAPSE.parse(lapse).names))
