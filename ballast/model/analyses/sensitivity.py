"""Runs a case again and again on the same random numbers, with some inputs changed each time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ballast.model.analyses.dials import Dial
from ballast.model.analyses.readings import Figure, change, read
from ballast.model.analyses.runs import case_result, checked, settled, stretches
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study

Trial = tuple[tuple[Dial, float], ...]
"""The inputs that are changed, each with its value. Empty for the study as it stands."""


@dataclass(frozen=True)
class Point:
    estimate: Estimate
    change: Estimate
    """From the study as it stands."""
    warnings: tuple[str, ...]


def describe(trial: Trial) -> str:
    return " and ".join(f"{dial.label} at {dial.spelt(value)}" for dial, value in trial)


class Sensitivity:
    """Making one checks every trial, so that a bad value is refused before anything is run."""

    def __init__(
        self, study: Study, name: str, trials: Sequence[Trial], progress: Progress
    ) -> None:
        self.name = name
        self.trials = list(dict.fromkeys([(), *trials]))
        self.points: dict[Trial, Point] = {}
        """Of the trials that have finished."""
        self._study = study
        self._settled = settled(study, name)
        for trial in self.trials:
            try:
                checked(self._varied(trial), name, progress)
            except InputError as error:
                raise _placed(error, trial) from None

    def _varied(self, trial: Trial) -> Study:
        study = self._settled
        # Stresses come last, so that they act on an input's new value and are not overwritten.
        for dial, value in sorted(trial, key=lambda turn: not turn[0].path):
            study = dial.turned(study, value)
        return study

    def run(self, figure: Figure, last: RunResult | None, progress: Progress) -> Iterator[Trial]:
        """Each trial, once it is among the `points`."""
        solve, steps = figure == "required", stretches(progress, list(map(describe, self.trials)))
        case = case_result(self._study, self.name, last, next(steps), solve)
        base, known = read(case, figure), case.warnings
        self.points[()] = Point(base.estimate, Estimate.exact(0.0), known)
        yield ()
        for trial, stretch in zip(self.trials[1:], steps, strict=True):
            study, reading, warnings = self._varied(trial), base, list[str]()
            if study != self._settled:
                try:
                    case = case_result(study, self.name, None, stretch, solve)
                except InputError as error:
                    raise _placed(error, trial) from None
                reading = read(case, figure)
                warnings = [warning for warning in case.warnings if warning not in known]
            self.points[trial] = Point(reading.estimate, change(base, reading), tuple(warnings))
            stretch.report(1, "")
            yield trial


def _placed(error: InputError, trial: Trial) -> InputError:
    return error.within(describe(trial)) if trial else error
