"""Two studies compared: the inputs that differ, and the effect of each group of them."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ballast.model.analyses.attribution import run_stages, stages
from ballast.model.analyses.base import (
    Analysis,
    case_entry,
    cases_with_figure,
    figure_entry,
    scenarios_entry,
    with_scenarios,
)
from ballast.model.analyses.case_runs import position_of, progress_parts
from ballast.model.analyses.differences import Difference, study_differences
from ballast.model.analyses.measurements import Figure, Measurement, change
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.results import RunResult
from ballast.model.study import storage
from ballast.model.study.study import RunSettings, Study


@dataclass(frozen=True)
class ChangedInputs:
    earlier_name: str
    earlier_date: datetime.date
    differences: tuple[Difference, ...]


@dataclass(frozen=True)
class AttributionStep:
    name: str
    measurement: Measurement
    """The figure after this step."""
    effect: Estimate | None
    """The change from the step before. None for the first, which is the earlier study."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Attribution:
    """One case's analysis of change, so far."""

    name: str
    position: int
    """The case's, among the later study's."""
    figure: Figure
    settings: RunSettings
    steps: tuple[AttributionStep, ...]
    total_steps: int
    total_change: Estimate | None
    """None until every step has finished."""


class WhatChanged(Analysis):
    title: ClassVar[str] = "What changed"
    about: ClassVar[str] = (
        "Lists the inputs that differ from an earlier study, and attributes the change in the "
        "answer by changing the curve, the in-force, the holdings, the assumptions and the model in "
        "turn. The steps add up to the whole change; another order would share it out differently."
    )

    earlier: str = entry("", "Earlier study", Unit.FILE, "A study file, such as last year's.")
    case: str = case_entry()
    earlier_case: str = entry(
        "",
        "Earlier case",
        Unit.TEXT,
        "The earlier study's case to start from, if it has another name.",
    )
    figure: Figure = figure_entry()
    scenarios: int | None = scenarios_entry()

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[ChangedInputs | Attribution]:
        if not self.earlier.strip():
            raise InputError("Earlier study", "choose the study file to compare with")
        earlier = storage.load(self.earlier.strip())
        yield ChangedInputs(
            earlier.name, earlier.company.valuation_date, tuple(study_differences(earlier, study))
        )
        earlier, study = (with_scenarios(each, self.scenarios) for each in (earlier, study))
        known = {case.name.casefold() for case in earlier.cases}
        names = cases_with_figure(self.figure, study, self.case, progress)
        shared = [name for name in names if (self.earlier_case or name).casefold() in known]
        if not shared:
            listed = ", ".join(case.name for case in earlier.cases)
            raise InputError("Earlier case", f"choose one of the earlier study’s cases: {listed}")
        paths = [stages(earlier, self.earlier_case or n, study, n, progress) for n in shared]
        parts = progress_parts(progress, [""] * len(shared))
        for name, path, part in zip(shared, paths, parts, strict=True):
            position, names = position_of(study, name), [stage.name for stage in path]
            steps: list[AttributionStep] = []
            previous: Measurement | None = None
            for found, warnings in run_stages(path, name, self.figure, last, part):
                effect = change(previous, found) if previous else None
                steps.append(AttributionStep(names[len(steps)], found, effect, warnings))
                previous = found
                total = change(steps[0].measurement, found) if len(steps) == len(path) else None
                yield Attribution(
                    name, position, self.figure, study.run, tuple(steps), len(path), total
                )
