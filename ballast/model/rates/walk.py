"""What the random walks in the logarithm of one yield have in common."""

import math
from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np

from ballast.model.compiled import Flags, Floats, exp, kernel
from ballast.model.errors import InputError
from ballast.model.progress import Progress
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import Generator
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting
from ballast.model.rates.shifting import CurveShifter, Shift
from ballast.model.records import entry
from ballast.model.timeline import Timeline
from ballast.model.units import Unit, spell, tenor_label


class Walk(Generator):
    bounds_every_yield: ClassVar[bool] = False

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
        "Other yields follow by",
        Unit.CHOICE,
        "Shifting the zero curve keeps forward rates sensible at any level. Klein shifts par yields.",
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
        gt=0,
        le=1,
    )
    cap: float | None = entry(
        0.5,
        "Cap",
        Unit.PERCENT,
        "The most that the modelled yield can be. Without a cap a log-stable yield has no finite "
        "mean, and some scenarios fail numerically.",
        group="Bounds",
        gt=0,
        le=10,
    )
    at_bound: Literal["clip", "reset"] = entry(
        "clip",
        "At a bound",
        Unit.CHOICE,
        "Clipping hides the walk, which goes on beyond the bound and may stay there for years, as "
        "Klein's does. Resetting starts the next step from the bound.",
        group="Bounds",
        choices={
            "clip": "Clip the yield; the walk goes on",
            "reset": "Reset the walk to the bound",
        },
    )

    @abstractmethod
    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        """Changes in the logarithm of the yield, by step and scenario."""

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        start = setting.curve.yield_at(self.tenor)
        named = f"the starting {tenor_label(self.tenor)} yield of {spell(start, Unit.PERCENT)}"
        if start <= 0:
            raise InputError("Modelled yield", f"a walk in logarithms cannot start from {named}")
        if self.floor is not None and self.floor > start:
            raise InputError("Floor", f"is above {named}")
        if self.cap is not None and self.cap < start:
            raise InputError("Cap", f"is below {named}")
        return _Walks(self, setting, start)


class _Walks(ScenarioSet):
    def __init__(self, walk: Walk, setting: Setting, start: float) -> None:
        self._walk = walk
        self._setting = setting
        self._start = start
        self._shifter = CurveShifter(setting.curve, walk.tenor, walk.shift)

    def block(self, first: int, count: int) -> Scenarios:
        walk = self._walk
        changes = walk.changes(Draws(self._setting.seed, first, count), self._setting.timeline)
        bounded = np.zeros(count, np.bool_)
        floor, cap = walk.floor or 0.0, walk.cap or math.inf
        path = _bounded_path(self._start, changes, floor, cap, walk.at_bound == "reset", bounded)
        numbers = np.arange(first + 1, first + count + 1)
        return Scenarios(numbers, self._shifter.tenors, self._shifter.curves(path), bounded)


@kernel
def _bounded_path(
    start: float, changes: Floats, floor: float, cap: float, reset: bool, bounded: Flags
) -> Floats:
    steps, scenarios = changes.shape
    lowest, highest = np.log(floor / start), np.log(cap / start)
    path = np.full((steps + 1, scenarios), start)
    walk = np.zeros(scenarios)
    for step in range(steps):
        for s in range(scenarios):
            free = walk[s] + changes[step, s]
            bounded[s] |= (free < lowest) | (free > highest)
            walk[s] = min(max(free, lowest), highest) if reset else free
            path[step + 1, s] = min(max(start * exp(free), floor), cap)
    return path
