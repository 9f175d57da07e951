"""A selected history, in the form that a curve model needs. The user's other choices are kept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats, Ints
from ballast.model.imports.histories.history import RateSeries


def every_four_weeks(sample: HistorySample) -> HistorySample:
    """Daily or weekly dates as periods of four weeks, counted back from the last. Others stay."""
    if sample.frequency not in ("daily", "weekly"):
        return sample
    weeks = sample.reselected(frequency="weekly")
    ends = np.arange((len(weeks.dates) - 1) % 4, len(weeks.dates), 4)

    def by_period(series: RateSeries) -> RateSeries:
        if sample.selection.sampling == "end":
            return replace(series, values=series.values[ends])
        padded = np.append(np.full(3 - ends[0], np.nan), series.values)
        return replace(series, values=padded.reshape(-1, 4).mean(axis=1))

    return replace(
        weeks,
        frequency="four-weekly",
        dates=weeks.dates[ends],
        series=tuple(map(by_period, weeks.series)),
        chosen=by_period(weeks.chosen),
    )


def bond_equivalent_curves(
    sample: HistorySample, tenors: Sequence[int] = ()
) -> tuple[Ints, Floats]:
    """As `HistorySample.curves`, but an annual rate i becomes the y with i = (1 + y/2)² - 1."""
    found, yields = sample.curves(tenors)
    if sample.selection.quotation == "annual":
        yields = 2 * (np.sqrt(np.maximum(1 + yields, 0)) - 1)
    return found, yields
