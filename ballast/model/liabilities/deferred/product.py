"""The terms and base behaviour that deferred annuities were sold under."""

from collections.abc import Collection, Sequence
from typing import Literal, Self

from ballast.model.core.records import LARGEST_AMOUNT, Record, Share, entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.formulas.names import names_read
from ballast.model.liabilities import own_assumptions as own
from ballast.model.liabilities.contracts import Problems, Product, charge_years
from ballast.model.liabilities.languages import COMPETITOR, CREDITING, LAPSE
from ballast.model.liabilities.mortality import OLDEST_AGE, Mortality
from ballast.model.liabilities.valuation import ContractPlan, ReserveMethod, ValuationRate


class AnnuitisationRate(Record):
    age: int = entry(
        0,
        "From age",
        Unit.WHOLE,
        "The attained age from which this rate applies. Enter 0 for all ages.",
        ge=0,
        le=OLDEST_AGE,
    )
    policy_year: int = entry(
        1,
        "From policy year",
        Unit.WHOLE,
        "The policy year from which this rate applies. Enter 1 for all years.",
        ge=1,
        le=200,
    )
    rate: float = entry(
        ...,
        "Rate",
        Unit.PERCENT,
        "The share of policies in force that annuitise in a year.",
        ge=0,
        le=1,
    )


class DeferredProduct(Product):
    kind: str = "deferred"
    guarantee_years: int = entry(
        1,
        "First guarantee (years)",
        Unit.WHOLE,
        "The initial interest guarantee period: 1 for an annuity whose rate is reset every year.",
        group="Guarantees",
        ge=1,
        le=50,
    )
    renewal_years: int = entry(
        1,
        "Later guarantees (years)",
        Unit.WHOLE,
        "The guarantee period of each renewal rate. The crediting formula sets the rate.",
        group="Guarantees",
        ge=1,
        le=50,
    )
    minimum_rate: float = entry(
        0.01,
        "Minimum rate",
        Unit.PERCENT,
        "The guaranteed minimum interest rate. No renewal rate is lower, whatever the crediting "
        "formula gives.",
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
        "The share of premium that accumulates to the minimum nonforfeiture value: 87.5% under the "
        "Standard Nonforfeiture Law.",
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
        "Free partial withdrawal",
        Unit.PERCENT,
        "The share of account value that is free of surrender charge and MVA, in a year's partial "
        "withdrawals or on surrender.",
        group="Surrenders",
        ge=0,
        le=1,
    )
    mva: bool = entry(
        False,
        "Market value adjustment",
        Unit.FLAG,
        "Applies an MVA to surrenders within the guarantee period: ((1 + index at issue) / (1 + "
        "index now + margin)) ^ years left − 1. It is waived at death and at renewal.",
        group="Market value adjustment",
    )
    mva_tenor: int = entry(
        60,
        "MVA index",
        Unit.TENOR,
        "The tenor of the Treasury yield that is the MVA's index, such as 5Y.",
        group="Market value adjustment",
        ge=1,
        le=360,
    )
    mva_margin: float = entry(
        0.0,
        "MVA margin",
        Unit.PERCENT,
        "Added to the current index rate in the MVA formula, in the company's favour.",
        group="Market value adjustment",
        ge=0,
        le=0.1,
    )
    mva_limit: float | None = entry(
        None,
        "MVA limit",
        Unit.PERCENT,
        "The most that the MVA can be, up or down. Blank for no limit.",
        group="Market value adjustment",
        ge=0,
        le=1,
    )
    base_lapses: tuple[Share, ...] = entry(
        (0.05,),
        "Base lapse rates",
        Unit.PERCENT,
        "Annual rates of full surrender by policy year, before dynamic lapses. The last applies to "
        "all later years, and they restart when surrender charges do. The lapse formula reads "
        "them as “base”.",
        group="Behaviour",
        min_length=1,
        max_length=100,
    )
    lapses_include_shock: bool = entry(
        False,
        "Base rates include the shock year",
        Unit.FLAG,
        "Tick this if the base rate for the year after surrender charges end is the shock lapse, "
        "and leave Shock lapse at zero. The lapse formula and its cap then act on that rate. If "
        "charges restart, it applies again at each renewal, where those policies surrender at once "
        "and free of charge.",
        group="Behaviour",
    )
    shock_lapse: float = entry(
        0.0,
        "Shock lapse",
        Unit.PERCENT,
        "The share of policies that surrender, free of charge, in the time step after surrender "
        "charges end (or, with no charges, after the first guarantee). It is on top of the lapse "
        "formula.",
        group="Behaviour",
        ge=0,
        le=1,
    )
    partial_withdrawal: float = entry(
        0.0,
        "Partial withdrawals",
        Unit.PERCENT,
        "The share of account value that persisting policies withdraw each year.",
        group="Behaviour",
        ge=0,
        le=1,
    )
    planned_premium: float = entry(
        0.0,
        "Planned premium each",
        Unit.MONEY,
        "The annual renewal premium for a policy that has none in the in-force file. It earns the "
        "policy's credited rate, and surrender charges still run from issue.",
        group="Renewal premiums",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    premium_frequency: Literal[1, 2, 4, 12] = entry(
        1,
        "Premium mode",
        Unit.CHOICE,
        "The annual premium is paid in equal instalments, counted from the date of issue.",
        group="Renewal premiums",
        choices={1: "Yearly", 2: "Half-yearly", 4: "Quarterly", 12: "Monthly"},
    )
    premium_persistency: float = entry(
        1.0,
        "Premium persistency",
        Unit.PERCENT,
        "The share of premium-paying policies, among those that stay in force, that are still "
        "paying a year later.",
        group="Renewal premiums",
        ge=0,
        le=1,
    )
    last_premium_age: int | None = entry(
        None,
        "Last age for premiums",
        Unit.WHOLE,
        "Premiums are paid through the policy year that begins at this age. Blank for no limit.",
        group="Renewal premiums",
        ge=0,
        le=OLDEST_AGE,
    )
    premium_load: float = entry(
        0.0,
        "Premium load",
        Unit.PERCENT,
        "The share of each renewal premium that is not added to the account value.",
        group="Renewal premiums",
        ge=0,
        le=1,
    )
    premium_commission: float = entry(
        0.0,
        "Commission on premiums",
        Unit.PERCENT,
        "Commission as a share of each renewal premium.",
        group="Renewal premiums",
        ge=0,
        le=1,
    )
    plan_type: ContractPlan = own.plan_type()
    guarantee_duration: int | None = entry(
        None,
        "Guarantee duration (years)",
        Unit.WHOLE,
        "As the Standard Valuation Law defines it, for choosing the valuation rate: the years for "
        "which guaranteed interest exceeds the valuation rate for life insurance of over 20 years. "
        "Blank for the policy's first guarantee period.",
        group="Valuation rate",
        ge=0,
        le=999,
    )
    flexible_premium: bool = entry(
        False,
        "Interest is guaranteed on later premiums",
        Unit.FLAG,
        "Such a guarantee lowers a valuation rate that is worked out from a reference rate. Any "
        "policy with a planned premium is treated as having one.",
        group="Valuation rate",
    )
    payout_product: str = entry(
        "",
        "Annuitises to",
        Unit.TEXT,
        "The name of the payout product that annuitising policies move to. They take its form of "
        "annuity, and its current purchase rates where those are better than the guaranteed ones.",
        group="Annuitisation",
    )
    guaranteed_purchase_rate: float | None = entry(
        None,
        "Guaranteed purchase rate",
        Unit.PERCENT,
        "The interest rate behind the contract's guaranteed annuity purchase rates. Blank if there "
        "is no such guarantee.",
        group="Annuitisation",
        ge=0,
        le=0.25,
    )
    promises_current_rates: bool = entry(
        False,
        "Current purchase rates are promised",
        Unit.FLAG,
        "Tick this if the contract guarantees the purchase rates offered to new annuitants at the "
        "time. The reserve under AG 33 is then at least 93% of the account value.",
        group="Annuitisation",
    )
    annuitisation_rates: tuple[AnnuitisationRate, ...] = entry(
        (),
        "Annuitisation rates",
        None,
        "A policy uses the row with the highest age that it has reached, and then the highest "
        "policy year. With no rows, nobody annuitises.",
    )
    competitor: str | None = own.own_formula("competitor", COMPETITOR)
    crediting: str | None = own.own_formula("crediting", CREDITING)
    lapse: str | None = own.own_formula("lapse", LAPSE)
    expense_per_policy: float | None = own.own_expense_per_policy()
    expense_inflation: float | None = own.own_expense_inflation()
    expense_on_account_value: float | None = own.own_expense_on_account_value()
    reserve: ReserveMethod | None = own.own_reserve()
    valuation_rates: tuple[ValuationRate, ...] = own.own_valuation_rates()
    valuation_mortality: Mortality | None = own.own_valuation_mortality()
    purchase_mortality: Mortality | None = entry(
        None,
        "Mortality for guaranteed purchase rates",
        None,
        "The mortality table in the contract, in place of the one on Company ▸ Valuation "
        "mortality.",
        replaces=("accounting", "valuation_mortality"),
    )
    mortality: Mortality | None = own.own_mortality()

    _parses = own.formula_validator("competitor", "crediting", "lapse")

    @property
    def has_deaths(self) -> bool:
        return self.mortality is not None and self.mortality.basis != "none"

    @property
    def formula_names(self) -> frozenset[str]:
        """The variables that its crediting and lapse formulas read."""
        return names_read(self.crediting or "0", CREDITING) | names_read(self.lapse or "0", LAPSE)

    @property
    def annuitises(self) -> bool:
        return any(row.rate for row in self.annuitisation_rates)

    @property
    def reserves_for_annuitisation(self) -> bool:
        return self.reserve == "ag33" and self.guaranteed_purchase_rate is not None

    @property
    def years_before_shock(self) -> int:
        """How many of the base lapse rates come before that of the shock year."""
        charged = 0 if self.charges_restart else charge_years(self.surrender_charges)
        return charged or self.guarantee_years

    def problems(self) -> Problems:
        if self.reserve != "account value" and not self.valuation_rates:
            yield "valuation_rates", "CARVM needs at least one valuation rate"
        if self.lapses_include_shock and self.shock_lapse:
            yield "shock_lapse", "must be zero, since the base rates include the shock year"
        if self.lapses_include_shock and len(self.base_lapses) <= self.years_before_shock:
            year = self.years_before_shock + 1
            yield "base_lapses", f"include the shock year, so they must reach year {year}"
        if not self.payout_product and self.annuitises:
            yield "payout_product", "must name a payout product, as there are annuitisation rates"
        elif not self.payout_product and self.reserves_for_annuitisation:
            yield "payout_product", "must name a payout product, for AG 33 to value its guarantee"
        starts = [(row.age, row.policy_year) for row in self.annuitisation_rates]
        for position, start in enumerate(starts):
            if (first := starts.index(start)) < position:
                yield "annuitisation_rates", f"row {position + 1} repeats row {first + 1}"

    def unused_inputs(self) -> Collection[str]:
        terms = {"guaranteed_purchase_rate": None, "annuitisation_rates": ()}
        blank = [name for name, default in terms.items() if getattr(self, name) == default]
        unused = [] if self.payout_product else blank
        if self.guaranteed_purchase_rate is None and self.purchase_mortality is None:
            unused.append("purchase_mortality")
        if self.reserve in ("account value", "carvm"):
            unused += ["promises_current_rates", "valuation_mortality"]
        if self.reserve == "account value":
            unused += ["plan_type", "guarantee_duration", "flexible_premium", "valuation_rates"]
        return unused

    def passes_lives_to(self) -> Sequence[str]:
        return (self.payout_product,) if self.payout_product else ()

    def stressed(self, name: str, amount: float) -> Self:
        if name != "lapses":
            return self
        return revised(self, shock_lapse=min(self.shock_lapse * amount, 1.0))
