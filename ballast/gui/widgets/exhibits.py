"""Lays out a section's texts, tables and charts."""

import time
from collections import deque
from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QFrame, QScrollArea, QSizePolicy, QWidget

from ballast.gui.widgets.basics import (
    column,
    heading,
    label,
    note,
    panel,
    row,
    signs_joined,
)
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.widgets.warning_strip import WarningStrip
from ballast.model.reports.exhibits import Chart, Exhibit, Table, Text

_NARROWEST_CHART = 400
_NARROWEST_TABLE = 320
_MARGINS = 48
_GAP = 20
_SECONDS_AT_A_TIME = 0.015  # a long section is laid out in parts, so that the window responds


class ExhibitsView(QScrollArea):
    """Where there is room, charts stand in pairs, and narrow tables side by side or by a chart."""

    scenario_chosen = Signal(str, int)

    def __init__(self, exhibits: Sequence[Exhibit], width: int = 1150) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self._width = width
        self._waiting = deque(exhibits)
        self._layout = column(None)
        self._layout.setSpacing(12)
        self.setWidget(panel(self._layout))
        self._lay_out()

    @property
    def complete(self) -> bool:
        return not self._waiting

    def _lay_out(self) -> None:
        until = time.monotonic() + _SECONDS_AT_A_TIME
        while self._waiting and time.monotonic() < until:
            self._layout.insertWidget(self._layout.count() - 1, added := self._next_row())
            added.show()
        if self.isVisible():  # else one frame is painted with the new rows squeezed among the old
            self._layout.activate()
            QApplication.sendEvent(self, QEvent(QEvent.Type.LayoutRequest))
        if self._waiting:
            QTimer.singleShot(5, self, self._lay_out)  # after what is there has been painted

    def _next_row(self) -> QWidget:
        exhibit = self._waiting.popleft()
        if isinstance(exhibit, Text):
            if exhibit.tone != "warning":
                return _text(exhibit)
            lines = [exhibit.words]
            while self._waiting:  # consecutive ones share a strip
                following = self._waiting[0]
                if not isinstance(following, Text) or following.tone != "warning":
                    break
                lines.append(following.words)
                self._waiting.popleft()
            return WarningStrip(list(dict.fromkeys(lines)))
        charts = [isinstance(each, Chart) for each in list(self._waiting)[:2]]
        if isinstance(exhibit, Table):
            return self._table_row(exhibit, charts[:1] == [True] and charts != [True, True])
        if charts[:1] == [True] and self._width > 2 * _NARROWEST_CHART + _MARGINS:
            return panel(row(self._chart(exhibit), self._chart(self._waiting.popleft())), 0)
        return self._chart(exhibit)

    def _table_row(self, table: Table, lone_chart: bool) -> QWidget:
        views = [ExhibitTable(table, room=self._width - _MARGINS)]
        room = self._width - _breadth(views[0]) - _MARGINS
        if lone_chart and room > _NARROWEST_CHART:
            beside = self._chart(self._waiting.popleft())
            return panel(row(_titled(views[0], narrow=True), beside, grows=beside), 0)
        while room > _NARROWEST_TABLE and self._waiting and isinstance(self._waiting[0], Table):
            following = ExhibitTable(self._waiting[0])
            if (room := room - _breadth(following) - _GAP) > 0:
                views.append(following)
                self._waiting.popleft()
        if len(views) == 1:
            return _titled(views[0], narrow=False)
        layout = row(*(_titled(view, narrow=True) for view in views), None)
        layout.setSpacing(_GAP)
        return panel(layout, 0)

    def _chart(self, chart: Exhibit) -> ChartView:
        assert isinstance(chart, Chart)
        view = ChartView(chart)
        view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        view.scenario_chosen.connect(self.scenario_chosen)
        return view


def _text(text: Text) -> QWidget:
    words = signs_joined(text.words)
    shown = heading(words, 1.3, bold=False) if text.tone == "answer" else label(words)
    shown.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return shown


def _breadth(view: ExhibitTable) -> int:
    return max(view.natural_width(), _NARROWEST_TABLE)


def _titled(view: ExhibitTable, narrow: bool) -> QWidget:
    table = view.cells.table
    above = [heading(table.title)] if table.title else []
    below = [note(table.note)] if table.note else []
    layout = column(*above, view, *below, None)
    layout.setSpacing(4)
    titled = panel(layout, 0)
    if narrow:
        titled.setFixedWidth(_breadth(view))
    return titled
