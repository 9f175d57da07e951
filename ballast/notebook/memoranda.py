"""The memorandum workbook."""

from collections.abc import Mapping

import pandas as pd

from ballast.cli.common import warn
from ballast.model.analyses.memorandum import gather
from ballast.model.projection.runner import working_on
from ballast.model.reports.memorandum.book import export_memorandum
from ballast.model.reports.memorandum.choices import analyses_wanted
from ballast.model.study.study import Study
from ballast.notebook.checks import public
from ballast.notebook.results import summary_of
from ballast.notebook.studies import File, requested


@public
def memorandum(
    study: Study,
    path: File,
    *,
    screen: bool | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    assets: float | None = None,
    changes: Mapping[str, object] | None = None,
    files: Mapping[str, object] | None = None,
    answers: Mapping[str, object] | None = None,
    threads: int | None = None,
    cluster: str | None = None,
) -> pd.DataFrame:
    """Writes the workbook, and returns the `summary` of its run.

    What the workbook lacks is warned of, and listed in the frame's `attrs["lacks"]`. The other
    arguments are those of `run`.
    """
    request = requested(
        study, scenarios=scenarios, seed=seed, assets=assets, changes=changes, files=files,
        answers=answers, threads=threads, cluster=cluster, screen=screen,
    )  # fmt: skip
    file = request.output(path)
    with working_on(request.workers):
        gathered = gather(request.study, analyses_wanted(request.study))
    lacks = export_memorandum(gathered, file)
    if gathered.cancelled:  # the workbook has what was finished
        raise KeyboardInterrupt
    warn((*gathered.result.warnings, *gathered.result.approximations, *lacks))
    summary = summary_of(gathered.result)
    summary.attrs["lacks"] = list(lacks)
    return summary
