import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from ballast.gui.views.viewer import ScenarioViewer
from ballast.model.reports.viewer import VIEWS
from ballast.model.runs.prepared import prepare_scenarios
from tests.gui.dialogs import cells


@pytest.fixture
def viewer(klein):
    klein.go("Rate models", "Scenario viewer")
    return klein.seen(ScenarioViewer)[0]


def look(user, viewer, title):
    place = viewer.views.tabRect(list(VIEWS).index(title)).center()
    QTest.mouseClick(viewer.views, Qt.MouseButton.LeftButton, pos=place)
    user.wait()


def test_the_curve_of_any_scenario_at_any_date(klein, viewer):
    klein.choose(viewer.case, "stable")
    look(klein, viewer, "Curves")
    klein.choose(viewer.scenario, "712")
    for _ in range(3):
        QTest.keyClick(viewer.date, Qt.Key.Key_Left)
    klein.wait()
    alone = prepare_scenarios(klein.study, klein.study.case("stable")).block(711, 1)
    assert "Par yields at the end of 1997" in klein.reads()
    assert cells(klein, viewer)[-1] == ["30Y", "8.25%", f"{alone.yields[7, -1, 0]:.2%}"]


def test_two_models_side_by_side_and_in_excel(klein, viewer, tmp_path):
    klein.choose(viewer.other, "stable")
    klein.choose(viewer.count, "200")
    look(klein, viewer, "Distribution")
    assert cells(klein, viewer)[0] == ["Scenarios", "200", "", "", "200", "", ""]
    klein.press("Export these", tmp_path / "views.xlsx")
    klein.wait()
    assert openpyxl.load_workbook(tmp_path / "views.xlsx").sheetnames == [*VIEWS, "Chart data"]


def test_it_follows_the_study(klein, viewer):
    look(klein, viewer, "Distribution")
    before = cells(klein, viewer)
    klein.go("Rate models", "Cases")
    klein.type("cases.0.source.volatility", "30")
    klein.type("cases.0.source.cap", "5")
    klein.go("Rate models", "Scenario viewer")
    assert "Cap: is below" in klein.reads()
    klein.menu("Undo")
    klein.wait()
    assert cells(klein, viewer) != before
    klein.menu("Undo")
    klein.wait()
    assert cells(klein, viewer) == before
