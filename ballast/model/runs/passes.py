"""Passes over a case's scenarios, wherever they are projected, and resumed if they were stopped."""

from collections.abc import Iterator

from ballast.model.core.progress import Progress
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.runner import default_threads, run_blocks
from ballast.model.rates.scenarios import Positions
from ballast.model.runs.blocks import Block, Projector, Task
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.remote import remote_blocks


class Passes:
    def __init__(
        self,
        prepared: PreparedCase,
        threads: int | None = None,
        cluster: Cluster | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._case, self._set = prepared.case, prepared.scenario_set
        self._threads = threads or default_threads()
        self._cluster = cluster
        self._checkpoint = checkpoint
        prescription = self._set.prescription
        surrender_year = prescription.surrender_year if prescription else None
        self.projector = Projector(prepared.model, surrender_year)

    def run(self, task: Task, positions: Positions, progress: Progress) -> Block:
        return Block.joined(self.blocks(task, positions, progress), len(positions))

    def blocks(self, task: Task, positions: Positions, progress: Progress) -> Iterator[Block]:
        """In order: those that the checkpoint already has, and the rest as they are projected."""
        checkpoint, name, first = self._checkpoint, "", 0
        if checkpoint:
            name = checkpoint.pass_name(self._case.name, self._set.provenance, task, positions)
            blocks = checkpoint.load(name)
            first = sum(len(block.outcomes) for block in blocks)
            if task.assets is None:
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
        projector, wanted = self.projector, range(first, len(positions))
        if self._cluster:
            return remote_blocks(
                self._cluster, projector, self._case, self._set, positions, wanted, task, progress
            )

        def work(block: range, progress: Progress) -> Block:
            scenarios = self._set.at(positions[block.start : block.stop])
            return projector.block(scenarios, block.start, task, progress)

        model = projector.coarse.model if task.coarse else projector.model
        size = model.block_size(self._threads)
        if task.coarse:  # the scenarios are still made with all their dates
            size = min(size, 4 * projector.model.block_size(self._threads))
        return run_blocks(work, wanted, size, self._threads, progress)
