"""A price index at the dates of a sample of yields."""

import numpy as np

from ballast.model.calibration.selection import Selection, select
from ballast.model.core.compiled import Floats
from ballast.model.imports.histories.history import Dates, History


def on_months(index: History, months: Dates) -> Floats:
    """Its value at the end of each of the quarters that hold these months."""
    sample = select(index, Selection(frequency="monthly"))
    if sample.frequency == "four-weekly":
        sample = sample.reselected(frequency="quarterly")
    dates = _quarter_ends(sample.dates) if sample.frequency == "quarterly" else sample.dates
    known = dict(zip(dates.tolist(), sample.chosen.values, strict=True))
    return np.array([known.get(month, np.nan) for month in _quarter_ends(months).tolist()])


def _quarter_ends(months: Dates) -> Dates:
    """A quarterly file may date each quarter by its first month."""
    return np.asarray(months + (2 - months.astype(np.int64) % 3))
