"""The lognormal random walk."""

import math
from typing import ClassVar, Literal

from ballast.model.compiled import Floats
from ballast.model.rates.draws import Draws
from ballast.model.rates.walk import Walk
from ballast.model.records import entry
from ballast.model.timeline import Timeline
from ballast.model.units import Unit


class Lognormal(Walk):
    kind: Literal["lognormal"] = "lognormal"
    title: ClassVar[str] = "Lognormal walk"
    about: ClassVar[str] = (
        "The logarithm of one yield takes independent normal steps, and the rest of the curve "
        "moves with it. The default volatility is Klein's (1993), from the 30-year yield of "
        "1977 to 1990."
    )

    volatility: float = entry(
        0.128326,
        "Volatility",
        Unit.PERCENT,
        "The standard deviation of a year's change in the logarithm of the yield. It is √2 times "
        "Klein's scale c.",
        ge=0,
        le=5,
    )

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        # Drawn as the stable law at alpha 2, so that the two models share their random numbers.
        scale = self.volatility / math.sqrt(2 * timeline.steps_per_year)
        return scale * draws.stable(2, timeline.steps)
