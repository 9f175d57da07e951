import numpy as np
from pyqtgraph import PlotCurveItem
from PySide6.QtCore import Qt, QTextBoundaryFinder
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QLabel

from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.widgets.warning_strip import WarningStrip
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Axis, Chart, Heading, Series, Table, Text, table_of_rows


def words_of(qtbot, *texts):
    qtbot.addWidget(view := ExhibitsView(texts))
    qtbot.waitUntil(lambda: view.complete)
    return [label.text() for label in view.findChildren(QLabel)]


def drawn(qtbot, x, y, across, down):
    view = ChartView(Chart("", across, down, [Series("", np.array(x), np.array(y), "0072B2")]))
    qtbot.addWidget(view)
    view.resize(500, 400)
    view.show()
    return view


def tick_labels(view, side):
    picture = QImage(500, 400, QImage.Format.Format_RGB32)
    view.plot.getPlotItem().layout.activate()
    with QPainter(picture) as painter:
        return [text for _, _, text in view.plot.getAxis(side).generateDrawSpecs(painter)[2]]


def test_no_line_can_break_between_a_minus_and_its_amount(qtbot):
    (words,) = words_of(qtbot, Text("Surplus is -$0.11m", "answer"))
    breaks = QTextBoundaryFinder(QTextBoundaryFinder.BoundaryType.Line, words)
    breaks.setPosition(words.index("-"))
    assert breaks.toNextBoundary() == len(words)


def test_a_run_of_warnings_shares_one_strip(qtbot):
    texts = Text("a", "warning"), Text("b", "warning"), Text("c"), Text("d", "warning")
    assert words_of(qtbot, *texts) == ["• a\n• b", "c", "d"]


def test_the_ticks_at_the_ends_and_long_names_are_labelled(qtbot):
    names = ["cir", "andersen-lund-variable"]
    view = drawn(qtbot, [-400.0, 400.0], [0.0, 1.0], Axis("Move"), Axis("", labels=names))
    assert tick_labels(view, "left") == names
    assert {"-400", "400"} <= set(tick_labels(view, "bottom"))


def test_a_chart_starts_at_the_first_value(qtbot):
    view = drawn(qtbot, [1962.0, 1981.0, 2025.0], [np.nan, 15.0, 4.0], Axis("Year"), Axis("Rate"))
    assert 1979 < view.plot.viewRange()[0][0] <= 1981


def test_an_interval_with_one_limit_is_drawn_to_that_limit(qtbot):
    lower, value, upper, row = np.array([[1.0], [2.0], [np.inf], [0.0]])
    point = Series("", value, row, "0072B2", "points", lower=lower, upper=upper)
    qtbot.addWidget(view := ChartView(Chart("", Axis(""), Axis("", labels=["a"]), [point])))
    (bar,) = (item for item in view.plot.getPlotItem().items if isinstance(item, PlotCurveItem))
    assert bar.getData()[0].tolist() == [1, 2]
    assert any("no limit" in label.text() for label in view.findChildren(QLabel))


def test_long_names_wrap_so_that_the_figures_stay_in_view(qtbot):
    name = "What Stable (Maximum likelihood), 30Y 1977-1990 requires"
    headings = [Heading("Hold"), Heading("True model"), Heading("Assets", Unit.MONEY)]
    table = table_of_rows("", headings, [(name, name, 11_258_015.0)])
    loose = ExhibitTable(table)
    close = ExhibitTable(table, room=loose.natural_width() - 200)
    assert close.natural_width() <= loose.natural_width() - 200
    assert close.rowHeight(0) > loose.rowHeight(0)


def test_a_wide_heat_map_keeps_the_names_of_its_rows_in_view(qtbot):
    headings = [Heading("Hold"), *[Heading("two-factor-vasicek", Unit.PERCENT)] * 17]
    view = ExhibitTable(Table("", headings, [["Held"], *[[0.01]] * 17], heat="high"), room=780)
    assert not view.verticalHeader().isHidden()
    assert view.model().headerData(0, Qt.Orientation.Vertical) == "Held"
    assert view.model().headerData(1, Qt.Orientation.Horizontal) == "two-factor-\nvasicek"


def test_many_warnings_take_two_lines_until_all_are_asked_for(qtbot):
    qtbot.addWidget(view := ExhibitsView([Text(words, "warning") for words in "abcadefg"]))
    view.show()
    (strip,) = view.findChildren(WarningStrip)
    words = strip.findChild(QLabel)
    assert (words.text(), strip.more.text()) == ("• a\n• b", "Show all 7 warnings")
    qtbot.keyClick(strip.more, Qt.Key.Key_Space)
    assert words.text().split("\n") == [f"• {each}" for each in "abcdefg"]
