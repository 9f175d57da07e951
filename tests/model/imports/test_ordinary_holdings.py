"""Names, sectors and columns that only look alarming, and others that only look harmless."""

import pytest

from ballast.model.imports.mapping import ImportMapping
from tests.model.imports.test_holdings import asked, column, kept, one_bond, seen


def bonds(headings, *rows):
    return f"Par,Coupon,Maturity,{headings}\n" + "".join(
        f"{1000 + 70 * k * k},5,{2035 + k}-06-15,{cells}\n" for k, cells in enumerate(rows)
    )


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Issuer", "Floating Docks Inc"),
        ("Issuer", "CME Futures Exchange Inc"),
        ("Description", "ABS Global Inc 5% 2035"),
        ("Sector", "Equity REITs"),
        ("Class,Industry", "Corporate,Mortgage Banking"),
        ("Class,Industry", "Corporate,REITS-Mortgage"),
        ("Class,Industry", "Corporate,Finance-Credit Card"),
        ("Class,Industry", "Corporate,Closed-end Funds"),
        ("Class,Sector", "Municipal,Student Loans"),
        ("Class", "Corporate bonds at fair value (Level 2)"),
        ("Convertible,Put Type,In Default", "Non-Convertible,Not Putable,Performing"),
        ("Margin Eligible,Change of Control Put,Index", "Y,Y,Prime Bond Index"),
    ],
)
def test_a_plain_bond_is_read_without_a_question(headings, cells):
    assert column(seen(one_bond(headings, cells)), "kind") == ["bond"]


@pytest.mark.parametrize(
    ("headings", "rows", "about"),
    [
        ("Description", ("ALDER INC", "FLOATING RATE NOTE BIRCH INC"), "FLOATING"),
        ("Description", ("ALDER INC", "BIRCH CLO LTD"), "CLO"),
        ("Description", ("ALDER INC", "CDS BIRCH CO"), "CDS"),
        ("Sector", ("Banks", "Cash Management"), "Cash Management"),
        ("Sector", ("FHLB", "FNMA"), "FNMA"),
        ("Class,Sector", ("Municipal,Water", "Municipal,VRDN"), "VRDN"),
        ("Strategy", ("Core", "CLO"), "CLO"),
        ("Interest Basis", ("Fixed", "SOFR + 120"), "Interest Basis"),
        ("Coupon Class", ("Fixed", "Step-up"), "Coupon Class"),
        ("Coupon Type", ("Fixed", "Not Fixed"), "Not Fixed"),
        ("In Default", ("Performing", "Non-Performing"), "In Default"),
    ],
)
def test_the_second_row_is_asked_about(headings, rows, about):
    text = bonds(headings, *rows)
    assert asked(seen(text)) == [f"class:{about}"]
    assert column(seen(text, {"class": "leave-out"}), "par") == [1000]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Sector,Factor", "FNMA,0.8"),
        ("Description", "FN MA4732"),
        ("Class,Sector", "Agency RMBS,Asset-Backed Securities"),
    ],
)
def test_a_pool(headings, cells):
    assert column(seen(one_bond(headings, cells)), "kind") == ["mortgage"]


def test_an_answer_for_all_leaves_the_classes_that_labels_name():
    text = bonds("Class,Description", "Fund,A", "Bond,BIRCH FRN", "MBS - Alder Mandate,C")
    preview = seen(text, {"class": "equity"})
    assert column(preview, "kind") == ["equity", "bond", "mortgage"]
    assert kept(preview, "taken as fixed") == (1, 1070)
    assert kept(preview, "Alder Mandate") == (1, 1280)
    answers = {"class": "equity", "class:MBS - Alder Mandate": "bond"}
    assert column(seen(text, answers), "kind")[2] == "bond"
    assert column(seen(bonds("Class", "MBS - Alder"), {"class": "bond"}), "kind") == ["bond"]


def test_a_rating_for_every_row_is_a_treasurys_too():
    mapping = ImportMapping().with_constant("rating", "AAA")
    assert column(seen(one_bond("Class", "US Treasury"), mapping=mapping), "rating") == ["AAA"]


def test_a_make_whole_call_under_any_heading():
    text = bonds("Call Date,Optionality", "2026-01-30,Make-Whole", "2026-01-30,Par")
    assert [bool(day) for day in column(seen(text), "call_date")] == [False, True]


@pytest.mark.parametrize(
    ("title", "headings", "cells"),
    [
        ("", "Market Value,Bid Price", "3653,100"),
        ("", "Market Value,Unit Price", "3653,1"),
        ("", "Market Value,Dirty Price", "3653,101.472222"),
        ("", "Market Value w/ Accrued", "3653"),
        ("", "Fair Value (ex accrued)", "3600"),
        ("Market values include accrued interest\n\n", "Market Value", "3653"),
        ("Market values do not include accrued interest\n\n", "Market Value", "3600"),
    ],
)
def test_accrued_interest_counts_once(title, headings, cells):
    text = f"{title}Par,Coupon,Maturity,{headings}\n3600,5,2035-09-15,{cells}\n"  # 106 days at 0.5
    assert column(seen(text), "market_value") == pytest.approx([3600], abs=0.001)


def test_prices_in_whole_points_do_not_suggest_accrued_interest():
    rows = "".join(f"1000,6,2035-{month:02}-15,99,997\n" for month in range(1, 7))
    assert column(seen("Par,Coupon,Maturity,Price,MV\n" + rows), "market_value") == [997] * 6


def test_a_bank_overdraft_is_cash():
    assert column(seen("Class,Par\nBank Overdraft,-25000\n"), "kind") == ["cash"]
