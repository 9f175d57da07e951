import openpyxl
import pytest

from ballast.gui.views.history import HistoryPage
from tests.gui.test_history import tool


def computed(user, title, **options):
    panel = tool(user, title)
    for name, text in {"replicates": "20", **options}.items():
        user.type(name, text)
    user.press("Compute")
    user.wait()
    return panel


def exported(user, panel, path):
    user.press("Export to Excel", path, within=panel)
    user.wait()
    return openpyxl.load_workbook(path)


def show_last_case(user):
    user.go("Rate models")
    user.window.pages.turn_to("Rate models").turn_to("Cases").cases.show_row(
        len(user.study.cases) - 1
    )
    user.wait()


def test_hubers_regimes_are_found_and_become_a_case(klein, tmp_path):
    klein.go("History")
    klein.choose(klein.seen(HistoryPage)[0].histories, "30-year Treasury, month-ends")
    panel = computed(klein, "Fit volatility regimes", regimes="3")
    assert "from 1.59% a month in the calmest regime to 4.85%" in klein.reads()
    assert "best supports 2 regimes, not the 3 fitted here" in klein.reads()
    rows = [row[:4] for row in exported(klein, panel, tmp_path / "a.xlsx")["Through time"].values]
    klein.press("Add to the study")
    case = klein.study.cases[-1]
    assert case.source.volatilities == pytest.approx([0.0160, 0.0332, 0.0487], abs=0.002)
    assert case.source.drift == 0 and len(case.fit.replicated(case.source)) == 20
    show_last_case(klein)
    assert "Method: Maximum likelihood" in klein.reads()
    assert ("1979-09", "1988-03", 103, 3) in rows


def test_rebonatos_fit_becomes_a_case(klein, tmp_path):
    klein.go("History")
    klein.type("first", "1982")
    klein.type("last", "2001")
    panel = computed(klein, "Fit Rebonato", price_of_risk="0.2")
    assert "21.8% a year for near forward rates, and 17.5% for distant" in klein.reads()
    rows = [row[:2] for row in exported(klein, panel, tmp_path / "a.xlsx")["Forward rates"].values]
    assert ("20Y to 30Y", 157) in rows
    klein.press("Add to the study")
    case = klein.study.cases[-1]
    assert {each.price_of_risk for each in case.fit.replicated(case.source)} == {0.2}
    show_last_case(klein)
    klein.type(f"cases.{len(klein.study.cases) - 1}.source.forward_cap", "30")
    assert klein.study.cases[-1].source.forward_cap == 0.3
    assert "Method: least squares" in klein.reads()
