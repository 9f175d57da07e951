import openpyxl
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from ballast.gui.widgets.exhibit_table import ExhibitTable
from tests.gui.dialogs import cells, not_ready, within

INFORCE = (
    "Policy,Plan,Status,AV,Credited rate\n1,SPDA,A,7000000,7%\n2,VA,A,800000,\n"
    "3,SPDA,T,450000,7%\n4,SPDA,A,3000000,7%\n"
)


def test_rows_are_left_out_by_keyboard_and_the_results_and_their_workbook_say_so(klein, tmp_path):
    def leave_out_the_plan(dialog):
        dialog.choices.tabBar().setFocus()
        QTest.keyClick(dialog.choices.tabBar(), Qt.Key.Key_Right)
        assert dialog.leaving_out.heading.currentText() == "Plan"
        QTest.keyClick(dialog.leaving_out.values, Qt.Key.Key_Down)
        QTest.keyClick(dialog.leaving_out.values, Qt.Key.Key_Space)

    def totals(dialog):
        dialog.tabs.turn_to("Totals by product")
        assert cells(klein, dialog) == [["SPDA", "2", "2", "$10,000,000.00"]]

    (tmp_path / "inforce.csv").write_text(INFORCE)
    klein.go("Company", "Policies")
    steps = not_ready, leave_out_the_plan, not_ready, ("status:T", "Leave"), totals, "Import"
    klein.press("Import…", tmp_path / "inforce.csv", within(klein, *steps))
    assert [policy.policy_id for policy in klein.study.company.policies] == ["1", "4"]
    assert "Account value left out: $1,250,000.00" in klein.told[-1]

    klein.run()
    assert "3 approximations" in klein.reads()
    klein.go("Results", "Approximations")
    assert "in all: 2 rows, with account value $1,250,000" in klein.reads()
    listed = klein.seen(ExhibitTable)[0].model()
    assert listed.index(0, 0).data().strip() == 'Rows are left out where "Plan" is "VA".'
    assert listed.index(0, 3).data().strip() == "$800,000"
    klein.menu("Export results", tmp_path / "out.xlsx")
    klein.wait()
    rows = openpyxl.load_workbook(tmp_path / "out.xlsx")["Approximations"].values
    assert any(450_000 in row for row in rows)


def test_moving_the_valuation_date_dates_the_curve_until_its_yields_change(klein):
    klein.go("Company", "Study")
    klein.type("company.valuation_date", "1991-12-31")
    klein.run()
    klein.press("Show all 3 warnings")
    assert "the starting curve is dated 1990-12-31" in klein.reads()
    klein.go("Rate models", "Starting curve")
    klein.type_in_cell("curve.points", 0, "Par yield", "5")
    assert klein.study.curve.date is not None
    klein.paste("curve.points", 0, "Par yield", "4\n5\n6")
    assert klein.study.curve.date is None
