"""Runs a study's cases."""

import contextlib
import datetime
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.measures.outcomes import Outcomes
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.runner import default_threads, run_blocks
from ballast.model.projection.statements import draw_up
from ballast.model.rates.scenarios import ScenarioSet, Setting
from ballast.model.runs.blocks import PROJECTIONS_TO_SOLVE, Block, Projector
from ballast.model.runs.cautions import cautions
from ballast.model.runs.journal import Journal
from ballast.model.runs.model_point_check import check_grouping
from ballast.model.runs.remote import remote_blocks
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.paths import as_in_case
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Case, Study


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
    cluster: str = "",
    journal: Journal | None = None,
) -> RunResult:
    """Runs the named cases, or all. Every case is checked before any is projected.

    `cluster` is a Dask scheduler's address. With a `journal`, a run that stops can be resumed.
    """
    started = time.perf_counter()
    jobs = prepare_jobs(study, case_names, threads, progress.part(0, 0.02))
    results, done, total = [], 0, sum(job.count for job in jobs)
    checking = 0.7 if study.run.group_policies else 1
    running = progress.part(0.02, checking)
    with contextlib.ExitStack() as stack:
        grid = None
        if cluster:
            grid = stack.enter_context(
                contextlib.closing(Cluster(cluster, progress.part(0.02, 0.02)))
            )
        if journal:
            stack.enter_context(journal.keeping())
        inputs = fingerprint(study) if journal else ""
        for job in jobs:
            start, done = done, done + job.count
            stretch = running.part(start / total, done / total, job.case.name)
            job.cluster, job.journal, job.inputs = grid, journal, inputs
            with _in_case(job.case):
                results.append(job.run(stretch))
    result = RunResult(study, tuple(results), datetime.datetime.now().astimezone(), 0)
    result = with_grouping_checked(result, progress.part(checking, 1))
    return replace(result, seconds=time.perf_counter() - started)


def with_grouping_checked(result: RunResult, progress: Progress) -> RunResult:
    """Sets the first grouped case's model points against its full file, and says so in each."""
    studies = [as_in_case(result.study, case.case) for case in result.cases]
    grouped = [n for n, study in enumerate(studies) if study.run.group_policies]
    if not grouped:
        return result
    cases, points = list(result.cases), result.cases[grouped[0]].model
    stretch = progress.part(0, 1, "checking the model points against the full file")
    check = check_grouping(studies[grouped[0]], points, stretch)
    unchecked = "Its own assumptions may change the error of its model points: run it alone to see."
    for n in grouped:
        words = check.verdict if cases[n].model is points else unchecked
        cases[n] = replace(cases[n], warnings=(*cases[n].warnings, words))
    return replace(result, cases=tuple(cases), grouping=check)


def prepare_jobs(
    study: Study, case_names: Sequence[str], threads: int | None, progress: Progress
) -> list["CaseJob"]:
    cases = list({case.name: case for case in map(study.case, case_names)}.values()) or study.cases
    jobs, shared = [], None
    for number, case in enumerate(cases):
        stretch = progress.part(number / len(cases), (number + 1) / len(cases), case.name)
        stretch.tick(0, "preparing")
        if case.overrides:
            with _in_case(case):
                model = CompanyModel(as_in_case(study, case))
        else:
            model = shared = shared or CompanyModel(study)
        scenario_set = prepare_scenarios(study, case, stretch)
        jobs.append(CaseJob(case, study.cases.index(case), model, scenario_set, threads))
    return jobs


class CaseJob:
    """One company under one set of scenarios."""

    cluster: Cluster | None = None
    journal: Journal | None = None
    inputs = ""
    """The study's fingerprint, for the journal."""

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
        self.provenance = scenario_set.provenance
        self._position = position
        self._model = model
        self._set = scenario_set
        self._threads = threads or default_threads()
        prescription = scenario_set.prescription
        self._projector = Projector(model, prescription.surrender_year if prescription else None)

    def run(self, progress: Progress) -> CaseResult:
        solve = self._model.study.run.solve
        first_pass = 1 - 1 / (PROJECTIONS_TO_SOLVE + 2) if solve else 1
        block = self._pass(None, progress.part(0, first_pass))
        result, failures = self._bare_result(block), None
        if solve and 0 < (required := result.required_assets().value) < math.inf:
            failed = self.outcomes_at(required, progress.part(first_pass, 1, "confirming")).failed
            failures = int((failed & result.counted).sum())
        return self._finished(result, failures, progress)

    def result(self, block: Block, failures: int | None, progress: Progress) -> CaseResult:
        """From what an earlier run found."""
        return self._finished(self._bare_result(block), failures, progress)

    def outcomes_at(self, assets: float, progress: Progress) -> Outcomes:
        """Every scenario, projected from these initial assets."""
        return self._pass(assets, progress).outcomes

    def _bare_result(self, block: Block) -> CaseResult:
        return CaseResult(
            case=self.case,
            position=self._position,
            model=self._model,
            scenario_set=self._set,
            outcomes=block.outcomes,
            break_even=block.break_even,
            paths=block.paths,
            warnings=(),
        )

    def _finished(self, result: CaseResult, failures: int | None, progress: Progress) -> CaseResult:
        model, books = self._model, None
        if self._set.prescription:
            every = self._set.block(0, self.count)
            books = draw_up(model, every, model.initial_assets, progress.check)
        result = replace(result, failures_at_required=failures, books=books)
        return replace(result, warnings=(*model.warnings, *self._set.warnings, *cautions(result)))

    def _pass(self, assets: float | None, progress: Progress) -> Block:
        return Block.joined(self._every_block(assets, progress), self.count)

    def _every_block(self, assets: float | None, progress: Progress) -> Iterator[Block]:
        """First any that the journal already has."""
        journal = self.journal
        name = Journal.name_of(self.inputs, self.case.name, self.provenance, assets)
        blocks = journal.recall(name) if journal else []
        first = sum(len(block.outcomes) for block in blocks)
        if journal and assets is None:
            journal.resumed += first
        yield from blocks
        if first < self.count:
            rest = progress.part(first / self.count, 1)
            for block in self._blocks(range(first, self.count), assets, rest):
                if journal:
                    journal.note(name, first, block)
                first += len(block.outcomes)
                yield block

    def _blocks(self, wanted: range, assets: float | None, progress: Progress) -> Iterator[Block]:
        projector = self._projector
        if self.cluster:
            return remote_blocks(
                self.cluster, projector, self.case, self._set, wanted, assets, progress
            )

        def work(block: range, progress: Progress) -> Block:
            scenarios = self._set.block(block.start, len(block))
            return projector.block(scenarios, block.start, assets, progress)

        size = self._model.block_size(self._threads)
        return run_blocks(work, wanted, size, self._threads, progress)
