"""The terms and base behaviour that deferred annuities were sold under."""

from collections.abc import Collection, Sequence
from typing import Literal, Self

from pydantic import ValidationInfo, field_validator

from ballast.model.core.records import LARGEST_AMOUNT, Record, Share, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.formulas.names import names_read, parse_with
from ballast.model.liabilities import own_assumptions as own
from ballast.model.liabilities.contracts import Problems, Product
from ballast.model.liabilities.languages import COMPETITOR, CREDITING, LAPSE
from ballast.model.liabilities.mortality import OLDEST_AGE, Mortality
from ballast.model.liabilities.valuation import ContractPlan, ReserveMethod, ValuationRate


class AnnuitisationRate(Record):
    age: int = entry(0, "From age", Unit.WHOLE, "Attained. 0 for any.", ge=0, le=OLDEST_AGE)
    policy_year: int = entry(1, "From policy year", Unit.WHOLE, "1 for any.", ge=1, le=200)
    rate: float = entry(
        ..., "Rate", Unit.PERCENT, "The share of those alive who annuitise in a year.", ge=0, le=1
    )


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
    lapses_include_shock: bool = entry(
        False,
        "Base rates include the shock year",
        Unit.FLAG,
        "The rate after the last year of charges is the shock, so the lapse formula and its cap act "
        "on it. If charges restart, it is used again at each renewal, where those who leave go at "
        "once and free of charge. Leave the shock lapse at zero.",
        group="Behaviour",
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
    planned_premium: float = entry(
        0.0,
        "Planned premium each",
        Unit.MONEY,
        "A year, of a policy that gives none of its own. It earns the policy's credited rate, and "
        "charges still run from issue.",
        group="Further premiums",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    premium_frequency: Literal[1, 2, 4, 12] = entry(
        1,
        "Premiums are paid",
        Unit.CHOICE,
        "In equal instalments, counted from the date of issue.",
        group="Further premiums",
        choices={1: "Yearly", 2: "Half-yearly", 4: "Quarterly", 12: "Monthly"},
    )
    premium_persistency: float = entry(
        1.0,
        "Premium persistency",
        Unit.PERCENT,
        "Of the policies that stay and were paying, the share that still pay a year later.",
        group="Further premiums",
        ge=0,
        le=1,
    )
    last_premium_age: int | None = entry(
        None,
        "Last age for premiums",
        Unit.WHOLE,
        "They are paid through the policy year that begins at this age. Blank for no limit.",
        group="Further premiums",
        ge=0,
        le=OLDEST_AGE,
    )
    premium_load: float = entry(
        0.0,
        "Premium load",
        Unit.PERCENT,
        "The share of a further premium that is not added to the account.",
        group="Further premiums",
        ge=0,
        le=1,
    )
    premium_commission: float = entry(
        0.0,
        "Commission on premiums",
        Unit.PERCENT,
        "A share of each further premium.",
        group="Further premiums",
        ge=0,
        le=1,
    )
    plan_type: ContractPlan = own.plan_type()
    guarantee_duration: int | None = entry(
        None,
        "Guarantee duration (years)",
        Unit.WHOLE,
        "For the valuation rate: how long interest is guaranteed above the rate for life insurance "
        "of over 20 years. Blank for the length of the policy's first guarantee.",
        group="Valuation rate",
        ge=0,
        le=999,
    )
    flexible_premium: bool = entry(
        False,
        "Interest is guaranteed on later premiums",
        Unit.FLAG,
        "It lowers a valuation rate that is worked out from a reference rate. It is taken to be so "
        "for any policy with a planned premium.",
        group="Valuation rate",
    )
    payout_product: str = entry(
        "",
        "Annuitises to",
        Unit.TEXT,
        "The name of a payout product. The annuity takes its form, and its "
        "current purchase rates where they are better than those guaranteed.",
        group="Annuitisation",
    )
    guaranteed_purchase_rate: float | None = entry(
        None,
        "Guaranteed purchase rate",
        Unit.PERCENT,
        "The interest in the contract's table of income. Blank if there is no such guarantee.",
        group="Annuitisation",
        ge=0,
        le=0.25,
    )
    promises_current_rates: bool = entry(
        False,
        "Current purchase rates are promised",
        Unit.FLAG,
        "If the contract promises them, the reserve under AG 33 is at least 93% of the account.",
        group="Annuitisation",
    )
    annuitisation_rates: tuple[AnnuitisationRate, ...] = entry(
        (),
        "Annuitisation rates",
        None,
        "Of the rows that a policy has reached, the one with the highest age applies, and then the "
        "highest policy year. With no rows, nobody annuitises.",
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
        "Its own mortality for guaranteed purchase rates",
        None,
        "The contract's table, in place of the one on Company ▸ Valuation mortality.",
        replaces=("accounting", "valuation_mortality"),
    )
    mortality: Mortality | None = own.own_mortality()

    @field_validator("competitor", "crediting", "lapse")
    @classmethod
    def _parses(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None or not text.strip():
            return None
        parse_with(text, inputs_of(cls)[str(info.field_name)].language)
        return text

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
        charged = [year for year, charge in enumerate(self.surrender_charges, 1) if charge]
        return charged[-1] if charged and not self.charges_restart else self.guarantee_years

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
