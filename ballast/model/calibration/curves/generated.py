"""A case's scenarios, at the dates and tenors at which they are compared with history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ballast.model.calibration.curves.dynamics import YieldPaths
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import tenor_label
from ballast.model.rates.curve import interpolation
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.scenarios import Setting
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Case, Study

_BLOCK = 250


@dataclass(frozen=True)
class Generated:
    paths: YieldPaths
    notes: tuple[str, ...]


def generate(
    study: Study, case: Case, tenors: Sequence[int], years: int, count: int, progress: Progress
) -> Generated:
    """Monthly whatever the study's step; a file gives its own step, and no more than it has.

    Raises `InputError` for a case that cannot be compared.
    """
    study = as_in_case(study, case)
    timeline = replace(study.company.timeline, years=years, steps_per_year=12)
    notes = []
    if isinstance(case.source, ScenarioFile):
        months = case.source.read(progress.part(0, 0.2))[0].months
        step = next((n for n in (1, 3, 6, 12) if n % months[1] == 0), 12)
        timeline = replace(timeline, steps_per_year=12 // step)
        if 12 <= months[-1] < 12 * years:
            timeline = replace(timeline, years=int(months[-1]) // 12)
            notes.append(
                f"The file ends in year {timeline.years}, so it is measured over less time than "
                "history, and looks less persistent."
            )
    scenarios = case.source.prepare(
        Setting(study.curve, timeline, study.run.seed), progress.part(0.2, 0.4)
    )
    if scenarios.prescription:
        raise InputError(
            "", "its scenarios are prescribed, and are not a sample of what may happen"
        )
    asked, count = count, scenarios.sample_size(count)
    if count > asked:
        notes.append(f"All {count:,} runs are measured, as the first {asked:,} are the earliest.")
    elif scenarios.size and count < scenarios.size:
        notes.append(f"Only the first {count:,} of its {scenarios.size:,} scenarios are measured.")
    yields = np.empty((len(tenors), timeline.steps + 1, count))
    for first in range(0, count, _BLOCK):
        progress.tick(0.4 + 0.6 * first / count)
        block = scenarios.block(first, min(_BLOCK, count - first))
        weights = interpolation(np.array(tenors), block.tenors)
        yields[:, :, first : first + _BLOCK] = np.einsum("tk,dks->tds", weights, block.yields)
    if min(tenors) < block.tenors[0] or max(tenors) > block.tenors[-1]:
        span = " to ".join(tenor_label(int(tenor)) for tenor in block.tenors[[0, -1]])
        notes.append(f"Tenors run from {span}, and yields are held flat beyond them, as in a run.")
    paths = YieldPaths(dict(zip(tenors, yields, strict=True)), timeline.step_months)
    return Generated(paths, tuple(notes))
