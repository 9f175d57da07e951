"""Charts of changes against the laws fitted to them."""

from collections.abc import Sequence

import numpy as np

from ballast.model.calibration.laws import Law
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import GREY, Axis, Chart, Series, colour_of
from ballast.model.reports.history.common import change_axis

_MOST_POINTS = 400
_FRAME = 5  # interquartile ranges to each side of the median


def _ranks(count: int) -> np.ndarray:
    """Enough order statistics to draw, with all of the most extreme."""
    outer = np.geomspace(1, (count + 1) // 2, _MOST_POINTS // 2).round().astype(int) - 1
    return np.arange(count) if count <= _MOST_POINTS else np.union1d(outer, count - 1 - outer)


def histogram(sample: HistorySample, changes: Floats, laws: Sequence[Law]) -> Chart:
    low, middle, high = np.quantile(changes, [0.25, 0.5, 0.75])
    reach = min(1.05 * np.abs(changes - middle).max(), _FRAME * (high - low))
    bins = 2 * int(np.clip(reach / (high - low) * len(changes) ** (1 / 3) / 1.6, 4, 30)) + 1
    counts, edges = np.histogram(changes, bins, (middle - reach, middle + reach))
    series = [Series("History", (edges[1:] + edges[:-1]) / 2, counts.astype(float), GREY, "bars")]
    x, area = np.linspace(edges[0], edges[-1], 241), len(changes) * (edges[1] - edges[0])
    for position, law in enumerate(laws):
        series.append(Series(law.title, x, area * np.exp(law.log_density(x)), colour_of(position)))
    outside = len(changes) - counts.sum()
    note = f"{outside:,} of the changes lie outside the chart." if outside else ""
    count = Axis("Number of changes", Unit.COUNT)
    return Chart("Changes and fitted densities", change_axis(sample), count, series, note)


def quantile_plot(sample: HistorySample, changes: Floats, laws: Sequence[Law]) -> Chart:
    ranks = _ranks(len(changes))
    seen, chances = np.sort(changes)[ranks], (ranks + 1) / (len(changes) + 1)
    series = [Series("", seen[[0, -1]], seen[[0, -1]], GREY, dash="dashed", thin=True)]
    for position, law in enumerate(laws):
        series.append(Series(law.title, seen, law.quantile(chances), colour_of(position), "points"))
    note = (
        "A law that fits lies on the diagonal. One that is steeper has fatter tails than history."
    )
    x, y = change_axis(sample, "Observed change"), change_axis(sample, "Fitted change")
    return Chart("Q-Q plot", x, y, series, note)


def tail_plot(changes: Floats, laws: Sequence[Law]) -> Chart:
    middle, count = float(np.median(changes)), len(changes)
    sizes, ranks = np.sort(np.abs(changes - middle))[::-1], _ranks(count)
    ranks = ranks[(ranks < 0.6 * count) & (sizes[ranks] > 0)]
    series = [Series("History", sizes[ranks], (ranks + 1) / (count + 1), GREY, "points")]
    x, least = np.geomspace(sizes[ranks[-1]], 2 * sizes[0], 80), 0.1 / count
    for position, law in enumerate(laws):
        beyond = law.cdf(middle - x) + 1 - law.cdf(middle + x)
        shown = beyond > least
        series.append(Series(law.title, x[shown], beyond[shown], colour_of(position)))
    return Chart(
        "Tails on logarithmic scales",
        Axis("Distance from the median change", Unit.PERCENT, log=True),
        Axis("Chance of a greater distance", Unit.PERCENT, log=True),
        series,
        "A stable law's tail ends as a straight line whose slope is minus alpha.",
    )
