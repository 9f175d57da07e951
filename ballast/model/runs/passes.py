"""Passes over a case's scenarios, wherever they are projected, and resumed if they were stopped."""

from collections.abc import Iterator, Sequence

from ballast.model.core.progress import Progress
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.model import PYTHON_SECONDS_OF_A_MODEL, CompanyModel
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.pool import POOL
from ballast.model.projection.runner import default_threads
from ballast.model.rates.scenarios import Positions
from ballast.model.runs.blocks import PROJECTIONS_TO_SOLVE, Block, Projector, Task
from ballast.model.runs.checkpoint import Checkpoint
from ballast.model.runs.dispatch import Dispatcher, Job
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
        self._dispatcher = Dispatcher(self._set, threads, cluster)
        self._checkpoint = checkpoint
        self.projector = Projector(prepared.model, prepared.surrender_year, self._set.size)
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
        model = self._model_for(task)
        job = Job(
            self._company,
            task,
            model,
            _projections(model.study, task),
            copy_of=self.projector.model if task.coarse else None,
            # A ledger knows its lines by their identity, which statements sent back would lose.
            task_if_sent=task._replace(books=False),
        )
        return self._dispatcher.blocks(job, positions, first, progress)

    def _model_for(self, task: Task) -> CompanyModel:
        """A worker lacks the study's policies, so the coarse copies are made here and sent to it."""
        if not task.coarse:
            return self.projector.model
        coarse, finer = self.projector.coarse, self.projector.coarse.finer
        if not self._has_coarse_copies:
            self._company, self._has_coarse_copies = Parcel(self.projector), True
        return (finer if task.finer else coarse).model
