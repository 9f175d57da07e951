"""Passes over a case's scenarios, wherever they are projected, and resumed if they were stopped."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from ballast.model.core.progress import Progress
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.model import PYTHON_SECONDS_OF_A_MODEL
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
        self._parcels: dict[bool, Parcel[Projector]] = {}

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
        company, wanted, cluster = self._company(task), range(first, len(positions)), self._cluster
        model = self.projector.coarse.model if task.coarse else self.projector.model

        def cut(workers: int, least: int | None) -> list[range]:
            size = model.block_size(workers)
            if task.coarse:  # the scenarios are still made with all their dates
                size = min(size, 4 * self.projector.model.block_size(workers))
            return blocks_of(wanted, size, workers, least)

        def arguments(block: range, sent: bool) -> tuple[Any, ...]:
            its = positions[block.start : block.stop]
            made_there = not sent or self._scenarios.packed
            scenarios = self._scenarios if made_there else self._set.at(its)
            # Statements hold ledger lines, which a copy sent back would not be known by.
            return (
                company,
                scenarios,
                its,
                block.start,
                task._replace(books=task.books and not sent),
            )

        if cluster:
            tasks = (arguments(each, True) for each in cut(cluster.threads, model.smallest_block))
            for block in cluster.run(_block, tasks, progress):
                first += len(block.outcomes)
                yield block
                progress.report((first - wanted.start) / len(wanted), "on the cluster")
            return
        workers = self._workers
        blocks = cut(workers, model.smallest_block)
        projections = _projections(model.study, task)
        load = Load(
            projections * model.python_seconds * len(cut(2, model.smallest_block)),
            projections * model.scenario_seconds * len(wanted),
            model.block_bytes(len(blocks[0])),
        )
        calls = 1 if self._set.prescription else len(blocks)  # such a case keeps to this process
        share = POOL.share(load, workers, calls, company)
        if not share.processes:
            workers = min(workers, MOST_THREADS)
            blocks = cut(workers, None)

        def work(block: range, progress: Progress) -> Block:
            return POOL.call(share, _block, arguments(block, bool(share.processes)), progress)

        yield from at_once(work, blocks, list(map(len, blocks)), workers, progress)

    def _company(self, task: Task) -> Parcel[Projector]:
        """A worker lacks the study's policies, so it cannot make the coarse copy for itself."""
        if task.coarse:
            _ = self.projector.coarse
        return self._parcels.setdefault("coarse" in vars(self.projector), Parcel(self.projector))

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
