"""A case's first scenarios, for the scenario viewer and the preview beside its form."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.timeline import Timeline
from ballast.model.rates.curve import Curve
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.scenarios import Scenarios, ScenarioSet


class Oddity(Enum):
    INVERTED = "Inverted: 10Y below 3M"
    NEGATIVE = "A negative yield"
    NEGATIVE_FORWARD = "A negative forward rate"
    UNPRICED = "A negative discount factor"


@dataclass(frozen=True, eq=False)
class CurveSample:
    name: str
    position: int
    """Among the study's cases."""
    timeline: Timeline
    scenario_set: ScenarioSet
    scenarios: Scenarios
    oddities: dict[Oddity, Flags]
    """Each by date and scenario."""

    @property
    def years(self) -> Floats:
        return self.timeline.months / 12

    @property
    def names(self) -> tuple[str, ...]:
        """Of its scenarios, if they are prescribed."""
        return prescription.names if (prescription := self.scenario_set.prescription) else ()

    def paths(self, tenor: int) -> Floats:
        """One tenor's yields by date and scenario."""
        block = self.scenarios
        return np.array([yield_at(block.tenors, curves, float(tenor)) for curves in block.yields])

    def date_at(self, month: int) -> int:
        """The last date that is not after this month."""
        return min(month // self.timeline.step_months, self.timeline.steps)


@dataclass(frozen=True, eq=False)
class ScenarioPreview:
    position: int
    """Among the study's cases."""
    curve: Curve
    timeline: Timeline
    scenario_set: ScenarioSet
    scenarios: Scenarios
