"""Passes over a case's scenarios, wherever they are projected, and resumed if they were stopped."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from ballast.model.core.progress import Progress
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.model import PYTHON_SECONDS_OF_A_MODEL, CompanyModel
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.pool import POOL, Load
from ballast.model.projection.runner import MOST_THREADS, at_once, blocks_of, default_threads
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet
from ballast.model.runs.blocks import PROJECTIONS_TO_SOLVE, Block, Projector, Task
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.prepared import PreparedCase
from ballast.model.study.study import Study, is_prescribed

_MODELS_OF_ASSETS = 6  # in a usual company
_FEWEST_SCENARIOS_EACH = 32
_POLICIES_TO_PREPARE_FIRST = 20_000  # so large a company may gain nothing from processes


def start_workers(study: Study, case_names: Sequence[str], threads: int | None) -> bool:
    """Whether a run will use other processes. If so, they start while its cases are prepared."""
    company, settings = study.company, study.run
    if len(company.policies) >= _POLICIES_TO_PREPARE_FIRST and not settings.group_policies:
        return False
    cases = [study.case(name) for name in case_names] or study.cases
    blocks = 2 * sum(not is_prescribed(case) for case in cases)
    steps = blocks * _projections(study, Task()) * company.timeline.steps
    seconds = steps * (len(company.products) + _MODELS_OF_ASSETS) * PYTHON_SECONDS_OF_A_MODEL
    workers = min(threads or default_threads(), settings.scenarios // _FEWEST_SCENARIOS_EACH)
    return POOL.expect(seconds, workers)


def _projections(study: Study, task: Task) -> int:
    """Roughly how many the task takes."""
    if task.assets is not None:
        return 1
    return 1 + bool(study.accounting.tax) + PROJECTIONS_TO_SOLVE * study.run.solve


class Passes:
    def __init__(
        self,
        prepared: PreparedCase,
        threads: int | None = None,
        cluster: Cluster | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._case, self._set = prepared.case, prepared.scenario_set
        self._workers = threads or default_threads()
        self._cluster = cluster
        self._checkpoint = checkpoint
        prescription = self._set.prescription
        surrender_year = prescription.surrender_year if prescription else None
        self.projector = Projector(prepared.model, surrender_year, self._set.size)
        self._company, self._has_coarse_copies = Parcel(self.projector), False

    def run(self, task: Task, positions: Positions, progress: Progress) -> Block:
        return Block.joined(self.blocks(task, positions, progress), len(positions))

    def blocks(self, task: Task, positions: Positions, progress: Progress) -> Iterator[Block]:
        """In order: those that the checkpoint already has, and the rest as they are projected."""
        checkpoint, name, first = self._checkpoint, "", 0
        if checkpoint:
            name = checkpoint.pass_name(self._case.name, self._set.provenance, task, positions)
            blocks = checkpoint.load(name)
            first = sum(len(block.outcomes) for block in blocks)
            if task.assets is None and not task.coarse:
                checkpoint.resumed += first
            yield from blocks
        if first < len(positions):
            rest = progress.part(first / len(positions), 1)
            for block in self._projected(task, positions, first, rest):
                if checkpoint:
                    checkpoint.add(name, first, block)
                first += len(block.outcomes)
                yield block

    def _projected(
        self, task: Task, positions: Positions, first: int, progress: Progress
    ) -> Iterator[Block]:
        model, wanted = self._model_for(task), range(first, len(positions))

        def cut(workers: int, least: int | None = model.smallest_block) -> list[range]:
            size = model.block_size(workers)
            if task.coarse:  # the scenarios are still made with all their dates
                size = min(size, 4 * self.projector.model.block_size(workers))
            return blocks_of(wanted, size, workers, least)

        if cluster := self._cluster:
            calls = (self._arguments(task, positions, each, True) for each in cut(cluster.threads))
            for block in cluster.run(_block, calls, progress):
                first += len(block.outcomes)
                yield block
                progress.report((first - wanted.start) / len(wanted), "on the cluster")
            return
        workers, projections = self._workers, _projections(model.study, task)
        blocks = cut(workers)
        load = Load(
            projections * model.python_seconds * len(cut(2)),
            projections * model.scenario_seconds * len(wanted),
            model.block_bytes(len(blocks[0])),
        )
        at_a_time = 1 if self._set.prescription else len(blocks)  # it keeps to this process
        share = POOL.share(load, workers, at_a_time, self._company)
        if not share.processes:
            workers = min(workers, MOST_THREADS)
            blocks = cut(workers, None)

        def work(block: range, progress: Progress) -> Block:
            arguments = self._arguments(task, positions, block, bool(share.processes))
            return POOL.call(share, _block, arguments, progress)

        yield from at_once(work, blocks, list(map(len, blocks)), workers, progress)

    def _model_for(self, task: Task) -> CompanyModel:
        """A worker lacks the study's policies, so the coarse copies are made here and sent to it."""
        if not task.coarse:
            return self.projector.model
        coarse, finer = self.projector.coarse, self.projector.coarse.finer
        if not self._has_coarse_copies:
            self._company, self._has_coarse_copies = Parcel(self.projector), True
        return (finer if task.finer else coarse).model

    def _arguments(
        self, task: Task, positions: Positions, block: range, sent: bool
    ) -> tuple[object, ...]:
        """Of `_block`. `sent` is whether it may be called in another process."""
        its = positions[block.start : block.stop]
        scenarios = self._set.at(its) if sent and not self._scenarios.packed else self._scenarios
        if (
            sent
        ):  # a ledger knows its lines by their identity, which statements sent back would lose
            task = task._replace(books=False)
        return self._company, scenarios, its, block.start, task

    @cached_property
    def _scenarios(self) -> Parcel[ScenarioSet]:
        """Where it cannot be packed, as a file's cannot, workers are sent each block's scenarios."""
        return Parcel(self._set)


def _block(
    projector: Projector,
    scenarios: ScenarioSet | Scenarios,
    positions: Positions,
    first: int,
    task: Task,
    progress: Progress,
) -> Block:
    if isinstance(scenarios, ScenarioSet):
        scenarios = scenarios.at(positions)
    return projector.block(scenarios, first, task, progress)
