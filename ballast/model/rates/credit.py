"""Spreads over Treasuries and default costs, by rating and term."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.records import Record, entry, folded
from ballast.model.core.units import Unit

TREASURY = "Treasury"


class Rating(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(..., "Rating", Unit.TEXT, "As holdings and purchases spell it.", min_length=1)
    spread: float = entry(
        0.0,
        "Spread",
        Unit.BASIS_POINTS,
        "Over Treasuries: for new bonds, and for holdings with no market value.",
        ge=-0.05,
        le=0.5,
    )
    default_cost: float = entry(
        0.0, "Default cost", Unit.BASIS_POINTS, "A year, on book value.", ge=0, le=0.5
    )


@dataclass(frozen=True)
class Credit:
    """The tables are by rating and band of remaining term. Their last row has no credit risk."""

    ratings: tuple[str, ...]
    band_ends: Ints
    """In months. The last band has no end."""
    spread_table: Floats
    default_cost_table: Floats

    @classmethod
    def of(cls, ratings: Sequence[Rating]) -> "Credit":
        """The same at every term."""
        return cls(
            (*(folded(rating.name) for rating in ratings), ""),
            np.empty(0, np.int64),
            np.array([*([rating.spread] for rating in ratings), [0.0]]),
            np.array([*([rating.default_cost] for rating in ratings), [0.0]]),
        )

    def rows_of(self, names: Sequence[str]) -> Ints:
        """For the methods below. A blank name has no credit risk."""
        rows = {name: row for row, name in enumerate(self.ratings)}
        return np.array([rows[folded(name)] for name in names], np.int64)

    def spreads(self, rows: Ints, months_left: Ints) -> Floats:
        return self.spread_table[rows, self.band_ends.searchsorted(months_left)]

    def default_costs(self, rows: Ints, months_left: Ints) -> Floats:
        """A year, on book value."""
        return self.default_cost_table[rows, self.band_ends.searchsorted(months_left)]
