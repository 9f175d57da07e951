"""Call schedules, preferred stock and the tree, entered in the window."""

import datetime

HOLDINGS = "assets.holdings"


def test_a_call_schedule_and_preferred_stock_are_typed_in(klein):
    klein.go("Assets", "Holdings")
    cells = "Note\tBond\t900\t8%\t2005-06-30\t910\t\tA\t2\t1998-06-30\t104\n"
    klein.paste(HOLDINGS, 2, "Holding", cells + "Shares\tPreferred stock\t500\t7%\n")
    assert "Third call" not in klein.columns(HOLDINGS)
    klein.type_in_cell(HOLDINGS, 2, "Second call", "1999-06-30")
    assert 'give both "Second call" and "Second call price"' in klein.reads()
    klein.type_in_cell(HOLDINGS, 2, "Second call price", "102")
    klein.type_in_cell(HOLDINGS, 2, "Par call", "2001-06-30")
    klein.type_in_cell(HOLDINGS, 2, "Make-whole spread", "25")
    assert {"Third call", "Fourth call"} & set(klein.columns(HOLDINGS)) == {"Third call"}
    bond, shares = klein.study.assets.holdings[2:]
    assert (bond.call_date_2, bond.call_price_2) == (datetime.date(1999, 6, 30), 102)
    assert (bond.par_call_date, bond.make_whole_spread) == (datetime.date(2001, 6, 30), 0.0025)
    assert (shares.kind, shares.maturity, shares.frequency) == ("preferred", None, 4)
