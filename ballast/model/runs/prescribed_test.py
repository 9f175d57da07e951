"""A prescribed case's answer alone, in a fraction of a run's projections.

A run also makes statements and scenario reserves, and solves the scenarios that pass.
"""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.progress import Progress
from ballast.model.measures.measuring import project_outcomes
from ballast.model.measures.search import Search
from ballast.model.rates.scenarios import Prescription
from ballast.model.runs.prepared import PreparedCase


@dataclass(frozen=True)
class Verdict:
    present_values: Floats
    """Of ending surplus, by scenario."""
    failed: Flags
    failures: int
    """Among the scenarios that have to pass."""
    initial_assets: float
    additional_reserve: float | None
    """None if a scenario fails and it was not solved for."""


def verdict_of(
    case: PreparedCase, prescription: Prescription, solve: bool, progress: Progress
) -> Verdict:
    model, year, held = case.model, prescription.surrender_year, case.model.initial_assets
    every = case.scenario_set.block(0, case.count)
    search = Search(model, every, year, case.count, lambda _: progress.check)
    if solve:
        begun = search.begin(lambda: progress.check, with_reserve=False)
    else:
        assets = np.full(case.count, held)
        begun = project_outcomes(model, every, assets, year, progress.check, with_reserve=False)
    outcomes = begun.outcomes
    failing = np.flatnonzero(outcomes.failed & np.array(prescription.must_pass))
    additional = None if len(failing) else 0.0
    if solve and len(failing):
        needed = search.break_even(begun, failing)
        additional = max(float(needed.max()) - held, 0.0)
    return Verdict(outcomes.present_value, outcomes.failed, len(failing), held, additional)
