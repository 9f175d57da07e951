"""Klein's log-stable random walk."""

from typing import ClassVar, Literal

from ballast.model.compiled import Floats
from ballast.model.rates.draws import Draws
from ballast.model.rates.walk import Walk
from ballast.model.records import entry
from ballast.model.timeline import Timeline
from ballast.model.units import Unit


class Stable(Walk):
    kind: Literal["stable"] = "stable"
    title: ClassVar[str] = "Stable (fat-tailed) walk"
    about: ClassVar[str] = (
        "The logarithm of one yield takes independent steps from a stable law, in which large "
        "jumps are far more likely than under the normal. The rest of the curve moves with it. "
        "The defaults are Klein's (1993), from the 30-year yield of 1977 to 1990."
    )

    alpha: float = entry(
        1.58,
        "Tail index (alpha)",
        Unit.NUMBER,
        "2 is the normal law. The lower it is, the fatter the tails.",
        ge=0.5,
        le=2,
    )
    scale: float = entry(
        0.1046,
        "Annual scale (c)",
        Unit.NUMBER,
        "The scale of a year's change in the logarithm of the yield: a monthly c times "
        "12^(1/alpha).",
        ge=0,
        le=5,
    )

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        scale: float = self.scale * timeline.steps_per_year ** (-1 / self.alpha)
        return scale * draws.stable(self.alpha, timeline.steps)
