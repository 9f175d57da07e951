"""Credit by term and share prices, through the window."""

import pytest
from PySide6.QtWidgets import QApplication

from ballast.gui.widgets.chart import ChartView
from tests.gui.dialogs import not_ready, within
from tests.model.rates.test_shares import AS_WRITTEN, goes

TERMS = "assets.credit_terms"


def test_a_grid_and_rows_are_pasted_from_excel(user):
    user.press("myga-block")
    user.go("Assets", "Credit by term")
    before = user.study
    QApplication.clipboard().setText("WAL\tA2/A\tA3/A-\n1\t60\t70\n10\tn/a\t120.5\n")
    user.press("Paste a grid", "Long-run spread")
    assert 'A at 10 years: "n/a" is not a number' in user.told[-1]
    assert user.study is before
    QApplication.clipboard().setText("WAL\tA2/A\tA3/A-\n1\t60\t70\n10\t110\t120.5\n")
    user.press("Paste a grid", "Long-run spread")
    assert "These will be added to Ratings: A-." in user.told[-1]
    last = user.study.assets.credit_terms[-1]
    assert (last.rating, last.years, last.long_run_spread) == ("A-", 10, pytest.approx(0.01205))
    user.paste(TERMS, 4, "Rating", "BBB\t5\t130\t25\n")
    assert user.study.assets.credit_terms[-1].default_cost == 0.0025
    user.type("assets.grading_years", "5")
    assert user.study.assets.grading_years == 5


def test_the_academys_model_shows_its_own_inputs_and_its_returns(klein):
    klein.go("Rate models")
    key = "cases.0.source.economy"
    assert "Share price noise" in klein.reads()
    klein.choose(klein.field(f"{key}.equity_model").editor, "The Academy")
    klein.field(f"{key}.equities").editor.click()
    klein.type(f"{key}.academy.starting_volatility", "20")
    assert klein.study.cases[0].source.economy.academy.starting_volatility == 0.2
    assert "Share price noise" not in klein.reads()
    klein.until(lambda: "Share return" in [each.chart.title for each in klein.seen(ChartView)], 60)


def test_the_dialog_asks_what_goes_funds_are(klein, tmp_path):
    def described(dialog):
        assert "Share prices are read from Large Cap Price" in klein.reads()

    file = tmp_path / goes(tmp_path, AS_WRITTEN["factors"]).path
    steps = not_ready, ("funds", "Growth factors"), described, "Import"
    klein.menu("Import scenarios", file, within(klein, *steps))
    assert klein.study.cases[-1].source.funds == "factors"
