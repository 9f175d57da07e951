"""Short steps, for the models whose long steps have no known law."""

import math

import numpy as np

from ballast.model.core.compiled import Floats, kernel
from ballast.model.rates.draws import Draws

SUBSTEPS_PER_YEAR = 48
_BRIDGE_STREAMS = 10


def substep_normals(draws: Draws, stream: int, steps: int, parts: int) -> Floats:
    """Independent normals, `parts` to a step, whose scaled sum over each step is the stream's own
    draw. So these models share their random numbers with those that take whole steps.
    """
    each = parts - 1  # adjacent in the stream, as a few long rows are drawn faster than many short
    wide = Draws(draws.seed, draws.first * each, draws.count * each)
    within = wide.normal(_BRIDGE_STREAMS + stream, steps).reshape(steps, draws.count, each)
    return _bridge(draws.normal(stream, steps), within)


@kernel
def _bridge(whole: Floats, within: Floats) -> Floats:
    steps, scenarios = whole.shape
    parts = within.shape[2] + 1
    out, rest = np.empty((steps * parts, scenarios)), np.empty(scenarios)
    for t in range(steps):
        for s in range(scenarios):
            rest[s] = whole[t, s] * math.sqrt(parts)
        for part in range(parts - 1):
            row, share = out[t * parts + part], 1 / (parts - part)
            spread = math.sqrt(1 - share)
            for s in range(scenarios):
                row[s] = rest[s] * share + spread * within[t, s, part]
                rest[s] -= row[s]
        for s in range(scenarios):
            out[(t + 1) * parts - 1, s] = rest[s]
    return out
