import openpyxl

from ballast.gui.views.history import HistoryPage
from tests.gui.test_history import tool


def computed(user):
    user.press("Compute")
    user.wait()
    return user.reads()


def test_venters_fits_take_the_averages_that_were_chosen(klein, tmp_path):
    klein.go("History")
    klein.choose(klein.seen(HistoryPage)[0].histories, "Treasury curves, monthly averages")
    klein.type("first", "1982-10")
    klein.type("last", "1995")
    klein.choose(klein.field("frequency").editor, "Quarterly")
    klein.choose(klein.field("sampling").editor, "Average")
    tool(klein, "Fit inflation")
    klein.type("replicates", "20")
    assert "Yields are each quarter's average" in computed(klein)
    panel = tool(klein, "Fit Kraus-Smith")
    klein.choose(klein.field("shocks").editor, "Independent, with Venter")
    klein.choose(klein.field("drift_price").editor, "From the variance")
    klein.type("replicates", "20")
    computed(klein)
    klein.press("Add to the study")
    assert round(klein.study.cases[-1].source.drift_price_of_risk, 5) == -0.00386
    klein.press("Export to Excel", tmp_path / "a.xlsx", within=panel)
    klein.wait()
    assert "Drift risk" in openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames


def test_a_fit_of_tilleys_model_is_run_for_a_century(klein):
    klein.go("History")
    klein.choose(klein.seen(HistoryPage)[0].histories, "Treasury curves, every four weeks")
    tool(klein, "Fit Tilley")
    klein.choose(klein.field("mixtures").editor, "Chi-square")
    klein.type("replicates", "20")
    computed(klein)
    klein.press("Add to the study")
    case = klein.study.cases[-1]
    assert "mixtures by chi-square" in case.fit.method
    tool(klein, "Run Tilley")
    klein.choose(klein.field("case").editor, case.name)
    klein.type("paths", "20")
    assert f'Under "{case.name}", from the curve of 1989-08-16' in computed(klein)
