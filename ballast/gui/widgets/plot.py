"""Draws a chart's axes and series with pyqtgraph."""

import html
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPalette

from ballast.gui import notation, theme
from ballast.model.core.compiled import Floats
from ballast.model.core.units import WHOLE_UNITS, Unit
from ballast.model.reports.excel.scales import scale_of, title_of
from ballast.model.reports.exhibits import Axis, Chart, Series

_PENS = {
    "solid": Qt.PenStyle.SolidLine,
    "dashed": Qt.PenStyle.DashLine,
    "dotted": Qt.PenStyle.DotLine,
}
_SMOOTHED_POINTS = 8000  # wide antialiased lines take Qt a second for a hundred thousand points
RIGHT_MARGIN = 14  # pixels
_FARTHEST = 1e4  # times the plot's size: Qt misdraws a line to a point further outside


def placed(values: Floats | None, axis: Axis) -> Floats:
    """Where values lie on the drawn axis; NaN for those that cannot be drawn on it."""
    with np.errstate(all="ignore"):
        scaled = np.asarray(values, float) * scale_of(axis)
        scaled = np.log10(scaled) if axis.log else scaled
    return np.where(np.isfinite(scaled), scaled, np.nan)


class _Ruler(pg.AxisItem):
    def __init__(self, side: str, axis: Axis, palette: QPalette) -> None:
        self._axis = axis
        super().__init__(side)
        self.enableAutoSIPrefix(False)
        self.setPen(palette.color(theme.MUTED))
        self.setTextPen(palette.color(QPalette.ColorRole.Text))
        self.setStyle(maxTickLevel=0, hideOverlappingLabels=False)
        self.setLabel(html.escape(title_of(axis)))
        if axis.labels:
            self.setTicks([list(enumerate(axis.labels))])
        if axis.labels and side == "left":  # pyqtgraph measures the labels only after painting them
            metrics = QFontMetrics(self.font())
            widest = max(map(metrics.horizontalAdvance, axis.labels))
            self.setWidth(widest + 16 + metrics.height() * bool(axis.title))

    def boundingRect(self) -> QRectF:
        """pyqtgraph leaves out a tick's label that overhangs this, as the last one often does."""
        bounds: QRectF = super().boundingRect()
        if self.orientation == "bottom":
            return bounds.adjusted(-RIGHT_MARGIN, 0, RIGHT_MARGIN, 0)
        return bounds.adjusted(0, -8, 0, 8)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if not low < high:
            return []
        room = max(size / (80 if self.orientation == "bottom" else 38), 2)
        least = (high - low) / room
        if self._axis.log and least < 0.4:
            steps = (1, 2, 5) if least > 0.12 else range(1, 10)
            decades = range(math.floor(low), math.ceil(high) + 1)
            ticks = [decade + math.log10(step) for decade in decades for step in steps]
            return [(1, [tick for tick in ticks if low <= tick <= high])]
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * size for size in (1, 2, 5, 10) if power * size >= least * 0.9)
        if self._axis.log or self._axis.unit in WHOLE_UNITS:
            step = max(step, 1)
        first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
        return [(step, [k * step for k in range(first, last + 1)])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        separator = "" if self._axis.unit in (Unit.WHOLE, Unit.NUMBER, Unit.DATE) else ","
        numbers = [10 ** min(value, 300) if self._axis.log else value for value in values]
        return [notation.localised(f"{number + 0.0:{separator}.10g}") for number in numbers]


def _span(axis: Axis, values: list[Floats], from_zero: bool) -> tuple[float, float]:
    if axis.labels:
        return -0.6, len(axis.labels) - 0.4
    if axis.span is not None:
        low, high = placed(np.array(axis.span), axis)
        if low < high:
            return float(low), float(high)
    finite = np.concatenate([np.zeros(0), *(each[np.isfinite(each)] for each in values)])
    if from_zero and not axis.log:
        finite = np.append(finite, 0.0)
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        return low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    return low, high


class Drawing:
    """A chart's items on a plot. `frame` is what the chart asks to show; `whole` is all of it."""

    def __init__(self, plot: Any, chart: Chart, palette: QPalette) -> None:
        self._plot, self._chart = plot, chart
        self.sideways = bool(chart.y.labels)
        xs, ys = [], []
        for series in chart.series:
            ys.append(placed(series.y, chart.y))
            xs.append(placed(series.x, chart.x)[np.isfinite(ys[-1])])
            for reach in (series.lower, series.upper):
                if reach is not None:
                    (xs if self.sideways else ys).append(self._value_placed(reach))
        self._bars = [series for series in chart.series if series.style == "bars"]
        zero = bool(self._bars) and self.sideways, bool(self._bars) and not self.sideways
        self.frame = _span(chart.x, xs, zero[0]), _span(chart.y, ys, zero[1])
        bare = [Axis("", axis.unit, axis.log, None, axis.labels) for axis in (chart.x, chart.y)]
        self.whole = _span(bare[0], xs, zero[0]), _span(bare[1], ys, zero[1])
        self._smooth = sum(len(series.x) for series in chart.series) <= _SMOOTHED_POINTS

        plot.clear()
        sides = {"bottom": chart.x, "left": chart.y}
        plot.setAxisItems({side: _Ruler(side, axis, palette) for side, axis in sides.items()})
        plot.showGrid(x=not chart.x.labels, y=not chart.y.labels, alpha=0.18)
        plot.updateGrid()  # for the new axes
        plot.invertY(self.sideways)
        for series in chart.series:
            getattr(self, f"_add_{series.style}")(series)
        self.show(self.frame)
        # New axes run from 0 to 1 until the view's range changes, and a redrawing may keep it.
        for side in sides:
            plot.getAxis(side).linkedViewChanged(plot.getViewBox())

    def show(self, frame: tuple[tuple[float, float], tuple[float, float]]) -> None:
        self._plot.setXRange(*frame[0], padding=0.04 if self._bars else 0.015)
        self._plot.setYRange(*frame[1], padding=0.03)

    def _value_placed(self, values: Floats) -> Floats:
        return placed(values, self._chart.x if self.sideways else self._chart.y)

    def _near(self, values: Floats | None, along: int) -> Floats:
        low, high = self.frame[along]
        reach = _FARTHEST * (high - low)
        spots = placed(values, (self._chart.x, self._chart.y)[along])
        return np.asarray(np.clip(spots, low - reach, high + reach))

    def _add_line(self, series: Series) -> None:
        width = 1 if series.thin or not self._smooth else 2
        pen = pg.mkPen(_colour(series), width=width, style=_PENS[series.dash])
        x, y = self._near(series.x, 0), self._near(series.y, 1)
        self._plot.addItem(
            pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=self._smooth)
        )
        if len(x) == 1:
            self._add_points(series)

    def _add_band(self, series: Series) -> None:
        x, low, high = self._near(series.x, 0), self._near(series.y, 1), self._near(series.upper, 1)
        kept = np.isfinite(x + low + high)
        if kept.any():
            outline = np.append(x[kept], x[kept][::-1]), np.append(low[kept], high[kept][::-1])
            band = pg.QtWidgets.QGraphicsPathItem(pg.arrayToQPath(*outline))
            band.setPen(pg.mkPen(None))
            band.setBrush(_colour(series, 55))
            self._plot.addItem(band)

    def _add_points(self, series: Series) -> None:
        x, y = self._near(series.x, 0), self._near(series.y, 1)
        kept = np.isfinite(x + y)
        size, opacity = (4, 150) if series.thin or len(x) > 100 else (8, 255)
        brush = _colour(series, opacity)
        self._plot.addItem(pg.ScatterPlotItem(x[kept], y[kept], size=size, pen=None, brush=brush))
        self._add_error_bars(series, x, y, _colour(series))

    def _add_error_bars(self, series: Series, x: Floats, y: Floats, colour: QColor) -> None:
        if series.lower is None or series.upper is None:
            return
        along = int(not self.sideways)
        ends = np.column_stack([self._near(series.lower, along), self._near(series.upper, along)])
        ends = np.where(np.isnan(ends), (x, y)[along][:, None], ends)  # a side with no limit
        kept = np.isfinite(ends.sum(axis=1) + x + y)
        across, ends = np.repeat((y if self.sideways else x)[kept], 2), ends[kept].ravel()
        points = (ends, across) if self.sideways else (across, ends)
        self._plot.addItem(
            pg.PlotCurveItem(*points, connect="pairs", pen=pg.mkPen(colour, width=2))
        )

    def _add_bars(self, series: Series) -> None:
        x, y = self._near(series.x, 0), self._near(series.y, 1)
        where, value = (y, x) if self.sideways else (x, y)
        value_axis = self._chart.x if self.sideways else self._chart.y
        floor = self.frame[not self.sideways][0] - 1 if value_axis.log else 0.0
        if self.sideways or self._chart.x.labels:  # side by side within each category
            sharing = [bar for bar in self._bars if self._shares_a_category(bar, series)]
            rank = next((k for k, bar in enumerate(sharing) if bar is series), 0)
            width, opacity = 0.76 / max(len(sharing), 1), 230
            where = where - 0.38 + width * (rank + 0.5)
        else:  # laid over each other, as histograms
            gaps = np.diff(np.unique(where[np.isfinite(where)]))
            width, opacity = gaps.min() if len(gaps) else 1.0, 140
        kept = np.isfinite(where + value)
        if not kept.any():
            return
        shape = {"x": where[kept], "width": width, "y0": floor, "y1": value[kept]}
        if self.sideways:
            shape = {"y": where[kept], "height": width, "x0": floor, "x1": value[kept]}
        self._plot.addItem(
            pg.BarGraphItem(**shape, pen=pg.mkPen(None), brush=_colour(series, opacity))
        )
        spots = (value, where) if self.sideways else (where, value)
        self._add_error_bars(series, *spots, QColor("#888888"))

    def _shares_a_category(self, one: Series, other: Series) -> bool:
        """Bars on opposite sides of zero hide nothing of each other, as in a tornado."""

        def sides(series: Series) -> Floats:
            where, value = (series.y, series.x) if self.sideways else (series.x, series.y)
            value = np.asarray(value, float)
            taken = np.asarray(where, float) + np.sign(value) / 4
            return np.compress(np.isfinite(value) & (value != 0), taken)

        return bool(np.isin(sides(one), sides(other)).any())


def _colour(series: Series, opacity: int = 255) -> QColor:
    colour = QColor(f"#{series.colour}")
    colour.setAlpha(opacity)
    return colour
