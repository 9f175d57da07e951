import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from ballast.gui import theme
from ballast.gui.views.scenarios import ScenarioDetail
from ballast.gui.widgets.basics import Tabs
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Axis, Chart, Heading, Series, Table
from tests.gui.user import LEFT
from tests.model.companies import plain_study


@pytest.fixture
def ran(klein):
    klein.go("Rate models", "Run settings")
    klein.type("run.scenarios", "300")
    klein.run()
    return klein


def opened(user):
    user.wait()
    (detail,) = user.seen(ScenarioDetail)
    return detail.case.name, detail.number.value()


def test_every_tab_draws_in_both_themes(ran):
    for name in ("dark", "light"):
        theme.apply_theme(name)
        for title in ran.seen(Tabs)[0].titles():
            ran.go("Results", title)
            assert ran.seen(ChartView) or ran.seen(ExhibitTable)
            for chart in ran.seen(ChartView):
                corner = chart.plot.grab().toImage().pixelColor(1, 1)
                assert (corner.lightness() < 100) == (name == "dark")


def test_clicking_a_line_opens_its_scenario(ran):
    (chart,) = ran.seen(ChartView)
    line = next(series for series in chart.chart.series if series.name == "stable")
    k = int(np.abs(line.y - 0.04).argmin())
    spot = chart.plot.getViewBox().mapViewToScene(
        QPointF(line.x[k] / 1e6, np.log10(100 * line.y[k]))
    )
    QTest.mouseClick(chart.plot.viewport(), LEFT, pos=chart.plot.mapFromScene(spot))
    assert opened(ran) == ("stable", line.scenarios[k])
    titles = [table.cells.table.title for table in ran.seen(ExhibitTable)]
    assert {"Rates", "Cash flows", "Balance sheet"} <= set(titles)


def test_the_keyboard_reads_a_chart_and_opens_a_scenario(ran):
    (chart,) = ran.seen(ChartView)
    chart.plot.setFocus()
    ran.keys("Down")
    ran.keys("Right")
    read = chart.read_out.text()
    assert read.startswith("stable: $")
    ran.keys("Return")
    assert read.endswith(f"scenario {opened(ran)[1]}")


def test_a_very_long_list_ends_in_the_order_last_clicked(qtbot):
    values = np.random.default_rng(1).permutation(150_000).astype(float)
    table = ExhibitTable(Table("Long", [Heading("Value")], [values]), fitted=False)
    qtbot.addWidget(table)
    table.setSortingEnabled(True)
    table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    qtbot.waitUntil(lambda: table.cells.cell(1, 0)[0] == 1)
    table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    qtbot.waitUntil(lambda: table.cells.cell(1, 0)[0] == 149_998)
    assert table.cells.source_row(0) == values.argmax()


def test_the_list_sorts_and_opens_the_worst(ran, tmp_path):
    ran.go("Results", "All scenarios")
    (table,) = ran.seen(ExhibitTable)
    table.setFocus()
    table.setCurrentIndex(table.cells.index(0, 3))
    ran.keys("Ctrl+Down")
    ran.keys("Ctrl+C")
    surplus = ran.result.cases[0].outcomes.surplus
    assert float(QApplication.clipboard().text().split("\t")[3]) == pytest.approx(
        surplus.min(), 1e-14
    )
    QTest.keyClick(table, Qt.Key.Key_Return)
    assert opened(ran) == ("lognormal", surplus.argmin() + 1)
    ran.press("Export this scenario", tmp_path / "one")
    ran.wait()
    assert (
        openpyxl.load_workbook(tmp_path / "one.xlsx").sheetnames[0] == f"Scenario {opened(ran)[1]}"
    )


def test_a_scenario_that_does_not_exist_is_named(ran):
    ran.go("Results", "One scenario")
    ran.seen(ScenarioDetail)[0].number.setValue(301)
    ran.wait()
    assert "has no scenario 301" in ran.reads()


def test_a_chart_is_copied_and_saved(ran, tmp_path):
    (chart,) = ran.seen(ChartView)
    chart.plot.setFocus()
    ran.keys("Ctrl+C")
    assert QApplication.clipboard().image().size() == chart.size()
    ran.answers.append(tmp_path / "curve")
    next(action for action in chart.actions() if "Save" in action.text()).trigger()
    assert QImage(str(tmp_path / "curve.png")).size() == chart.size()


@pytest.mark.parametrize("style", ["line", "points", "bars", "band"])
@pytest.mark.parametrize("values", [[], [0.0], [np.nan, np.inf], [-1e300, 1e300], [2.0, 2.0]])
@pytest.mark.parametrize("log", [False, True])
def test_awkward_values_are_drawn_in_a_finite_frame(qapp, style, values, log):
    y = np.array(values)
    series = Series("a", np.arange(len(y), dtype=float), y, "0072B2", style, upper=y, lower=y)
    view = ChartView(Chart("", Axis("x"), Axis("y", log=log), [series]))
    view.grab()
    assert np.isfinite(view.plot.viewRange()).all()
    view.deleteLater()


def test_the_tail_measures_say_how_far_to_trust_a_standard_error(ran, tmp_path):
    caution = "A CTE’s standard error may be understated"
    ran.go("Results", "Tail measures")
    assert caution in ran.reads()
    ran.menu("Export results", tmp_path / "a.xlsx")
    ran.wait()
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Tail measures"]
    assert any(caution in str(row[0]) for row in sheet.values)


@pytest.mark.parametrize("labels", [(), ("a", "b")])
def test_a_chart_drawn_again_in_the_same_frame_keeps_its_scales(qapp, labels):
    line = Series("", np.array([10.0, 30.0]), np.array([0.0, 1.0]) + 5 * (not labels), "000000")
    view = ChartView(Chart("", Axis("x"), Axis("y", labels=labels), [line]))

    def scales():
        return [list(view.plot.getAxis(side).range) for side in ("bottom", "left")]

    view.draw(view.chart)
    across, up = view.plot.viewRange()
    assert across == pytest.approx([9.7, 30.3])
    assert scales() == [across, up[::-1] if labels else up]


@pytest.fixture
def year_end(user):
    """A billion dollars under the New York set, with two horizons and with loans."""
    study = plain_study(
        policy={"account_value": 1e9, "credited_rate": 0.035}, behaviour={"lapse": "10%"}, years=30
    )
    cases = [{"name": "NY", "source": {"kind": "new-york"}}]
    user.new_study()
    user.window.workspace.document.set((), revised(study, cases=cases), "all")
    user.run()
    user.go("Results", "NY")
    return user


def test_the_new_york_table_fits_a_laptop_and_yearly_tables_keep_their_names(year_end):
    tests, assets, *_ = year_end.seen(ExhibitTable)
    titles = [heading.title for heading in tests.cells.table.headings]
    assert titles[-3:] == ["Additional reserve", "Lowest PV of book surplus", "Largest PV of loans"]
    assert tests.horizontalScrollBar().maximum() == 0
    tests.copy_all()
    assert QApplication.clipboard().text().splitlines()[0].split("\t") == titles

    assert assets.horizontalScrollBar().maximum() > 0
    assert assets.verticalHeader().isVisible()
    assert assets.model().headerData(3, Qt.Orientation.Vertical) == "4 Pop-up"
    assets.selectAll()
    assets.copy()
    assert QApplication.clipboard().text().startswith("1 Level\t")


def test_the_worst_prescribed_scenario_has_the_lowest_present_value(year_end):
    outcomes = year_end.result.cases[0].outcomes
    assert outcomes.present_value.argmin() != outcomes.surplus.argmin()
    year_end.go("Results", "One scenario")
    (detail,) = year_end.seen(ScenarioDetail)
    assert detail.number.value() == outcomes.numbers[outcomes.present_value.argmin()]


def test_a_scenarios_flows_show_no_blank_year_0(ran):
    ran.go("Results", "One scenario")
    tables = {each.cells.table.title: each for each in ran.seen(ExhibitTable)}
    hidden = {title for title, each in tables.items() if each.isColumnHidden(1)}
    assert hidden == {"Cash flows", "Income statement"}
