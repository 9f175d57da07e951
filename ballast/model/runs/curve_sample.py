"""A case's first scenarios, kept whole to be looked at, and the odd curves among them."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.rates.discounting import Discounting, yield_at
from ballast.model.rates.scenarios import Scenarios, ScenarioSet
from ballast.model.runs.run import prepare_scenarios
from ballast.model.study.paths import as_in_case
from ballast.model.study.study import Study

_BLOCK = 250
_ROUNDING = 1e-12


class Oddity(Enum):
    INVERTED = "Inverted: 10Y below 3M"
    NEGATIVE = "A negative yield"
    NEGATIVE_FORWARD = "A negative forward rate"
    UNPRICED = "A negative discount factor"


@dataclass(frozen=True, eq=False)
class CurveSample:
    name: str
    position: int
    """The case's, in its study."""
    timeline: Timeline
    scenario_set: ScenarioSet
    scenarios: Scenarios
    oddities: dict[Oddity, Flags]
    """Each by date and scenario."""

    @property
    def years(self) -> Floats:
        return self.timeline.months / 12

    def paths(self, tenor: int) -> Floats:
        """One tenor's yields by date and scenario."""
        block = self.scenarios
        return np.array([yield_at(block.tenors, curves, float(tenor)) for curves in block.yields])

    def date_at(self, month: int) -> int:
        """The last date that is not after this month."""
        return min(month // self.timeline.step_months, self.timeline.steps)


def oddities_of(tenors: Ints, curves: Floats, coupon_months: int) -> dict[Oddity, Flags]:
    """For one date's curves, by tenor and scenario. Forward rates are those between coupon dates."""
    reach = int(tenors[-1])
    discounting = Discounting(tenors, curves, coupon_months, reach)
    months = np.union1d(np.arange(0, reach + 1, coupon_months), tenors[tenors < coupon_months])
    factors = discounting.factors(months)
    rising = factors[1:] > factors[:-1] * (1 + _ROUNDING)
    return {
        Oddity.INVERTED: discounting.par_yield(120) < discounting.par_yield(3) - _ROUNDING,
        Oddity.NEGATIVE: curves.min(axis=0) < -_ROUNDING,
        Oddity.NEGATIVE_FORWARD: np.asarray(rising.any(axis=0)),
        Oddity.UNPRICED: discounting.repaired,
    }


def sample_curves(study: Study, name: str, count: int, progress: Progress = SILENT) -> CurveSample:
    """The same scenarios as a run's first `count`. A prescribed or dated set comes whole."""
    case = study.case(name)
    scenario_set = prepare_scenarios(study, case, progress.part(0, 0.3, case.name))
    count = scenario_set.sample_size(count)
    blocks = []
    for first in range(0, count, _BLOCK):
        progress.tick(0.3 + 0.4 * first / count, case.name)
        blocks.append(scenario_set.block(first, min(_BLOCK, count - first)))
    scenarios = Scenarios.joined(blocks)
    del blocks

    its_study, by_date = as_in_case(study, case), []
    for date, curves in enumerate(scenarios.yields):
        progress.tick(0.7 + 0.3 * date / len(scenarios.yields), case.name)
        by_date.append(oddities_of(scenarios.tenors, curves, its_study.curve.coupon_months))
    return CurveSample(
        name=case.name,
        position=study.cases.index(case),
        timeline=its_study.company.timeline,
        scenario_set=scenario_set,
        scenarios=scenarios,
        oddities={kind: np.array([found[kind] for found in by_date]) for kind in Oddity},
    )
