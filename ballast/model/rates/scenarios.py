"""Where rate models and the company meet: par yields by date, tenor and scenario."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record
from ballast.model.core.timeline import Timeline
from ballast.model.rates.curve import Curve

if TYPE_CHECKING:  # so that kernels are not compiled again when a rule's help changes
    from ballast.model.rates.rules import Rules

PRICES = "prices"
"""The series of the price level, which is 1 at the start."""
EQUITIES = "equities"
"""The series of share prices, which is 1 at the start."""
TOTAL_RETURN = "equity total return"
"""The series of share prices with dividends reinvested, which is 1 at the start.

A step's dividends are its growth less that of `EQUITIES`, so a step of any length earns the total.
"""
SHARE_INDICES = {EQUITIES: "Large cap", "mid cap": "Mid cap", "small cap": "Small cap"}
"""The label of each series of share prices."""

_BY_SCENARIO = ("numbers", "yields", "bounded")

Positions = range | Ints
"""Of scenarios in their set, from 0."""

_NEIGHBOURS = 256  # scattered scenarios within so many are made in one block, which is quicker


@dataclass(frozen=True)
class Scenarios:
    """A block of scenarios. The scenario is the last axis of every array, which is C-ordered."""

    numbers: Ints
    """Each scenario's number in its set, from 1."""
    tenors: Ints
    """In months, shortest first."""
    yields: Floats
    """Decimal par yields, quoted as the study's curve is, by date, tenor and scenario."""
    bounded: Flags
    """Whether a cap or floor changed the scenario."""
    series: Mapping[str, Floats] = field(default_factory=dict)
    """Whatever else the model gives, such as `PRICES` and `EQUITIES`, each by date and scenario."""

    def __len__(self) -> int:
        return len(self.numbers)

    def pick(self, positions: Ints) -> "Scenarios":
        """Some of these scenarios, by their positions in the block."""
        arrays = {name: np.take(getattr(self, name), positions, axis=-1) for name in _BY_SCENARIO}
        series = {name: np.take(each, positions, axis=-1) for name, each in self.series.items()}
        return replace(self, **arrays, series=series)

    def every(self, steps: int) -> "Scenarios":
        """The same paths, seen only on the valuation date and after every so many steps."""
        series = {name: np.ascontiguousarray(x[::steps]) for name, x in self.series.items()}
        return replace(self, yields=np.ascontiguousarray(self.yields[::steps]), series=series)

    @classmethod
    def joined(cls, blocks: Sequence["Scenarios"]) -> "Scenarios":
        arrays = {
            name: np.concatenate([getattr(block, name) for block in blocks], axis=-1)
            for name in _BY_SCENARIO
        }
        series = {
            name: np.concatenate([block.series[name] for block in blocks], axis=-1)
            for name in blocks[0].series
        }
        return cls(tenors=blocks[0].tenors, **arrays, series=series)


@dataclass(frozen=True)
class Prescription:
    """Names the scenarios of a set that is tested one by one, and not as a sample."""

    names: tuple[str, ...]
    must_pass: tuple[bool, ...]
    """False for a scenario that is only reported."""
    surrender_year: int | None = None
    """An earlier horizon at which each scenario must also pass, with all policies surrendered."""


class ScenarioSet(ABC):
    """A source made ready for one curve, timeline and seed. Threads share it."""

    size: int | None = None
    """How many scenarios there are; None if there is no end to them."""
    prescription: Prescription | None = None
    warnings: tuple[str, ...] = ()
    """Use beyond the model's limits, and explosive parameters."""
    long_run: tuple[Ints, Floats] | None = None
    """Tenors in months and par yields of the curve to which the model reverts, if it has one."""
    provenance: str = ""
    """What the run record needs beyond the inputs, such as the hash of a file.

    Saved results are current only while it reads the same, so its wording must not change."""
    starts: tuple[str, ...] = ()
    """The month in which each scenario's past begins, for a set in order of date. The first few of
    such a set are no sample of it."""

    def sample_size(self, wanted: int) -> int:
        """How many to draw for a fair picture, when so many would do of a random set."""
        size = self.size or wanted
        return size if self.prescription or self.starts else min(size, wanted)

    def examples(self, wanted: int, drawn: int) -> list[int]:
        """The positions of a few of those drawn: the first, or some from every part of history."""
        count = min(wanted, drawn)
        last = drawn - 1 if self.starts else count - 1
        return [round(k * last / max(count - 1, 1)) for k in range(count)]

    def left_out(self, count: int) -> list[str]:
        """A warning, if the first `count` are only the earlier part of a history."""
        if count >= len(self.starts):
            return []
        return [
            f"These {count:,} scenarios are the historical periods that start from "
            f"{self.starts[0]} to {self.starts[count - 1]}. Those that start later, up to "
            f"{self.starts[-1]}, are left out: ask for {len(self.starts):,} scenarios to have them "
            "all."
        ]

    @abstractmethod
    def block(self, first: int, count: int) -> Scenarios:
        """Scenarios `first + 1` to `first + count`. Each depends only on its number."""

    def at(self, positions: Positions) -> Scenarios:
        """The scenarios at these positions, in the order given."""
        if isinstance(positions, range):
            return self.block(positions.start, len(positions))
        rising, places = np.unique(positions, return_inverse=True)
        blocks = [
            self.block(int(near[0]), int(near[-1] - near[0]) + 1).pick(near - near[0])
            for near in np.split(rising, np.flatnonzero(np.diff(rising // _NEIGHBOURS)) + 1)
        ]
        return Scenarios.joined(blocks).pick(places)


@dataclass(frozen=True)
class Setting:
    """All that a source may know of the study."""

    curve: Curve
    timeline: Timeline
    seed: int
    curve_stress: float = 0.0
    """The shift that a stress has already made to `curve`."""
    dividend_yield: float = 0.0
    """It turns total returns on shares into prices."""
    equity_growth: float = 0.0
    """Of share prices, a year, where a set has a path for them in only some scenarios."""


class Source(Record, ABC):
    """The inputs of a generator, a prescribed set or a file. `kind` names it in a study file."""

    title: ClassVar[str]
    about: ClassVar[str]
    """A paragraph for its form: what it assumes, and which defaults are published."""

    @abstractmethod
    def prepare(self, setting: Setting, progress: Progress) -> ScenarioSet:
        """Raises `InputError`, placed at a field's label, if it cannot start from this setting."""

    def prescribed_rules(self) -> "Rules | None":
        """Assumptions that hold wherever these scenarios are projected. None if it has none."""
        return None
