"""The terms and base behaviour that indexed annuities were sold under."""

import functools
import math
from collections.abc import Collection
from typing import Any, ClassVar, Literal, Self

from ballast.model.core.records import Share, entry, inputs_of
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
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
        "The stock index that the product follows. Each anniversary credits participation rate × "
        "price return − spread, not below 0 or above the cap.",
        group=_CREDITS,
        choices=SHARE_INDICES,
    )
    lever: Literal["cap", "participation", "spread", "none"] = entry(
        "cap",
        "Reset each year",
        Unit.CHOICE,
        "Which of the crediting terms is reset on each anniversary, so that the option's cost "
        "equals the option budget.",
        group=_CREDITS,
        choices={
            "cap": "The cap",
            "participation": "The participation rate",
            "spread": "The spread",
            "none": "Nothing",
        },
    )
    index_cap: float | None = _percent(
        None,
        "Cap",
        _CREDITS,
        "The current cap on the index credit, for policies with none of their own. Blank for no "
        "cap.",
        1,
    )
    participation: float = _percent(
        1.0,
        "Participation rate",
        _CREDITS,
        "The current share of the index return that is credited.",
        HIGHEST_PARTICIPATION,
    )
    index_spread: float = _percent(
        0.0,
        "Index spread",
        _CREDITS,
        "The current spread that is deducted from the index credit.",
        1,
    )
    minimum_cap: float = _percent(
        0.01,
        "Minimum cap",
        _CREDITS,
        "The guaranteed minimum, below which the cap is never reset.",
        1,
    )
    minimum_participation: float = _percent(
        0.1,
        "Minimum participation rate",
        _CREDITS,
        "The guaranteed minimum, below which the participation rate is never reset.",
        HIGHEST_PARTICIPATION,
    )
    maximum_spread: float = _percent(
        0.15,
        "Maximum spread",
        _CREDITS,
        "The guaranteed maximum, above which the index spread is never reset.",
        1,
    )
    fixed_share: float = _percent(
        0.0,
        "Share in the fixed account",
        _CREDITS,
        "The share of account value that earns a declared rate, for policies whose own fixed "
        "account value is not given.",
        1,
    )
    target_spread: float = entry(
        0.02,
        "Target spread",
        Unit.PERCENT,
        "The company's pricing spread. The option budget is (earned rate − this) / (1 + earned "
        "rate), and the fixed account is credited the earned rate less this.",
        group=_BUDGET,
        ge=-0.2,
        le=0.2,
    )
    volatility: float = entry(
        0.18,
        "Implied volatility",
        Unit.PERCENT,
        "The annual volatility for pricing a one-year option on the index. The table of volatility "
        "by strike adds to it.",
        group=_BUDGET,
        ge=LOWEST_VOLATILITY,
        le=1,
    )
    hedged_share: float | None = _percent(
        None,
        "Hedged share",
        _BUDGET,
        "The share of the indexed account value for which options are bought. Blank hedges the "
        "share that is expected to persist to the next anniversary.",
        2,
    )
    hedge_inefficiency: float = _percent(
        0.0,
        "Hedge inefficiency",
        _BUDGET,
        "The share of each option payoff that is lost to imperfect hedging.",
        1,
    )
    opening_hedges: Literal["held", "bought"] = entry(
        "held",
        "Opening options",
        Unit.CHOICE,
        "The options that hedge the current policy year. Held adds them to the assets. Choose "
        "Bought if their value is already in the holdings, as cash or otherwise.",
        group=_BUDGET,
        choices={"held": "Held, beside the holdings", "bought": "Bought in the first step"},
    )
    minimum_rate: float = _deferred(
        "minimum_rate", "The guaranteed minimum interest rate on the fixed account."
    )
    nonforfeiture_rate: float | None = _deferred("nonforfeiture_rate")
    nonforfeiture_share: float = _deferred("nonforfeiture_share")
    surrender_charges: tuple[Share, ...] = _deferred("surrender_charges")
    free_withdrawal: float = _deferred(
        "free_withdrawal",
        "The share of the year's opening account value that is free of surrender charge and MVA.",
    )
    bonus: float = _percent(
        0.0,
        "Premium bonus",
        "Surrenders",
        "The bonus as a share of premium. It is included in the account value from issue.",
        0.5,
    )
    bonus_vesting: tuple[Share, ...] = entry(
        (),
        "Bonus vested",
        Unit.PERCENT,
        "The vested share of the bonus by policy year, and 100% after the last. The unvested part "
        "is recaptured on surrender.",
        group="Surrenders",
        max_length=50,
    )
    mva: bool = _deferred(
        "mva",
        "Applies an MVA to surrenders until the surrender charges end: ((1 + index at issue) / (1 "
        "+ index now + margin)) ^ years left − 1. It is waived at death.",
    )
    mva_tenor: int = _deferred("mva_tenor")
    mva_margin: float = _deferred("mva_margin")
    mva_limit: float | None = _deferred("mva_limit")
    rider: bool = entry(
        False,
        "Has a lifetime withdrawal rider",
        Unit.FLAG,
        "A guaranteed lifetime withdrawal benefit (GLWB) pays income for life, even after the "
        "account value is exhausted. A policy whose benefit base is 0 has no rider.",
        group=_RIDER,
    )
    rider_charge: float = _percent(
        0.01, "Rider charge", _RIDER, "The annual charge, as a share of the benefit base.", 0.1
    )
    roll_up_rate: float = _percent(
        0.0,
        "Roll-up rate",
        _RIDER,
        "The annual growth in the benefit base, until income starts or the roll-up years end.",
        0.25,
    )
    roll_up: Literal["simple", "compound"] = entry(
        "compound",
        "Roll-up",
        Unit.CHOICE,
        "A simple roll-up applies the rate to the policy's roll-up base, usually its premium. A "
        "compound one applies it to the benefit base.",
        group=_RIDER,
        choices={"simple": "Simple", "compound": "Compound"},
    )
    roll_up_years: int = entry(
        10,
        "Roll-up years",
        Unit.WHOLE,
        "The number of policy years in which the roll-up and stacking add to the benefit base.",
        group=_RIDER,
        ge=0,
        le=50,
    )
    stacking: float = _percent(
        0.0,
        "Stacking multiple",
        _RIDER,
        "The share of each year's interest credits that is also added to the benefit base.",
        5,
    )
    step_up: bool = entry(
        True,
        "Step-up",
        Unit.FLAG,
        "Each anniversary raises the benefit base to the account value, if that is higher.",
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
        "Annual rates of full surrender by policy year, including the shock year. The last applies "
        "to all later years. The lapse formula reads them as “base”.",
    )
    rider_lapses: tuple[Share, ...] = entry(
        (),
        "Base lapse rates with the rider",
        Unit.PERCENT,
        "Base lapse rates by policy year for policies with the rider. Blank to use the same rates "
        "as without it.",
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
        "The rider's income as a share of the benefit base, by the age at which it starts. Income "
        "cannot start before the first age.",
        max_length=131,
    )
    income_starts: tuple[IncomeStart, ...] = entry(
        (),
        "When rider income starts",
        None,
        "The rider's utilisation: the share of policies that start income at each age. Any others "
        "never start while they have an account value.",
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

    _parses = own.formula_validator("competitor", "lapse")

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
