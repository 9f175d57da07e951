"""Runs a study's cases."""

import contextlib
import datetime
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from ballast.model.core.progress import SILENT, Progress
from ballast.model.measures.interim import interim_model
from ballast.model.measures.outcomes import Outcomes
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.runner import chosen_cluster, default_threads, run_blocks
from ballast.model.runs.blocks import PROJECTIONS_TO_SOLVE, Block, Projector
from ballast.model.runs.case_warnings import case_warnings, series_warnings
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.letter_runs import with_further_runs
from ballast.model.runs.letter_warnings import letter_warnings
from ballast.model.runs.model_point_check import check_grouping
from ballast.model.runs.prepared import PreparedCase, PreparedStudy, errors_in_case
from ballast.model.runs.remote import remote_blocks
from ballast.model.runs.reported_opening import assets_over_reported
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.settings import as_in_case
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study


def run_study(
    study: Study,
    case_names: Sequence[str] = (),
    threads: int | None = None,
    progress: Progress = SILENT,
    cluster: str = "",
    checkpoint: Checkpoint | None = None,
    further_runs: bool = True,
) -> RunResult:
    """`run_prepared`, for a caller that wants only the results."""
    prepared = PreparedStudy(study)
    return run_prepared(prepared, case_names, threads, progress, cluster, checkpoint, further_runs)


def run_prepared(
    prepared: PreparedStudy,
    case_names: Sequence[str] = (),
    threads: int | None = None,
    progress: Progress = SILENT,
    cluster: str = "",
    checkpoint: Checkpoint | None = None,
    further_runs: bool = True,
) -> RunResult:
    """Runs the named cases, or all. Every case is checked before any is projected.

    `cluster` is a Dask scheduler's address. With a `checkpoint`, a run that stops can be resumed.
    Without `further_runs`, a New York case makes none of the letter's reruns and sensitivities.
    """
    started, study = time.perf_counter(), prepared.study
    cases = prepared.cases(case_names, progress.part(0, 0.02))
    results, done, total = [], 0, sum(case.count for case in cases)
    end_of_projection = 0.7 if study.run.group_policies else 1
    projecting = progress.part(0.02, end_of_projection)
    with contextlib.ExitStack() as stack:
        grid = None
        if cluster := cluster or chosen_cluster():
            grid = stack.enter_context(
                contextlib.closing(Cluster(cluster, progress.part(0.02, 0.02)))
            )
        if checkpoint:
            stack.enter_context(checkpoint.recording(fingerprint(study)))
        for case in cases:
            start, done = done, done + case.count
            part = projecting.part(start / total, done / total, case.case.name)
            with errors_in_case(case.case):
                job = CaseJob(case, threads, grid, checkpoint)
                if further_runs and case.scenario_set.prescription:
                    its = with_further_runs(case, job.run(part.part(0, 0.8)), part.part(0.8, 1))
                else:
                    its = job.run(part)
                results.append(its)
        result = RunResult(study, tuple(results), datetime.datetime.now().astimezone(), 0)
        result = with_grouping_checked(prepared, result, progress.part(end_of_projection, 1))
    return replace(result, seconds=time.perf_counter() - started)


def with_grouping_checked(
    prepared: PreparedStudy, result: RunResult, progress: Progress
) -> RunResult:
    """Compares the first grouped case's model points with its seriatim policies.

    Every grouped case gains a warning that gives the error, or says that it was not measured.
    """
    studies = [as_in_case(result.study, case.case) for case in result.cases]
    grouped = [n for n, study in enumerate(studies) if study.run.group_policies]
    if not grouped:
        return result
    cases = list(result.cases)
    models = [prepared.case(case.name).model for case in cases]
    part = progress.part(0, 1, "checking the model points against the full file")
    check = check_grouping(studies[grouped[0]], models[grouped[0]], part)
    unchecked = (
        "This case's model points were not checked against the full policy file, and its own "
        "assumptions may change the grouping error. Run the case alone to check them."
    )
    for n in grouped:
        words = check.verdict if models[n] is models[grouped[0]] else unchecked
        cases[n] = replace(cases[n], warnings=(*cases[n].warnings, words))
    return replace(result, cases=tuple(cases), grouping=check)


class CaseJob:
    """Projects one prepared case, on threads or on a cluster."""

    def __init__(
        self,
        prepared: PreparedCase,
        threads: int | None = None,
        cluster: Cluster | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._prepared = prepared
        self.case = prepared.case
        self.count = prepared.count
        self._position = prepared.position
        self._model = prepared.model
        self._set = prepared.scenario_set
        self._threads = threads or default_threads()
        self._cluster = cluster
        self._checkpoint = checkpoint
        prescription = self._set.prescription
        surrender_year = prescription.surrender_year if prescription else None
        self._projector = Projector(self._model, surrender_year)

    def run(self, progress: Progress) -> CaseResult:
        solve = self._model.study.run.solve
        first_pass = 1 - 1 / (PROJECTIONS_TO_SOLVE + 2) if solve else 1
        block = self._pass(None, progress.part(0, first_pass))
        result, failures = self._bare_result(block), None
        if solve and 0 < (required := result.required_assets().value) < math.inf:
            failed = self.outcomes_at(required, progress.part(first_pass, 1, "confirming")).failed
            failures = int((failed & result.counted).sum())
        return self._finished(result, failures, progress)

    def restore(self, block: Block, failures: int | None, progress: Progress) -> CaseResult:
        """The result of an earlier run, from the outcomes that it saved."""
        return self._finished(self._bare_result(block), failures, progress)

    def outcomes_at(self, assets: float, progress: Progress) -> Outcomes:
        """Every scenario, projected from these initial assets."""
        return self._pass(assets, progress).outcomes

    @cached_property
    def _assets_over_reported(self) -> float | None:
        return assets_over_reported(self._model)

    def _bare_result(self, block: Block) -> CaseResult:
        return CaseResult(
            case=self.case,
            position=self._position,
            study=self._model.study,
            initial_assets=self._model.initial_assets,
            opening_reserve=self._model.opening_reserve,
            opening=self._model.opening,
            assets_over_reported=self._assets_over_reported,
            prescription=self._set.prescription,
            provenance=self._set.provenance,
            history_left_out=tuple(self._set.left_out(len(block.outcomes))),
            outcomes=block.outcomes,
            break_even=block.break_even,
            paths=block.paths,
            warnings=(),
        )

    def _finished(self, result: CaseResult, failures: int | None, progress: Progress) -> CaseResult:
        model, books, interim_books = self._model, None, None
        if self._set.prescription:
            every = self._set.block(0, self.count)
            assets = model.initial_assets
            books = interim_books = project_statements(model, every, assets, progress.check)
            if interim := interim_model(model):
                interim_books = project_statements(interim, every, assets, progress.check)
        result = replace(
            result, failures_at_required=failures, books=books, interim_books=interim_books
        )
        prepared = self._prepared
        warnings = (  # the gravest first, since the window shows only the first few until asked
            *case_warnings(result, prepared),
            *model.warnings,
            *letter_warnings(result, prepared),
            *series_warnings(prepared),
            *self._set.warnings,
        )
        return replace(result, warnings=warnings)

    def _pass(self, assets: float | None, progress: Progress) -> Block:
        """Projects every scenario: from `assets` if given, and otherwise as the study says."""
        return Block.joined(self._every_block(assets, progress), self.count)

    def _every_block(self, assets: float | None, progress: Progress) -> Iterator[Block]:
        """The blocks that the checkpoint already has, and then the rest as they are projected."""
        checkpoint, name, first = self._checkpoint, "", 0
        if checkpoint:
            name = checkpoint.pass_name(self.case.name, self._set.provenance, assets)
            blocks = checkpoint.load(name)
            first = sum(len(block.outcomes) for block in blocks)
            if assets is None:
                checkpoint.resumed += first
            yield from blocks
        if first < self.count:
            rest = progress.part(first / self.count, 1)
            for block in self._blocks(range(first, self.count), assets, rest):
                if checkpoint:
                    checkpoint.add(name, first, block)
                first += len(block.outcomes)
                yield block

    def _blocks(self, wanted: range, assets: float | None, progress: Progress) -> Iterator[Block]:
        projector = self._projector
        if self._cluster:
            return remote_blocks(
                self._cluster, projector, self.case, self._set, wanted, assets, progress
            )

        def work(block: range, progress: Progress) -> Block:
            scenarios = self._set.block(block.start, len(block))
            return projector.block(scenarios, block.start, assets, progress)

        size = self._model.block_size(self._threads)
        return run_blocks(work, wanted, size, self._threads, progress)
