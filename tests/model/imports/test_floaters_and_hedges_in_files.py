"""Floaters and hedges in lists of holdings."""

import datetime

import pytest

from ballast.model.imports.importer import Importer
from tests.model.companies import plain_study

FLOATERS = "CUSIP,Security Type,Par,Coupon,Maturity,Rating,Index,Margin (bps)\n"
NOTE = "F1,Floating Rate Note,1000000,5.5,2032-04-15,A,"
MIXED = """\
ID,Type,Par,Notional,Coupon,Maturity,Market Value,Rating,Index,Pay/Receive,Strike,Expiry
B1,Corporate Bond,1000000,,5.25,2035-06-15,990000,A,,,,
S1,Interest Rate Swap,,5000000,,2032-06-15,-41000,,SOFR,Receive Fixed,3.75,
S2,Payer Swap,2000000,,4.10,2030-06-15,3000,,3M SOFR,,,
C1,Interest Rate Cap,,3000000,,2030-06-15,-9000,,10Y CMT,Sold,6.00,
W1,Swaption,,4000000,,2037-06-15,52000,,SOFR,Pay,5.00,2027-06-15
"""


@pytest.fixture
def read(tmp_path):
    def preview(text):
        (path := tmp_path / "holdings.csv").write_text(text)
        return Importer(path, "holdings", plain_study()).preview()

    return preview


def said(preview):
    return " ".join(each.what for each in preview.source.approximations)


@pytest.mark.parametrize(("text", "index", "tenor"), [
    ("SOFR3M", "SOFR", 3), ("1M Term SOFR", "SOFR", 1), ("SOFRRATE", "SOFR", None),
    ("TSFR6M", "SOFR", 6), ("30 Day Avg SOFR", "SOFR", 1), ("US0003M", "SOFR", 3),
    ("13 Week T-Bill", "Treasury", 3), ("H15T5Y", "Treasury", 60), ("", "Treasury", None),
])  # fmt: skip
def test_an_index_and_its_tenor(read, text, index, tenor):
    preview = read(f"{FLOATERS}{NOTE}{text},165\n")
    (note,) = preview.records
    assert (note.kind, note.index, note.index_tenor, note.margin) == (
        "floater",
        index,
        tenor,
        0.0165,
    )
    assert ("short Treasury rate" in said(preview)) == (not text)
    assert ("is taken as SOFR" in said(preview)) == (text == "US0003M")
    assert "reset on their coupon dates" in said(preview) and "Actual/360" in said(preview)


@pytest.mark.parametrize(("heading", "cell", "margin"), [
    ("Floater Spread (bps)", "5", 0.0005), ("Margin", "150", 0.015), ("Margin", "1.5", 0.015),
    ("Margin", "1.5%", 0.015), ("Margin (%)", "0.15", 0.0015), ("Quoted Margin", "0", 0),
])  # fmt: skip
def test_the_units_of_a_margin(read, heading, cell, margin):
    (note,) = read(f"{FLOATERS.replace('Margin (bps)', heading)}{NOTE}SOFR,{cell}\n").records
    assert note.margin == pytest.approx(margin)


def test_caps_floors_resets_and_day_counts(read):
    headings = FLOATERS.strip() + ",Next Reset,Cap,Floor,SOFR Floor,Day Count\n"
    rows = f"{NOTE}SOFR,165,2026-01-15,999.99,,1.00,ACT/360\n{NOTE}SOFR,165,,8.00,2.00,,30/360\n"
    first, second = read(headings + rows).records
    assert (first.rate_cap, first.rate_floor, first.floor_on) == (None, 0.01, "index")
    assert (second.rate_cap, second.rate_floor, second.floor_on) == (0.08, 0.02, "coupon")
    assert (first.next_reset, second.day_count) == (datetime.date(2026, 1, 15), "30/360")


def test_hedges_beside_a_bond(read):
    preview = read(MIXED)
    bond, receiver, payer, cap, swaption = preview.records
    assert (bond.par, receiver.side, receiver.market_value) == (1e6, "receive", -41_000)
    assert (payer.side, payer.notional, payer.strike) == ("pay", 2e6, 0.041)
    assert (cap.position, cap.index, cap.index_tenor) == ("sold", "Treasury", 120)
    assert (swaption.expiry, swaption.position) == (datetime.date(2027, 6, 15), "bought")
    totals = {total.label: total.value for total in preview.totals}
    assert (totals["Par where given"], totals["Notional where given"]) == (1e6, 14e6)
    assert "coupon is taken as its fixed rate" in said(preview)


@pytest.mark.parametrize(("text", "row", "cause"), [
    (f"{FLOATERS}{NOTE}SOFR,165\n{NOTE}SOFR,\n", 3, "a floater needs its margin"),
    (f"{FLOATERS}{NOTE}Prime,165\n", 2, '"Prime" is not an index'),
    (MIXED.replace("Receive Fixed", ""), 3, "a swap needs its side"),
    (MIXED.replace("Receive Fixed", "Long"), 3, "a swap needs its side"),
    (MIXED.replace("3M SOFR,", "3M SOFR,Receive"), 4, "both pay and receive"),
    (MIXED.replace("Sold", "Bought"), 5, "cannot be negative"),
    (MIXED.replace("5000000", ""), 3, "needs a notional"),
    (MIXED.replace("5.00,2027-06-15", "5.00,"), 6, "needs an expiry"),
])  # fmt: skip
def test_a_bad_row_is_named(read, text, row, cause):
    preview = read(text)
    (problem,) = preview.problems
    assert problem.row == row and cause in problem.cause and not preview.ready


def test_a_bonds_par_may_be_headed_notional(read):
    (bond,) = read("ID,Type,Notional,Coupon,Maturity\nB1,Bond,1000000,5.25,2035-06-15\n").records
    assert bond.par == 1e6
