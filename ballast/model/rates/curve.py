"""The study's starting curve."""

import datetime
from typing import Literal

import numpy as np
from pydantic import field_validator

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised

LONGEST_TENOR = 1200
LOWEST_YIELD = -0.5


def interpolation(tenors: Floats | Ints, known: Floats | Ints) -> Floats:
    """By tenor and known tenor: the weights of straight lines that are flat beyond the ends."""
    return np.column_stack([np.interp(tenors, known, unit) for unit in np.eye(len(known))])


class CurvePoint(Record):
    tenor: int = entry(
        ..., "Tenor", Unit.TENOR, "Time to maturity, such as 3M or 10Y.", ge=1, le=LONGEST_TENOR
    )
    par_yield: float = entry(
        ..., "Par yield", Unit.PERCENT, "The Treasury par yield.", gt=LOWEST_YIELD, lt=1
    )


class PastYield(CurvePoint):
    years_ago: int = entry(
        ..., "Years ago", Unit.WHOLE, "Years before the valuation date.", ge=1, le=30
    )


class Curve(Record):
    points: tuple[CurvePoint, ...] = entry(
        ...,
        "Treasury yields on the valuation date",
        None,
        "Every scenario starts here. Yields are linear between tenors, and flat beyond the ends.",
        min_length=1,
    )
    quotation: Literal["semiannual", "annual"] = entry(
        "semiannual",
        "Yields are",
        Unit.CHOICE,
        "Whether a par bond pays its coupon twice a year or once. The Treasury publishes "
        "bond-equivalent yields.",
        choices={"semiannual": "Bond-equivalent (semi-annual)", "annual": "Annual rates"},
    )
    date: datetime.date | None = entry(
        None,
        "Date of these yields",
        Unit.DATE,
        "Blank for the valuation date. If you change the valuation date and not the yields, the "
        "old date is filled in here, and a run warns.",
    )
    past_yields: tuple[PastYield, ...] = entry(
        (),
        "Past yields",
        None,
        "Needed only by formulas that look back, such as TREASURY_AVERAGE(5, 5).",
    )

    @field_validator("points")
    @classmethod
    def _one_yield_a_tenor(cls, points: tuple[CurvePoint, ...]) -> tuple[CurvePoint, ...]:
        tenors = [point.tenor for point in points]
        for tenor in tenors:
            if tenors.count(tenor) > 1:
                raise ValueError(f"the tenor {tenor_label(tenor)} is given twice")
        return points

    @property
    def tenors(self) -> Ints:
        """In months, shortest first."""
        return np.array(sorted(point.tenor for point in self.points), np.int64)

    @property
    def yields(self) -> Floats:
        """In the order of `tenors`."""
        return np.array([point.par_yield for point in sorted(self.points, key=lambda p: p.tenor)])

    @property
    def coupon_months(self) -> int:
        return 6 if self.quotation == "semiannual" else 12

    def shifted(self, amount: float) -> "Curve":
        """Past yields stay."""
        points = [revised(point, par_yield=point.par_yield + amount) for point in self.points]
        return revised(self, points=points)

    def yield_at(self, months: int) -> float:
        return float(np.interp(months, self.tenors, self.yields))
