"""One figure from a run, and its change between two runs that share their random numbers."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.measures.statistics import Estimate, Sample, tail_size
from ballast.model.rates.scenarios import Prescription
from ballast.model.runs.results import CaseResult

Figure = Literal["required", "failure", "cte", "surplus"]
FIGURES: dict[Figure, str] = {
    "required": "Required assets",
    "failure": "Chance of failure",
    "cte": "CTE of the scenario reserve",
    "surplus": "Present value of surplus",
}

_RESAMPLES = 200


class ScreenedCounts(NamedTuple):
    """Of one screened run's scenarios."""

    ranked: int
    in_full: int


def screened_counts(case: CaseResult) -> ScreenedCounts | None:
    found = case.screening
    return ScreenedCounts(found.ranked, found.in_full) if found else None


@dataclass(frozen=True)
class Measurement:
    """A figure, with the amounts by scenario that are needed to compare it with another run's."""

    estimate: Estimate
    by_scenario: Floats | None
    """Amounts whose mean is the figure, or of which it is an order statistic. None if it is exact."""
    above: int | None = None
    """For an order statistic, how many scenarios lie above it."""
    screened: ScreenedCounts | None = None


def has_figure(prescription: Prescription | None, figure: Figure) -> bool:
    """A prescribed set is not a random sample, so it has no chance of failure and no CTE."""
    return not prescription or figure in ("required", "surplus")


def cte_terms(values: Floats, level: float) -> Floats:
    """Amounts whose mean is the CTE: its boundary, plus each excess over it scaled up."""
    sample = Sample(values, np.inf)
    in_tail = max(math.ceil(round((1 - level) * sample.size, 6)), 1)
    boundary = sample.ordered[-in_tail]
    with np.errstate(invalid="ignore"):
        return np.asarray(boundary + np.maximum(values - boundary, 0) / (1 - level))


def measure(case: CaseResult, figure: Figure) -> Measurement:
    settings, outcomes = case.study.run, case.outcomes
    if not has_figure(case.prescription, figure):
        raise InputError(f'Case "{case.name}"', "is a prescribed set, which has no such figure")
    match figure:
        case "required" if case.prescription:
            return Measurement(case.required_assets(), None)
        case "required":
            return _required_assets(case)
        case "failure":
            return Measurement(case.failure_probability(), outcomes.failed.astype(np.float64))
        case "cte":
            terms = cte_terms(outcomes.scenario_reserve, settings.cte_level)
            return Measurement(case.scenario_reserves.cte(settings.cte_level), terms)
        case "surplus" if case.prescription:
            return Measurement(Estimate.exact(case.lowest_present_value), None)
        case _:
            return mean_of(outcomes.present_value)


def order_statistic(amounts: Floats, chance: float) -> Measurement:
    """The least of these amounts needed that at most this share exceed.

    Amounts below the tail that screening finds are raised to its least, even in a full run. They
    hardly move the figure when it is resampled, and a change then has one margin either way.
    """
    needed = Sample(amounts, np.inf)
    least = needed.ordered[-min(tail_size(needed.size, chance), needed.size)]
    above = needed.size - needed.rank(1 - chance)
    return Measurement(needed.exceeded(chance), np.maximum(amounts, least), above)


def _required_assets(case: CaseResult) -> Measurement:
    estimate = case.required_assets()
    amounts = case.screening.by_scenario if case.screening else np.asarray(case.break_even)
    found = order_statistic(amounts, case.study.run.failure_probability)
    return replace(found, estimate=estimate, screened=screened_counts(case))


def mean_of(values: Floats) -> Measurement:
    return Measurement(Sample(values, -np.inf).mean(), values)


def change(before: Measurement, after: Measurement) -> Estimate:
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


def _tail(values: Floats, above: int) -> tuple[Ints, Floats]:
    """The positions of the largest, from the top. Their amounts end with one more, for the rest."""
    worst = np.argsort(-values, kind="stable")[: above + round(8 * math.sqrt(above)) + 30]
    count = int((values[worst] > values[worst[-1]]).sum())
    return worst[:count], values[worst[: count + 1]]


def _error_of_order_statistics(*pair: tuple[Floats, int]) -> float:
    """A paired bootstrap. Only scenarios in or near either tail affect it, so only they are drawn."""
    tails, amounts = zip(*(_tail(values, above) for values, above in pair), strict=True)
    members = np.union1d(*tails)
    places = [np.searchsorted(members, tail) for tail in tails]
    size = max(len(values) for values, _ in pair)
    generator = np.random.default_rng(0)
    found = np.empty((2, _RESAMPLES))
    for resample, drawn in enumerate(generator.binomial(size, len(members) / size, _RESAMPLES)):
        counts = np.bincount(generator.integers(len(members), size=drawn), minlength=len(members))
        for side, (_, above) in enumerate(pair):
            rank = int(np.searchsorted(counts[places[side]].cumsum(), above, "right"))
            found[side, resample] = amounts[side][rank]
    return float(np.std(found[1] - found[0], ddof=1)) if np.isfinite(found).all() else math.inf
