"""Runs a case again and again on the same random numbers, with some inputs changed each time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ballast.model.analyses.case_runs import (
    case_result,
    check_case,
    position_of,
    with_overrides_applied,
)
from ballast.model.analyses.measurements import Figure, ScreenedCounts, change, measure
from ballast.model.analyses.risk_drivers import RiskDriver, default_range
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.results import RunResult
from ballast.model.study.stressing import unmoved_value_warnings
from ballast.model.study.study import Study

Trial = tuple[tuple[RiskDriver, float], ...]
"""The inputs that are changed, each with its value. Empty for the base run."""


@dataclass(frozen=True)
class TrialResult:
    estimate: Estimate
    change: Estimate
    """From the base run."""
    warnings: tuple[str, ...]
    screened: ScreenedCounts | None


def low_entry(label: str) -> Any:
    return entry(
        "",
        label,
        Unit.TEXT,
        "The lowest value to try, such as 2.5% or 1.6. Blank for a little below the study's value.",
    )


def high_entry(label: str) -> Any:
    return entry(
        "",
        label,
        Unit.TEXT,
        "The highest value to try. Blank for a little above the study's value.",
    )


def chosen_range(study: Study, driver: RiskDriver, low: str, high: str) -> tuple[float, float]:
    """The values given, with the default for a blank."""
    return (
        driver.value_of(low) if low else default_range(study, driver)[0],
        driver.value_of(high) if high else default_range(study, driver)[1],
    )


def describe(trial: Trial) -> str:
    return " and ".join(f"{driver.label} at {driver.spelt(value)}" for driver, value in trial)


@dataclass(frozen=True)
class SensitivityResult:
    """One case's trials so far."""

    name: str
    position: int
    """The case's, among the study's."""
    trials: tuple[Trial, ...]
    """All that are to be run, starting with the base run."""
    points: Mapping[Trial, TrialResult]
    """Those that have finished."""


class Sensitivity:
    """Making one checks every trial, so that a bad value is refused before anything is run."""

    def __init__(
        self, study: Study, name: str, trials: Sequence[Trial], progress: Progress
    ) -> None:
        self.name = name
        self.trials = tuple(dict.fromkeys([(), *trials]))
        self._study = study
        self._base = with_overrides_applied(study, name)
        for trial in self.trials:
            try:
                check_case(self._varied(trial), name, progress)
            except InputError as error:
                raise _placed(error, trial) from None

    def _varied(self, trial: Trial) -> Study:
        study = self._base
        for driver, value in trial:
            study = driver.applied_to(study, value)
        return study

    def run(
        self, figure: Figure, last: RunResult | None, progress: Progress
    ) -> Iterator[tuple[Trial, SensitivityResult]]:
        """Yields each trial as it finishes, with the results so far. The base run comes first."""
        solve, steps = figure == "required", progress.each(self.trials, describe)
        case = case_result(self._study, self.name, last, next(steps)[1], solve, only_required=solve)
        base, known = measure(case, figure), case.warnings
        position = position_of(self._study, self.name)
        points: dict[Trial, TrialResult] = {
            (): TrialResult(base.estimate, Estimate.exact(0.0), known, base.screened)
        }
        yield (), SensitivityResult(self.name, position, self.trials, dict(points))
        for trial, part in steps:
            study, measurement, warnings = self._varied(trial), base, list[str]()
            if study != self._base:
                try:
                    case = case_result(study, self.name, None, part, solve, only_required=solve)
                except InputError as error:
                    raise _placed(error, trial) from None
                measurement = measure(case, figure)
                warnings = [warning for warning in case.warnings if warning not in known]
                warnings += unmoved_value_warnings(self._base, study)
            points[trial] = TrialResult(
                measurement.estimate,
                change(base, measurement),
                tuple(warnings),
                measurement.screened,
            )
            part.report(1, "")
            yield trial, SensitivityResult(self.name, position, self.trials, dict(points))


def _placed(error: InputError, trial: Trial) -> InputError:
    return error.within(describe(trial)) if trial else error
