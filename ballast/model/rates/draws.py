"""Random numbers that depend only on the seed, the step and the scenario's number.

So blocks of any size, on any number of threads, give the same scenarios; a longer run or horizon
extends a shorter one; and two models that read the same stream share their random numbers.
"""

import math

import numpy as np

from ballast.model.core.compiled import TILE, Floats, Ints, exp, inlined, kernel, log, sin
from ballast.model.rates.normal import to_normal
from ballast.model.rates.uniforms import uniforms


class Draws:
    """The draws of scenarios `first + 1` to `first + count`, each shaped (steps, count)."""

    def __init__(self, seed: int, first: int, count: int) -> None:
        self.seed = seed
        self.first = first
        self.count = count
        self._positions = np.arange(first, first + count)

    @property
    def numbers(self) -> Ints:
        return self._positions + 1

    def uniform(self, stream: int, steps: int) -> Floats:
        """Strictly between 0 and 1. Streams are independent of each other."""
        return uniforms(self.seed, stream, self._positions, steps)

    def normal(self, stream: int, steps: int) -> Floats:
        out = self.uniform(stream, steps)
        to_normal(out.reshape(-1))
        return out

    def stable(self, alpha: float, steps: int, beta: float = 0.0) -> Floats:
        """Stable with scale 1, from streams 0 and 1; at alpha 2, normal with variance 2.

        Chambers, Mallows and Stuck (1976), in SciPy's S1 form. At alpha 1, beta must be 0.
        """
        first, second = self.uniform(0, steps), self.uniform(1, steps)
        skew_angle = math.atan(beta * math.tan(math.pi * alpha / 2))
        _to_stable(first.reshape(-1), second.reshape(-1), float(alpha), skew_angle)
        return first

    def student(self, freedom: float, steps: int) -> Floats:
        """Student's t, from streams 0 and 1, by Bailey's (1994) polar method."""
        angle = np.pi * (self.uniform(0, steps) - 0.5)
        exponential = -np.log(self.uniform(1, steps))
        return np.asarray(np.sin(angle) * np.sqrt(freedom * np.expm1(2 * exponential / freedom)))

    def correlated(self, root: Floats, steps: int, first_stream: int = 0) -> Floats:
        """Normal by step, component and scenario, given their covariance's Cholesky factor."""
        out = np.zeros((steps, len(root), self.count))
        for source in range(len(root)):
            _add_multiples(out, root[:, source].copy(), self.normal(first_stream + source, steps))
        return out


class ChosenDraws(Draws):
    """Those of the scenarios at any positions, in the order given. They have no `first`."""

    def __init__(self, seed: int, positions: Ints | range) -> None:
        self.seed = seed
        self.count = len(positions)
        if isinstance(positions, range):
            positions = np.arange(positions.start, positions.stop, positions.step)
        self._positions = np.array(positions, np.int64)


@kernel
def _to_stable(first: Floats, second: Floats, alpha: float, skew_angle: float) -> None:
    """Turns two sets of uniforms into stable draws, which are left in the first."""
    for start in range(0, len(first), 2 * TILE):
        end = start + 2 * TILE
        _tile_to_stable(first[start:end], second[start:end], alpha, skew_angle)


@inlined
def _tile_to_stable(first: Floats, second: Floats, alpha: float, skew_angle: float) -> None:
    for s in range(len(second)):
        second[s] = -log(second[s])
    if alpha == 2:
        for s in range(len(first)):
            first[s] = 2 * sin(math.pi * (first[s] - 0.5)) * np.sqrt(second[s])
        return
    cos_skew = math.cos(skew_angle)
    for s in range(len(first)):
        turned = (1 - alpha) * math.pi * (first[s] - 0.5) - skew_angle
        second[s] = sin(math.pi / 2 - abs(turned)) / second[s]
    for s in range(len(first)):
        # The cosine of the angle, in the form that keeps its digits far out in the tails.
        cosine = sin(math.pi * min(first[s], 1 - first[s]))
        second[s] = (1 - alpha) * log(second[s]) - log(cosine * cos_skew)
    for s in range(len(first)):
        first[s] = sin(alpha * math.pi * (first[s] - 0.5) + skew_angle) * exp(
            second[s] * (1 / alpha)
        )


# A matrix product would round a scenario differently according to its place in the block.
@kernel
def _add_multiples(out: Floats, weights: Floats, values: Floats) -> None:
    for step in range(len(values)):
        for k in range(len(weights)):
            weight, row, source = weights[k], out[step, k], values[step]
            if weight != 0:
                for s in range(len(row)):
                    row[s] += weight * source[s]
