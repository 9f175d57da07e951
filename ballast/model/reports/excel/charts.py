"""Native Excel charts."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from openpyxl.chart import BarChart, LineChart, ScatterChart
from openpyxl.chart.data_source import AxDataSource, NumDataSource
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.label import DataLabelList
from openpyxl.chart.layout import Layout, ManualLayout
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as ExcelSeries
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from ballast.model.core.units import Unit
from ballast.model.reports.excel import chart_data
from ballast.model.reports.excel.cells import FONT, GREY, INK, RULE
from ballast.model.reports.excel.chart_data import Plot, PlottedSeries
from ballast.model.reports.excel.references import labels_at, numbers_at
from ballast.model.reports.excel.scales import Frame, title_of
from ballast.model.reports.exhibits import Axis
from ballast.model.reports.plain import printable

_EMU_PER_POINT = 12_700
_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "sysDot"}
_AXIS_LINE = "9AA3AF"


def _stroke(colour: str, points: float, dash: str = "solid") -> Any:
    line = LineProperties(solidFill=colour, w=round(points * _EMU_PER_POINT), prstDash=dash)
    return GraphicalProperties(ln=line)


def _no_stroke() -> Any:
    return GraphicalProperties(ln=LineProperties(noFill=True))


def _lettering(text: str = "", colour: str = GREY, upward: bool = False) -> Any:
    letters = CharacterProperties(sz=900, b=bool(text), solidFill=colour, latin=Font(FONT))
    paragraph = Paragraph(pPr=ParagraphProperties(defRPr=letters), endParaRPr=letters)
    paragraph.r = [RegularTextRun(letters, printable(text))] if text else []
    body = RichTextProperties(rot=-90 * 60_000, vert="horz") if upward else None
    return RichText(body, p=[paragraph])


def _name(text: str) -> Any:
    return SeriesLabel(v=" ".join(printable(text).split())[:255] or " ")


def _frame(drawn: Any, axis: Axis, frame: Frame) -> None:
    drawn.scaling.min, drawn.scaling.max, drawn.majorUnit = frame
    money = axis.unit == Unit.MONEY
    step = (frame.step or frame.low) / (1e6 if money else 1)
    places = max(-math.floor(math.log10(step) + 1e-9), 0) if step else 0
    whole = "0" if axis.unit == Unit.WHOLE else "#,##0"
    in_full = whole + ("." + "0" * places if places else "")
    if frame.step is None:
        drawn.scaling.logBase = 10
    if money:  # each comma at the end divides by a thousand
        drawn.number_format = f"{in_full},,"
    elif frame.step is None:
        drawn.number_format = "General"
    else:
        drawn.number_format = in_full if 1e-9 < step < 1e12 else "0.0E+00"
    drawn.numFmt.sourceLinked = False


def _dress(drawn: Any, axis: Axis, upward: bool) -> None:
    drawn.delete = False
    drawn.axPos = "l" if upward else "b"
    drawn.tickLblPos = "low"
    drawn.majorTickMark = drawn.minorTickMark = "none"
    drawn.txPr = _lettering()
    drawn.spPr = _stroke(_AXIS_LINE, 0.75)
    if title := title_of(axis):
        drawn.title = Title(Text(rich=_lettering(title, INK, upward)), overlay=False)
    if drawn.majorGridlines is not None:
        drawn.majorGridlines.spPr = _stroke(RULE, 0.5)


def _series(plot: Plot, trace: PlottedSeries, sheet: str, first_row: int) -> Any:
    def cells(column: int) -> Any:
        return numbers_at(sheet, column, first_row, trace.points[:, column - chart_data.X])

    def numbers(column: int) -> Any:
        return NumDataSource(cells(column))

    series, categories = trace.series, bool(plot.chart.x.labels)
    if categories:
        drawn = ExcelSeries(val=numbers(chart_data.Y))
        drawn.cat = AxDataSource(
            strRef=labels_at(sheet, chart_data.X, first_row, plot.chart.x.labels)
        )
    else:
        drawn = XYSeries(xVal=AxDataSource(cells(chart_data.X)), yVal=numbers(chart_data.Y))
    drawn.tx, drawn.smooth, drawn.marker = _name(series.name), False, Marker("none")
    if series.style == "bars" and categories:
        drawn.spPr = GraphicalProperties(solidFill=series.colour, ln=LineProperties(noFill=True))
        drawn.invertIfNegative = False
    elif series.style == "points" or np.isfinite(trace.points[:, 1]).sum() == 1:
        dot = _stroke(series.colour, 0.5)
        dot.solidFill = series.colour
        size = 3 if series.thin or len(trace.points) > 200 else 6
        drawn.spPr, drawn.marker = _no_stroke(), Marker("circle", size, dot)
    else:
        weight = 0.75 if series.thin else {"band": 0.75, "bars": 1.25}.get(series.style, 2.0)
        drawn.spPr = _stroke(series.colour, weight, _DASHES[series.dash])
    if np.isfinite(trace.points[:, 2:]).any():
        on_bars = series.style == "bars"
        drawn.errBars = ErrorBars(
            errDir=None if on_bars else "x" if plot.chart.y.labels else "y",
            errValType="cust",
            noEndCap=False,
            minus=numbers(chart_data.BELOW),
            plus=numbers(chart_data.ABOVE),
            spPr=_stroke(INK if on_bars else series.colour, 1.0),
        )
    return drawn


def _category_chart(plot: Plot, drawn: Sequence[Any]) -> Any:
    bars, lines = BarChart(gapWidth=60), LineChart()
    for trace, series in zip(plot.traces, drawn, strict=True):
        (bars if trace.series.style == "bars" else lines).series.append(series)
    bars.varyColors = lines.varyColors = False
    if not bars.series:
        return lines
    heights = np.array([t.points[:, 1] for t in plot.traces if t.series.style == "bars"])
    if max((heights > 0).sum(axis=0).max(), (heights < 0).sum(axis=0).max()) <= 1:
        bars.overlap = 100  # no bar would hide another, so each can have its category's width
    if plot.sideways:
        bars.type = "bar"
    if lines.series:
        bars += lines
    return bars


def _name_rows(chart: Any, plot: Plot, sheet: str, first_row: int) -> None:
    """Excel has no points against categories down the side, so unseen points carry the names."""
    axis, labels, edge = chart.y_axis, plot.chart.y.labels, plot.x_frame().low
    axis.scaling.min, axis.scaling.max, axis.majorUnit = -0.5, len(labels) - 0.5, 1
    axis.number_format, axis.title = ";;;", None
    axis.scaling.orientation = "maxMin"
    chart.x_axis.tickLblPos, chart.x_axis.crosses = "nextTo", "max"
    axis.majorGridlines = None
    for position, label in enumerate(labels):
        x = numbers_at(sheet, chart_data.X, first_row + position, np.array([edge], float))
        y = numbers_at(sheet, chart_data.Y, first_row + position, np.array([position], float))
        point = XYSeries(xVal=AxDataSource(x), yVal=NumDataSource(y))
        point.idx = point.order = len(chart.series)
        point.tx, point.spPr, point.marker = _name(label), _no_stroke(), Marker("none")
        point.dLbls = DataLabelList(dLblPos="l", showSerName=True, txPr=_lettering())
        for part in ("Val", "CatName", "LegendKey", "Percent", "BubbleSize"):
            setattr(point.dLbls, f"show{part}", False)
        chart.series.append(point)
    left = min(0.04 + 0.009 * max(map(len, labels)), 0.45)
    edges = {"xMode": "edge", "yMode": "edge", "x": left, "y": 0.03, "w": 0.96 - left, "h": 0.74}
    chart.layout = Layout(ManualLayout(layoutTarget="inner", **edges))


def _set_legend(chart: Any, traces: Sequence[PlottedSeries], count: int) -> None:
    """Lists each name once for each colour, by its line rather than by its band."""
    listed: dict[tuple[str, str], int] = {}
    for position, trace in sorted(enumerate(traces), key=lambda t: t[1].series.style == "band"):
        if trace.series.name:
            listed.setdefault((trace.series.name, trace.series.colour), position)
    if not listed:
        chart.legend = None
        return
    chart.legend.position, chart.legend.overlay, chart.legend.txPr = "b", False, _lettering()
    hidden = sorted(set(range(count)) - set(listed.values()))
    chart.legend.legendEntry = [LegendEntry(position, delete=True) for position in hidden]


def excel_chart(plot: Plot, sheet: str, first_row: int) -> Any:
    """The chart of a plot whose table of data begins at that row of that sheet."""
    x, y = plot.chart.x, plot.chart.y
    drawn = []
    for position, trace in enumerate(plot.traces):
        drawn.append(_series(plot, trace, sheet, first_row))
        drawn[-1].idx = drawn[-1].order = position
        first_row += len(trace.points)
    if x.labels:
        chart = _category_chart(plot, drawn)
    else:
        chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
        chart.series = drawn
    _dress(chart.x_axis, x, upward=plot.sideways)
    _dress(chart.y_axis, y, upward=not plot.sideways)
    if not x.labels:
        _frame(chart.x_axis, x, plot.x_frame())
    _frame(chart.y_axis, y, plot.y_frame())
    if plot.sideways:  # the first category on top, and the scale still along the foot
        chart.x_axis.scaling.orientation = "maxMin"
        chart.y_axis.tickLblPos, chart.y_axis.crosses = "nextTo", "max"
    elif y.labels:
        _name_rows(chart, plot, sheet, first_row)
    if x.log:
        chart.y_axis.crosses = "min"
    if y.log and not plot.sideways:
        chart.x_axis.crosses = "min"
    _set_legend(chart, plot.traces, len(drawn) + len(y.labels))
    chart.display_blanks, chart.roundedCorners = "gap", False
    chart.graphical_properties = GraphicalProperties(
        solidFill="FFFFFF", ln=LineProperties(noFill=True)
    )
    return chart
