"""Den Heyer's fractional stable motion, from the discussion of Klein."""

from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats, kernel
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.rates.draws import Draws
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.random_walk import RandomWalk

_BATCH = 128  # scenarios whose whole past fits in the processor's cache


class Fractional(RandomWalk):
    kind: Literal["fractional"] = "fractional"
    title: ClassVar[str] = "Fractional stable walk"
    about: ClassVar[str] = (
        "A fat-tailed random walk with a long memory: each month's shock goes on moving the "
        "logarithm of the yield, so that its dispersion grows as time to the power H − 0.5 + "
        "1/alpha. The rest of the curve moves with it. Den Heyer proposed the model, and the "
        "default H, in discussing Klein (1993), whose alpha and scale are the defaults. The "
        "monthly weights are Ballast's, and count no shocks before the valuation date."
    )
    shock_inputs = ("monthly_scale",)

    hurst: float = entry(
        0.68,
        "Hurst exponent (H)",
        Unit.NUMBER,
        "The strength of the memory. 0.5 gives independent steps. Above 0.5 moves tend to "
        "continue, and below it they tend to reverse.",
        gt=0,
        le=1,
    )
    alpha: float = entry(
        1.58,
        "Tail index (alpha)",
        Unit.NUMBER,
        "How fat the tails are. 2 gives normal shocks (fractional Brownian motion), and lower "
        "values make large jumps more likely.",
        gt=1,
        le=2,
    )
    monthly_scale: float = entry(
        0.021714,
        "Monthly scale (c)",
        Unit.NUMBER,
        "The size of the first month's change in the logarithm of the yield. With alpha at 2, the "
        "standard deviation is √2 times this.",
        ge=0,
        le=2,
    )

    @property
    def exponent(self) -> float:
        return self.hurst - 0.5 + 1 / self.alpha

    def yearly_scale(self) -> float:
        return float(self.monthly_scale * 12**self.exponent)

    def warnings(self) -> list[str]:
        found = super().warnings()
        if self.exponent >= 1:
            found.append(
                BeyondLimits(
                    f"The walk is explosive: H − 0.5 + 1/alpha is {self.exponent:.2f}, and from 1 "
                    "upward its monthly changes grow without limit."
                )
            )
        return found

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        months = 12 * timeline.years
        # Stable scales add as powers of alpha. These weights give a scale of c n^exponent at month n.
        scale_increments = np.diff(np.arange(months + 1.0) ** (self.alpha * self.exponent))
        weights = np.diff(scale_increments ** (1 / self.alpha), prepend=0)
        weights *= self.monthly_scale * self.damping(self.alpha, 12)
        return _convolve(weights, draws.stable(self.alpha, months))


@kernel
def _convolve(weights: Floats, shocks: Floats) -> Floats:
    months, scenarios = shocks.shape
    out = np.empty_like(shocks)
    for first in range(0, scenarios, _BATCH):
        strip = shocks[:, first : first + _BATCH].copy()
        for month in range(months):
            total = np.zeros(strip.shape[1])
            for lag in range(month + 1):
                weight, row = weights[lag], strip[month - lag]
                for s in range(len(total)):
                    total[s] += weight * row[s]
            out[month, first : first + _BATCH] = total
    return out
