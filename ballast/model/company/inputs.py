"""A segment: products and holdings that are managed together. Both name their segment."""

import math
from typing import ClassVar

from pydantic import field_validator

from ballast.model.company.strategy import Strategy
from ballast.model.core.records import LARGEST_AMOUNT, Record, entry
from ballast.model.core.units import Unit


class Segment(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(
        "Main",
        "Segment name",
        Unit.TEXT,
        "The name that products and holdings refer to.",
        for_segments=True,
        min_length=1,
        max_length=80,
    )
    initial_assets: float | None = entry(
        None,
        "Initial assets",
        Unit.MONEY,
        "Scales the segment's holdings to this book value. Blank takes them as they are, or sets "
        "them to the reserve if Assets says so. Any initial assets of the whole company are then "
        "shared between the segments pro rata.",
        for_segments=True,
        gt=0,
        le=LARGEST_AMOUNT,
    )
    opening_imr: float = entry(
        0.0,
        "Opening balance",
        Unit.MONEY,
        "The block's share of the reserve on the valuation date.",
        group="Interest maintenance reserve",
        ge=-LARGEST_AMOUNT,
        le=LARGEST_AMOUNT,
    )
    opening_imr_run_off: tuple[float, ...] = entry(
        (),
        "Run-off of the opening balance",
        Unit.NUMBER,
        "What is released in each year from the first, in dollars or in percent. It is scaled to the "
        "opening balance.",
        group="Interest maintenance reserve",
        max_length=100,
    )
    opening_avr: float = entry(
        0.0,
        "Allocated asset valuation reserve",
        Unit.MONEY,
        "The part of the holdings that backs it. That part may meet defaults and nothing else.",
        group="Asset valuation reserve",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    strategy: Strategy = entry(Strategy(), "Strategy", None, "")

    @field_validator("opening_imr_run_off")
    @classmethod
    def _can_be_scaled(cls, amounts: tuple[float, ...]) -> tuple[float, ...]:
        if amounts and abs(math.fsum(amounts)) <= 1e-9 * max(map(abs, amounts)):
            raise ValueError("adds up to zero, so it cannot be scaled to the opening balance")
        return amounts
