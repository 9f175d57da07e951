"""Which prescribed assumption makes how much of the gap between the two reserves."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.analyses.vm22.results import CTE_LEVEL, ScenarioReserves
from ballast.model.analyses.vm22.standard_results import Attribution, Step
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import SILENT, Progress
from ballast.model.liabilities.prescribed.inputs import Assumption
from ballast.model.measures.statistics import stratum_middles

SAMPLE, MOST_UNSAMPLED = 40, 60
"""So few scenarios cost little more to project than one does."""

Revalue = Callable[[Sequence[Sequence[Assumption]], Ints, Progress], Sequence[Floats]]
"""The unfloored reserves, on each of these sets of the prescribed assumptions, at these places in
the results."""


def attribute(
    company: ScenarioReserves, prescribed: ScenarioReserves, order: Sequence[Assumption],
    revalue: Revalue, progress: Progress = SILENT,
) -> Attribution:  # fmt: skip
    in_tail = round((1 - CTE_LEVEL) * len(prescribed.reserves), 6)
    worst = np.argsort(-prescribed.reserves, kind="stable")[: math.ceil(in_tail)]
    weights = np.zeros(len(prescribed.reserves))
    weights[worst] = np.minimum(in_tail - np.arange(len(worst)), 1) / in_tail
    gaps = prescribed.reserves - company.reserves

    # The middles of equal strata of the gap, so that their mean gap is close to that of them all.
    count = len(worst) if len(worst) <= MOST_UNSAMPLED else SAMPLE
    middles = stratum_middles(len(worst), count)
    used = np.sort(worst[np.argsort(gaps[worst], kind="stable")][middles])
    shares = weights[used] if count == len(worst) else np.full(count, 1 / count)

    between = revalue([order[:end] for end in range(1, len(order))], used, progress)
    changes = np.diff([company.reserves[used], *between, prescribed.reserves[used]], axis=0)
    errors = np.zeros(len(changes))
    if count < len(worst):
        errors = changes.std(axis=1, ddof=1) * math.sqrt(1 / count - 1 / len(worst))
    own, theirs = company.cte(floored=False).value, prescribed.cte(floored=False).value
    return Attribution(
        steps=tuple(map(Step, order, (changes @ shares).tolist(), errors.tolist())),
        scenarios_used=count,
        worst_scenarios=len(worst),
        not_sampled=float(weights @ gaps - shares @ gaps[used]) if count < len(worst) else 0.0,
        other_scenarios=float(weights @ company.reserves) - own,
        floor=(prescribed.cte().value - theirs) - (company.cte().value - own),
    )
