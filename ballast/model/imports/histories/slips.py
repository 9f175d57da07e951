"""Notices of values and dates in a history that look mistyped."""

from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit, spell
from ballast.model.imports.histories.observations import ObservedSeries

_PLAUSIBLE = (-0.1, 0.5)
_SPIKE = 0.01
_SPIKE_RATIO = 4


def odd_values(name: str, series: ObservedSeries, yields: Floats) -> Iterator[str]:
    """The first that is no yield, or else the first that stands alone, such as 0 for a holiday."""

    def value(k: int) -> str:
        return spell(float(yields[k]), Unit.PERCENT)

    if len(outside := np.flatnonzero((yields < _PLAUSIBLE[0]) | (yields > _PLAUSIBLE[1]))):
        row = series.observations[outside[0]].row
        yield f'"{name}" may not be a yield: it reads as {value(outside[0])} in row {row}.'
        return
    own = yields[1:-1]
    low, high = np.minimum(yields[:-2], yields[2:]), np.maximum(yields[:-2], yields[2:])
    dips = (low - own > _SPIKE) & (_SPIKE_RATIO * own < low) & (low > 0)
    peaks = (own - high > _SPIKE) & (own > _SPIKE_RATIO * high) & (high > 0)
    for k in np.flatnonzero(dips | peaks)[:1] + 1:
        yield (
            f'"{name}" is {value(k)} in row {series.observations[k].row}, between {value(k - 1)} '
            f"and {value(k + 1)}. Is that a mistake, or does it stand for no value?"
        )


def odd_dates(history: Sequence[ObservedSeries]) -> Iterator[str]:
    """The first date that is out of order between two that are in order, as a wrong year is."""
    for series in history:
        seen = sorted(series.observations, key=lambda each: each.position)
        days = np.array([each.date.toordinal() for each in seen])
        steps = np.diff(days)
        direction = 1 if 2 * (steps > 0).sum() > len(steps) else -1
        steps, across = direction * steps, direction * (days[2:] - days[:-2])
        if (steps < 0).sum() > 1 + len(steps) // 100:
            continue  # the file is in no order
        astray = (across > 0) & (np.minimum(steps[:-1], steps[1:]) < -across)
        for k in np.flatnonzero(astray)[:1] + 1:
            yield (
                f"Row {seen[k].row} is dated {seen[k].date}, between rows dated {seen[k - 1].date} "
                f"and {seen[k + 1].date}. Is its date mistyped?"
            )
            return
