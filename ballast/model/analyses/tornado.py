"""Several inputs, each moved down and up in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ballast.model.analyses.base import (
    Analysis,
    case_entry,
    cases_with_figure,
    figure_entry,
    scenarios_entry,
    with_scenarios,
)
from ballast.model.analyses.case_runs import position_of, with_overrides_applied
from ballast.model.analyses.measurements import Figure
from ballast.model.analyses.risk_drivers import default_range, driver_of, standard_set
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
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.runs.results import RunResult
from ballast.model.study.study import RunSettings, Study

LowAndHigh = tuple[Trial, Trial]


class Swing(Record):
    input: str = entry(
        "", "Input", Unit.TEXT, "The input to move down and up. Type part of its name to search."
    )
    low: str = low_entry("Low")
    high: str = high_entry("High")


@dataclass(frozen=True)
class TornadoResult:
    """For one case."""

    figure: Figure
    settings: RunSettings
    runs: SensitivityResult
    pairs: tuple[LowAndHigh, ...]
    not_applicable: tuple[str, ...]
    """The standard sensitivities in which this case has nothing to vary."""


class Tornado(Analysis):
    title: ClassVar[str] = "Tornado"
    about: ClassVar[str] = (
        "Moves each of several inputs down and then up, on the same random numbers, and ranks them "
        "by their effect. The sizes in the standard set are Ballast's, not a regulator's."
    )

    case: str = case_entry()
    figure: Figure = figure_entry()
    scenarios: int | None = scenarios_entry()
    standard: bool = entry(
        True,
        "The standard set",
        Unit.FLAG,
        "Base lapses, spreads and prepayment ±20%; dynamic lapse and defaults ±50%; expenses and "
        "mortality ±10%; the rate model's tail index (alpha) ±0.1, and its cap on yields halved "
        "and doubled.",
    )
    swings: tuple[Swing, ...] = entry(
        (),
        "Your own inputs",
        None,
        "Further inputs to move. If one is also in the standard set, your low and high values are "
        "used.",
        max_length=50,
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[TornadoResult]:
        study, plans = with_scenarios(study, self.scenarios), []
        for name in cases_with_figure(self.figure, study, self.case, progress):
            pairs, absent = self._pairs(
                with_overrides_applied(study, name), position_of(study, name)
            )
            if pairs:
                trials = [trial for pair in pairs for trial in pair]
                plans.append((Sensitivity(study, name, trials, progress), pairs, absent))
        if not plans:
            raise InputError(
                "Your own inputs", "add one that affects the case, or use the standard set"
            )
        for (sweep, pairs, absent), part in progress.each(plans):
            for trial, so_far in sweep.run(self.figure, last, part):
                if any(trial == high for _, high in pairs):
                    yield TornadoResult(self.figure, study.run, so_far, tuple(pairs), tuple(absent))

    def _pairs(self, study: Study, position: int) -> tuple[list[LowAndHigh], list[str]]:
        """Each input's two trials, and the names of the standard sensitivities that do not apply."""
        standard = list(standard_set(study, position)) if self.standard else []
        own = [(driver_of(study, swing.input), swing) for swing in self.swings if swing.input]
        ranges = [
            (driver, default_range(study, driver))
            for _, driver in standard
            if driver and all(driver.key != other.key for other, _ in own)
        ]
        ranges += [
            (driver, chosen_range(study, driver, swing.low, swing.high))
            for driver, swing in own
            if driver.case_position in (None, position)
        ]
        pairs: list[LowAndHigh] = [
            (((driver, min(two)),), ((driver, max(two)),)) for driver, two in ranges
        ]
        return pairs, [name for name, driver in standard if driver is None]
