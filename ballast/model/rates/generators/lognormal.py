"""The lognormal random walk."""

import math
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.rates.draws import Draws
from ballast.model.rates.random_walk import RandomWalk

_TAILS = "Fatter tails"


class Lognormal(RandomWalk):
    kind: Literal["lognormal"] = "lognormal"
    title: ClassVar[str] = "Lognormal walk"
    about: ClassVar[str] = (
        "The logarithm of one yield takes independent normal steps, and the rest of the curve "
        "moves with it. The default volatility is that of the 30-year Treasury yield from 1977 to "
        "1990, as Klein (1993) measured it. That paper has no drift or mean reversion. Those "
        "options, and the defaults of the fatter-tailed steps, are Ballast's."
    )
    shock_inputs = ("volatility",)

    volatility: float = entry(
        0.128326,
        "Volatility",
        Unit.PERCENT,
        "The standard deviation of a year's change in the logarithm of the yield. At 15%, a yield "
        "of 4% has a standard deviation of about 0.6 percentage points in a year.",
        ge=0,
        le=5,
    )
    steps: Literal["normal", "student", "mixture"] = entry(
        "normal",
        "Steps are",
        Unit.CHOICE,
        "The distribution of the random changes. The two with fatter tails are drawn monthly, with "
        "the same variance, and add up to something nearly normal over the years.",
        group=_TAILS,
        choices={"normal": "Normal", "student": "Student's t", "mixture": "A mix of two normals"},
    )
    degrees_of_freedom: float = entry(
        5.0,
        "Degrees of freedom",
        Unit.NUMBER,
        "For Student's t. The fewer there are, the fatter the tails.",
        group=_TAILS,
        gt=2,
        le=1000,
    )
    wide_share: float = entry(
        0.1,
        "Share of volatile months",
        Unit.PERCENT,
        "For the mix of two normals: the chance that a month's change comes from the more volatile "
        "one.",
        group=_TAILS,
        ge=0,
        le=1,
    )
    wide_ratio: float = entry(
        3.0,
        "Ratio of volatile to calm months",
        Unit.NUMBER,
        "For the mix of two normals: the standard deviation in a volatile month divided by that in "
        "a calm one.",
        group=_TAILS,
        ge=1,
        le=100,
    )

    def yearly_scale(self) -> float:
        return self.volatility

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        # Drawn as the stable law at alpha 2, so that the two models share their random numbers.
        if self.steps == "normal":
            scale = self.volatility / math.sqrt(2 * timeline.steps_per_year)
            scale *= self.damping(2, timeline.steps_per_year)
            changes = draws.stable(2, timeline.steps)
            return np.multiply(changes, scale, out=changes)
        months, deviation = 12 * timeline.years, self.volatility / math.sqrt(12)
        deviation *= self.damping(2, 12)
        if self.steps == "student":
            freedom = self.degrees_of_freedom
            return deviation * math.sqrt(1 - 2 / freedom) * draws.student(freedom, months)
        variance = 2 * (1 + self.wide_share * (self.wide_ratio**2 - 1))
        widths = np.where(draws.uniform(2, months) < self.wide_share, self.wide_ratio, 1.0)
        return deviation / math.sqrt(variance) * widths * draws.stable(2, months)
