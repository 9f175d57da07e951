"""Stone's AR(2)-ARCH(1) model of monthly changes, from the discussion of Klein."""

import math
from typing import ClassVar, Literal, Self

import numpy as np

from ballast.model.core.compiled import Floats, kernel
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.rates.draws import Draws
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.random_walk import RandomWalk
from ballast.model.rates.scenarios import Setting

_OVERFLOW = 1e100  # an explosive model is held here, far beyond any bound on the yield


class ArArch(RandomWalk):
    kind: Literal["ar-arch"] = "ar-arch"
    title: ClassVar[str] = "AR(2)-ARCH(1) walk"
    about: ClassVar[str] = (
        "A month's change in the logarithm of one yield depends on the last two changes (AR), and "
        "a large surprise makes the next month more volatile (ARCH). Shocks are normal, and the "
        "rest of the curve moves with the yield. Stone proposed the form in discussing Klein "
        "(1993). The defaults are Ballast's fit to monthly averages of the 30-year Treasury yield "
        "from 1977 to 1990, with their upward trend; averaging causes much of the first lag. It "
        "starts at its long-run mean change and variance."
    )

    constant: float = entry(
        0.00157,
        "Constant",
        Unit.PERCENT,
        "Added to each month's change in the logarithm of the yield. 0 removes the trend.",
        ge=-0.1,
        le=0.1,
    )
    first_lag: float = entry(
        0.509,
        "First lag",
        Unit.NUMBER,
        "The coefficient of last month's change, in this month's.",
        ge=-2,
        le=2,
    )
    second_lag: float = entry(
        -0.275,
        "Second lag",
        Unit.NUMBER,
        "The coefficient of the change two months ago, in this month's.",
        ge=-2,
        le=2,
    )
    omega: float = entry(
        0.000815,
        "Least variance (omega)",
        Unit.NUMBER,
        "The variance of a month's change when last month's was as expected. If you fitted changes "
        "in percent, divide by 10,000.",
        ge=0,
        le=2,
    )
    arch: float = entry(
        0.26,
        "ARCH weight",
        Unit.NUMBER,
        "The share of last month's squared residual that is added to this month's variance.",
        ge=0,
        le=2,
    )

    @property
    def explosive(self) -> bool:
        return abs(self.first_lag) + self.second_lag >= 1 or self.second_lag <= -1

    @property
    def mean_change(self) -> float:
        return 0.0 if self.explosive else self.constant / (1 - self.first_lag - self.second_lag)

    @property
    def mean_variance(self) -> float:
        return self.omega / (1 - self.arch) if self.arch < 1 else self.omega

    def yearly_scale(self) -> float:
        return math.sqrt(12 * self.mean_variance)

    def yearly_drift(self) -> float:
        return self.drift + 12 * self.mean_change

    def with_shocks_times(self, factor: float) -> Self:
        return revised(self, omega=factor**2 * self.omega)

    def with_trend(self, move: float, setting: Setting) -> Self:
        return revised(super().with_trend(move, setting), constant=0.0)

    def warnings(self) -> list[str]:
        found = super().warnings()
        if self.explosive:
            found.append(
                BeyondLimits("The lags are explosive: monthly changes do not settle to any size.")
            )
        if self.arch >= 1:
            found.append("With an ARCH weight of 1 or more, changes have no long-run variance.")
        return found

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        shocks = draws.normal(0, 12 * timeline.years)
        _filter(
            shocks, self.constant, self.first_lag, self.second_lag, self.omega, self.arch,
            self.mean_change, self.mean_variance,
        )  # fmt: skip
        shocks *= self.damping(1, 12)
        return shocks


@kernel
def _filter(
    shocks: Floats,
    constant: float,
    first_lag: float,
    second_lag: float,
    omega: float,
    arch: float,
    first_change: float,
    first_square: float,
) -> None:
    """Turns normal shocks into changes, in place."""
    scenarios = shocks.shape[1]
    last, earlier = np.full(scenarios, first_change), np.full(scenarios, first_change)
    square = np.full(scenarios, first_square)
    for row in shocks:
        for s in range(scenarios):
            surprise = row[s] * math.sqrt(omega + arch * square[s])
            change = constant + first_lag * last[s] + second_lag * earlier[s] + surprise
            square[s], earlier[s] = min(surprise * surprise, _OVERFLOW), last[s]
            last[s] = row[s] = min(max(change, -_OVERFLOW), _OVERFLOW)
