"""The terms of a floating rate note, and those that hedges share with it."""

import datetime
from collections.abc import Collection, Iterator
from typing import Any, ClassVar, Literal

from ballast.model.assets.holdings import USUAL_COLUMNS, Security, asset_class
from ballast.model.core.records import entry
from ballast.model.core.units import Unit

Frequency = Literal[1, 2, 4, 12]
Index = Literal["SOFR", "Treasury"]
DayCount = Literal["Actual/360", "Actual/365", "30/360"]

NO_MARGIN = "a floater needs its margin over the index: write 0 if it has none"


def frequency() -> Any:
    return entry(
        4,
        "Coupons a year",
        Unit.CHOICE,
        "The number of floating payments in a year. The rate resets at each.",
    )


def index() -> Any:
    help = "What a floating rate follows. If blank, the Treasury yield."
    return entry(None, "Index", Unit.CHOICE, help)


def index_tenor() -> Any:
    help = "The term of the index rate, such as 3M. If blank, the time between floating payments."
    return entry(None, "Index tenor", Unit.TENOR, help, ge=1, le=360)


def margin() -> Any:
    help = "What a floater, or a swap's floating side, pays over its index."
    return entry(None, "Margin", Unit.BASIS_POINTS, help, ge=-0.05, le=0.2)


def day_count() -> Any:
    help = (
        "How interest accrues on a floating rate note or a derivative. Actual/360 pays 365/360 of "
        "the rate in a year."
    )
    return entry("Actual/360", "Day count", Unit.CHOICE, help)


class Floater(Security):
    """Its `coupon` is the current one. With none, that is set from the opening curve."""

    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS | {"call_date"}

    kind: str = asset_class("floater")
    frequency: Frequency = frequency()
    index: Index | None = index()
    index_tenor: int | None = index_tenor()
    margin: float | None = margin()
    next_reset: datetime.date | None = entry(
        None,
        "Next reset",
        Unit.DATE,
        "Today's coupon is paid until the coupon date nearest to this. If blank, the next one.",
    )
    rate_cap: float | None = entry(
        None, "Cap", Unit.PERCENT, "The highest coupon. Blank for none.", gt=0, le=1
    )
    rate_floor: float | None = entry(
        None,
        "Floor",
        Unit.PERCENT,
        "The lowest that the index or the coupon can be. Blank for none.",
        ge=-0.05,
        le=0.5,
    )
    floor_on: Literal["coupon", "index"] = entry(
        "coupon",
        "Floor is on",
        Unit.CHOICE,
        "Whether the floor applies to the whole coupon, or to the index before the margin is "
        "added.",
        choices={"coupon": "Coupon", "index": "Index"},
    )
    day_count: DayCount = day_count()

    @property
    def lowest_coupon(self) -> float | None:
        if self.rate_floor is None or self.floor_on == "coupon":
            return self.rate_floor
        return self.rate_floor + (self.margin or 0)

    def unused_inputs(self) -> Collection[str]:
        return ("floor_on",) if self.rate_floor is None else ()

    def problems(self, today: datetime.date) -> Iterator[tuple[str, str]]:
        yield from super().problems(today)
        if self.margin is None:
            yield "margin", NO_MARGIN
        if self.rate_cap and (self.lowest_coupon or 0) > self.rate_cap + 1e-12:
            yield "rate_floor", "gives a coupon above the cap"
        if self.next_reset and self.maturity and self.next_reset > self.maturity:
            yield "next_reset", f"{self.next_reset} is after the maturity, {self.maturity}"
