"""Runs of one case at a time, as the analyses need them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.prepared import (
    PreparedCase,
    PreparedStudy,
    errors_in_case,
)
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.runs.run import run_prepared
from ballast.model.study.paths import with_value
from ballast.model.study.settings import with_overrides
from ballast.model.study.study import Study

_NOT_SCREENED = "The scenarios were not screened, because this analysis needs them all in full."


def with_run(study: Study, **settings: object) -> Study:
    return revised(study, run=revised(study.run, **settings))


def case_names(study: Study, chosen: str) -> list[str]:
    """The one chosen, or all if that is blank."""
    return [study.case(chosen).name] if chosen else [case.name for case in study.cases]


def position_of(study: Study, name: str) -> int:
    return study.cases.index(study.case(name))


def with_overrides_applied(study: Study, name: str) -> Study:
    """Moves the case's overrides into the study, so that they cannot mask a later change."""
    case = study.case(name)
    if not case.overrides:
        return study
    with errors_in_case(case):
        own = with_overrides(study, case)
    changed: Study = with_value(own, ("cases", position_of(study, name), "overrides"), ())
    return changed


def check_case(study: Study, name: str, progress: Progress) -> ScenarioSet:
    """Raises whatever would stop the case from starting. Nothing is projected."""
    progress.check()
    return PreparedStudy(study).case(name, progress.quiet).scenario_set


def run_case(
    study: Study,
    name: str,
    last: RunResult | None,
    progress: Progress,
    solve: bool = True,
    only_required: bool = False,
) -> tuple[PreparedCase, CaseResult]:
    """The case, ready to project again, and its result.

    The result is taken from the last run if that had the same inputs and the same scenario file.
    It is screened only if the study asks for that, and the caller reads `only_required` assets.
    """
    asked = study.run.screen and study.run.solve
    prepared = PreparedStudy(with_run(study, solve=solve, screen=asked and only_required))
    if earlier := _from_last_run(prepared.study, name, last):
        case = prepared.case(name, progress.quiet)
        if case.scenario_set.provenance == earlier.provenance:
            progress.tick(1, name)
            return case, earlier
    (result,) = run_prepared(prepared, [name], progress=progress, further_runs=False).cases
    if asked and not only_required and not result.prescription:
        result = replace(result, warnings=(*result.warnings, _NOT_SCREENED))
    return prepared.case(name), result


def _from_last_run(study: Study, name: str, last: RunResult | None) -> CaseResult | None:
    """A run that found required assets also serves where they are not needed, and a full run
    where a screened one would do. Another version's would pass its corrections off as effects."""
    solve, screen = study.run.solve, study.run.screen
    if last is None or last.version_warnings or (solve and not last.study.run.solve):
        return None
    if with_run(last.study, solve=solve, screen=screen).as_run() != study.as_run():
        return None
    return next((x for x in last.cases if x.name == name and (screen or not x.screening)), None)


def case_result(
    study: Study,
    name: str,
    last: RunResult | None,
    progress: Progress,
    solve: bool = True,
    only_required: bool = False,
) -> CaseResult:
    return run_case(study, name, last, progress, solve, only_required)[1]


def run_each_case(
    study: Study, names: Sequence[str], last: RunResult | None, progress: Progress, solve: bool
) -> Iterator[tuple[PreparedCase, CaseResult]]:
    """Each as it finishes. All are checked before any is projected."""
    for name in names:
        check_case(study, name, progress)
    for name, part in progress.each(names):
        yield run_case(study, name, last, part, solve)
