"""A selected history, in the form that a curve model needs. The user's other choices are kept."""

from dataclasses import replace

import numpy as np

from ballast.model.calibration.selection import HistorySample
from ballast.model.core.validating import revised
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


def bond_equivalent(sample: HistorySample) -> HistorySample:
    """For a model whose inputs are quoted so. An annual rate i is (1 + y/2)² − 1."""
    if sample.selection.quotation == "semiannual":
        return sample
    converted = {
        each: replace(each, values=2 * (np.sqrt(np.maximum(1 + each.values, 0)) - 1))
        for each in (*sample.series, sample.chosen)
    }
    return replace(
        sample,
        selection=revised(sample.selection, quotation="semiannual"),
        series=tuple(converted[each] for each in sample.series),
        chosen=converted[sample.chosen],
    )
