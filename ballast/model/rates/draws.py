"""Random numbers that depend only on the seed, the step and the scenario's number.

So blocks of any size, on any number of threads, give the same scenarios; a longer run or horizon
extends a shorter one; and two models that read the same stream share their random numbers.
"""

import numpy as np
from scipy.special import ndtri

from ballast.model.compiled import Floats

# Steps are spaced along the generator's cycle by its golden section, as NumPy's `jumped` does.
_STEP_SPACING = 0x9E3779B97F4A7C15F39CC0605CEDC835
_CYCLE = 2**128


class Draws:
    """The draws of scenarios `first + 1` to `first + count`, each shaped (steps, count)."""

    def __init__(self, seed: int, first: int, count: int) -> None:
        self.seed = seed
        self.first = first
        self.count = count

    def uniform(self, stream: int, steps: int) -> Floats:
        """Strictly between 0 and 1. Streams are independent of each other."""
        bits = np.random.PCG64DXSM(np.random.SeedSequence(self.seed, spawn_key=(stream,)))
        generator = np.random.Generator(bits)
        out = np.empty((steps, self.count))
        bits.advance(self.first)
        for row in out:
            generator.random(out=row)
            bits.advance((_STEP_SPACING - self.count) % _CYCLE)
        return np.maximum(out, 2.0**-54, out=out)

    def normal(self, stream: int, steps: int) -> Floats:
        out = self.uniform(stream, steps)
        ndtri(out, out=out)
        return out

    def stable(self, alpha: float, steps: int) -> Floats:
        """Symmetric stable with scale 1, from streams 0 and 1; at alpha 2, normal with variance 2.

        Chambers, Mallows and Stuck (1976).
        """
        angle = np.pi * (self.uniform(0, steps) - 0.5)
        exponential = -np.log(self.uniform(1, steps))
        if alpha == 2:
            return np.asarray(2 * np.sin(angle) * np.sqrt(exponential))
        size = (1 - alpha) * np.log(np.cos((1 - alpha) * angle) / exponential)
        size -= np.log(np.cos(angle))
        return np.asarray(np.sin(alpha * angle) * np.exp(size / alpha))
