"""Runs a study's cases."""

import contextlib
import datetime
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ballast.model.analysis.break_even import solve_break_even
from ballast.model.analysis.cautions import cautions
from ballast.model.analysis.results import CaseResult, Paths, RunResult
from ballast.model.compiled import Floats, Ints
from ballast.model.errors import InputError
from ballast.model.progress import SILENT, Progress
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.outcomes import Outcomes, project
from ballast.model.projection.runner import default_threads, run_blocks
from ballast.model.projection.statements import draw_up
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting
from ballast.model.study.paths import as_in_case
from ballast.model.study.study import Case, Study

FAN_SCENARIOS = 2000
_PROJECTIONS_TO_SOLVE = 5  # a guess, for the progress bar alone


@contextlib.contextmanager
def _in_case(case: Case) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(f'Case "{case.name}"') from None


def prepare_scenarios(study: Study, case: Case, progress: Progress = SILENT) -> ScenarioSet:
    with _in_case(case):
        study = as_in_case(study, case)
        setting = Setting(study.curve, study.company.timeline, study.run.seed)
        return case.source.prepare(setting, progress)


def scenario_count(study: Study, scenario_set: ScenarioSet) -> int:
    """A prescribed set always runs whole; any other finite set, at most what it has."""
    if scenario_set.size is None:
        return study.run.scenarios
    if scenario_set.prescription:
        return scenario_set.size
    return min(study.run.scenarios, scenario_set.size)


def run_study(
    study: Study,
    case_names: Sequence[str] = (),
    threads: int | None = None,
    progress: Progress = SILENT,
) -> RunResult:
    """Runs the named cases, or all. Every case is checked before any is projected."""
    started = time.perf_counter()
    cases = list({case.name: case for case in map(study.case, case_names)}.values()) or study.cases
    jobs, shared = [], None
    for number, case in enumerate(cases):
        stretch = progress.part(
            0.02 * number / len(cases), 0.02 * (number + 1) / len(cases), case.name
        )
        stretch.tick(0, "preparing")
        if case.overrides:
            with _in_case(case):
                model = CompanyModel(as_in_case(study, case))
        else:
            model = shared = shared or CompanyModel(study)
        scenario_set = prepare_scenarios(study, case, stretch)
        jobs.append(CaseJob(case, study.cases.index(case), model, scenario_set, threads))

    results, done, total = [], 0, sum(job.count for job in jobs)
    for job in jobs:
        start, done = done, done + job.count
        stretch = progress.part(
            0.02 + 0.98 * start / total, 0.02 + 0.98 * done / total, job.case.name
        )
        with _in_case(job.case):
            results.append(job.run(stretch))
    finished = datetime.datetime.now().astimezone()
    return RunResult(study, tuple(results), finished, time.perf_counter() - started)


@dataclass(frozen=True)
class _Block:
    outcomes: Outcomes
    break_even: Floats | None
    paths: Paths


class CaseJob:
    """One company under one set of scenarios."""

    def __init__(
        self,
        case: Case,
        position: int,
        model: CompanyModel,
        scenario_set: ScenarioSet,
        threads: int | None = None,
    ) -> None:
        self.case = case
        self.count = scenario_count(model.study, scenario_set)
        self._position = position
        self._model = model
        self._set = scenario_set
        self._threads = threads or default_threads()
        self._solve = model.study.run.solve
        prescription = scenario_set.prescription
        self._surrender_year = prescription.surrender_year if prescription else None

    def run(self, progress: Progress) -> CaseResult:
        model = self._model
        first_pass = 1 - 1 / (_PROJECTIONS_TO_SOLVE + 2) if self._solve else 1
        blocks = list(
            run_blocks(
                self._block,
                self.count,
                model.block_size,
                self._threads,
                progress.part(0, first_pass),
            )
        )
        solved = [block.break_even for block in blocks if block.break_even is not None]
        result = CaseResult(
            case=self.case,
            position=self._position,
            model=model,
            scenario_set=self._set,
            outcomes=Outcomes.joined([block.outcomes for block in blocks]),
            break_even=np.concatenate(solved) if solved else None,
            paths=Paths(
                blocks[0].paths.tenors,
                np.concatenate([block.paths.yields for block in blocks], axis=-1),
                np.concatenate([block.paths.book_surplus for block in blocks], axis=-1),
            ),
            warnings=(),
        )
        del blocks, solved
        if self._solve and 0 < (required := result.required_assets().value) < math.inf:
            failed = self.outcomes_at(required, progress.part(first_pass, 1, "confirming")).failed
            result = replace(result, failures_at_required=int((failed & result.counted).sum()))
        if self._set.prescription:
            every = self._set.block(0, self.count)
            result = replace(
                result, books=draw_up(model, every, model.initial_assets, progress.check)
            )
        return replace(result, warnings=(*model.warnings, *self._set.warnings, *cautions(result)))

    def outcomes_at(self, assets: float, progress: Progress) -> Outcomes:
        """Every scenario, projected from these initial assets."""

        def work(block: range, progress: Progress) -> Outcomes:
            scenarios = self._set.block(block.start, len(block))
            return self._project(scenarios, np.full(len(block), assets), progress)[0]

        blocks = run_blocks(work, self.count, self._model.block_size, self._threads, progress)
        return Outcomes.joined(list(blocks))

    def _project(
        self, scenarios: Scenarios, assets: Floats, progress: Progress
    ) -> tuple[Outcomes, Floats]:
        steps = iter(np.linspace(0, 1, self._model.timeline.steps + 1)[1:].tolist())
        return project(
            self._model, scenarios, assets, self._surrender_year, lambda: progress.tick(next(steps))
        )

    def _block(self, block: range, progress: Progress) -> _Block:
        scenarios, held = self._set.block(block.start, len(block)), self._model.initial_assets
        each = 1 / (_PROJECTIONS_TO_SOLVE + 1) if self._solve else 1
        outcomes, book_surplus = self._project(
            scenarios, np.full(len(block), held), progress.part(0, each)
        )
        done = each

        def margin_at(positions: Ints, assets: Floats) -> Floats:
            nonlocal done
            start, done = done, min(done + each * len(positions) / len(block), 1)
            try:
                trial = self._project(scenarios.pick(positions), assets, progress.part(start, done))
            except InputError as error:
                cause = f"{error.cause}, while other amounts of assets were being tried"
                raise InputError(error.place, cause) from None
            return trial[0].margin

        break_even = solve_break_even(margin_at, held, outcomes.margin) if self._solve else None
        kept = max(FAN_SCENARIOS - block.start, 0)
        yields = scenarios.yields[:: self._model.timeline.steps_per_year, :, :kept]
        paths = Paths(scenarios.tenors, yields.copy(), book_surplus[:, :kept].copy())
        return _Block(outcomes, break_even, paths)
