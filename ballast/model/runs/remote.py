"""A case's blocks, on a cluster. Each worker prepares the company and the scenarios for itself."""

import functools
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ballast.model.core.progress import SILENT, Progress
from ballast.model.projected.inputs import CashFlowFile
from ballast.model.projected.rows import Rows
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.runner import blocks_of
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet
from ballast.model.runs.blocks import Block, Projector, Task
from ballast.model.study import storage
from ballast.model.study.contents import setting_of
from ballast.model.study.study import Case

_preparing = threading.Lock()


@dataclass(frozen=True)
class _Company:
    text: str
    hashes: tuple[str, ...]
    rows: tuple[Rows, ...] = field(compare=False)
    """Of each table of cash flows."""


def remote_blocks(
    cluster: Cluster,
    projector: Projector,
    case: Case,
    scenario_set: ScenarioSet,
    positions: Positions,
    wanted: range,
    task: Task,
    progress: Progress,
) -> Iterator[Block]:
    model = projector.model
    text = storage.to_text(model.study.model_copy(update={"cases": (case,)}))
    # Workers cannot see this computer's files.
    rows = tuple(replace(table.rows, on_steps={}) for table in model.flow_tables)
    study = cluster.share(_Company(text, tuple(each.sha256 for each in rows), rows))

    def arguments(block: range) -> tuple[object, ...]:
        its = positions[block.start : block.stop]
        given = scenario_set.at(its) if isinstance(case.source, ScenarioFile) else its
        return study, projector.surrender_year, block.start, given, task

    done = 0
    tasks = map(arguments, blocks_of(wanted, model.block_size(cluster.threads), cluster.threads))
    for block in cluster.run(_block, tasks, progress):
        done += len(block.outcomes)
        yield block
        progress.report(done / len(wanted), "on the cluster")


@functools.lru_cache(maxsize=2)
def _model(company: _Company) -> CompanyModel:
    study = storage.from_bytes(company.text.encode())
    files = tuple(map(CashFlowFile.holding, study.cash_flows, company.rows))
    return CompanyModel(study.model_copy(update={"cash_flows": files}))


@functools.lru_cache(maxsize=2)
def _scenario_set(model: CompanyModel) -> ScenarioSet:
    study = model.study
    return study.cases[0].source.prepare(setting_of(study), SILENT)


def _block(
    company: _Company,
    surrender_year: int | None,
    first: int,
    given: Scenarios | Positions,
    task: Task,
) -> Block:
    with _preparing:
        model = _model(company)
        scenarios = given if isinstance(given, Scenarios) else _scenario_set(model).at(given)
    return Projector(model, surrender_year).block(scenarios, first, task, SILENT)
