"""Any one scenario of a screened case, whether or not screening chose it."""

from dataclasses import replace

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.measures.outcomes import Outcomes
from ballast.model.runs.blocks import Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedCase, errors_in_case
from ballast.model.runs.results import CaseResult
from ballast.model.runs.scenario_names import scenario_position


def with_scenario(
    prepared: PreparedCase, case: CaseResult, number: int, progress: Progress = SILENT
) -> CaseResult:
    """A result that has this scenario among its `projected`. It is for showing that one alone."""
    screening = case.screening
    if screening is None or number in case.projected.numbers:
        return case
    position = scenario_position(case.case, prepared.scenario_set, number) if number > 0 else -1
    if not 0 <= position < screening.ranked:
        raise InputError(f'Case "{case.name}"', f"has no scenario {number}")
    with errors_in_case(case.case):
        block = Passes(prepared, threads=1).run(Task(), np.array([position]), progress)
    more = replace(
        screening,
        positions=np.append(screening.positions, position),
        outcomes=Outcomes.joined([screening.outcomes, block.outcomes]),
        break_even=np.append(screening.break_even, block.solved),
    )
    return replace(case, screening=more)
