import openpyxl

from ballast.gui.views.history import HistoryPage
from tests.gui.test_history import tool


def computed(user):
    user.press("Compute")
    user.wait()
    return user.reads()


def test_a_curve_model_is_fitted_added_and_set_against_history(klein, tmp_path):
    klein.go("History")
    klein.choose(klein.seen(HistoryPage)[0].histories, "Treasury curves, every four weeks")
    tool(klein, "Fit Tilley's model")
    klein.type("replicates", "20")
    assert "the equations revert to a level of" in computed(klein)
    klein.press("Add to the study")
    case = klein.study.cases[-1]
    assert (case.source.kind, case.fit.frequency) == ("tilley", "four-weekly")

    tool(klein, "Fit inflation")
    klein.choose(klein.field("case").editor, case.name)
    assert "of the variance of inflation" in computed(klein)
    klein.press("Add to the study")
    added = klein.study.cases[-1].source
    assert added.economy.inflation
    assert added.equations == case.source.equations

    panel = tool(klein, "Report card")
    klein.type("scenarios", "100")
    assert "within history's range" in computed(klein)
    klein.press("Export to Excel", tmp_path / "card.xlsx", within=panel)
    klein.wait()
    assert any(
        case.name in row
        for row in openpyxl.load_workbook(tmp_path / "card.xlsx")["Report card"].values
    )
    klein.menu("Undo")
    assert panel.stale.isVisible()


def test_the_one_model_that_can_be_fitted_is_not_called_the_best(klein):
    tool(klein, "Fit Vasicek")
    klein.type("replicates", "20")
    assert "Only Vasicek could be fitted to the 3M rate" in computed(klein)
    klein.type("least_rate", "0.05")
    assert "fits the 3M rate best" in computed(klein)
