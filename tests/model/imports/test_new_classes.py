"""Floaters, loans, preferred stock and hedges in one list, and what only shares a word with them."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from tests.model.imports.test_holdings import STUDY, asked, column, date, kept, one_bond, seen
from tests.model.imports.test_ordinary_holdings import bonds

FLOATS = "Class,Coupon Type,Index,Margin (bps)"


def test_a_statutory_list_of_every_class():
    preview = seen("statutory_holdings.csv")
    assert column(preview, "kind") == [
        "bond", "bond", "floater", "floater", "loan", "loan", "preferred", "mortgage", "cash",
    ]  # fmt: skip
    assert column(preview, "margin")[1:5] == [None, 0.009, 0.0165, None]
    assert column(preview, "rating")[3:7] == ["AAA", "A", "BBB", "BBB"]
    assert sum(each.stated_book_value for each in preview.records) == 4_469_000
    listed = {
        "no cash flows for CLOs": (1, 4e5), "no reset date": (2, 7e5),
        "term is not given": (2, 1.1e6), "CM1 as A; CM2 as BBB": (2, 1.1e6),
    }  # fmt: skip
    assert {words: kept(preview, words) for words in listed} == listed
    assert not preview.mismatches
    assert CompanyModel(preview.applied_to(STUDY)).initial_assets > 4_469_000


@pytest.mark.parametrize(
    ("headings", "cells", "kind"),
    [
        (FLOATS, "Corporate,Floating,,100", "floater"),
        (FLOATS, "Corporate,,SOFR,100", "floater"),
        (FLOATS, "Corporate,Variable,3M LIBOR,100", "floater"),
        (FLOATS, "Fixed Income,Floating,SOFR,100", "floater"),
        (FLOATS, "Corporate,Fixed,Bloomberg US Agg,0", "bond"),
        (FLOATS, "Cash,Floating,SOFR,10", "cash"),
        ("Description,Index,Margin (bps)", "ALDER CLO 7,SOFR,120", "floater"),
        ("Class,Sector,Index,Margin (bps)", "ABS,CLO,SOFR,120", "floater"),
        ("Class,Rating", "Mortgage Loan,CM2", "loan"),
        ("Class,Rating", "Mortgages,CM 2", "loan"),
        ("Class,Sub Type", "Mortgage,Commercial Mortgage Loan", "loan"),
        ("Class,Sector", "Commercial Mortgage,Office", "loan"),
        ("Class,Sub Type", "Equity,Preferred Stock", "preferred"),
        ("Class,Sub Type,Pay/Receive", "Derivative,Interest Rate Swap,Pay", "swap"),
        ("Class,Sector", "Corporate,Cap Goods", "bond"),
        ("Class,Spread,Cap,Long/Short", "Corporate,120,Large,Long", "bond"),
    ],
)
def test_what_the_file_settles_is_not_asked(headings, cells, kind):
    assert column(seen(one_bond(headings, cells)), "kind") == [kind]


@pytest.mark.parametrize(
    ("headings", "cells", "about"),
    [
        (FLOATS, "Corporate,Floating,SOFR,", "Floating"),
        (FLOATS, "Corporate,Floating,CPI,100", "Floating"),
        (FLOATS, "Corporate,Fixed,SOFR,100", "Margin (bps)"),
        (FLOATS, "Corporate,Fixed to Float,SOFR,100", "Fixed to Float"),
        (FLOATS, "Commercial Mortgage,Floating,SOFR,100", "Floating"),
        (FLOATS, "Preferred Stock,Floating,SOFR,100", "Floating"),
        (FLOATS, "Agency MBS,Floating,SOFR,100", "Floating"),
        (FLOATS, "FRN,Inverse,SOFR,100", "Inverse"),
        (FLOATS, "Bank Loan,Floating,SOFR,100", "Bank Loan"),
        (FLOATS, "CLO Equity,Floating,SOFR,100", "CLO Equity"),
        (FLOATS, "CLO,Fixed,,", "CLO"),
        ("Class,Sub Type", "Loan,Policy", "Policy"),
        ("Class,Description", "Loan,POLICY LOAN 7", "POLICY LOAN"),
        ("Class,Sector", "Commercial Mortgage,CMBS", "CMBS"),
        ("Class,Sub Type", "Swap,Credit Default", "Credit Default"),
        ("Class,Description", "Swap,EUR CROSS CURRENCY SWAP", "CURRENCY SWAP"),
        ("Class,Sector", "Cap,Equity Index", "Equity Index"),
    ],
)
def test_what_only_shares_a_word_is_asked_about(headings, cells, about):
    assert asked(seen(one_bond(headings, cells))) == [f"class:{about}"]


@pytest.mark.parametrize(
    ("cells", "answers", "kind", "words"),
    [
        ("CLO,Floating,SOFR,100", {"class:CLO": "bond"}, "bond", "taken as fixed"),
        ("Corporate,Floating,SOFR,100", {"class:Floating": "bond"}, "bond", "taken as fixed"),
        ("FRN,,,", {"class": "bond"}, "bond", 'class "Bond"'),
        ("CML,Floating,SOFR,100", {"class": "bond"}, "loan", "taken as fixed"),
        ("CML,Floating,SOFR,100", {"class:Floating": "floater"}, "floater", "given the class"),
        ("Corporate,Fixed,SOFR,100", {"class": "floater"}, "floater", "given the class"),
        ("Loan,,,", {}, "loan", 'class "Commercial mortgage loan"'),
        ("FRN,Fixed,SOFR,100", {}, "floater", None),
    ],
)
def test_an_answer_holds_and_is_listed(cells, answers, kind, words):
    preview = seen(one_bond(FLOATS, cells), answers)
    assert column(preview, "kind") == [kind]
    assert kept(preview, words) == (1, 1000) if words else "is fixed" in preview.mismatches[0]


@pytest.mark.parametrize(
    ("rows", "about"),
    [
        (("Corporate,Floating,SOFR,100", "CML,Floating,SOFR,200"), "Floating"),
        (("CLO,Floating,SOFR,100", "CLO,Fixed,,"), "CLO (not floating)"),
    ],
)
def test_an_answer_leaves_the_rows_that_were_not_in_question(rows, about):
    text = bonds(FLOATS, *rows)
    assert asked(seen(text)) == [f"class:{about}"]
    (left,) = seen(text, {f"class:{about}": "leave-out"}).records
    assert (left.kind, left.par) == ("floater", 1000)


def test_a_cell_that_the_class_lacks_is_listed():
    text = bonds("Class,Call Date,Day Count", "CML,2030-01-01,", "Bond,,ACT/ACT", "Bond,,30/360")
    assert kept(seen(text), "Call Date (it does not apply") == (1, 1000)
    assert kept(seen(text), "Day Count (interest accrues 30/360)") == (1, 1070)


def test_a_list_of_bonds_may_head_par_notional():
    assert column(seen("Notional,Coupon,Maturity\n1000,5,2035-06-15\n"), "par") == [1000]


def test_a_loan_tape():
    preview = seen("loan_tape.csv")
    expected = {
        "holding_id": ["L-101", "L-102", "L-103"],
        "par": [9_500_000, 4_200_000, 3_000_000],
        "frequency": [12, 12, 12],
        "interest_only_end": [date(2024, 7, 1), None, date(2031, 2, 1)],
        "amortisation_term": [360, 300, None],
        "lockout_end": [date(2024, 7, 1), None, date(2026, 2, 1)],
        "penalty": ["yield maintenance", "fixed", "yield maintenance"],
        "penalty_rate": [0.01, 0.02, 0.01],
        "open_date": [date(2032, 4, 1), None, date(2030, 11, 1)],
        "rating": ["A", "BBB", "BB and below"],
    }
    assert {name: column(preview, name) for name in expected} == expected
    assert kept(preview, "paid monthly") == (3, 16_700_000)
    assert not any("amortis" in note for note in preview.notes)


@pytest.mark.parametrize(
    ("heading", "cell", "months"),
    [("Amort Term", 360, 360), ("Amort Term", 30, 360), ("Amort Term", "25Y", 300),
     ("Amortization Months", 48, 48)],
)  # fmt: skip
def test_the_unit_of_an_amortisation_term(heading, cell, months):
    preview = seen(one_bond(f"Class,{heading}", f"CML,{cell}"))
    assert column(preview, "amortisation_term") == [months]
    assert kept(preview, "amortise from the valuation date") == (1, 1000)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Penalty Type", "Fixed", 'needs a "Penalty rate"'),
        ("Penalty Type", "5-4-3-2-1", "yield maintenance, defeasance, fixed or none"),
        ("IO Months", "24", "needs the loan's issue date"),
        ("Issue Date,Amort Term", "2010-06-15,120", "have passed"),
    ],
)
def test_a_loan_that_cannot_be_read(headings, cells, cause):
    problem = seen(one_bond(f"Class,{headings}", f"CML,{cells}")).problems[0]
    assert (problem.row, cause in problem.cause) == (2, True)


def test_a_study_with_ratings_by_notch_and_risk_class():
    names = ("Treasury", "A+", "A", "A-", "BBB-", "CM1")
    ratings = [revised(STUDY.assets.ratings[0], name=name) for name in names]
    cells = ("Bond,1.E", "Bond,A1", "Bond,A+", "Bond,1.G", "CML,CM-1", "CML,CM2")
    study = revised(STUDY, assets=revised(STUDY.assets, ratings=ratings))
    preview = seen(bonds("Class,Rating", *cells), study=study)
    assert column(preview, "rating") == ["A+", "A+", "A+", "A-", "CM1", "BBB-"]
    assert kept(preview, "bond ratings: CM2 as BBB-.")[0] == 1
    assert not any("nearest" in note for note in preview.notes)


def test_a_floater_is_judged_by_its_margin_and_not_its_coupon():
    def doubts(price):
        text = (
            f"Class,Par,Coupon,Maturity,Margin,Price,Rating\nFRN,1000,2,2035-06-15,90,{price},A\n"
        )
        return [note for note in seen(text).notes if "over Treasuries" in note]

    assert not doubts(100)
    assert doubts(60)
