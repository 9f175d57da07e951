import datetime

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

POLICIES, HOLDINGS, POINTS = "company.policies", "assets.holdings", "curve.points"


def test_a_new_row_waits_until_it_is_whole(klein):
    klein.go("Assets")
    count = len(klein.study.assets.holdings)
    klein.type_in_cell(HOLDINGS, count, "Holding", "00123")
    assert "Par: must not be blank" in klein.reads()
    klein.type_in_cell(HOLDINGS, count, "Par", "1.5m")
    assert "needs a maturity date" in klein.reads()
    klein.run()
    assert "Holdings, The new row" in klein.told[-1]
    klein.type_in_cell(HOLDINGS, count, "Maturity", "6/30/1999")
    added = klein.study.assets.holdings[count]
    assert (added.holding_id, added.par) == ("00123", 1_500_000)
    assert added.maturity == datetime.date(1999, 6, 30)
    klein.keys("Ctrl+Z")
    assert len(klein.study.assets.holdings) == count


def test_a_bad_cell_is_marked_until_escape(klein):
    klein.go("Company", "Policies")
    klein.type_in_cell(POLICIES, 0, "Credited rate", "75")
    assert "Row 1, Credited rate: must be at most 50%, not 75%" in klein.reads()
    klein.keys("Esc")
    assert "at most 50%" not in klein.reads()
    assert not klein.window.isWindowModified()


def test_a_table_comes_back_whole_through_the_clipboard(user):
    user.press("myga-block")
    for page, tab, key in (("Company", "Policies", POLICIES), ("Assets", "Holdings", HOLDINGS)):
        user.go(page, tab)
        table = user.field(key)
        rows = table.model.rows
        user.press("Copy")
        table.view.selectAll()
        user.press("Delete rows")
        assert table.model.rows == ()
        user.press("Paste")
        assert table.model.rows == rows
    assert user.told == []


@pytest.mark.parametrize(("answer", "first"), [("Decimals", 0.04), ("Percent", 0.0004)])
def test_pasted_rates_that_could_be_either_are_asked_about(klein, answer, first):
    klein.go("Rate models", "Starting curve")
    klein.paste(POINTS, 0, "Par yield", "0.04\r\n0.045\r\n0.05\r\n", answer)
    assert klein.study.curve.points[0].par_yield == first


def test_a_paste_adds_rows_in_one_step(klein):
    klein.go("Rate models", "Starting curve")
    klein.paste(POINTS, 2, "Tenor", "10Y\t4.5%\n20 yr\t4.75\n30Y\t5\n")
    assert klein.study.curve.yields.tolist() == [0.07, 0.075, 0.045, 0.0475, 0.05]
    klein.keys("Ctrl+Z")
    assert not klein.window.isWindowModified()


def test_a_bad_paste_lists_its_rows_and_changes_nothing(klein):
    klein.go("Rate models", "Starting curve")
    klein.paste(POINTS, 0, "Tenor", "1Y\t4\nsoon\t5\n30Y\t500\n")
    assert "Row 2, Tenor" in klein.told[-1]
    assert "Row 3, Par yield" in klein.told[-1]
    assert not klein.window.isWindowModified()


def test_pasted_dates_settle_their_order_or_are_asked_about(klein):
    klein.go("Assets")
    klein.paste(HOLDINGS, 0, "Maturity", "01/02/2015\n25/03/2015\n")
    assert klein.study.assets.holdings[0].maturity == datetime.date(2015, 2, 1)
    klein.paste(HOLDINGS, 0, "Maturity", "01/02/2016\n03/04/2016\n", "Month first")
    assert klein.study.assets.holdings[0].maturity == datetime.date(2016, 1, 2)


def test_a_name_like_a_formula_is_copied_as_text(klein):
    klein.go("Company", "Policies")
    klein.type_in_cell(POLICIES, 0, "Policy", "=1+1")
    klein.select(POLICIES, 0, "Policy")
    klein.keys("Ctrl+C")
    assert QApplication.clipboard().text() == "'=1+1\n"
    klein.keys("Ctrl+V")
    assert klein.study.company.policies[0].policy_id == "=1+1"


def test_typing_with_no_cell_chosen_overwrites_none(klein):
    klein.go("Assets", "Ratings")
    before, view = klein.study, klein.field("assets.ratings").view
    view.setFocus(Qt.FocusReason.MouseFocusReason)  # as by a click beside the cells
    view.selectionModel().clear()
    for letter in "AZ\r":
        QTest.keyClick(QApplication.focusWidget(), letter)
    klein.wait()
    assert klein.study == before
    assert not view.currentIndex().isValid()
