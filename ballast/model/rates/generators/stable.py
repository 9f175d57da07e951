"""Klein's log-stable random walk."""

import math
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.rates.draws import Draws
from ballast.model.rates.random_walk import RandomWalk
from ballast.model.rates.scenarios import ScenarioSet, Setting

_LARGEST_LOCATION_SHIFT = (
    2.0  # in scales: how far skew may move the body of the law without a warning
)


class Stable(RandomWalk):
    kind: Literal["stable"] = "stable"
    title: ClassVar[str] = "Stable (fat-tailed) walk"
    about: ClassVar[str] = (
        "The logarithm of one yield takes independent steps from a stable distribution, in which "
        "large jumps are far more likely than under the normal. The rest of the curve moves with "
        "it. The defaults are the fit by Klein (1993) to the 30-year Treasury yield from 1977 to "
        "1990. That paper has no skew, drift or mean reversion; those options are Ballast's."
    )
    shock_inputs = ("scale",)

    alpha: float = entry(
        1.58,
        "Tail index (alpha)",
        Unit.NUMBER,
        "How fat the tails are. 2 is the normal distribution, and lower values make large jumps "
        "more likely.",
        ge=0.5,
        le=2,
    )
    scale: float = entry(
        0.1046,
        "Annual scale (c)",
        Unit.NUMBER,
        "The size of a year's change in the logarithm of the yield. With alpha at 2, the standard "
        "deviation is √2 times this. To convert a monthly scale, multiply by 12^(1/alpha).",
        ge=0,
        le=5,
    )
    beta: float = entry(
        0.0,
        "Skew (beta)",
        Unit.NUMBER,
        "Above 0, large rises are more likely than large falls; 0 is symmetric. The mean step "
        "stays zero (the S1 parameterisation). Equation 4 of Klein (1993) uses the opposite sign.",
        ge=-1,
        le=1,
    )

    def yearly_scale(self) -> float:
        return self.scale

    @property
    def symmetric(self) -> bool:
        return super().symmetric and not self.beta

    def warnings(self) -> list[str]:
        found = super().warnings()
        if abs(self.beta * math.tan(math.pi * self.alpha / 2)) > _LARGEST_LOCATION_SHIFT:
            found.append(
                "With alpha this near 1, skew moves the usual step far from zero, and acts as a "
                "strong drift."
            )
        return found

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        if self.beta and self.alpha == 1:
            cause = "must be 0 when alpha is exactly 1, where the skewed law is discontinuous"
            raise InputError("Skew (beta)", cause)
        return super().start(setting, progress)

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        scale: float = self.scale * timeline.steps_per_year ** (-1 / self.alpha)
        scale *= self.damping(self.alpha, timeline.steps_per_year)
        changes = draws.stable(self.alpha, timeline.steps, self.beta)
        return np.multiply(changes, scale, out=changes)
