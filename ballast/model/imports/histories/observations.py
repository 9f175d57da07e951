"""A series as its file gives it, with the cell that each value came from."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from ballast.model.files.table import Column


@dataclass(frozen=True)
class Observation:
    date: datetime.date
    value: float
    """As written, except that a % sign has already made it a decimal."""
    has_percent_sign: bool
    column: Column
    position: int

    @property
    def place(self) -> str:
        return self.column.place(self.position)

    @property
    def row(self) -> int:
        return self.column.table.numbers[self.position]


@dataclass(frozen=True)
class ObservedSeries:
    labels: Sequence[str]
    """Its heading first."""
    observations: Sequence[Observation]
    """Oldest first."""
