"""Gathers what the memorandum shows: the run, the reserves tested, and each analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.checklist.checklist import checklist
from ballast.model.analyses.checklist.items import Item
from ballast.model.analyses.reserves_tested import ReservesTested, reserves_tested
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.system_errors import explaining_system_errors
from ballast.model.runs.by_product import with_products
from ballast.model.runs.results import RunResult
from ballast.model.runs.run import run_study
from ballast.model.study.study import Study

CANCELLED = "It was cancelled."


@dataclass(frozen=True)
class Computed:
    """An analysis, and what it has yielded."""

    name: str
    options: Analysis | None
    """None if those that the study holds cannot be read."""
    results: tuple[object, ...] = ()
    finished: bool = False
    why_not: str = CANCELLED
    """A sentence, for one that has not finished."""


@dataclass(frozen=True)
class Gathered:
    study: Study
    result: RunResult
    analyses: tuple[Computed, ...]
    reserves: ReservesTested | None = None
    checklist: Sequence[Item] | None = None
    """Either is None only if the work was cancelled first."""
    cancelled: bool = False


def serves(last: RunResult | None, study: Study) -> bool:
    """Whether it is a run of every case, on these inputs and by this version."""
    if last is None or last.version_warnings or len(last.cases) < len(study.cases):
        return False
    return last.study.as_run() == study.as_run()


def gather(
    study: Study,
    wanted: Sequence[Computed],
    progress: Progress = SILENT,
    last: RunResult | None = None,
) -> Gathered:
    """Computes each analysis that has not finished. `last` must have had the same files.

    Once the run is done, neither Cancel nor an analysis's error is raised: the outcome tells of it.
    """
    share = 0.0
    if last is None or not serves(last, study):
        share = 0.25
        last = run_study(study, progress=progress.part(0, share))
    done, analyses = Gathered(study, last, ()), list(wanted)
    try:
        progress.tick(share, "Reserves tested")
        done = replace(done, reserves=reserves_tested(study, last))
        done = replace(done, checklist=checklist(study, progress))
        done = replace(done, result=with_products(last, progress.part(share, share + 0.05)))
        waiting = {k: x.options for k, x in enumerate(analyses) if x.options and not x.finished}
        rest = progress.part(share + 0.05, 1)
        for (k, options), part in rest.each(waiting.items(), lambda item: item[1].title):
            try:
                part.tick(0)
                with explaining_system_errors():
                    for found in options.run(study, last, part):
                        analyses[k] = replace(analyses[k], results=(*analyses[k].results, found))
                analyses[k] = replace(analyses[k], finished=True)
            except Cancelled:
                raise
            except Exception as error:  # one analysis must not cost the others
                analyses[k] = replace(analyses[k], why_not=stopped_by(error))
    except (Cancelled, KeyboardInterrupt):
        done = replace(done, cancelled=True)
    return replace(done, analyses=tuple(analyses))


def stopped_by(error: Exception) -> str:
    if isinstance(error, InputError):
        return f"It stopped. {str(error).rstrip('.')}."
    return f"It stopped on a fault in Ballast ({type(error).__name__}: {error})."
