from pathlib import Path

from tests.gui.dialogs import not_ready, within

SECTORS = Path(__file__).parents[1] / "model" / "imports" / "holdings" / "sector_mbs.csv"


def test_a_sector_is_asked_about_and_its_rows_may_be_left_out(klein):
    klein.go("Assets", "Holdings")
    answers = ("class:CMBS", "Leave these rows out"), ("class:ABS", "Bond")
    klein.press("Import…", SECTORS, within(klein, not_ready, *answers, "Import"))
    kinds = [each.kind for each in klein.study.assets.holdings]
    assert (kinds.count("bond"), kinds.count("mortgage")) == (6, 4)


def test_the_day_count_is_chosen_on_the_form(klein):
    klein.go("Assets", "Valuation")
    klein.choose(klein.field("assets.day_count").editor, "US 30/360")
    assert klein.study.assets.day_count == "US 30/360"
