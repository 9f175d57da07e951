"""The stochastic reserve of a group of policies, as plain data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.measures.statistics import Estimate, Sample
from ballast.model.study.vm22.groups import Group

Reinvestment = Literal["company", "guardrail"]
REINVESTMENTS: tuple[Reinvestment, ...] = ("company", "guardrail")
CTE_LEVEL = 0.7


@dataclass(frozen=True)
class ScenarioReserves:
    """Of one group, under one reinvestment strategy."""

    numbers: Ints
    reserves: Floats
    """Before the floor. One that failed numerically is NaN."""
    cash_value: float
    """The floor: on the valuation date, without market value adjustment."""
    starting_assets: float
    pre_tax_imr: float
    withheld: float = 0.0
    """Funds withheld from reinsurers, which are projected beside the starting assets."""
    left_in_force: float = 0.0
    """The mean present value of what is charged for the policies in force at the horizon."""

    @property
    def failed(self) -> Ints:
        """The numbers of the scenarios that failed numerically."""
        return self.numbers[np.isnan(self.reserves)]

    @property
    def floored(self) -> Floats:
        return np.maximum(self.reserves, self.cash_value)

    def cte(self, level: float = CTE_LEVEL, floored: bool = True) -> Estimate:
        return Sample(self.floored if floored else self.reserves, np.inf).cte(level)


@dataclass(frozen=True)
class StochasticReserve:
    group: Group
    case: str
    net: bool
    """Of reinsurance."""
    company: ScenarioReserves
    guardrail: ScenarioReserves
    warnings: tuple[str, ...] = ()

    @cached_property
    def deciding(self) -> Reinvestment:
        """Section 4.D.3.b compares the two final reserves, not each scenario's.

        One that could not be computed may be the higher, so it decides.
        """
        higher = self.guardrail.cte().value > self.company.cte().value
        return "guardrail" if higher or len(self.guardrail.failed) else "company"

    @property
    def scenarios(self) -> ScenarioReserves:
        return self.guardrail if self.deciding == "guardrail" else self.company

    @property
    def amount(self) -> Estimate:
        return self.scenarios.cte()
