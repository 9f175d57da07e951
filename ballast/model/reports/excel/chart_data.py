"""The numbers behind a chart, in the shape that Excel can draw."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit
from ballast.model.reports.excel.scales import Frame, cell_scale_of, cell_title_of, frame_of
from ballast.model.reports.exhibits import Axis, Chart, Heading, Series, Table

_MOST_SERIES = 255  # Excel's limit
_MOST_POINTS = 100_000  # in a chart: Excel draws more only very slowly
_GAP = np.full((1, 4), np.nan)

LABEL, X, Y, BELOW, ABOVE = range(1, 6)
"""The columns of a chart's table, counted from 1."""


@dataclass(frozen=True)
class PlottedSeries:
    """One of Excel's series."""

    series: Series
    points: Floats
    """Rows of x, y, and the error bar's length below and above. NaN leaves a gap."""


@dataclass(frozen=True)
class Plot:
    chart: Chart
    """On a chart of categories, these are on `x` even if they are drawn down the side."""
    traces: Sequence[PlottedSeries]
    sideways: bool
    note: str

    def _reach(self, column: int, with_error_bars: bool) -> Floats:
        points = np.concatenate([trace.points for trace in self.traces])
        values = points[:, column]
        ends = [values - points[:, 2], values + points[:, 3]] if with_error_bars else []
        return np.concatenate([values, *ends])

    def x_frame(self) -> Frame:
        return frame_of(self.chart.x, self._reach(0, bool(self.chart.y.labels)))

    def y_frame(self) -> Frame:
        bars = bool(self.chart.x.labels) and self.traces[0].series.style == "bars"
        return frame_of(self.chart.y, self._reach(1, not self.chart.y.labels), from_zero=bars)

    def table(self) -> Table:
        """Each trace's points, one trace under another, then where any names down the side go."""
        chart = self.chart
        points = np.concatenate([trace.points for trace in self.traces])
        names = [trace.series.name for trace in self.traces for _ in trace.points]
        if count := len(chart.y.labels):
            edge = _points(np.full(count, self.x_frame().low), np.arange(count, dtype=float))
            points, names = np.concatenate([points, edge]), [*names, *chart.y.labels]
        headings = [Heading("Series")]
        columns: list[Sequence[object]] = [names]
        titles = (
            cell_title_of(chart.x),
            cell_title_of(chart.y),
            "Error bar below",
            "Error bar above",
        )
        count = 4 if np.isfinite(points[:, 2:]).any() else 2
        for title, values in zip(titles[:count], points.T, strict=False):
            headings.append(Heading(title, Unit.NUMBER, _places(values)))
            columns.append([None if math.isnan(value) else value for value in values.tolist()])
        if chart.x.labels:
            headings[1] = Heading(chart.x.title, Unit.NUMBER)
            columns[1] = list(chart.x.labels) * len(self.traces)
        return Table(chart.title, headings, columns, chart.note)


def _places(values: Floats) -> int:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if (sizes == np.round(sizes)).all():
        return 0
    if np.median(sizes) >= 1000:
        return 2
    return min(max(4, 2 - math.floor(math.log10(np.median(sizes)))), 12)


def _scaled(values: Floats, axis: Axis) -> Floats:
    scaled = np.asarray(values, float) * cell_scale_of(axis)
    return np.where(np.isfinite(scaled) & ((scaled > 0) | (not axis.log)), scaled, np.nan)


def _points(x: Floats, y: Floats) -> Floats:
    points = np.full((len(x), 4), np.nan)
    points[:, 0], points[:, 1] = x, y
    points[np.isnan(x) | np.isnan(y)] = np.nan
    return points


def _outline(x: Floats, y: Floats, floor: float, each_bar: bool) -> Floats:
    """Bars on an axis of numbers, as a line: Excel's own bars stand only on categories."""
    order = np.argsort(x)[: np.isfinite(x).sum()]
    x, y = x[order], np.nan_to_num(y[order], nan=floor)
    steps = np.diff(np.unique(x))
    half = (steps.min() if len(steps) else 1.0) / 2
    xs = np.column_stack([x - half, x - half, x + half, x + half])
    ys = np.column_stack([np.full_like(y, floor), y, y, np.full_like(y, floor)])
    drawn = np.ones(xs.shape, bool)
    if not each_bar:
        drawn[1:, 0] = drawn[:-1, 3] = np.diff(x) > 2.02 * half
    return _points(xs[drawn], ys[drawn])


def _by_category(points: Floats, count: int) -> list[Floats]:
    """A row for each category; several such sets if a series has several points in one."""
    layers: list[Floats] = []
    for point in points[np.isfinite(points[:, 0])]:
        position = round(point[0])
        if 0 <= position < count:
            free = next((layer for layer in layers if np.isnan(layer[position, 1])), None)
            if free is None:
                layers.append(free := np.full((count, 4), np.nan))
            free[position] = point
    return layers


def _point_sets(chart: Chart, series: Series) -> list[Floats]:
    x, y = _scaled(series.x, chart.x), _scaled(series.y, chart.y)
    points = _points(x, y)
    if series.style == "band" and series.upper is not None:
        sets = [points, _points(x, _scaled(series.upper, chart.y))]
    elif series.style == "bars" and not chart.x.labels and np.isfinite(y).any():
        floor = 10 ** math.floor(math.log10(np.nanmin(y)) - 0.01) if chart.y.log else 0.0
        alone = sum(other.style == "bars" for other in chart.series) == 1
        sets = [_outline(x, y, floor, each_bar=alone)]
    else:
        if series.lower is not None and series.upper is not None:
            axis, centre = (chart.x, x) if chart.y.labels else (chart.y, y)
            points[:, 2] = centre - _scaled(series.lower, axis)
            points[:, 3] = _scaled(series.upper, axis) - centre
        sets = [points]
    if chart.x.labels:
        return [layer for part in sets for layer in _by_category(part, len(chart.x.labels))]
    return [part for part in sets if np.isfinite(part[:, 0]).any()]


def _joined(traces: Sequence[PlottedSeries]) -> list[PlottedSeries]:
    """Traces of one name and look become one with gaps, so that a fan of paths is one series."""
    groups: dict[object, list[PlottedSeries]] = {}
    for trace in traces:
        series = trace.series
        key = (series.name, series.colour, series.style, series.dash, series.thin)
        groups.setdefault(key, []).append(trace)
    return [
        PlottedSeries(
            group[0].series, np.concatenate([p for t in group for p in (_GAP, t.points)][1:])
        )
        for group in groups.values()
    ]


def plot_of(chart: Chart) -> Plot:
    sideways = bool(chart.y.labels) and all(series.style == "bars" for series in chart.series)
    if sideways:
        turned = [dataclasses.replace(series, x=series.y, y=series.x) for series in chart.series]
        chart = dataclasses.replace(chart, x=chart.y, y=chart.x, series=turned)
    traces = [
        PlottedSeries(series, part)
        for series in chart.series
        for part in _point_sets(chart, series)
    ]
    notes = [chart.full_note]
    if chart.x.labels:
        traces.sort(key=lambda trace: trace.series.style != "bars")  # as Excel's legend lists them
    else:
        stride = math.ceil(sum(len(trace.points) for trace in traces) / _MOST_POINTS)
        if stride > 1:
            traces = [
                PlottedSeries(trace.series, _thinned(trace.points, stride)) for trace in traces
            ]
            notes.append(f"Of each long series, one point in {stride} is drawn.")
        traces = _joined(traces)
    most = _MOST_SERIES - len(chart.y.labels)
    if len(traces) > most:
        notes.append(f"Excel can draw only the first {most} of these {len(traces)} series.")
    return Plot(chart, traces[:most], sideways, " ".join(filter(None, notes)))


def _thinned(points: Floats, stride: int) -> Floats:
    if len(points) < 20 * stride:
        return points
    return np.concatenate([points[:-1:stride], points[-1:]])
