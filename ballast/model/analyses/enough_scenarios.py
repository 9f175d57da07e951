"""How a figure settles as scenarios are added, and adding them until it has."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis, case_entry, figure_entry
from ballast.model.analyses.case_runs import case_names, check_case, run_case
from ballast.model.analyses.measurements import Figure, measure
from ballast.model.analyses.outliers import cte_warnings, mean_warnings
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.measures.outcomes import Outcomes
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.blocks import Task
from ballast.model.runs.case_warnings import case_warnings
from ballast.model.runs.dispatch import opened_cluster
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedCase, errors_in_case
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.study import MOST_SCENARIOS, RunSettings, Study

_POINTS = 30
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 4.0
_MARGIN = 1.1  # on the number of scenarios that the square-root law asks for


@dataclass(frozen=True)
class Convergence:
    """For one case, with the scenarios run so far."""

    case: CaseResult
    figure: Figure
    settings: RunSettings
    target: float | None
    """The width of interval that is wanted, as a share of the figure."""
    by_count: Mapping[int, Estimate]
    """The figure from the first so many scenarios."""
    outlier_warnings: tuple[str, ...]


def subset_of_scenarios(case: CaseResult, which: slice) -> CaseResult:
    """The result that a run of these scenarios alone would have given."""
    outcomes = case.outcomes.pick(which)
    solved = None if case.break_even is None else case.break_even[which]
    return replace(case, outcomes=outcomes, break_even=solved, failures_at_required=None)


def convergence(case: CaseResult, figure: Figure) -> dict[int, Estimate]:
    """By number of scenarios."""
    count = len(case.outcomes)
    sizes = np.geomspace(max(min(100, count // 10), 1), count, _POINTS).round().astype(int)
    return {
        n: measure(subset_of_scenarios(case, slice(n)), figure).estimate
        for n in np.unique(sizes).tolist()
    }


def width(estimate: Estimate) -> float:
    """Of the whole interval, as a share of the value."""
    if estimate.high == estimate.low:
        return 0.0
    return (estimate.high - estimate.low) / abs(estimate.value) if estimate.value else math.inf


def scenarios_needed(estimate: Estimate, count: int, target: float) -> float:
    """The width of an interval falls with the square root of the number of scenarios."""
    return count * (width(estimate) / target) ** 2


def extended(
    prepared: PreparedCase, case: CaseResult, count: int, progress: Progress
) -> CaseResult:
    """The same run with so many scenarios in all. Only the new ones are projected."""
    done = len(case.outcomes)
    with errors_in_case(case.case), opened_cluster(progress.part(0, 0)) as cluster:
        more = Passes(prepared, cluster=cluster).run(Task(), range(done, count), progress)
    solved = [part.break_even for part in (case, more) if part.break_even is not None]
    longer = replace(
        case,
        outcomes=Outcomes.joined([case.outcomes, more.outcomes]),
        break_even=np.concatenate(solved) if len(solved) == 2 else None,
        failures_at_required=None,
        history_left_out=tuple(prepared.scenario_set.left_out(count)),
    )
    # Warnings from outside the case's own run, such as the error of its model points, still hold.
    outdated = case_warnings(case, prepared)
    others = (each for each in case.warnings if each not in outdated)
    return replace(longer, warnings=(*case_warnings(longer, prepared), *others))


def until_narrow(
    prepared: PreparedCase,
    case: CaseResult,
    figure: Figure,
    target: float,
    most: int,
    progress: Progress,
) -> Iterator[CaseResult]:
    """Each longer run, until the interval is narrow enough or there are no more scenarios."""
    most = min(most, prepared.scenario_set.size or most)
    reached = 0.0
    while (count := len(case.outcomes)) < most:
        estimate = measure(case, figure).estimate
        if width(estimate) <= target or not math.isfinite(estimate.value):
            break
        needed = min(_MARGIN * scenarios_needed(estimate, count, target), most)
        longer = math.ceil(min(max(needed, _LEAST_GROWTH * count), _MOST_GROWTH * count, most))
        # The end is not known, so each round fills its share of what is left of the bar.
        share = 0.9 * (longer - count) / (max(needed, longer) - count)
        start, reached = reached, reached + (1 - reached) * share
        case = extended(
            prepared, case, longer, progress.part(start, reached, f"{longer:,} scenarios")
        )
        yield case
    progress.tick(1)


class EnoughScenarios(Analysis):
    title: ClassVar[str] = "Enough scenarios?"
    about: ClassVar[str] = (
        "Shows how a figure and its 95% interval settle as scenarios are added, and can go on "
        "adding them until the interval is narrow enough. It warns where a mean or a CTE rests on a "
        "few scenarios or on the cap on yields."
    )

    case: str = case_entry()
    figure: Figure = figure_entry()
    target: float | None = entry(
        None,
        "Target width of the interval",
        Unit.PERCENT,
        "Scenarios are added until the whole 95% interval is no wider than this share of the "
        "figure. Blank runs only the study's scenarios.",
        gt=0,
        le=1,
    )
    most: int = entry(
        1_000_000,
        "Maximum scenarios",
        Unit.COUNT,
        "Each case stops at this many scenarios, even if the target is not met.",
        ge=1,
        le=MOST_SCENARIOS,
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[Convergence]:
        names = case_names(study, self.case)
        names = [name for name in names if not check_case(study, name, progress).prescription]
        if not names:
            raise InputError(
                "Case", "a prescribed set always runs all its scenarios, and has no sampling error"
            )
        first, solve = 0.1 if self.target else 1, self.figure == "required"
        for name, part in progress.each(names):
            prepared, case = run_case(study, name, last, part.part(0, first), solve)
            yield self._result(study, case)
            if self.target:
                rest = part.part(first, 1, name)
                for longer in until_narrow(
                    prepared, case, self.figure, self.target, self.most, rest
                ):
                    yield self._result(study, longer)

    def _result(self, study: Study, case: CaseResult) -> Convergence:
        warnings = (*mean_warnings(case), *cte_warnings(case))
        by_count = convergence(case, self.figure)
        return Convergence(case, self.figure, study.run, self.target, by_count, warnings)
