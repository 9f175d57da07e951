"""Dated series of yields, as a file or a bundled history gives them."""

import datetime
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.units import parse_tenor, tenor_label
from ballast.model.core.validating import build, revised
from ballast.model.rates import histories
from ballast.model.rates.curve import Curve, CurvePoint

Dates = NDArray[np.datetime64]
Frequency = Literal["daily", "weekly", "four-weekly", "monthly", "quarterly", "yearly"]
YieldBasis = Literal["par", "spot", "discount"]
PER_YEAR: dict[Frequency, float] = {
    "daily": 250.0,
    "weekly": 365.25 / 7,
    "four-weekly": 365.25 / 28,
    "monthly": 12.0,
    "quarterly": 4.0,
    "yearly": 1.0,
}

_LONG_BOND = 360
_NOT_PAR: dict[YieldBasis, str] = {
    "spot": "spot (zero-coupon) yields",
    "discount": "rates on a discount basis",
}
_MOST_NAMED = 12
_AVERAGED = (histories.KLEIN_30Y, histories.KLEIN_LONG, histories.AVERAGE_CURVES)
_BILLS = {
    "TB3MS": "3-month bills, on a discount basis",
    "TB6MS": "6-month bills, on a discount basis",
}


@dataclass(frozen=True, eq=False)
class RateSeries:
    name: str
    """Its tenor, such as `10Y`, if it is a point of the curve."""
    values: Floats
    """Decimals as quoted, with NaN where there is none."""
    tenor: int | None = None
    """In months, for a point of the curve. No two series of a history have the same."""
    description: str = ""
    basis: YieldBasis = "par"
    """As its source says. Sources seldom give the compounding that a conversion would need."""


def not_par(series: Sequence[RateSeries]) -> list[str]:
    """Warnings of the points of a curve that are not par yields."""
    found = []
    for basis, words in _NOT_PAR.items():
        if names := [each.name for each in series if each.tenor and each.basis == basis]:
            listed = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} tenors"
            found.append(
                f"The file gives {words} for {listed}, and they are not converted. A starting "
                "curve or a curve model takes them as par yields, which they are not."
            )
    return found


@dataclass(frozen=True, eq=False)
class History:
    title: str
    dates: Dates
    """Oldest first, none twice: days, or months where no days are given."""
    series: tuple[RateSeries, ...]
    averaged: bool = False
    """Whether its source says that the values are averages over each period."""
    notices: tuple[str, ...] = ()
    """Warnings of what was left out or looks wrong."""
    period_ends: bool = False
    """Whether the values are known not to be averages, however they look."""

    @functools.cached_property
    def frequency(self) -> Frequency:
        """The nearest to the usual time between its dates."""
        days = np.diff(self.dates.astype("datetime64[D]")).astype(float)
        usual = float(np.median(days)) if len(days) else 1.0
        if usual < 4:
            return "daily"
        if 28 < usual < 32 or (usual == 28 and len(days) == 1):
            return "monthly"
        return min(PER_YEAR, key=lambda name: abs(np.log(usual * PER_YEAR[name] / 365.25)))

    @property
    def curve_series(self) -> list[RateSeries]:
        """Those with a tenor, shortest first."""
        return sorted((each for each in self.series if each.tenor), key=lambda s: s.tenor or 0)

    def named(self, name: str) -> RateSeries:
        """By name, tenor or description. If blank, the longest tenor or else the first series."""
        wanted, tenor = name.strip().casefold(), parse_tenor(name)
        if not wanted:
            return (self.curve_series or self.series[:1])[-1]
        for matches in (
            lambda each: each.name.casefold() == wanted,
            lambda each: tenor is not None and each.tenor == tenor,
            lambda each: wanted in each.description.casefold().split("; "),
        ):
            if found := next(filter(matches, self.series), None):
                return found
        names = ", ".join(each.name for each in self.series)
        raise InputError(self.title, f'has no series "{name}"; it has {names}')

    def curve_on(self, date: datetime.date, like: Curve) -> tuple[Curve, np.datetime64]:
        """`like` with the yields of the last date up to this one that has any, and that date."""
        if not self.curve_series:
            raise InputError(
                self.title, "has no series with a tenor, such as 10Y, so it has no yield curves"
            )
        yields = np.array([each.values for each in self.curve_series])
        known = np.isfinite(yields).any(axis=0)
        rows = np.flatnonzero(known & (self.dates <= np.datetime64(date)))
        if not len(rows):
            raise InputError(self.title, f"has no yields until {self.dates[known][0]}")
        points = [
            build(CurvePoint, {"tenor": each.tenor, "par_yield": float(value)})
            for each, value in zip(self.curve_series, yields[:, rows[-1]], strict=True)
            if np.isfinite(value)
        ]
        return revised(like, points=points), self.dates[rows[-1]]


BUNDLED = {name: title for name, title in histories.TITLES.items() if name != histories.CPI}
"""The titles of the histories of yields that come with Ballast, by name."""


@functools.cache
def bundled_history(name: str) -> History:
    source = histories.bundled(name)
    series = []
    for heading, percents in source.series.items():
        values = np.round(percents / 100, 10)
        values.flags.writeable = False
        if heading in _BILLS:
            series.append(RateSeries(heading, values, None, _BILLS[heading]))
        elif name == histories.KLEIN_LONG:
            series.append(RateSeries("Long-term", values))
        else:
            tenor = parse_tenor(heading) or _LONG_BOND
            series.append(RateSeries(tenor_label(tenor), values, tenor))
    averaged = name in _AVERAGED
    return History(BUNDLED[name], source.dates, tuple(series), averaged, period_ends=not averaged)


def in_years(dates: Dates) -> Floats:
    """For the axis of a chart: the middle of 1990 is 1990.5."""
    return np.asarray(1970 + dates.astype("datetime64[D]").astype(float) / 365.2425)
