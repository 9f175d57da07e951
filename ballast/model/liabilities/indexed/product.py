"""The terms and base behaviour that indexed annuities were sold under."""

import functools
import math
from collections.abc import Collection
from typing import Any, ClassVar, Literal, Self

from pydantic import ValidationInfo, field_validator

from ballast.model.core.records import Share, entry, inputs_of
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.formulas.names import parse_with
from ballast.model.liabilities import own_assumptions as own
from ballast.model.liabilities.contracts import Problems, Product
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.indexed.entries import (
    IncomeStart,
    PayoutFactor,
    StrikeVolatility,
    as_in,
)
from ballast.model.liabilities.languages import COMPETITOR, LAPSE
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.valuation import ContractPlan, ReserveMethod, ValuationRate
from ballast.model.rates.scenarios import SHARE_INDICES

HIGHEST_CAP, HIGHEST_PARTICIPATION = 1.0, 3.0
MOST_COHORTS = 8  # each is a row of the projection, for every policy
LOWEST_VOLATILITY = 0.01

_CREDITS, _BUDGET, _RIDER = "Index credits", "Option budget and hedge", "Lifetime withdrawal rider"
_LIMITS = {
    "cap": "minimum_cap",
    "participation": "minimum_participation",
    "spread": "maximum_spread",
}
_deferred = functools.partial(as_in, DeferredProduct)


def _percent(default: float | None, label: str, group: str, help: str, most: float) -> Any:
    return entry(default, label, Unit.PERCENT, help, group=group, ge=0, le=most)


class IndexedProduct(Product):
    follows_share_prices: ClassVar[bool] = True

    kind: str = "indexed"
    share_index: Literal["equities", "mid cap", "small cap"] = entry(
        "equities",
        "Share index",
        Unit.CHOICE,
        "Each anniversary credits participation × its price return − spread, within 0 and the cap.",
        group=_CREDITS,
        choices=SHARE_INDICES,
    )
    lever: Literal["cap", "participation", "spread", "none"] = entry(
        "cap",
        "Reset each year",
        Unit.CHOICE,
        "The term that is set on each anniversary so that the option costs the budget.",
        group=_CREDITS,
        choices={
            "cap": "The cap",
            "participation": "The participation rate",
            "spread": "The spread",
            "none": "Nothing",
        },
    )
    index_cap: float | None = _percent(
        None, "Cap", _CREDITS, "Today's, for policies with none of their own. Blank for no cap.", 1
    )
    participation: float = _percent(
        1.0, "Participation rate", _CREDITS, "Today's share of the return.", HIGHEST_PARTICIPATION
    )
    index_spread: float = _percent(0.0, "Index spread", _CREDITS, "Today's deduction.", 1)
    minimum_cap: float = _percent(0.01, "Minimum cap", _CREDITS, "If the cap is reset.", 1)
    minimum_participation: float = _percent(
        0.1, "Minimum participation rate", _CREDITS, "If it is reset.", HIGHEST_PARTICIPATION
    )
    maximum_spread: float = _percent(0.15, "Maximum spread", _CREDITS, "If the spread is reset.", 1)
    fixed_share: float = _percent(
        0.0, "Share in the fixed bucket", _CREDITS, "For policies with no fixed value given.", 1
    )
    target_spread: float = entry(
        0.02,
        "Target spread",
        Unit.PERCENT,
        "The budget is (earned rate − this) / (1 + earned rate). The fixed bucket is credited the "
        "earned rate less this.",
        group=_BUDGET,
        ge=-0.2,
        le=0.2,
    )
    volatility: float = entry(
        0.18,
        "Implied volatility",
        Unit.PERCENT,
        "Of a one-year option on the index. The table of volatility by strike adds to it.",
        group=_BUDGET,
        ge=LOWEST_VOLATILITY,
        le=1,
    )
    hedged_share: float | None = _percent(
        None, "Hedged share", _BUDGET, "Blank for those expected to stay for the credit.", 2
    )
    hedge_inefficiency: float = _percent(
        0.0, "Hedge inefficiency", _BUDGET, "The share of each payoff that is lost.", 1
    )
    opening_hedges: Literal["held", "bought"] = entry(
        "held",
        "Opening options",
        Unit.CHOICE,
        "Those for the policy years now running. Choose to buy them if their value is already "
        "among the holdings, as cash or otherwise.",
        group=_BUDGET,
        choices={"held": "Held, beside the holdings", "bought": "Bought in the first step"},
    )
    minimum_rate: float = _deferred("minimum_rate", "The least that the fixed bucket earns.")
    nonforfeiture_rate: float | None = _deferred("nonforfeiture_rate")
    nonforfeiture_share: float = _deferred("nonforfeiture_share")
    surrender_charges: tuple[Share, ...] = _deferred("surrender_charges")
    free_withdrawal: float = _deferred(
        "free_withdrawal",
        "The share of the year's opening account value that bears no charge or adjustment.",
    )
    bonus: float = _percent(
        0.0, "Premium bonus", "Surrenders", "It is in the account value from issue.", 0.5
    )
    bonus_vesting: tuple[Share, ...] = entry(
        (),
        "Bonus vested",
        Unit.PERCENT,
        "By policy year from the first, and all after the last. A surrender gives back the rest.",
        group="Surrenders",
        max_length=50,
    )
    mva: bool = _deferred(
        "mva",
        "((1 + index at issue) / (1 + index now + margin)) ^ years left − 1, until the surrender "
        "charges end. It is waived at death.",
    )
    mva_tenor: int = _deferred("mva_tenor")
    mva_margin: float = _deferred("mva_margin")
    mva_limit: float | None = _deferred("mva_limit")
    rider: bool = entry(
        False,
        "Has the rider",
        Unit.FLAG,
        "Income for life, even once the account is spent. A policy whose benefit base is 0 has none.",
        group=_RIDER,
    )
    rider_charge: float = _percent(0.01, "Rider charge", _RIDER, "A year, of the base.", 0.1)
    roll_up_rate: float = _percent(0.0, "Roll-up rate", _RIDER, "Until income starts.", 0.25)
    roll_up: Literal["simple", "compound"] = entry(
        "compound",
        "Roll-up",
        Unit.CHOICE,
        "A simple roll-up is on the roll-up base, and a compound one on the benefit base.",
        group=_RIDER,
        choices={"simple": "Simple", "compound": "Compound"},
    )
    roll_up_years: int = entry(
        10,
        "Roll-up years",
        Unit.WHOLE,
        "The policy years in which the roll-up and stacking add to the base.",
        group=_RIDER,
        ge=0,
        le=50,
    )
    stacking: float = _percent(
        0.0, "Stacking multiple", _RIDER, "The share of each year's credits added to the base.", 5
    )
    step_up: bool = entry(
        True,
        "Step-up",
        Unit.FLAG,
        "Each anniversary raises the base to the account value, if that is higher.",
        group=_RIDER,
    )
    first_income_year: int = entry(
        1,
        "First year of income",
        Unit.WHOLE,
        "Income cannot start before the anniversary that ends this policy year.",
        group=_RIDER,
        ge=1,
        le=50,
    )
    base_lapses: tuple[Share, ...] = _deferred(
        "base_lapses",
        "By policy year, with the shock year; the last holds from then on. The lapse formula reads "
        "them as “base”.",
    )
    rider_lapses: tuple[Share, ...] = entry(
        (),
        "Base lapse rates with the rider",
        Unit.PERCENT,
        "Blank if they are the same.",
        group="Behaviour",
        max_length=100,
    )
    partial_withdrawal: float = _deferred(
        "partial_withdrawal",
        "The share of account value taken on each anniversary, until any rider income starts.",
    )
    excess_withdrawal: float = _percent(
        0.0,
        "Excess withdrawals",
        "Behaviour",
        "The share of account value taken on each anniversary on top of rider income.",
        1,
    )
    volatility_by_strike: tuple[StrikeVolatility, ...] = entry(
        (),
        "Volatility by strike",
        None,
        "Points added to the implied volatility: linear between the rows, and level beyond them.",
        max_length=30,
    )
    payout_factors: tuple[PayoutFactor, ...] = entry(
        (),
        "Payout factors",
        None,
        "The rider's, by the age at which income starts. It cannot start before the first.",
        max_length=131,
    )
    income_starts: tuple[IncomeStart, ...] = entry(
        (),
        "When rider income starts",
        None,
        "Each row is a cohort, projected apart. The rest never start while they have an account.",
        max_length=MOST_COHORTS,
    )
    competitor: str | None = own.own_formula("competitor", COMPETITOR)
    lapse: str | None = own.own_formula("lapse", LAPSE)
    expense_per_policy: float | None = own.own_expense_per_policy()
    expense_inflation: float | None = own.own_expense_inflation()
    expense_on_account_value: float | None = own.own_expense_on_account_value()
    reserve: ReserveMethod | None = own.own_reserve()
    plan_type: ContractPlan = own.plan_type()
    valuation_rates: tuple[ValuationRate, ...] = own.own_valuation_rates()
    mortality: Mortality | None = own.own_mortality()
    valuation_mortality: Mortality | None = own.own_valuation_mortality()

    @field_validator("competitor", "lapse")
    @classmethod
    def _parses(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text and text.strip():
            parse_with(text, inputs_of(cls)[str(info.field_name)].language)
            return text
        return None

    def unused_inputs(self) -> Collection[str]:
        inputs = inputs_of(type(self))
        unused = {limit for lever, limit in _LIMITS.items() if lever != self.lever}
        if not self.rider:
            unused |= {name for name, each in inputs.items() if each.group == _RIDER} - {"rider"}
            unused |= {"rider_lapses", "excess_withdrawal", "payout_factors", "income_starts"}
        if not self.roll_up_rate:
            unused |= {"roll_up"} if self.stacking else {"roll_up", "roll_up_years"}
        if self.nonforfeiture_rate is None:
            unused.add("nonforfeiture_share")
        if self.reserve == "account value":
            unused |= {"plan_type", *("valuation_rates", "valuation_mortality") * (not self.rider)}
        if not self.mva:
            unused |= {"mva_tenor", "mva_margin", "mva_limit"}
        return unused if self.bonus else unused | {"bonus_vesting"}

    @property
    def with_carvm(self) -> bool:
        """AG 35 and AG 33 apply under either name."""
        return self.reserve in ("carvm", "ag33")

    def payout_factor(self, age: int, joint: bool) -> float:
        rows = [row for row in self.payout_factors if row.age <= age]
        row = max(rows, key=lambda row: row.age, default=None)
        return 0.0 if row is None else (row.joint or 0.0) if joint else row.single

    def stressed(self, name: str, amount: float) -> Self:
        if name != "crediting":
            return self
        return revised(self, target_spread=round(self.target_spread + amount, 15))

    def problems(self) -> Problems:
        if self.with_carvm and not self.valuation_rates:
            yield "valuation_rates", "CARVM needs at least one valuation rate"
        strikes = [spell(row.strike, Unit.PERCENT) for row in self.volatility_by_strike]
        for name, keys in (
            ("volatility_by_strike", [f"strike {strike}" for strike in strikes]),
            ("payout_factors", [f"age {row.age}" for row in self.payout_factors]),
        ):  # fmt: skip
            if twice := next((key for key in keys if keys.count(key) > 1), None):
                yield name, f"has two rows for {twice}"
        if any(self.volatility + r.added < LOWEST_VOLATILITY for r in self.volatility_by_strike):
            yield "volatility_by_strike", "takes the volatility below 1%"
        if not self.rider:
            return
        if not self.payout_factors:
            yield "payout_factors", "the rider needs at least one"
        if (total := math.fsum(row.share for row in self.income_starts)) > 1 + 1e-9:
            yield "income_starts", f"the shares add up to {spell(total, Unit.PERCENT)}, over 100%"
        for name in ("mortality", "valuation_mortality"):
            if getattr(self, name).basis == "none":
                yield name, f"has no deaths, so the rider of {self.name} would pay for ever"
