"""The ratio of section 7, and what an exclusion test found, as plain data."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.core.compiled import Floats
from ballast.model.core.timeline import Timeline
from ballast.model.rates.scenarios import Scenarios
from ballast.model.study.vm22.groups import Group

BASELINE, DETERMINISTIC = 8, 11
"""The positions of scenarios 9 and 12."""

Verdict = Literal["passes", "too sensitive", "hedged", "no benefits", "failed numerically"]


class Ratio(NamedTuple):
    baseline: float
    """a: the reserve in scenario 9, with mortality unchanged."""
    largest: float
    """b: the largest of the other runs."""
    benefits: float
    """c: the present value of the baseline run's benefits."""
    largest_run: tuple[int, int]
    """The positions of b's mortality basis and scenario."""

    @property
    def value(self) -> float:
        """It may be negative. Without benefits there is none."""
        return (self.largest - self.baseline) / self.benefits if self.benefits > 0 else math.nan

    def is_below(self, limit: float) -> bool:
        return self.value < limit


def exclusion_ratio(reserves: Floats, benefits: float) -> Ratio:
    """`reserves` are by mortality basis, the unchanged one first, and by scenario."""
    others = np.array(reserves, np.float64)
    others[0, BASELINE] = -np.inf
    basis, scenario = divmod(int(others.argmax()), others.shape[1])  # a NaN ranks as the largest
    baseline, largest = float(reserves[0, BASELINE]), float(others[basis, scenario])
    return Ratio(baseline, largest, benefits, (basis, scenario))


@dataclass(frozen=True)
class Runs:
    """Those of one test, net or gross of reinsurance, under the company's own strategy."""

    net: bool
    reserves: Floats
    """Before the floor, by mortality basis and scenario."""
    cash_value: float
    benefits: float
    starting_assets: float

    @property
    def floored(self) -> Floats:
        return np.maximum(self.reserves, self.cash_value)

    def ratio(self, floored: bool = True) -> Ratio:
        """The floored one decides. That is our reading: section 7 does not waive the floor."""
        before = exclusion_ratio(self.reserves, self.benefits)
        if not floored:
            return before
        # Runs that the floor raises would tie, so b is still the one that was the largest.
        return exclusion_ratio(self.floored, self.benefits)._replace(largest_run=before.largest_run)


@dataclass(frozen=True)
class ScenariosTested:
    scenarios: Scenarios
    timeline: Timeline
    names: tuple[str, ...]
    """Empty for those of a file."""
    source: str
    """Completes "The 16 scenarios are ..."."""


@dataclass(frozen=True)
class ExclusionTest:
    group: Group
    limit: float
    improvements: tuple[float, ...]
    """What each mortality basis adds to a year's improvement. The first is 0."""
    runs: tuple[Runs, ...]
    """Net of reinsurance and then, if the group has treaties, gross. It must pass in each."""
    tested_on: ScenariosTested
    hedges: str = ""
    """How it hedges more than index credits, if it does."""
    deterministic: tuple[StochasticReserve, ...] = ()
    """On passing the single scenario test: scenario 12 alone, for each of `runs`."""
    warnings: tuple[str, ...] = ()

    @property
    def deciding(self) -> Runs:
        """The one with the higher ratio, or with none."""
        return self.runs[int(np.argmax([each.ratio().value for each in self.runs]))]

    @property
    def verdict(self) -> Verdict:
        if self.hedges:
            return "hedged"
        if any(np.isnan(x.reserves).any() or math.isnan(x.benefits) for x in self.runs):
            return "failed numerically"
        if self.deciding.benefits <= 0:
            return "no benefits"
        return "passes" if self.deciding.ratio().is_below(self.limit) else "too sensitive"

    @property
    def passed(self) -> bool:
        return self.verdict == "passes"

    @property
    def rests_on_the_floor(self) -> bool:
        """Whether it passes only because the cash value floor raises its reserves."""
        return self.passed and not all(x.ratio(False).is_below(self.limit) for x in self.runs)

    def deterministic_reserve(self, net: bool = True) -> float:
        """Floored, and the higher of those under the company's strategy and the guardrail."""
        return float(self.deterministic[0 if net else -1].scenarios.floored[0])
