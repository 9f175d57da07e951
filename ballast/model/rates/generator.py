"""What every random generator has: optional bounds, and optional inflation and equities."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints, kernel
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.core.validating import revised
from ballast.model.rates.curve import LOWEST_YIELD, Curve
from ballast.model.rates.draws import ChosenDraws, Draws
from ballast.model.rates.economy import Economy
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet, Setting, Source

TREASURY_TENORS = np.array([3, 6, 12, 24, 36, 60, 84, 120, 240, 360])
HIGHEST_YIELD = 10.0
"""With `LOWEST_YIELD`, where a runaway model is held so that its curves can still be priced."""
USUAL_YIELD = 0.04
"""Turns a proportional move into points, where only its rough size matters."""


def whole_curve(curve: Curve) -> tuple[Ints, Floats]:
    """The study's curve at its own tenors and the Treasury's, so that a model can reshape it."""
    tenors = np.union1d(curve.tenors, TREASURY_TENORS)
    return tenors, np.interp(tenors, curve.tenors, curve.yields)


def starting_yield(curve: Curve, tenor: int) -> str:
    """A yield of the study's curve, as a message names it."""
    shown = spell(curve.yield_at(tenor), Unit.PERCENT)
    return f"the starting {tenor_label(tenor)} yield of {shown}"


def moved_level(move: float, curve: Curve) -> float:
    """A long-run level for `with_trend`, in a model whose level must be above zero."""
    return max(curve.yield_at(120), 0.005) * math.exp(move)


class Generator(Source):
    """A subclass implements `start`, and draws from streams below 100."""

    bounds_every_yield: ClassVar[bool] = True
    """False for a model that declares and applies `floor` and `cap` in its own way."""
    shock_inputs: ClassVar[tuple[str, ...]] = ()
    """The inputs to which its shocks are in proportion."""

    floor: float | None = entry(
        None,
        "Floor",
        Unit.PERCENT,
        "The lowest that any yield can be. It limits the yields that are projected, and the "
        "model's underlying path is unaffected. Blank for none.",
        group="Bounds",
        gt=LOWEST_YIELD,
        le=1,
    )
    cap: float | None = entry(
        None,
        "Cap",
        Unit.PERCENT,
        "The highest that any yield can be. It limits the yields that are projected, and the "
        "model's underlying path is unaffected. Blank for none.",
        group="Bounds",
        gt=0,
        le=HIGHEST_YIELD,
    )
    economy: Economy = entry(
        Economy(), "Inflation and equities", None, "Optional, and with no effect on yields."
    )

    @abstractmethod
    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        """The model's own scenarios. Each block's yields must be a new array, to bound in place."""

    def with_shocks_times(self, factor: float) -> Self:
        """With every shock multiplied, and the same shape of tails, reversion and correlations."""
        return revised(self, **{name: factor * getattr(self, name) for name in self.shock_inputs})

    def with_trend(self, move: float, setting: Setting) -> Self:
        """With its trend or long-run level set from `move`, whatever it was before.

        A `move` of 0 is a first guess at no drift, and 0.1 raises yields at the horizon by very
        roughly a tenth.
        """
        return self

    @property
    def symmetric(self) -> bool:
        """Whether, at a `move` of 0, each yield's median is known to stay where it starts."""
        return False

    def prepare(self, setting: Setting, progress: Progress) -> ScenarioSet:
        floor, cap, curve = -math.inf, math.inf, setting.curve
        if self.bounds_every_yield:
            floor = floor if self.floor is None else self.floor
            cap = cap if self.cap is None else self.cap
        if floor > curve.yields.min():
            lowest = curve.tenors[curve.yields.argmin()]
            raise InputError("Floor", f"is above {starting_yield(curve, lowest)}")
        if cap < curve.yields.max():
            highest = curve.tenors[curve.yields.argmax()]
            raise InputError("Cap", f"is below {starting_yield(curve, highest)}")
        return _BoundedWithEconomy(self.start(setting, progress), floor, cap, self.economy, setting)


class _BoundedWithEconomy(ScenarioSet):
    def __init__(
        self, model: ScenarioSet, floor: float, cap: float, economy: Economy, setting: Setting
    ) -> None:
        self._model = model
        self._floor = floor
        self._cap = cap
        self._economy = economy
        self._setting = setting
        self.size = model.size
        self.starts = model.starts
        self.long_run = model.long_run
        self.provenance = model.provenance
        self.warnings = (*model.warnings, *economy.warnings(setting.timeline))

    def block(self, first: int, count: int) -> Scenarios:
        return self._finished(
            self._model.block(first, count), Draws(self._setting.seed, first, count)
        )

    def at(self, positions: Positions) -> Scenarios:
        return self._finished(self._model.at(positions), ChosenDraws(self._setting.seed, positions))

    def _finished(self, block: Scenarios, draws: Draws) -> Scenarios:
        if math.isfinite(self._floor) or math.isfinite(self._cap):
            bounded = block.bounded.copy()
            clip(block.yields, self._floor, self._cap, bounded)
            block = replace(block, bounded=bounded)
        return self._economy.added_to(block, draws, self._setting)


@kernel
def clip(yields: Floats, floor: float, cap: float, bounded: Flags) -> None:
    """Bounds yields in place, and marks the scenarios that changed."""
    for date in range(yields.shape[0]):
        for k in range(yields.shape[1]):
            row = yields[date, k]
            for s in range(len(row)):
                low, high = row[s] < floor, row[s] > cap
                bounded[s] |= low | high
                row[s] = floor if low else cap if high else row[s]
