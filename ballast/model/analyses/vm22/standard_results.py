"""The additional standard projection amount of section 6, as plain data."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballast.model.analyses.vm22.results import CTE_LEVEL, Reinvestment, ScenarioReserves
from ballast.model.core.compiled import Floats
from ballast.model.liabilities.prescribed.inputs import Assumption
from ballast.model.measures.statistics import Estimate

BUFFER_LEVEL = 0.65


def buffer_of(company: ScenarioReserves) -> float:
    return company.cte(floored=False).value - company.cte(BUFFER_LEVEL, floored=False).value


def additional_amount(prescribed: float, company: float, buffer: float) -> float:
    return float(np.maximum(prescribed - company - buffer, 0.0))


def _influences(reserves: Floats, level: float) -> Floats:
    """To first order a CTE is a constant plus the mean of these, one from each scenario."""
    boundary = np.sort(reserves)[-math.ceil(round((1 - level) * len(reserves), 6))]
    return np.asarray(np.maximum(reserves - boundary, 0) / (1 - level))


def error_of_excess(prescribed: ScenarioReserves, company: ScenarioReserves) -> float:
    """The standard error of the amount before it is floored at zero, by the delta method.

    Its four CTEs are of the same scenarios, so most of their own errors cancel.
    """
    each = _influences(prescribed.floored, CTE_LEVEL) - _influences(company.floored, CTE_LEVEL)
    each -= _influences(company.reserves, CTE_LEVEL) - _influences(company.reserves, BUFFER_LEVEL)
    return float(each.std(ddof=1)) / math.sqrt(len(each))


class Step(NamedTuple):
    assumption: Assumption
    amount: float
    standard_error: float
    """From using only some of the worst scenarios. It is 0 if all were used."""


@dataclass(frozen=True)
class Attribution:
    """The steps and the three other amounts add up to the gap between the two reserves."""

    steps: tuple[Step, ...]
    """Each with those before it switched on: the mean change in the scenarios that were used."""
    scenarios_used: int
    worst_scenarios: int
    """How many make the prescribed CTE. Those that were used are among them."""
    not_sampled: float
    """The mean change in all of those, less that in the ones used."""
    other_scenarios: float
    """The company's mean reserve in those, less that in its own worst."""
    floor: float


class Decrements(NamedTuple):
    """Gross of reinsurance, by year-end from the first: the total to date, as a share of the opening
    account value."""

    deaths: Floats
    surrenders: Floats
    withdrawals: Floats
    annuitisations: Floats
    charges: Floats
    """Surrender and rider charges, loads and market value adjustments, less any guaranteed minimum
    that was paid above the account value."""
    additions: Floats
    """Interest, index credits and premiums."""
    left: Floats


@dataclass(frozen=True)
class DecrementsInScenario:
    number: int
    company: Decrements
    prescribed: Decrements


@dataclass(frozen=True)
class StandardAmount:
    """Of one reserving category, or of a group that holds a deterministic reserve."""

    name: str
    net: bool
    reinvestment: Reinvestment
    company: ScenarioReserves
    prescribed: ScenarioReserves
    buffer: float
    edition: str
    apart_from_pool: bool = False
    """Whether the reserve itself pools this category with the other."""
    attribution: Attribution | None = None
    decrements: DecrementsInScenario | None = None
    """None with no account value."""
    warnings: tuple[str, ...] = ()
    readings: tuple[str, ...] = ()

    @property
    def is_deterministic(self) -> bool:
        return len(self.company.numbers) == 1

    @property
    def gap(self) -> float:
        return self.prescribed.cte().value - self.company.cte().value

    @property
    def amount(self) -> float:
        return additional_amount(self.prescribed.cte().value, self.company.cte().value, self.buffer)

    @property
    def excess(self) -> Estimate:
        """The amount before it is floored at zero."""
        if self.is_deterministic:
            return Estimate.exact(self.gap - self.buffer)
        return Estimate.normal(
            self.gap - self.buffer, error_of_excess(self.prescribed, self.company)
        )
