"""One figure from a run, and its change between two runs that share their random numbers."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.measures.statistics import Estimate, Sample
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.results import CaseResult

Figure = Literal["required", "failure", "cte", "surplus"]

_RESAMPLES = 200


@dataclass(frozen=True)
class Reading:
    estimate: Estimate
    by_scenario: Floats | None
    """Amounts whose mean is the figure, or of which it is an order statistic. None if it is exact."""
    above: int | None = None
    """For an order statistic, how many scenarios lie above it."""


def has_figure(scenario_set: ScenarioSet, figure: Figure) -> bool:
    """A prescribed set is no sample, so it has no chances and no CTE."""
    return not scenario_set.prescription or figure in ("required", "surplus")


def cte_terms(values: Floats, level: float) -> Floats:
    """Amounts whose mean is the CTE: its boundary, plus each excess over it scaled up."""
    sample = Sample(values, np.inf)
    in_tail = max(math.ceil(round((1 - level) * sample.size, 6)), 1)
    boundary = sample.ordered[-in_tail]
    with np.errstate(invalid="ignore"):
        return np.asarray(boundary + np.maximum(values - boundary, 0) / (1 - level))


def read(case: CaseResult, figure: Figure) -> Reading:
    settings, outcomes = case.model.study.run, case.outcomes
    if not has_figure(case.scenario_set, figure):
        raise InputError(f'Case "{case.name}"', "is a prescribed set, which has no such figure")
    match figure:
        case "required" if case.prescription:
            return Reading(case.required_assets(), None)
        case "required":
            above = len(outcomes) - case.assets_needed.rank(1 - settings.failure_probability)
            return Reading(case.required_assets(), case.break_even, above)
        case "failure":
            return Reading(case.failure_probability(), outcomes.failed.astype(np.float64))
        case "cte":
            terms = cte_terms(outcomes.scenario_reserve, settings.cte_level)
            return Reading(case.scenario_reserves.cte(settings.cte_level), terms)
        case "surplus" if case.prescription:
            return Reading(Estimate.exact(float(outcomes.present_value[case.counted].min())), None)
        case _:
            return mean_of(outcomes.present_value)


def mean_of(values: Floats) -> Reading:
    return Reading(Sample(values, -np.inf).mean(), values)


def change(before: Reading, after: Reading) -> Estimate:
    """After less before. Scenarios are paired by number, so the noise that they share cancels."""
    value = after.estimate.value - before.estimate.value
    if not math.isfinite(value):
        return Estimate(value, math.nan, math.nan)
    if before is after:
        return Estimate.exact(0.0)
    if before.by_scenario is None or after.by_scenario is None:
        low, high = (
            after.estimate.low - before.estimate.high,
            after.estimate.high - before.estimate.low,
        )
        return Estimate(value, low, high)
    if not math.isfinite(before.estimate.standard_error + after.estimate.standard_error):
        return Estimate(value, -math.inf, math.inf)
    if before.above is None or after.above is None:
        return Estimate.normal(value, _error_of_means(before.by_scenario, after.by_scenario))
    pair = ((before.by_scenario, before.above), (after.by_scenario, after.above))
    return Estimate.normal(value, _error_of_order_statistics(*pair))


def _error_of_means(first: Floats, second: Floats) -> float:
    size = max(len(first), len(second))
    if min(len(first), len(second)) < 2:
        return math.inf
    terms = np.zeros(size)
    terms[: len(first)] -= (first - first.mean()) / len(first)
    terms[: len(second)] += (second - second.mean()) / len(second)
    return math.sqrt(float(terms @ terms) * size / (size - 1))


def _error_of_order_statistics(*pair: tuple[Floats, int]) -> float:
    """By resampling the scenarios in pairs. Only those near or in either tail need counting."""
    tails = [
        np.argsort(-values, kind="stable")[: above + round(8 * math.sqrt(above)) + 30]
        for values, above in pair
    ]
    members = np.union1d(*tails)
    places = [np.searchsorted(members, tail) for tail in tails]
    size = max(len(values) for values, _ in pair)
    generator = np.random.default_rng(0)
    found = np.empty((2, _RESAMPLES))
    for resample, drawn in enumerate(generator.binomial(size, len(members) / size, _RESAMPLES)):
        counts = np.bincount(generator.integers(len(members), size=drawn), minlength=len(members))
        for side, (values, above) in enumerate(pair):
            rank = int(np.searchsorted(counts[places[side]].cumsum(), above, "right"))
            found[side, resample] = values[tails[side][min(rank, len(tails[side]) - 1)]]
    return float(np.std(found[1] - found[0], ddof=1)) if np.isfinite(found).all() else math.inf
