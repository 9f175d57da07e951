"""Whether a period is long enough to compare models on, and which of its yields serve them."""

import datetime
import math
from dataclasses import replace

import numpy as np

from ballast.model.calibration.notices import notices_of
from ballast.model.calibration.selection import HistorySample, Selection, select
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.errors import InputError
from ballast.model.core.units import tenor_label
from ballast.model.imports.histories.history import RateSeries, bundled_history
from ballast.model.rates import histories

USUAL_HISTORY = histories.MONTH_END_CURVES
USUAL_PERIOD = (datetime.date(1962, 1, 1), datetime.date(2007, 12, 31))
"""A whole rise and fall, with the 10-year yield near 4% at both ends, so it has no trend. It stops
before short rates fell to zero, which drives several models beyond their limits."""

FEWEST_YEARS = 10
_ENOUGH_COVER = 0.9  # a series' count of changes, as a share of the fullest series'


def usual_sample() -> HistorySample:
    first, last = USUAL_PERIOD
    return select(bundled_history(USUAL_HISTORY), Selection(series="10Y", first=first, last=last))


def monthly(sample: HistorySample) -> HistorySample:
    """Or at the history's own frequency, if it cannot be made monthly."""
    return sample if sample.frequency == "monthly" else sample.reselected(frequency="monthly")


def has_change(values: Floats) -> Flags:
    """By date after the first: whether it and the date before have all their values."""
    return np.asarray(np.isfinite(np.diff(values, axis=0)).reshape(len(values) - 1, -1).all(axis=1))


def _count(series: RateSeries) -> int:
    return int(np.isfinite(np.diff(series.values)).sum())


def full_series(sample: HistorySample, cover: float = _ENOUGH_COVER) -> list[RateSeries]:
    """The yields that span nearly all the period, shortest first.

    Of a history with no tenors it is the chosen series, as the others may not be yields.
    """
    curve = sorted((s for s in sample.series if s.tenor and _count(s)), key=lambda s: s.tenor or 0)
    candidates = curve + ([] if sample.chosen.tenor else [sample.chosen])
    least = cover * max(map(_count, candidates), default=0)
    return [each for each in curve if _count(each) >= least] or [sample.chosen]


def nearest_series(sample: HistorySample, tenor: int) -> RateSeries:
    return min(full_series(sample), key=lambda each: abs(math.log((each.tenor or tenor) / tenor)))


def lacking(tenor: int) -> str:
    """The start of a warning that another yield was used."""
    return f"The history has no {tenor_label(tenor)} yield for much or all of this period"


def series_notices(sample: HistorySample, series: RateSeries) -> list[str]:
    """Of averaging, gaps and slips in one yield. Each model says how it treats yields of zero."""
    found = notices_of(replace(sample, chosen=series))
    return [notice for notice in found if "zero or below" not in notice]


def check_history(sample: HistorySample) -> None:
    """Refuses a history that is too short, or too sparse, for a fair comparison of models."""
    sample = monthly(sample)
    if sample.per_year < 4:
        cause = (
            f"its dates are {sample.frequency}. A comparison of models needs them at most a "
            "quarter apart, and some models need them monthly"
        )
        raise InputError(sample.history.title, cause)
    count = max(map(_count, full_series(sample)))
    if count < (needed := round(FEWEST_YEARS * sample.per_year) - 1):
        cause = (
            f"the period is too short: a comparison of models needs {FEWEST_YEARS} years of "
            f"yields ({needed} {sample.frequency} changes), and {sample.dates[0]} to "
            f"{sample.dates[-1]} has {count}. Choose a longer period or another history"
        )
        raise InputError(sample.history.title, cause)
