"""An investment in a block of scenarios, and what it did in a step, for the audit workbook."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ballast.model.assets.base import Gains, Part, Position
from ballast.model.company.investments import Investment
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import Ledger


class Held(NamedTuple):
    investment: Investment
    position: Position


class Sale(NamedTuple):
    """Of an itemised investment. The arrays have only the part's lots and scenarios."""

    part: Part
    shares: Floats
    price: Floats
    gains: Gains


@dataclass
class Activity:
    """What an itemised investment did in one step."""

    investment: Investment
    ledger: Ledger
    """What it earned, before any trades."""
    bought: Floats
    call_gains: Gains | None = None
    sales: list[Sale] = field(default_factory=list)
