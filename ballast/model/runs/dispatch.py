"""Cuts a pass into blocks, and gives each to a thread, a worker process or a cluster."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

from ballast.model.core.progress import Progress
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.pool import POOL, Load
from ballast.model.projection.runner import (
    MOST_THREADS,
    at_once,
    blocks_of,
    chosen_cluster,
    default_threads,
)
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet

Result_co = TypeVar("Result_co", covariant=True)


class BlockProjector(Protocol[Result_co]):
    def block(self, scenarios: Scenarios, first: int, task: Any, progress: Progress) -> Result_co:
        """`first` is how many scenarios come before the block in its pass."""


@dataclass(frozen=True)
class Job:
    projector: Parcel[Any]
    """Of a `BlockProjector`."""
    task: Any
    model: CompanyModel
    """The one that is projected, which sets the size of a block."""
    projections: int
    """Roughly how many the task takes."""
    copy_of: CompanyModel | None = None
    """If `model` is a coarse copy."""
    task_if_sent: Any = None
    """To another process, if it differs there."""
    task_at: Callable[[range], Any] | None = None
    """In place of both, if it has amounts by scenario: a block's own, by its places in the pass."""


@contextlib.contextmanager
def opened_cluster(progress: Progress, address: str = "") -> Iterator[Cluster | None]:
    """The one at this address, or else the one that the user has chosen, if any."""
    if address := address or chosen_cluster():
        with contextlib.closing(Cluster(address, progress)) as cluster:
            yield cluster
    else:
        yield None


class Dispatcher:
    def __init__(
        self, scenario_set: ScenarioSet, threads: int | None = None, cluster: Cluster | None = None
    ) -> None:
        self._set, self._cluster = scenario_set, cluster
        self._workers = threads or default_threads()

    def blocks(
        self, job: Job, positions: Positions, first: int, progress: Progress
    ) -> Iterator[Any]:
        """What the projector gives for each block, in order, after the `first` so many positions."""
        model, wanted = job.model, range(first, len(positions))

        def cut(workers: int, least: int | None = model.smallest_block) -> list[range]:
            size = model.block_size(workers)
            if job.copy_of:  # the scenarios are still made with all their dates
                size = min(size, 4 * job.copy_of.block_size(workers))
            return blocks_of(wanted, size, workers, least)

        if cluster := self._cluster:
            blocks = cut(cluster.threads)
            calls = (self._arguments(job, positions, each, True) for each in blocks)
            for result, block in zip(cluster.run(_block, calls, progress), blocks, strict=True):
                yield result
                progress.report((block.stop - first) / len(wanted), "on the cluster")
            return
        workers = self._workers
        blocks = cut(workers)
        load = Load(
            job.projections * model.python_seconds * len(cut(2)),
            job.projections * model.scenario_seconds * len(wanted),
            model.block_bytes(len(blocks[0])),
        )
        at_a_time = 1 if self._set.prescription else len(blocks)  # it keeps to this process
        share = POOL.share(load, workers, at_a_time, job.projector)
        if not share.processes:
            workers = min(workers, MOST_THREADS)
            blocks = cut(workers, None)

        def work(block: range, progress: Progress) -> Any:
            arguments = self._arguments(job, positions, block, bool(share.processes))
            return POOL.call(share, _block, arguments, progress)

        yield from at_once(work, blocks, list(map(len, blocks)), workers, progress)

    def in_one_block(self, job: Job, positions: Positions, passes: int, progress: Progress) -> Any:
        """For one of so many small passes, which threads of the caller's ask for at once."""
        model, count, whole = job.model, len(positions), range(len(positions))
        if self._cluster:
            return self._cluster.call(
                _block, self._arguments(job, positions, whole, True), progress
            )
        load = Load(
            passes * job.projections * model.python_seconds,
            passes * job.projections * model.scenario_seconds * count,
            model.block_bytes(count),
        )
        share = POOL.share(load, self._workers, passes, job.projector)
        arguments = self._arguments(job, positions, whole, bool(share.processes))
        return POOL.call(share, _block, arguments, progress)

    def _arguments(
        self, job: Job, positions: Positions, block: range, sent: bool
    ) -> tuple[object, ...]:
        """Of `_block`. `sent` is whether it may be called in another process."""
        its = positions[block.start : block.stop]
        scenarios = self._set.at(its) if sent and not self._scenarios.packed else self._scenarios
        task = job.task_if_sent if sent and job.task_if_sent else job.task
        return (
            job.projector,
            scenarios,
            its,
            block.start,
            job.task_at(block) if job.task_at else task,
        )

    @cached_property
    def _scenarios(self) -> Parcel[ScenarioSet]:
        """Where it cannot be packed, as a file's cannot, workers are sent each block's scenarios."""
        return Parcel(self._set)


def _block(
    projector: BlockProjector[Result_co],
    scenarios: ScenarioSet | Scenarios,
    positions: Positions,
    first: int,
    task: object,
    progress: Progress,
) -> Result_co:
    if isinstance(scenarios, ScenarioSet):
        scenarios = scenarios.at(positions)
    return projector.block(scenarios, first, task, progress)
