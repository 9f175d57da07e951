"""How a figure settles as scenarios are added, and adding them until it has."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from ballast.model.analyses.readings import Figure, read
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.measures.outcomes import Outcomes
from ballast.model.measures.statistics import Estimate
from ballast.model.rates.scenarios import Scenarios, ScenarioSet
from ballast.model.runs.results import CaseResult
from ballast.model.runs.run import CaseJob

_POINTS = 30
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 4.0
_TO_SPARE = 1.1


def some_scenarios(case: CaseResult, which: slice) -> CaseResult:
    """What a run of these alone would have given."""
    outcomes = Outcomes(*(getattr(case.outcomes, f.name)[which] for f in fields(Outcomes)))
    solved = None if case.break_even is None else case.break_even[which]
    return replace(case, outcomes=outcomes, break_even=solved, failures_at_required=None)


def convergence(case: CaseResult, figure: Figure) -> dict[int, Estimate]:
    """By number of scenarios."""
    count = len(case.outcomes)
    sizes = np.geomspace(max(min(100, count // 10), 1), count, _POINTS).round().astype(int)
    return {
        n: read(some_scenarios(case, slice(n)), figure).estimate for n in np.unique(sizes).tolist()
    }


def width(estimate: Estimate) -> float:
    """Of the whole interval, as a share of the value."""
    if estimate.high == estimate.low:
        return 0.0
    return (estimate.high - estimate.low) / abs(estimate.value) if estimate.value else math.inf


def scenarios_needed(estimate: Estimate, count: int, target: float) -> float:
    """By the square-root law."""
    return count * (width(estimate) / target) ** 2


class _Later(ScenarioSet):
    """A set from some scenario on."""

    def __init__(self, whole: ScenarioSet, skipped: int) -> None:
        self._whole = whole
        self._skipped = skipped

    def block(self, first: int, count: int) -> Scenarios:
        return self._whole.block(first + self._skipped, count)


def extended(case: CaseResult, count: int, progress: Progress) -> CaseResult:
    """The same run with so many scenarios in all. Only the new ones are projected."""
    done = len(case.outcomes)
    job = CaseJob(case.case, case.position, case.model, _Later(case.scenario_set, done))
    job.count = count - done
    try:
        more = job.run(progress)
    except InputError as error:
        raise error.within(f'Case "{case.name}"') from None
    solved = [part.break_even for part in (case, more) if part.break_even is not None]
    return replace(
        case,
        outcomes=Outcomes.joined([case.outcomes, more.outcomes]),
        break_even=np.concatenate(solved) if solved else None,
        failures_at_required=None,
        warnings=(*case.model.warnings, *case.scenario_set.warnings),
    )


def until_narrow(
    case: CaseResult, figure: Figure, target: float, most: int, progress: Progress
) -> Iterator[CaseResult]:
    """Each longer run, until the interval is narrow enough or there are no more scenarios."""
    most = min(most, case.scenario_set.size or most)
    reached = 0.0
    while (count := len(case.outcomes)) < most:
        estimate = read(case, figure).estimate
        if width(estimate) <= target or not math.isfinite(estimate.value):
            break
        needed = min(_TO_SPARE * scenarios_needed(estimate, count, target), most)
        longer = math.ceil(min(max(needed, _LEAST_GROWTH * count), _MOST_GROWTH * count, most))
        # The end is not known, so each round fills its share of what is left of the bar.
        share = 0.9 * (longer - count) / (max(needed, longer) - count)
        start, reached = reached, reached + (1 - reached) * share
        case = extended(case, longer, progress.part(start, reached, f"{longer:,} scenarios"))
        yield case
    progress.tick(1)
