"""One input varied over a range, or two over a grid."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import (
    Analysis,
    case_entry,
    cases_with_figure,
    figure_entry,
    scenarios_entry,
    with_scenarios,
)
from ballast.model.analyses.case_runs import with_overrides_applied
from ballast.model.analyses.measurements import Figure
from ballast.model.analyses.risk_drivers import RiskDriver, driver_of
from ballast.model.analyses.sensitivity import (
    Sensitivity,
    SensitivityResult,
    Trial,
    chosen_range,
    high_entry,
    low_entry,
)
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.prose import named
from ballast.model.core.records import Record, entry
from ballast.model.core.units import WHOLE_UNITS, Unit
from ballast.model.runs.results import RunResult
from ballast.model.study.study import RunSettings, Study

_MOST_VALUES = 50


class InputRange(Record):
    """Its values are text as `--set` takes it, since their unit depends on the input."""

    input: str = entry(
        "", "Input", Unit.TEXT, "The input to vary. Type part of its name to search."
    )
    low: str = low_entry("From")
    high: str = high_entry("To")
    count: int = entry(
        5,
        "Values",
        Unit.COUNT,
        "How many values to try, evenly spaced over the range.",
        ge=2,
        le=_MOST_VALUES,
    )
    listed: str = entry(
        "",
        "Or these values",
        Unit.TEXT,
        "A list to try in place of a range, separated by semicolons, as in 1%; 2%; 5%.",
    )

    def values(self, study: Study, driver: RiskDriver) -> list[float]:
        if texts := [text for text in self.listed.split(";") if text.strip()]:
            if self.low or self.high:
                raise InputError(driver.label, "give a range or a list of values, not both")
            if len(texts) > _MOST_VALUES:
                raise InputError(driver.label, f"give at most {_MOST_VALUES} values")
            return sorted(set(map(driver.value_of, texts)))
        start, end = chosen_range(study, driver, self.low, self.high)
        spaced = np.linspace(start, end, self.count).tolist()
        whole = driver.unit in WHOLE_UNITS
        return sorted({round(value) if whole else float(f"{value:.12g}") for value in spaced})


@dataclass(frozen=True)
class SweepResult:
    figure: Figure
    settings: RunSettings
    axes: tuple[tuple[tuple[RiskDriver, float], ...], ...]
    """For each input that is varied, its values."""
    cases: tuple[SensitivityResult, ...]
    """With one input, every case that has begun. With two, only the latest."""
    total_cases: int
    total_runs: int

    @property
    def trials(self) -> list[Trial]:
        return list(itertools.product(*self.axes))


class Sweep(Analysis):
    title: ClassVar[str] = "Vary one or two inputs"
    about: ClassVar[str] = (
        "Runs the study again for each value of any numeric input, on the same random numbers. One "
        "input gives a curve, and two a heat map. Choose a stress, such as Base lapses, to move "
        "all the inputs of one kind together."
    )

    case: str = case_entry()
    figure: Figure = figure_entry()
    scenarios: int | None = scenarios_entry()
    first: InputRange = entry(InputRange(input="stress.dynamic_lapse"), "Vary", None, "")
    second: InputRange = entry(InputRange(), "Second input, for a heat map", None, "")

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[SweepResult]:
        study = with_scenarios(study, self.scenarios)
        varied = [each for each in (self.first, self.second) if each.input]
        if not varied:
            raise InputError("Vary > Input", "choose an input to vary")
        drivers = [driver_of(study, each.input) for each in varied]
        if len({driver.key for driver in drivers}) < len(drivers):
            raise InputError(drivers[0].label, "is chosen twice")
        names = cases_with_figure(self.figure, study, self._chosen(study, drivers), progress)
        around = with_overrides_applied(study, names[0]) if len(names) == 1 else study
        axes = tuple(
            tuple((driver, value) for value in each.values(around, driver_of(around, driver.key)))
            for each, driver in zip(varied, drivers, strict=True)
        )
        trials: list[Trial] = list(itertools.product(*axes))
        sweeps = [Sensitivity(study, name, trials, progress) for name in names]
        runs = sum(len(sweep.trials) for sweep in sweeps)
        begun: dict[str, SensitivityResult] = {}
        for sweep, part in progress.each(sweeps):
            for trial, so_far in sweep.run(self.figure, last, part):
                begun[sweep.name] = so_far
                if trial:
                    # Curves of all cases share a chart. Each case has a heat map of its own.
                    cases = tuple(begun.values()) if len(axes) == 1 else (so_far,)
                    yield SweepResult(self.figure, study.run, axes, cases, len(names), runs)

    def _chosen(self, study: Study, drivers: Sequence[RiskDriver]) -> str:
        """An input of one case's rate model can move only that case."""
        chosen = study.case(self.case).name if self.case else ""
        for driver in drivers:
            if driver.case_position is not None:
                owner = study.cases[driver.case_position].name
                if chosen not in ("", owner):
                    raise InputError(driver.full_name, f"does not affect the case {named(chosen)}")
                chosen = owner
        return chosen
