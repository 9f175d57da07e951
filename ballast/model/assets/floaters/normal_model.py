"""Options on a rate that follows the normal law, as Bachelier priced them. It may be negative."""

import math

import numpy as np

from ballast.model.core.compiled import Floats, exp, fused, inlined, kernel

# The normal law's tail beyond x is exp(-x²/2) times the ratio of these polynomials, highest power
# first (Hart's approximation 5666). Unlike erfc it vectorises.
_ABOVE = (0.0, 3.52624965998911e-2, 0.700383064443688, 6.37396220353165, 33.912866078383,
          112.079291497871, 221.213596169931, 220.206867912376)  # fmt: skip
_BELOW = (8.83883476483184e-2, 1.75566716318264, 16.064177579207, 86.7807322029461,
          296.564248779674, 637.333633378831, 793.826512519948, 440.413735824752)  # fmt: skip
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)
_FARTHEST = 12.0  # in standard deviations: the time value is then below 1e-32 of one


@inlined
def _horner(c: tuple[float, ...], x: float) -> float:
    high = fused(fused(fused(c[0], x, c[1]), x, c[2]), x, c[3])
    total: float = fused(fused(fused(fused(high, x, c[4]), x, c[5]), x, c[6]), x, c[7])
    return total


@kernel
def add_time_value(
    total: Floats, forward: Floats, strike: float, deviation: float, sign: float
) -> None:
    """Adds, times `sign`, what a call or a put is worth beyond its payoff at the forward rate.

    With x = |forward - strike| / deviation, that is deviation (φ(x) - x Φ(-x)) for both.
    """
    if deviation > 0:
        scale, size = 1 / deviation, sign * deviation
        for s in range(len(total)):
            x = min(abs(forward[s] - strike) * scale, _FARTHEST)
            tail = x * _horner(_ABOVE, x) / _horner(_BELOW, x)
            total[s] += size * exp(-0.5 * x * x) * (_DENSITY_AT_ZERO - tail)


@kernel
def call_values(gaps: Floats, deviations: Floats) -> Floats:
    """`gaps` is each forward less its strike, by option and scenario."""
    values = np.empty_like(gaps)
    for option in range(len(gaps)):
        for s in range(gaps.shape[1]):
            values[option, s] = max(gaps[option, s], 0.0)
        add_time_value(values[option], gaps[option], 0.0, deviations[option], 1.0)
    return values
