"""A chart with its title, legend and read-out, and what can be done with it."""

import html
import math
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QMouseEvent, QPalette, QPixmap
from PySide6.QtWidgets import QFrame, QMenu, QToolButton

from ballast.gui import notation, prompts
from ballast.gui.widgets.basics import action, column, heading, label, note, row, say, signs_joined
from ballast.gui.widgets.plot import RIGHT_MARGIN, Drawing, placed
from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit
from ballast.model.files.access import replacing
from ballast.model.reports.exhibits import Axis, Chart, Heading, Series

_REACH = 40  # pixels from the pointer to the point that is read out
_MARKS = {"line": "━━", "dashed": "╍╍", "dotted": "┅┅", "points": "●", "bars": "■", "band": "■"}
_ARROWS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}


@dataclass(frozen=True)
class _Spot:
    series: int
    point: int


class _Zoom(pg.ViewBox):
    """Dragging a box zooms in. The mouse wheel scrolls the page."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setMouseMode(self.RectMode)

    def wheelEvent(self, event: QEvent, axis: int | None = None) -> None:
        event.ignore()


class ChartView(QFrame):
    scenario_chosen = Signal(str, int)

    def __init__(self, chart: Chart | None = None, height: int = 300) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.chart = Chart("", Axis(""), Axis(""), ())
        self._height = height
        self._spot: _Spot | None = None
        self._pressed = QPointF()
        self._title, self._legend, self._note, self.read_out = heading(), label(), note(), note(" ")
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self.read_out.setWordWrap(False)
        self.read_out.setMinimumWidth(1)

        self.plot = pg.PlotWidget(viewBox=_Zoom(), enableMenu=False)
        self.plot.hideButtons()
        self.plot.getPlotItem().layout.setContentsMargins(2, 8, RIGHT_MARGIN, 2)
        self.plot.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.plot.installEventFilter(self)
        self.plot.viewport().installEventFilter(self)
        self._marker = pg.ScatterPlotItem(size=11, brush=None)

        self._options = QToolButton(autoRaise=True)
        self._options.setText("Options")
        self._options.setToolTip(
            "Copy, save or reset the zoom. Drag a box on the chart to zoom in."
        )
        self._options.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._options.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the Menu key opens the same menu
        action(self, "&Copy the picture", self.copy, QKeySequence.StandardKey.Copy)
        action(self, "&Save the picture…", self.save)
        action(self, "Show &everything", lambda: self._drawing.show(self._drawing.whole), "End")
        action(self, "&Reset the view", lambda: self._drawing.show(self._drawing.frame), "Home")
        menu = QMenu(self)
        menu.addActions(self.actions())
        self._options.setMenu(menu)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

        top = row(self._title, self._options, grows=self._title)
        layout = column(top, self._legend, self.plot, self.read_out, self._note, None)
        layout.setContentsMargins(10, 6, 6, 6)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.draw(chart or self.chart)

    def draw(self, chart: Chart) -> None:
        self.chart, palette = chart, QGuiApplication.palette()
        self._title.setText(chart.title)
        self.plot.setAccessibleName(chart.title or chart.y.title)
        say(self._legend, _legend(chart))
        say(self._note, signs_joined(chart.full_note))
        rows = len(chart.y.labels) * (self.fontMetrics().height() + 8) + 70
        self.plot.setFixedHeight(max(self._height, rows))
        self.plot.setBackground(palette.color(QPalette.ColorRole.Base))
        self._drawing = Drawing(self.plot.getPlotItem(), chart, palette)
        self._marker.setPen(pg.mkPen(palette.color(QPalette.ColorRole.Text), width=2))
        self.plot.addItem(self._marker)
        self._places = [(placed(s.x, chart.x), placed(s.y, chart.y)) for s in chart.series]
        self._point_at(None)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_drawing"):
            self.draw(self.chart)
        super().changeEvent(event)

    def picture(self) -> QPixmap:
        self._point_at(None)
        self.read_out.setText(" ")
        self._options.hide()
        picture = self.grab()
        self._options.show()
        return picture

    def copy(self) -> None:
        QGuiApplication.clipboard().setPixmap(self.picture())

    def save(self) -> None:
        title = "Save the picture"
        if path := prompts.file_to_save(self, title, self.chart.title, {"Picture": ".png"}):
            buffer = QBuffer()
            self.picture().save(buffer, "PNG")
            try:
                with replacing(path) as stream:
                    stream.write(buffer.data().data())
            except InputError as error:
                prompts.tell(self, title, error)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if isinstance(event, QMouseEvent):
            left = event.button() == Qt.MouseButton.LeftButton
            self._point_at(self._nearest(event.position()))
            if left and kind == QEvent.Type.MouseButtonPress:
                self._pressed = event.position()
            elif left and kind == QEvent.Type.MouseButtonRelease:
                if (event.position() - self._pressed).manhattanLength() < 5:
                    self._open()
            elif left:
                self._drawing.show(self._drawing.frame)
        elif isinstance(event, QKeyEvent) and kind == QEvent.Type.KeyPress:
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                self._open()
            elif move := _ARROWS.get(Qt.Key(event.key())):
                self._step(*move)
                return True
        elif kind in (QEvent.Type.Leave, QEvent.Type.FocusOut):
            self._point_at(None)
        elif kind == QEvent.Type.FocusIn:
            self._step(0, 0)
        return False

    def _nearest(self, pointer: QPointF) -> _Spot | None:
        box = self.plot.getViewBox()
        at = box.mapSceneToView(self.plot.mapToScene(pointer.toPoint()))
        wide, tall = box.viewPixelSize()
        best, least = None, float(_REACH)
        for k, (x, y) in enumerate(self._places):
            if self.chart.series[k].style != "band" and len(x) and wide and tall:
                away = np.nan_to_num(np.hypot((x - at.x()) / wide, (y - at.y()) / tall), nan=np.inf)
                if away.min() < least:
                    best, least = _Spot(k, int(away.argmin())), away.min()
        return best

    def _step(self, across: int, along: int) -> None:
        drawn = [k for k, s in enumerate(self.chart.series) if s.style != "band" and len(s.x)]
        if drawn:
            spot = self._spot or _Spot(drawn[0], len(self.chart.series[drawn[0]].x) // 2)
            series = drawn[(drawn.index(spot.series) + across) % len(drawn)]
            last = len(self.chart.series[series].x) - 1
            self._point_at(_Spot(series, min(max(spot.point + along, 0), last)))

    def _point_at(self, spot: _Spot | None) -> None:
        self._spot = spot
        self._marker.clear()
        if spot is None:
            opens = any(len(series.scenarios) for series in self.chart.series)
            self.read_out.setText("Click a line to open the scenario there." if opens else " ")
            return
        series, (x, y) = self.chart.series[spot.series], self._places[spot.series]
        if np.isfinite(x[spot.point] + y[spot.point]):
            self._marker.setData([x[spot.point]], [y[spot.point]])
        values = (series.x[spot.point], self.chart.x), (series.y[spot.point], self.chart.y)
        number = f"scenario {series.scenarios[spot.point]}" if len(series.scenarios) else ""
        words = ", ".join(filter(None, (*(_spoken(float(v), axis) for v, axis in values), number)))
        self.read_out.setText(f"{series.name}: {words}" if series.name else words)

    def _open(self) -> None:
        if self._spot and len((series := self.chart.series[self._spot.series]).scenarios):
            self.scenario_chosen.emit(series.case, int(series.scenarios[self._spot.point]))


def _spoken(value: float, axis: Axis) -> str:
    if axis.labels and math.isfinite(value) and 0 <= round(value) < len(axis.labels):
        return axis.labels[round(value)]
    if axis.unit in (Unit.MONEY, Unit.PERCENT, Unit.BASIS_POINTS):
        small = axis.unit == Unit.PERCENT and 0 < abs(value) < 0.001
        return notation.result_shown(value, Heading("", axis.unit, 4 if small else None))
    return f"{axis.title} {notation.localised(f'{value:.6g}')}".strip()


def _legend(chart: Chart) -> str:
    bands = [series for series in chart.series if series.style == "band" and series.name]

    def entry(series: Series) -> str:
        mark = _MARKS[
            series.dash if series.style == "line" and series.dash != "solid" else series.style
        ]
        # Bands lie within each other, so each later one looks darker.
        layers = (
            1 + [band.name for band in bands].index(series.name) if series.style == "band" else 20
        )
        colour = f"#{round(255 * (1 - 0.785**layers)):02x}{series.colour}"
        words = html.escape(series.name).replace(" ", "&nbsp;").replace("-", "&#8209;")
        return f"<span style='color: {colour}'>{mark}</span>&nbsp;{words}"

    return " &nbsp; ".join(dict.fromkeys(entry(series) for series in chart.series if series.name))
