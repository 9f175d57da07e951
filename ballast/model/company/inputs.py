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
        "them to the reserve if that is ticked on Assets ▸ Holdings. If the company's initial "
        "assets are also given, they are shared between the segments in proportion to these "
        "amounts.",
        for_segments=True,
        gt=0,
        le=LARGEST_AMOUNT,
    )
    opening_imr: float = entry(
        0.0,
        "Opening IMR",
        Unit.MONEY,
        "The interest maintenance reserve allocated to this business on the valuation date.",
        group="Interest maintenance reserve",
        ge=-LARGEST_AMOUNT,
        le=LARGEST_AMOUNT,
    )
    opening_imr_run_off: tuple[float, ...] = entry(
        (),
        "Run-off of the opening IMR",
        Unit.NUMBER,
        "The amortisation in each projection year, from the first, in dollars or in percent. It is "
        "scaled to add up to the opening IMR.",
        group="Interest maintenance reserve",
        max_length=100,
    )
    opening_avr: float = entry(
        0.0,
        "Allocated asset valuation reserve",
        Unit.MONEY,
        "The AVR allocated to this business on the valuation date. Include its assets in the "
        "holdings. It may be used for default costs and nothing else.",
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
