"""Floaters and hedges, entered in the table of holdings."""

HOLDINGS = "assets.holdings"


def add(user, row, label, cells):
    user.paste(HOLDINGS, row, "Holding", f"{label} 1\tBond\t1000000\t9%\t2000-12-31\n")
    user.choose_in_cell(HOLDINGS, row, "Class", label)
    for title, text in cells.items():
        user.type_in_cell(HOLDINGS, row, title, text)


def test_a_floater_and_a_swap_are_entered_and_totalled(klein):
    klein.go("Assets", "Holdings")
    add(klein, 2, "Floating rate note", {"Margin": "150", "Cap": "12"})
    add(klein, 3, "Swap", {"Notional": "7,000,000", "Strike": "8.5"})
    klein.choose_in_cell(HOLDINGS, 3, "Pay/Receive", "Pay fixed")
    note, swap = klein.study.assets.holdings[2:]
    assert (note.kind, note.margin, note.rate_cap) == ("floater", 0.015, 0.12)
    assert (swap.kind, swap.notional, swap.strike, swap.side) == ("swap", 7e6, 0.085, "pay")
    assert klein.cell(HOLDINGS, 3, "Par").data() == ""
    klein.until(lambda: "Notional of hedges: $7,000,000" in klein.reads(), seconds=30)
    assert "Par: $11,000,000" in klein.reads()
