"""Runs of one case at a time, as the explanations need them."""

from collections.abc import Iterator, Sequence

from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.runs.run import prepare_scenarios, run_study
from ballast.model.study.paths import as_in_case, with_value
from ballast.model.study.study import Study


def with_run(study: Study, **settings: object) -> Study:
    return revised(study, run=revised(study.run, **settings))


def case_names(study: Study, chosen: str) -> list[str]:
    """The one chosen, or all if that is blank."""
    return [study.case(chosen).name] if chosen else [case.name for case in study.cases]


def position_of(study: Study, name: str) -> int:
    return study.cases.index(study.case(name))


def settled(study: Study, name: str) -> Study:
    """With the case's differing assumptions made the study's, so that they hide no later change."""
    case = study.case(name)
    if not case.overrides:
        return study
    try:
        own = as_in_case(study, case)
    except InputError as error:
        raise error.within(f'Case "{case.name}"') from None
    changed: Study = with_value(own, ("cases", position_of(study, name), "overrides"), ())
    return changed


def checked(study: Study, name: str, progress: Progress) -> ScenarioSet:
    """Raises whatever would stop the case from starting. Nothing is projected."""
    progress.check()
    CompanyModel(settled(study, name))
    return prepare_scenarios(study, study.case(name), Progress(cancelled=progress.cancelled))


def case_result(
    study: Study, name: str, last: RunResult | None, progress: Progress, solve: bool = True
) -> CaseResult:
    """From the last run if that had the same inputs, and otherwise run afresh."""
    study = with_run(study, solve=solve)
    if last and (last.study.run.solve or not solve) and with_run(last.study, solve=solve) == study:
        for case in last.cases:
            if case.name == name:
                progress.tick(1, name)
                return case
    return run_study(study, [name], progress=progress).cases[0]


def stretches(progress: Progress, activities: Sequence[str]) -> Iterator[Progress]:
    """An equal share of the progress bar for each."""
    count = len(activities)
    for done, activity in enumerate(activities):
        yield progress.part(done / count, (done + 1) / count, activity)


def case_results(
    study: Study, names: Sequence[str], last: RunResult | None, progress: Progress, solve: bool
) -> Iterator[CaseResult]:
    """Each as it finishes. All are checked before any is projected."""
    for name in names:
        checked(study, name, progress)
    for name, stretch in zip(names, stretches(progress, [""] * len(names)), strict=True):
        yield case_result(study, name, last, stretch, solve)
