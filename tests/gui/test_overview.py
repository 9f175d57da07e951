"""The Overview and Dynamic validation tabs."""

import openpyxl
from PySide6.QtWidgets import QApplication

from ballast.gui.widgets.chart import ChartView
from tests.model.analyses.test_dynamic_validation import study_with


def test_the_overview_needs_no_run_follows_the_study_and_reaches_excel(user, tmp_path):
    user.open(study_with([]), tmp_path / "a.ballast")
    user.go("Tie-out", "Overview")
    user.wait()
    assert "The holdings have a book value of $100" in user.reads()
    assert len(user.seen(ChartView)) == 6
    user.window.workspace.document.set(("assets", "holdings"), (), "deleting")
    user.wait()
    assert "there are no holdings" in user.reads()
    user.keys("Ctrl+Z")
    user.wait()
    user.press("Export to Excel", tmp_path / "overview.xlsx")
    user.wait()
    names = openpyxl.load_workbook(tmp_path / "overview.xlsx").sheetnames
    assert names[:3] == ["Overview", "Overview in detail", "Run record"]


def test_actuals_are_pasted_with_years_across_typed_and_undone(user, tmp_path):
    user.open(study_with([]), tmp_path / "a.ballast")
    user.run()
    user.go("Tie-out", "Dynamic validation")
    user.wait()
    assert "There are no actual figures" in user.reads()
    QApplication.clipboard().setText(
        "\t2024\t2025\nSurrenders\t\t20.40\nReserve\t104\t100\nTax\t1\t1\n"
    )
    user.press("Paste")
    user.wait()
    assert user.told[-1].endswith("or whole years: Tax.")
    assert "surrenders and withdrawals over the mean reserve from 20.00% to 10.69%" in user.reads()
    assert user.study.actuals[0].surrenders is None
    assert user.window.workspace.current_result
    user.type_in_cell("actuals", 1, "Net investment income", "6")
    user.wait()
    assert "earned rate on the reserve from 6.06%" in user.reads()
    user.keys("Ctrl+Z")
    user.keys("Ctrl+Z")
    assert user.study.actuals == ()
