"""Two studies compared: the inputs that differ, and the effect of each group of them."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

from ballast.model.analyses.attribution import AttributedFigure, Stage, run_stages, stages
from ballast.model.analyses.base import (
    Analysis,
    case_entry,
    cases_with_figure,
    scenarios_entry,
    with_scenarios,
)
from ballast.model.analyses.case_runs import (
    case_names,
    position_of,
    with_run,
)
from ballast.model.analyses.differences import Difference, study_differences
from ballast.model.analyses.measurements import FIGURES, Measurement, change
from ballast.model.analyses.policy_matching import matched
from ballast.model.analyses.terminations import Terminations, terminations
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.prose import listed_names
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.results import RunResult
from ballast.model.study import storage
from ballast.model.study.doubts import study_doubts
from ballast.model.study.sources import approximations
from ballast.model.study.study import RunSettings, Study, is_prescribed


@dataclass(frozen=True)
class ChangedInputs:
    earlier_name: str
    earlier_date: datetime.date
    differences: tuple[Difference, ...]
    earlier_approximations: tuple[str, ...]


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
    figure: AttributedFigure
    settings: RunSettings
    total_steps: int
    prescribed: bool
    """At both ends, so that no figure has a sampling error."""
    assets_follow_reserve: bool
    """In the steps of the in-force."""
    warnings: tuple[str, ...]
    """About the matching of policies."""
    terminations: Terminations | None
    steps: tuple[AttributionStep, ...] = ()
    total_change: Estimate | None = None
    """None until every step has finished."""


class WhatChanged(Analysis):
    title: ClassVar[str] = "What changed"
    about: ClassVar[str] = (
        "Attributes the change in the answer since an earlier study to the curve, terminations, "
        "ageing, new business, the holdings, the assumptions and the model. The steps add up to the "
        "whole change; another order would share it out differently. It also sets actual "
        "terminations beside expected, and lists the inputs that differ."
    )

    earlier: str = entry(
        "", "Earlier study", Unit.FILE, "The study file to compare with, such as last year's."
    )
    case: str = case_entry()
    earlier_case: str = entry(
        "",
        "Earlier case",
        Unit.TEXT,
        "The earlier study's case to start from, if it has another name.",
    )
    figure: AttributedFigure = entry(
        "required",
        "Figure",
        Unit.CHOICE,
        "The result whose change is explained. Required assets and the additional reserve take "
        "several times as long. For prescribed scenarios, the present value of surplus is that of "
        "the worst scenario.",
        choices={**FIGURES, "additional": "Additional reserve"},
    )
    scenarios: int | None = scenarios_entry()

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[ChangedInputs | Attribution]:
        if not self.earlier.strip():
            raise InputError("Earlier study", "choose the study file to compare with")
        earlier = storage.load(self.earlier.strip())
        found = tuple(study_differences(earlier, study))
        date = earlier.company.valuation_date
        inputs = ChangedInputs(earlier.name, date, found, tuple(approximations(earlier)))
        earlier, study = (with_scenarios(each, self.scenarios) for each in (earlier, study))
        # These two say only how a figure is found, which this study decides for every step.
        earlier = with_run(earlier, solve=study.run.solve, screen=study.run.screen)
        try:
            paths = self._paths(earlier, study, progress)
        except InputError:
            yield inputs
            raise
        for (name, path), part in progress.each(paths.items()):
            result = self._begun(study, name, path, part)
            for stage, (figure, warnings) in zip(
                path, run_stages(path, name, self.figure, last, part), strict=True
            ):
                told = (
                    warnings if stage is path[0] or stage is path[-1] else _its_own(stage, warnings)
                )
                result = _with_step(result, stage.name, figure, told)
                yield result
                if len(result.steps) == 1 and name == next(iter(paths)):
                    yield inputs  # after the attribution, which is the main exhibit

    def _paths(self, earlier: Study, study: Study, progress: Progress) -> dict[str, list[Stage]]:
        if self.figure == "additional":
            names = [x for x in case_names(study, self.case) if is_prescribed(study.case(x))]
            if not names:
                raise InputError("Figure", "an additional reserve needs prescribed scenarios")
        else:
            names = cases_with_figure(self.figure, study, self.case, progress)
        known = {case.name.casefold() for case in earlier.cases}
        shared = [name for name in names if (self.earlier_case or name).casefold() in known]
        if not shared:
            listed = listed_names(case.name for case in earlier.cases)
            raise InputError("Earlier case", f"choose one of the earlier study’s cases: {listed}")
        return {n: stages(earlier, self.earlier_case or n, study, n, progress) for n in shared}

    def _begun(self, study: Study, name: str, path: list[Stage], progress: Progress) -> Attribution:
        old, new = path[0].study, path[-1].study
        matching, experience = matched(old, new), None
        warnings = list(matching.warnings)
        months = old.company.timeline.days_to(new.company.valuation_date) / 30
        if matching.found_any and months > 0:
            try:
                experience = terminations(old, name, matching, months, progress)
            except InputError as error:
                warnings.append(f"Expected terminations could not be projected. {error}")
        fixed = old.assets.initial_assets or any(each.initial_assets for each in old.segments)
        return Attribution(
            name=name,
            position=position_of(study, name),
            figure=self.figure,
            settings=study.run,
            total_steps=len(path),
            prescribed=all(is_prescribed(each.case(name)) for each in (old, new)),
            assets_follow_reserve=old.assets.match_reserves and not fixed,
            warnings=tuple(warnings),
            terminations=experience,
        )


def _its_own(stage: Stage, warnings: tuple[str, ...]) -> tuple[str, ...]:
    """Part of the way, the curve is of one date and the policies of another, by design."""
    of_dates = {words for path, words in study_doubts(stage.study) if path[0] == "curve"}
    return tuple(each for each in warnings if each not in of_dates)


def _with_step(
    result: Attribution, name: str, found: Measurement, warnings: tuple[str, ...]
) -> Attribution:
    done = [step.measurement for step in result.steps]
    steps = (
        *result.steps,
        AttributionStep(name, found, change(done[-1], found) if done else None, warnings),
    )
    total = change(done[0], found) if len(steps) == result.total_steps else None
    return replace(result, steps=steps, total_change=total)
