"""The binomial distribution, for the intervals of percentiles and proportions.

Every run needs these, and importing SciPy's would take longer than a small study's whole
projection. The tests hold them to SciPy's.
"""

import math

import numpy as np

from ballast.model.core.compiled import Floats


def _probabilities(trials: int, chance: float) -> tuple[int, Floats]:
    """A count, and the probabilities of it and those above. The rest add up to less than 1e-20."""
    mean = trials * chance
    width = 10 * math.sqrt(mean * (1 - chance)) + 40
    first, last = max(int(mean - width), 0), min(int(mean + width), trials)
    counts = np.arange(first, last)
    ratios = (trials - counts) / (counts + 1) * (chance / (1 - chance))  # of the next count to each
    logs = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
    weights = np.exp(logs - logs.max())
    return first, weights / weights.sum()


def quantile(level: float, trials: int, chance: float) -> int:
    """The least count whose cumulative probability reaches `level`."""
    if chance <= 0 or chance >= 1:
        return trials if chance > 0 else 0
    first, probabilities = _probabilities(trials, chance)
    # The allowance is for rounding, where a cumulative probability is exactly the level.
    return first + int(np.searchsorted(np.cumsum(probabilities), level * (1 - 1e-12)))


def least_chance(count: int, trials: int, level: float) -> float:
    """The chance at which `count` or more has the probability `level`, which must be a small one."""
    if count == 0:
        return 0.0
    if count == 1:
        return -math.expm1(math.log1p(-level) / trials)
    if count == trials:
        return float(level ** (1 / trials))
    # That probability rises fastest here. From this point Newton's method never overshoots.
    chance = (count - 1) / (trials - 1)
    while True:
        first, probabilities = _probabilities(trials, chance)
        tail = probabilities[count - first :]
        step = float((tail.sum() - level) / (tail[0] * count / chance))
        chance -= step
        if not step > 1e-14 * chance:
            return chance
