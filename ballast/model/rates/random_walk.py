"""What the random walks in the logarithm of one yield have in common."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal, Self

import numpy as np

from ballast.model.core.compiled import Flags, Floats, exp, kernel
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.rates.curve import LONGEST_TENOR, LOWEST_YIELD
from ballast.model.rates.draws import ChosenDraws, Draws
from ballast.model.rates.generator import HIGHEST_YIELD, USUAL_YIELD, Generator, starting_yield
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet, Setting
from ballast.model.rates.shifting import CurveShifter, Shift

_LARGEST_LIKELY_SCALE = 0.04


class RandomWalk(Generator):
    bounds_every_yield: ClassVar[bool] = False

    variable: Literal["yield", "one plus yield"] = entry(
        "yield",
        "Random walk in",
        Unit.CHOICE,
        "i is the yield. In ln i, moves are in proportion to the yield, which stays above zero. In "
        "ln(1 + i) they are nearly the same at any level, so 1% is about one percentage point, "
        "and yields can be negative.",
        group="Random walk",
        choices={"yield": "ln i", "one plus yield": "ln(1 + i)"},
    )
    drift: float = entry(
        0.0,
        "Drift a year",
        Unit.PERCENT,
        "The trend that is added to the logarithm of the yield each year. With none, the median "
        "yield stays level.",
        group="Random walk",
        ge=-1,
        le=1,
    )
    reversion: float = entry(
        0.0,
        "Speed of mean reversion",
        Unit.NUMBER,
        "The annual speed at which the yield is pulled to its long-run level. At 0.1, half of the "
        "gap closes in about seven years. 0 means no reversion.",
        group="Random walk",
        ge=0,
        le=20,
    )
    long_run_level: float | None = entry(
        None,
        "Long-run level",
        Unit.PERCENT,
        "The yield to which the walk reverts, before any drift. Blank for the starting yield.",
        group="Random walk",
        gt=LOWEST_YIELD,
        lt=1,
    )
    tenor: int = entry(
        360,
        "Modelled yield",
        Unit.TENOR,
        "The tenor whose par yield follows the walk.",
        group="The rest of the curve",
        ge=1,
        le=LONGEST_TENOR,
    )
    shift: Shift = entry(
        "zero",
        "Shift of other yields",
        Unit.CHOICE,
        "How the rest of the curve follows the modelled yield. A shift of zero-coupon (spot) "
        "yields keeps forward rates sensible at any level. A shift of par yields reproduces Klein "
        "(1993).",
        group="The rest of the curve",
        choices={
            "zero": "A parallel shift of zero yields",
            "par": "A parallel shift of par yields",
        },
    )
    floor: float | None = entry(
        None,
        "Floor",
        Unit.PERCENT,
        "The least that the modelled yield can be. Blank for none.",
        group="Bounds",
        gt=LOWEST_YIELD,
        le=1,
    )
    cap: float | None = entry(
        0.5,
        "Cap",
        Unit.PERCENT,
        "The highest that the modelled yield can be. With fat-tailed (stable) steps, an uncapped "
        "yield has no finite mean. Blank leaves only Ballast's own limit of 1,000%.",
        group="Bounds",
        gt=0,
        le=HIGHEST_YIELD,
    )
    at_bound: Literal["clip", "reset"] = entry(
        "clip",
        "At the floor or cap",
        Unit.CHOICE,
        "Clipping limits the yield but lets the underlying walk go beyond the bound, so the yield "
        "may stay at the bound for years. Resetting starts the next step from the bound.",
        group="Bounds",
        choices={
            "clip": "Clip the yield only",
            "reset": "Reset the walk to the bound",
        },
    )

    @abstractmethod
    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        """Changes in the logarithm, by scenario, for each time step or for each month."""

    @abstractmethod
    def yearly_scale(self) -> float:
        """The typical size of a year's change in the logarithm."""

    def yearly_drift(self) -> float:
        """The mean change in a year, including any mean of `changes`."""
        return self.drift

    def with_trend(self, move: float, setting: Setting) -> Self:
        size = 1.0 if self.variable == "yield" else USUAL_YIELD
        drift = move * size / _discounted_time(self.reversion, setting.timeline.years)
        return revised(self, drift=drift, long_run_level=None)

    @property
    def symmetric(self) -> bool:
        """A subclass whose changes are skewed must say so."""
        return self.at_bound == "clip"

    def warnings(self) -> list[str]:
        found = []
        if self.variable != "yield" and self.yearly_scale() > _LARGEST_LIKELY_SCALE:
            found.append(
                f"In ln(1 + i), this walk moves the yield by about {100 * self.yearly_scale():.0f} "
                "points a year. History has about 1; the default sizes are for a walk in ln i."
            )
        if self.long_run_level is not None and not self.reversion:
            found.append("The long-run level is not used, as the speed of mean reversion is 0.")
        return found

    def damping(self, alpha: float, steps_per_year: int) -> float:
        """The factor by which mean reversion during a step reduces a stable step's scale."""
        return float(_discounted_time(alpha * self.reversion / steps_per_year, 1) ** (1 / alpha))

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        start = setting.curve.yield_at(self.tenor)
        named = starting_yield(setting.curve, self.tenor)
        if self.variable == "yield" and start <= 0:
            cause = f"a walk in ln i cannot start from {named}; one in ln(1 + i) can"
            raise InputError("Modelled yield", cause)
        level = start if self.long_run_level is None else self.long_run_level
        if self.variable == "yield" and level <= 0:
            raise InputError("Long-run level", "must be above zero for a walk in ln i")
        if self.floor is not None and self.floor > start:
            raise InputError("Floor", f"is above {named}")
        if self.cap is not None and self.cap < start:
            raise InputError("Cap", f"is below {named}")
        return _RandomWalkScenarios(self, setting, start)


def _discounted_time(speed: float, years: float) -> float:
    """The integral of exp(-speed t) from 0 to `years`."""
    decay = speed * years
    return years * (-math.expm1(-decay) / decay if decay else 1.0)


class _RandomWalkScenarios(ScenarioSet):
    """The yield is (start + offset) exp(x / power) - offset, where x walks from 0."""

    def __init__(self, walk: RandomWalk, setting: Setting, start: float) -> None:
        self._walk = walk
        self._setting = setting
        self._start = start
        self._shifter = CurveShifter(setting.curve, walk.tenor, walk.shift)
        # 1 + i is (1 + y/n)^n for a yield y that is paid n times a year.
        coupons = 12 / setting.curve.coupon_months
        self._offset, self._power = (0.0, 1.0) if walk.variable == "yield" else (coupons, coupons)
        self._floor = LOWEST_YIELD if walk.floor is None else walk.floor
        self._cap = HIGHEST_YIELD if walk.cap is None else walk.cap
        self._level = 0.0
        self.warnings = tuple(walk.warnings())
        if walk.reversion:
            level = start if walk.long_run_level is None else walk.long_run_level
            self._level = self._logarithm(level)
            centre = np.array([[self._level + walk.yearly_drift() / walk.reversion]])
            long_run = self._yields(centre, 1, 0.0, 0.0, np.zeros(1, np.bool_))
            self.long_run = self._shifter.tenors, self._shifter.curves(long_run)[1, :, 0]

    def block(self, first: int, count: int) -> Scenarios:
        return self._drawn(Draws(self._setting.seed, first, count))

    def at(self, positions: Positions) -> Scenarios:
        return self._drawn(ChosenDraws(self._setting.seed, positions))

    def _drawn(self, draws: Draws) -> Scenarios:
        walk, timeline = self._walk, self._setting.timeline
        changes = walk.changes(draws, timeline)
        years = timeline.years / len(changes)
        intercept = (walk.reversion * self._level + walk.drift) * _discounted_time(
            walk.reversion, years
        )
        decay, bounded = math.exp(-walk.reversion * years), np.zeros(draws.count, np.bool_)
        path = self._yields(changes, len(changes) // timeline.steps, decay, intercept, bounded)
        return Scenarios(draws.numbers, self._shifter.tenors, self._shifter.curves(path), bounded)

    def _logarithm(self, rate: float) -> float:
        ratio = (rate + self._offset) / (self._start + self._offset)
        return self._power * math.log(ratio) if ratio > 0 else -math.inf

    def _yields(
        self, changes: Floats, every: int, decay: float, intercept: float, bounded: Flags
    ) -> Floats:
        lowest, highest = self._logarithm(self._floor), self._logarithm(self._cap)
        reset = self._walk.at_bound == "reset"
        path = _bounded_walk(changes, every, decay, intercept, lowest, highest, reset, bounded)
        _to_yields(path, self._start, self._offset, self._power, self._floor, self._cap)
        return path


@kernel
def _bounded_walk(
    changes: Floats,
    every: int,
    decay: float,
    intercept: float,
    lowest: float,
    highest: float,
    reset: bool,
    bounded: Flags,
) -> Floats:
    """The walk at intervals of `every` changes, before it is clipped. Marks the scenarios bounded."""
    steps, scenarios = changes.shape
    path = np.zeros((steps // every + 1, scenarios))
    walk = np.zeros(scenarios)
    for step in range(steps):
        row, observed = path[step // every + 1], reset or (step + 1) % every == 0
        for s in range(scenarios):
            unbounded = decay * walk[s] + intercept + changes[step, s]
            bounded[s] |= observed & ((unbounded < lowest) | (unbounded > highest))
            walk[s] = min(max(unbounded, lowest), highest) if reset else unbounded
            row[s] = unbounded
    return path


@kernel
def _to_yields(
    path: Floats, start: float, offset: float, power: float, floor: float, cap: float
) -> None:
    for date in range(len(path)):
        row = path[date]
        for s in range(len(row)):
            rate = (start + offset) * exp(row[s] * (1 / power)) - offset
            row[s] = start if row[s] == 0 else min(max(rate, floor), cap)
