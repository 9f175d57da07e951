"""A lognormal walk whose volatility switches between regimes, after Huber's discussion of Klein."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, Self

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, counted
from ballast.model.core.validating import revised
from ballast.model.rates.draws import Draws
from ballast.model.rates.random_walk import RandomWalk
from ballast.model.rates.scenarios import ScenarioSet, Setting

MOST_REGIMES = 6
LONGEST_REGIME = 1200
_SWITCH_STREAM, _START_STREAM = 2, 3  # streams 0 and 1 give the shocks


class Regime(Record):
    monthly_volatility: float = entry(
        ...,
        "Monthly volatility",
        Unit.PERCENT,
        "The standard deviation of a month's change in the logarithm of the yield, while this "
        "regime lasts. 3% a month is 10.4% a year.",
        ge=0,
        le=2,
    )
    months: float = entry(
        ...,
        "Average length (months)",
        Unit.NUMBER,
        "How long the regime lasts on average. At 50, it has a 1 in 50 chance of ending each month.",
        ge=1,
        le=LONGEST_REGIME,
    )


class Regimes(RandomWalk):
    kind: Literal["regimes"] = "regimes"
    title: ClassVar[str] = "Volatility regimes"
    about: ClassVar[str] = (
        "The logarithm of one yield takes normal steps, whose size switches at random between calm "
        "and volatile spells (regimes). The rest of the curve moves with it. The default "
        "volatilities are published: Huber, discussing Klein (1993), found them in three periods "
        "of the 30-year Treasury yield from 1977 to 1993. The rule for switching is Ballast's, and "
        "so is taking the length of each of his periods as that regime's average."
    )

    regimes: tuple[Regime, ...] = entry(
        (
            Regime(monthly_volatility=0.0160, months=29),
            Regime(monthly_volatility=0.0487, months=96),
            Regime(monthly_volatility=0.0332, months=77),
        ),
        "Regimes",
        None,
        "One row for each. When a regime ends, each of the others is equally likely to follow.",
        min_length=1,
        max_length=MOST_REGIMES,
    )
    starting_regime: int | None = entry(
        None,
        "Starting regime",
        Unit.WHOLE,
        "The regime of the first month, as a row number in the table of regimes below. If blank, "
        "each scenario draws its own, in proportion to the regimes' average lengths.",
        ge=1,
        le=MOST_REGIMES,
    )

    @property
    def volatilities(self) -> Floats:
        return np.array([each.monthly_volatility for each in self.regimes])

    @property
    def lengths(self) -> Floats:
        return np.array([each.months for each in self.regimes])

    @property
    def long_run_shares(self) -> Floats:
        """Of time. Every regime is entered equally often, so they go by length."""
        return np.asarray(self.lengths / self.lengths.sum())

    def yearly_scale(self) -> float:
        return math.sqrt(12 * self.long_run_shares @ self.volatilities**2)

    def with_shocks_times(self, factor: float) -> Self:
        rows = [revised(r, monthly_volatility=factor * r.monthly_volatility) for r in self.regimes]
        return revised(self, regimes=rows)

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        if (self.starting_regime or 1) > len(self.regimes):
            rows = counted(len(self.regimes), "row")
            cause = f"is {self.starting_regime}, but the table of regimes has only {rows}"
            raise InputError("Starting regime", cause)
        return super().start(setting, progress)

    def regime_paths(self, draws: Draws, months: int) -> Iterator[Ints]:
        """For each month in turn, every scenario's regime, from 0."""
        count, lengths = len(self.regimes), self.lengths
        if self.starting_regime is None:
            edges = self.long_run_shares.cumsum()[:-1]
            regime = np.searchsorted(edges, draws.uniform(_START_STREAM, 1)[0])
        else:
            regime = np.full(draws.count, self.starting_regime - 1)
        for uniform in draws.uniform(_SWITCH_STREAM, months):
            yield regime
            # Below 1 the regime ends, and the number is then uniform again, so it picks the next.
            ending = uniform * lengths[regime]
            following = (regime + 1 + (ending * (count - 1)).astype(np.int64)) % count
            regime = np.where(ending < 1, following, regime)

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        # Given its months' regimes a step's change is normal, so one draw does for the step. It is
        # the lognormal walk's draw, and the two models share their random numbers at any step.
        monthly = (self.volatilities * self.damping(2, 12)) ** 2
        decay = math.exp(-2 * self.reversion / 12)
        variances = np.zeros((timeline.steps, draws.count))
        for month, regime in enumerate(self.regime_paths(draws, 12 * timeline.years)):
            step = month // timeline.step_months
            variances[step] = decay * variances[step] + monthly[regime]
        return np.sqrt(variances / 2) * draws.stable(2, timeline.steps)
