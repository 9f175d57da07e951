"""Runs a study's cases."""

import contextlib
import datetime
import math
import time
from collections.abc import Sequence
from dataclasses import replace

from ballast.model.core.progress import SILENT, Progress
from ballast.model.measures.measuring import Books, project_books
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.pool import POOL
from ballast.model.projection.runner import at_once, chosen_cluster, in_turn
from ballast.model.projection.trade_quotes import quote_trades
from ballast.model.runs.blocks import PROJECTIONS_TO_SOLVE, Block, Task
from ballast.model.runs.case_warnings import case_warnings
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.dispatch import opened_cluster
from ballast.model.runs.letter_runs import with_further_runs
from ballast.model.runs.model_point_check import check_grouping
from ballast.model.runs.passes import Passes, start_workers
from ballast.model.runs.prepared import PreparedCase, PreparedStudy, errors_in_case
from ballast.model.runs.reported_opening import assets_over_reported
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.runs.screening import Screened, screen
from ballast.model.runs.so_far import CaseSoFar, RunSoFar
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
    so_far: RunSoFar | None = None,
) -> RunResult:
    """Runs the named cases, or all. Every case is checked before any is projected.

    `cluster` is a Dask scheduler's address. With a `checkpoint`, a run that stops can be resumed.
    Without `further_runs`, a New York case makes none of the letter's reruns and sensitivities.
    Another thread can watch the run through `so_far`.
    """
    started, study = time.perf_counter(), prepared.study
    cluster = cluster or chosen_cluster()
    has_processes = not cluster and start_workers(study, case_names, threads)
    cases = prepared.cases(case_names, progress.part(0, 0.02))
    if so_far:
        so_far.begin(cases)
    end_of_projection = 0.7 if study.run.group_policies else 1
    projecting = progress.part(0.02, end_of_projection)
    recording = checkpoint.recording(fingerprint(study)) if checkpoint else contextlib.nullcontext()
    with opened_cluster(progress.part(0.02, 0.02), cluster) as grid, recording:

        def run_case(case: PreparedCase, progress: Progress) -> CaseResult:
            part, prescribed = progress.part(0, 1, case.case.name), case.scenario_set.prescription
            # Most of a prescribed case is not in passes, so it takes up this process's turn.
            turn = POOL.working_here() if prescribed else contextlib.nullcontext()
            with errors_in_case(case.case), turn:
                job = CaseJob(case, threads, grid, checkpoint)
                watched = so_far.cases[case.case.name] if so_far else None
                if further_runs and prescribed:
                    its = with_further_runs(case, job.run(part.part(0, 0.8)), part.part(0.8, 1))
                else:
                    its = job.run(part, watched)
            if watched:
                watched.finish(its)
            return its

        counts = [case.count for case in cases]
        # With processes, a second case fills the time that workers would wait at the end of a pass.
        results = in_turn(run_case, cases, counts, projecting)
        if has_processes and len(cases) > 1:
            results = at_once(run_case, cases, counts, 2, projecting)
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
    """Projects one prepared case, on this computer's workers or on a cluster."""

    def __init__(
        self,
        prepared: PreparedCase,
        threads: int | None = None,
        cluster: Cluster | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._prepared, self._model, self._set = prepared, prepared.model, prepared.scenario_set
        self.case, self._count = prepared.case, prepared.count
        self._passes = Passes(prepared, threads, cluster, checkpoint)

    def run(self, progress: Progress, watched: CaseSoFar | None = None) -> CaseResult:
        settings, screened = self._model.study.run, Screened()
        first_pass = 1 - 1 / (PROJECTIONS_TO_SOLVE + 2) if settings.solve else 1
        projecting = progress.part(0, first_pass)
        if settings.screen and settings.solve and not self._set.prescription:
            screened = screen(self._prepared, self._passes, projecting, watched)
        if (block := screened.sample) is None:
            task = Task(books=bool(self._set.prescription))
            blocks = self._passes.blocks(task, range(self._count), projecting)
            block = Block.joined(watched.noting(blocks) if watched else blocks, self._count)
        result, failures = self._bare_result(block, screened), None
        if settings.solve:
            failures = self._failures_at_required(
                result, progress.part(first_pass, 1, "confirming")
            )
        return self._finished(result, failures, block.books, progress)

    def restore(
        self, block: Block, screened: Screened, failures: int | None, progress: Progress
    ) -> CaseResult:
        """The result of an earlier run, from the outcomes that it saved."""
        return self._finished(self._bare_result(block, screened), failures, None, progress)

    def _failures_at_required(self, result: CaseResult, progress: Progress) -> int | None:
        """Of a screened run, only the scenarios that it solved are projected again."""
        if not 0 < (required := result.required_assets().value) < math.inf:
            return None
        positions = result.screening.positions if result.screening else range(self._count)
        failed = self._passes.run(Task(required), positions, progress).outcomes.failed
        return int((failed & result.counted).sum())

    def _bare_result(self, block: Block, screened: Screened) -> CaseResult:
        return CaseResult(
            case=self.case,
            position=self._prepared.position,
            study=self._model.study,
            initial_assets=self._model.initial_assets,
            opening_reserve=self._model.opening_reserve,
            opening=self._model.opening,
            assets_over_reported=assets_over_reported(self._model),
            prescription=self._set.prescription,
            provenance=self._set.provenance,
            history_left_out=tuple(self._set.left_out(self._count)),
            outcomes=block.outcomes,
            break_even=block.break_even,
            paths=block.paths,
            warnings=(),
            screening=screened.screening,
            screening_warnings=screened.warnings,
            trades=quote_trades(self._model),
        )

    def _finished(
        self, result: CaseResult, failures: int | None, books: Books | None, progress: Progress
    ) -> CaseResult:
        """`books` are a prescribed set's statements, if its first projection kept them."""
        model, result = self._model, replace(result, failures_at_required=failures)
        if self._set.prescription:
            books = books or project_books(model, self._set.block(0, self._count), progress.check)
            result = replace(result, books=books.ending, interim_books=books.interim)
        return replace(result, warnings=case_warnings(result, self._prepared))
