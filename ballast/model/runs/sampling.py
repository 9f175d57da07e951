"""Generates a case's first scenarios to be looked at. Nothing is projected."""

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.progress import SILENT, Progress
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.curve_sample import CurveSample, Oddity, ScenarioPreview
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Study

_BLOCK = 250
_PREVIEW_SCENARIOS = 500
_ROUNDING = 1e-12


def oddities_of(tenors: Ints, curves: Floats, coupon_months: int) -> dict[Oddity, Flags]:
    """For one date's curves, by tenor and scenario. Forward rates are those between coupon dates."""
    max_months = int(tenors[-1])
    discounting = Discounting(tenors, curves, coupon_months, max_months)
    months = np.union1d(np.arange(0, max_months + 1, coupon_months), tenors[tenors < coupon_months])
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


def preview_scenarios(study: Study, position: int, progress: Progress = SILENT) -> ScenarioPreview:
    case = study.cases[position]
    scenario_set = prepare_scenarios(study, case, progress)
    own = as_in_case(study, case)
    scenarios = scenario_set.block(0, scenario_set.sample_size(_PREVIEW_SCENARIOS))
    return ScenarioPreview(position, own.curve, own.company.timeline, scenario_set, scenarios)
