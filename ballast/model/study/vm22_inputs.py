"""The inputs of the VM-22 reserve. Sections are those of its 2026 edition."""

import datetime
from collections.abc import Collection
from typing import Literal

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.prescribed.inputs import StandardAssumptions
from ballast.model.study.exclusion_inputs import Exclusion
from ballast.model.study.naic.inputs import Vm22Credit

Category = Literal["accumulation", "payout"]
CATEGORIES: dict[Category, str] = {"accumulation": "Accumulation", "payout": "Payout"}

Basis = Literal["stochastic", "ratio test", "single scenario test", "formula"]
BASES: dict[Basis, str] = {
    "stochastic": "Stochastic reserve",
    "ratio test": "Formula reserve, if it passes the ratio test",
    "single scenario test": "Deterministic reserve, if it passes the single scenario test",
    "formula": "Formula reserve: out of scope",
}

_SCENARIOS, _METHOD, _POOLING = "Scenarios", "Scenario reserve", "Pooling"
_HEDGES, _ALSO = "Hedges of index credits", "Also calculate"


class Scope(Record):
    product: str = entry(
        "",
        "Product",
        Unit.TEXT,
        "The name of one of the study's products. Blank for every product that no other row names.",
    )
    issued_from: datetime.date | None = entry(
        datetime.date(2026, 1, 1),
        "First issue date in scope",
        Unit.DATE,
        "Policies issued before this date keep their formula reserve. Blank for no limit.",
        edge="first",
    )
    issued_to: datetime.date | None = entry(
        None,
        "Last issue date in scope",
        Unit.DATE,
        "Policies issued after this date are left to another row. Blank for no limit.",
        edge="last",
    )
    basis: Basis = entry(
        "stochastic",
        "Reserve held",
        Unit.CHOICE,
        "Policies that fail their exclusion test hold the stochastic reserve.",
        choices=BASES,
    )
    category: Category | None = entry(
        None,
        "Reserving category",
        Unit.CHOICE,
        "Blank takes Payout for payout annuities, and Accumulation for deferred and indexed ones.",
        choices=CATEGORIES,
    )
    group: str = entry(
        "",
        "Tested with",
        Unit.TEXT,
        "A name for policies of like risks that take an exclusion test together. Blank tests a "
        "category's together.",
        max_length=80,
    )


class Vm22(Record):
    """It changes no result of a run."""

    scope: tuple[Scope, ...] = entry(
        (Scope(),),
        "Policies in scope",
        None,
        "By product and issue date. Every other policy keeps its formula reserve.",
        max_length=1000,
    )
    case: str = entry(
        "",
        "Case",
        Unit.TEXT,
        "The case whose scenarios give the stochastic reserve. Blank for the first that has random "
        "scenarios or a scenario file.",
        group=_SCENARIOS,
    )
    compare_with: str = entry(
        "",
        "Compare with case",
        Unit.TEXT,
        "Sets the stochastic reserve under another case beside it. Blank for none.",
        group=_SCENARIOS,
    )
    method: Literal["earned rate", "direct iteration"] = entry(
        "earned rate",
        "Method",
        Unit.CHOICE,
        "The first discounts accumulated deficiencies at the net asset earned rate on additional "
        "assets. The second solves each scenario for its starting assets, and takes longer.",
        group=_METHOD,
        choices={"earned rate": "Net asset earned rate", "direct iteration": "Direct iteration"},
    )
    additional_assets: Literal["pro rata", "cash", "named"] = entry(
        "pro rata",
        "Additional assets are",
        Unit.CHOICE,
        "The portfolio whose growth is the net asset earned rate. It has no liabilities, and "
        "follows the same reinvestment, defaults and expenses.",
        group=_METHOD,
        choices={
            "pro rata": "A pro rata slice of the starting assets",
            "cash": "Cash, invested at once",
            "named": "Named holdings",
        },
    )
    named_holdings: str = entry(
        "",
        "Holdings for additional assets",
        Unit.TEXT,
        "Their identifiers, with commas between them.",
        group=_METHOD,
    )
    pooled: bool = entry(
        False,
        "Pool Accumulation and Payout",
        Unit.FLAG,
        "Adds the two categories' deficiencies in each scenario, so that one may offset the other.",
        group=_POOLING,
    )
    managed_together: bool = entry(
        False,
        "Their risks and assets are managed together",
        Unit.FLAG,
        "Section 3.F allows pooling only if the company manages the two categories' risks as one, "
        "and their assets in one portfolio or under one strategy.",
        group=_POOLING,
    )
    credible_hedging: bool = entry(
        False,
        "Hedging experience is credible",
        Unit.FLAG,
        "Without credible experience the payoffs of index hedges are cut by 20%.",
        group=_HEDGES,
    )
    hedge_cut: float = entry(
        0.015,
        "Cut in hedge payoffs",
        Unit.PERCENT,
        "The margin that the company's experience supports. It is at least 1.5%.",
        group=_HEDGES,
        ge=0.015,
        le=1,
    )
    gross: bool = entry(
        True,
        "The reserve gross of reinsurance",
        Unit.FLAG,
        "Projects every scenario again without the treaties, if there are any.",
        group=_ALSO,
    )
    standard_projection: bool = entry(
        True,
        "The standard projection amount",
        Unit.FLAG,
        "Projects each category again on the assumptions of section 6. It is disclosed, and is "
        "not added to the reserve.",
        group=_ALSO,
    )
    attribution: bool = entry(
        True,
        "Its attribution to assumptions",
        Unit.FLAG,
        "Changes from the company's assumptions to the prescribed ones, one at a time.",
        group=_ALSO,
    )
    allocation: bool = entry(
        True,
        "The allocation to contracts",
        Unit.FLAG,
        "Shares the reserve among the policies, as section 13 prescribes.",
        group=_ALSO,
    )
    trial_ratio_test: bool = entry(
        False,
        "A trial of the ratio test",
        Unit.FLAG,
        "Shows whether each category's policies that hold the stochastic reserve would pass the "
        "ratio test. It changes no reserve.",
        group=_ALSO,
    )
    subset_error: bool = entry(
        True,
        "The error of a subset",
        Unit.FLAG,
        "If the case is a subset of a scenario file, projects the whole file on a coarse copy of "
        "the company, to show whether the subset understates the reserve.",
        group=_ALSO,
    )
    credit: Vm22Credit = entry(Vm22Credit(), "Defaults and spreads", None, "")
    exclusion: Exclusion = entry(Exclusion(), "Exclusion tests", None, "")
    standard: StandardAssumptions = entry(StandardAssumptions(), "Standard projection", None, "")

    @property
    def payoff_cut(self) -> float:
        """Section 4.A.4."""
        return self.hedge_cut if self.credible_hedging else 0.2

    def unused_inputs(self) -> Collection[str]:
        by_earned_rate = self.method == "earned rate"
        used = {
            "additional_assets": by_earned_rate,
            "named_holdings": by_earned_rate and self.additional_assets == "named",
            "managed_together": self.pooled,
            "hedge_cut": self.credible_hedging,
            "attribution": self.standard_projection,
        }
        return [name for name, is_used in used.items() if not is_used]
