"""What is kept of each scenario's projection."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntFlag, auto

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats, Ints


class Event(IntFlag):
    BOUNDED = auto()
    BORROWED = auto()
    RAN_OUT = auto()
    CURVE_REPAIRED = auto()
    FAILED_NUMERICALLY = auto()


@dataclass(frozen=True)
class Outcomes:
    """By scenario. Amounts are NaN where a scenario failed numerically."""

    numbers: Ints
    surplus: Floats
    """Ending market-value surplus; with two horizons, at the one of lower present value."""
    present_value: Floats
    """Of that surplus, at the scenario's rate on cash after tax."""
    margin: Floats
    """The least present value of any surplus that is tested. The scenario passes unless negative."""
    lowest_book_surplus: Floats
    """Over the year-ends after the valuation date."""
    scenario_reserve: Floats
    """Before tax, unlike the others."""
    c3_score: Floats
    events: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def failed(self) -> NDArray[np.bool_]:
        return ~(self.margin >= 0)

    def had(self, event: Event) -> NDArray[np.bool_]:
        return np.asarray((self.events & np.uint8(event)) != 0)

    def pick(self, which: Ints | slice) -> "Outcomes":
        return Outcomes(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, blocks: Sequence["Outcomes"]) -> "Outcomes":
        return cls(
            *(np.concatenate([getattr(b, field.name) for b in blocks]) for field in fields(cls))
        )
