"""The user's own shifts of the starting curve."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.rates.curve import LOWEST_YIELD, Curve
from ballast.model.rates.prescribed import NamedPath, PrescribedSet
from ballast.model.rates.scenarios import ScenarioSet, Setting, Source
from ballast.model.rates.shares import Return, SharePath, equity_fall, equity_returns

Move = Annotated[float, Field(gt=-1, lt=1, strict=True)]


class OwnShift(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(
        ..., "Scenario", Unit.TEXT, "The scenario's name in the results.", min_length=1
    )
    shifts: tuple[Move, ...] = entry(
        (),
        "Shift by year",
        Unit.PERCENT,
        "Added to every starting yield: on the valuation date, then at each year-end. The last "
        "applies from then on. So 3% alone is a pop-up, and 0%; 1%; 2% is a rise over two years.",
    )
    twists: tuple[Move, ...] = entry(
        (),
        "Extra shift at the short end",
        Unit.PERCENT,
        "A further shift on the valuation date, then at each year-end. It applies in full at the "
        "shortest tenor and fades to nothing at the longest, in the logarithm of the tenor. A "
        "positive one flattens the curve.",
    )
    must_pass: bool = entry(
        True,
        "Must pass",
        Unit.FLAG,
        "If no, the scenario is reported as a sensitivity, and does not affect the required "
        "assets.",
    )
    equity_fall: float | None = equity_fall(
        "The immediate fall in the stock index, before the first year's return. Blank for no fall."
    )
    equity_returns: tuple[Return, ...] = equity_returns("Blank for the growth on Assets.")

    def path(self, curve: Curve, shares: SharePath | None = None) -> NamedPath:
        """`shares` is for a scenario that has no path of its own for them."""
        years = np.arange(max(len(self.shifts), len(self.twists), 1))
        shifts, twists = (
            np.interp(years, np.arange(len(moves)), moves)[:, None]
            for moves in (self.shifts or (0.0,), self.twists or (0.0,))
        )
        to_long_end = np.log(curve.tenors[-1] / curve.tenors)
        yearly = curve.yields + shifts + twists * to_long_end / (to_long_end[0] or 1)
        if yearly.min() <= LOWEST_YIELD:
            raise InputError(f'Scenario "{self.name}"', f"takes yields below {LOWEST_YIELD:.0%}")
        shares = SharePath.given(self.equity_fall, self.equity_returns) or shares
        return NamedPath(self.name, yearly, self.must_pass, shares=shares)


class Shifts(Source):
    kind: Literal["shifts"] = "shifts"
    title: ClassVar[str] = "Your own shifts"
    about: ClassVar[str] = (
        "Named scenarios that shift and twist the starting par yields by amounts that you give for "
        "each year. No floor applies. Each is tested on its own."
    )

    scenarios: tuple[OwnShift, ...] = entry(
        (OwnShift(name="Level"), OwnShift(name="Up 2 points", shifts=(0.02,))),
        "Scenarios",
        None,
        "One row for each scenario.",
        min_length=1,
    )

    def prepare(self, setting: Setting, progress: Progress) -> ScenarioSet:
        if not any(shift.must_pass for shift in self.scenarios):
            raise InputError("Scenarios", "mark at least one as one that must pass")
        return PrescribedSet([shift.path(setting.curve) for shift in self.scenarios], setting)
