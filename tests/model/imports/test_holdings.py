"""Lists of holdings as custodians and accounting systems export them. Every file is made up."""

import csv
import datetime
from pathlib import Path

import pytest

from ballast.model.assets.implied_spreads import spread_warnings
from ballast.model.files.sheets import Pasted
from ballast.model.imports.class_labels import class_of
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from ballast.model.projection.model import CompanyModel
from ballast.model.study.storage import load_example
from tests.model.companies import changed, plain_study

FILES = Path(__file__).parent / "holdings"
STUDY = plain_study(yields=0.04)  # on 31 December 2025
date = datetime.date


def seen(source, answers=(), study=STUDY, mapping=None):
    mapping = mapping or ImportMapping()
    for key, choice in dict(answers).items():
        mapping = mapping.answered(key, choice)
    file = Pasted(source) if "\n" in source else FILES / source
    return Importer(file, "holdings", study).preview(mapping)


def asked(preview):
    return [question.key for question in preview.questions]


def column(preview, name):
    preview.check_understood()
    return [holding.value_of(name) for holding in preview.records]


def kept(preview, words):
    """The rows and par of the one approximation that has these words."""
    (found,) = [each for each in preview.source.approximations if words in each.what]
    return found.extent.rows, found.extent.amounts["Par"]


def one_bond(headings, cells):
    return f"Par,Coupon,Maturity,{headings}\n1000,5,2035-06-15,{cells}\n"


def test_a_label_is_known_whole_or_not_at_all():
    with (FILES / "labels.csv").open(encoding="utf-8") as file:
        expected = {row["label"]: row["class"] or None for row in csv.DictReader(file)}
    assert {label: class_of(label) for label in expected} == expected


def test_one_word_does_not_decide():
    assert len(asked(seen("class_words.csv"))) == 11
    preview = seen("class_words.csv", {"class": "leave-out", "class:Corporate CDO": "bond"})
    assert column(preview, "holding_id") == ["ZZ0000CC0", "ZZ0005CC5"]
    assert kept(preview, '"Bond" where "Security type" is "Corporate CDO"') == (1, 1e6)


@pytest.mark.parametrize("answers", [{}, {"class:Fixed Income": "bond"}])
def test_a_sector_names_the_instrument(answers):
    assert asked(seen("sector_mbs.csv", answers)) == ["class:CMBS", "class:ABS"]
    holdings = seen("sector_mbs.csv", answers | {"class": "bond"}).records
    assert sum(each.par for each in holdings if each.kind == "mortgage") == 10_650_000
    assert len(holdings) == 12


def test_a_fund_filing():
    preview = seen("nport_flat.csv", {"class": "bond", "currency": "leave-out"})
    assert kept(preview, "taken as fixed") == (6, 6_900_000)
    assert [h.par for h in preview.records if h.kind == "mortgage"] == [6e5, 1e6, 1.4e6]
    assert (preview.records[0].coupon, preview.records[0].market_value) == (0.04, 490_000)
    assert {"class:ABS-CBDO", "class:Floating"} <= set(asked(seen("nport_flat.csv")))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Sector", "Widgets"),
        ("Class,Industry", "Corporate,Mortgage Finance"),
        ("Class,Issuer Type", "Agency Debenture,FNMA"),
        ("Class,Sub Type", "Corporate Bond,C1"),
        ("Description", "FEDERAL HOME LOAN BANKS"),
        ("Description", "PREFERRED POOL CORP"),
        ("Coupon Type,Index,Margin", "Fixed Rate,17,0"),
        ("Putable,Convertible,In Default,Put Date", "N,No,FALSE,01/01/1900"),
        ("Coupon Type,Conversion Rate,Inflation Factor,Put/Call", "01,1,1,Call"),
        ("Class,Sector", "Corporate,Equity REITs"),
        ("Call Type,Call Date,Call Price", "Bermudan,2030-06-15,101"),
    ],
)
def test_a_column_that_changes_nothing_raises_no_question(headings, cells):
    assert column(seen(one_bond(headings, cells)), "kind") == ["bond"]


@pytest.mark.parametrize(
    ("headings", "cells", "about"),
    [
        ("Sector", "Bank Loans", "Bank Loans"),
        ("Class,Sector", "Corporate,Agency MBS", "Agency MBS"),
        ("Asset Class,Security Type", "Bond,TIPS", "TIPS"),
        ("Class,Description", "Corporate,ALDER BANK FRN", "FRN"),
        ("Cpn Type", "Step", "Step"),
        ("Reference Rate", "SOFR", "Reference Rate"),
        ("Margin (bps)", "125", "Margin (bps)"),
        ("Convertible", "Y", "Convertible"),
        ("Long/Short", "Short", "Long/Short"),
    ],
)
def test_a_column_that_could_change_a_row_is_asked_about(headings, cells, about):
    text = one_bond(headings, cells)
    assert asked(seen(text)) == [f"class:{about}"]
    assert kept(seen(text, {"class": "bond"}), f'"{headings.split(",")[-1]}"') == (1, 1000)
    aside = ImportMapping().with_column(headings.split(",")[-1], "")
    assert seen(text, mapping=aside).ready
    assert seen(text, mapping=ImportMapping().with_constant("kind", "bond")).ready


def test_codes_for_coupon_types_are_asked_about_if_they_vary():
    assert asked(seen(one_bond("Rate Type", "A") + "1,5,2030-06-15,B\n")) == ["class:A", "class:B"]


def test_an_answer_for_all_leaves_a_floaters_own_class():
    text = one_bond("Class,Coupon Type", "Agency MBS,Floating")
    assert column(seen(text, {"class": "bond"}), "kind") == ["mortgage"]
    assert column(seen(text, {"class:Floating": "cash"}), "kind") == ["cash"]


@pytest.mark.parametrize("study", [STUDY, None])
def test_prices_show_that_values_include_accrued_interest(study):
    preview = seen("dirty_value.csv", study=study)
    assert sum(column(preview, "market_value")) == pytest.approx(31_828_875, abs=0.005)
    assert kept(preview, "includes accrued interest") == (12, 31_650_000)
    assert not preview.mismatches


def test_values_above_their_prices_with_no_common_date_are_asked_about():
    rows = (f"1000,6,2035-{month:02}-15,100,1010\n" for month in range(1, 7))
    text = "Par,Coupon,Maturity,Price,Market Value\n" + "".join(rows)
    assert asked(seen(text)) == ["values:Market Value"]
    assert column(seen(text, {"values": "dirty"}), "market_value") == [1000] * 6
    clean = seen(text, {"values": "clean"})
    assert column(clean, "market_value") == [1010] * 6
    assert clean.mismatches[0].startswith("In 6 rows with par of $6,000")
    assert "is not the price times par" in clean.mismatches[0]


def test_a_heading_shows_that_values_include_accrued_interest():
    text = "Par,Coupon,Maturity,Dirty Value\n3600,5,2035-09-15,3653\n"  # 106 days at 0.5
    assert column(seen(text), "market_value") == [3600]
    assert kept(seen(text, study=None), "cannot be worked out") == (1, 3600)


def test_century_bonds():
    assert asked(seen("century_bond.csv", study=None)) == ["century"]
    dates = column(seen("century_bond.csv", {"century": "next"}), "maturity")
    assert (dates[5], dates[9], dates[0]) == (
        date(2115, 9, 15),
        date(2122, 3, 1),
        date(2029, 1, 15),
    )
    assert kept(seen("century_bond.csv", {"century": "past"}), "have matured") == (2, 4_350_000)
    assert column(seen("Par,Coupon,Maturity\n1,5,15-Dec-25\n"), "maturity") == [date(2025, 12, 15)]


def test_an_overdraft_among_the_holdings():
    preview = seen("overdrawn_cash.csv")
    assert (len(preview.records), sum(preview.values["market_value"])) == (12, 10_865_000)
    assert preview.records[-1].par == -25_000
    (problem,) = seen("Class,Par,Market value\nCash,5,-5\n").problems
    assert "differ in sign" in problem.cause


@pytest.mark.parametrize(
    ("kind", "call", "is_kept"),
    [
        ("Make Whole", "2026-01-30,100", False),
        ("MW +25", "2035-03-15,100", False),
        ("Make-whole / Par call", "2035-03-15,100", True),
        ("Make-whole / Par call", "2026-01-30,100", False),
        ("Par Call", "2026-01-30,100", True),
    ],
)
def test_an_issuer_gains_nothing_by_a_make_whole_call(kind, call, is_kept):
    preview = seen(one_bond("Call Type,Next Call Date,Next Call Price", f"{kind},{call}"))
    assert bool(preview.records[0].call_date) == is_kept
    words = "make-whole bond" if kind == "MW +25" else "Make-whole calls"
    assert is_kept or kept(preview, words) == (1, 1000)


@pytest.mark.parametrize(
    ("label", "rating", "expected"),
    [
        ("US Treasury", "1.A", "Treasury"),
        ("GNMA", "AA+", "Treasury"),
        ("US GOV", "AA+", "Treasury"),
        ("US Treasury", "BBB", "BBB"),
        ("US Government Agency", "1.A", "AAA"),
        ("Foreign Government", "AAA", "AAA"),
        ("Corporate", "1.A", "AAA"),
    ],
)
def test_only_the_united_states_has_no_default_cost(label, rating, expected):
    assert column(seen(one_bond("Class,Rating", f"{label},{rating}")), "rating") == [expected]


def test_preferred_stock_keeps_its_rating():
    text = "Class,Par,Coupon,Maturity,Fair value,NAIC\nPreferred Stock,100,6,,104,2.B\n"
    assert [(each.kind, each.rating) for each in seen(text).records] == [("preferred", "BBB")]
    assert seen(text, {"class:Preferred Stock": "equity"}).values["rating"] == ["BBB"]
    (bond,) = seen(text, {"class:Preferred Stock": "bond"}).records
    assert (bond.rating, bond.maturity) == ("BBB", date(2125, 12, 31))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (one_bond("Call Date", "2036-01-15"), "call date is after maturity"),
        (
            one_bond("Call Date,Issue Date", "2019-01-15,2020-06-15"),
            "call date is before the issue",
        ),
        (one_bond("Call Date,Call Price", "2030-01-15,150"), "call price is below 100 or above"),
        (one_bond("Call Date,Callable", "2030-01-15,N"), "but there is a call date"),
        (one_bond("Issue Date", "2036-01-15"), "maturity is before the issue date"),
        (one_bond("Class", "Treasury STRIPS"), "zero-coupon bond has a coupon"),
        (one_bond("Class", "T-Bill"), "bill has over a year to run"),
        (one_bond("Accrued Interest", "20"), "differs from the interest accrued"),
        ("Par,Coupon,Maturity\n1000,45,2035-06-15\n", "coupon is above 20%"),
    ],
)
def test_what_cannot_be_is_warned_of(text, doubt):
    preview = seen(text)
    (mismatch,) = preview.mismatches
    assert preview.ready
    assert doubt in mismatch
    assert "In 1 row with par of $1,000" in mismatch and "The first is row 2." in mismatch


def test_values_are_judged_against_the_curve():
    rows = "".join(f"B{k},1000000,5,{2030 + k}-06-15,1000000,A\n" for k in range(3))
    text = "CUSIP,Par,Coupon,Maturity,Market value,Rating\n" + rows

    def warnings(text, yields):
        study = plain_study(yields=yields)
        preview = seen(text, study=study)
        assets = preview.applied_to(study).assets
        found = spread_warnings(assets, study.curve, study.company.valuation_date)
        assert found == [note for note in preview.notes if "over Treasuries" in note]
        return " ".join(found)

    assert not warnings(text, 0.04)
    assert "below the curve: 3, worth $3.00m. The first is B0, at -100bp" in warnings(text, 0.06)
    assert "far above their ratings': 3, worth $3.00m" in warnings(text, 0.02)
    # A zero at 50, with ten years to run, yields 2 × (2^(1/20) − 1) = 7.05%.
    odd = text + "Z,1000000,0,2036-01-01,500000,Treasury\n"
    assert "1, worth $0.50m. The first is Z, at 305bp" in warnings(odd, 0.04)


def test_an_example_with_calls_pools_and_sinking_funds_agrees_with_its_curve():
    study = load_example("myga-block")
    assert not spread_warnings(study.assets, study.curve, study.company.valuation_date)


def test_lots_from_an_accounting_system():
    preview = seen("accounting_lots.csv")
    assert column(preview, "kind") == ["bond", "bond", "mortgage", "bond", "cash", "cash"]
    assert column(preview, "market_value")[:4] == [995_000, 1_980_000, 505_000, 392_000]
    assert column(preview, "par")[4:] == [150_000, -20_000]
    assert column(preview, "rating")[:4] == ["A", "Treasury", "AA", "AA"]
    assert not preview.mismatches


def test_a_custodians_asset_detail():
    name = "custodian_asset_detail.csv"
    assert asked(seen(name)) == ["class:AUTOMOBILE LOAN RECEIVABLES", "class:VAR RT"]
    preview = seen(name, {"class": "leave-out"})
    assert column(preview, "kind") == ["bond", "bond", "mortgage", "bond", "cash"]
    assert sum(column(preview, "par")) == 2_930_000


def test_positions_with_flags():
    name = "fund_accounting_positions.csv"
    flags = {"class:VARIABLE_RT_FLAG", "class:PUT_DT", "class:DEFAULT_FLAG"}
    assert set(asked(seen(name))) == flags
    preview = seen(name, {"class": "bond", "class:DEFAULT_FLAG": "leave-out"})
    assert column(preview, "kind") == ["bond", "bond", "bond", "bill"]
    assert [kept(preview, words)[1] for words in ("as fixed", "put is", "left out")] == [
        8e5,
        6e5,
        4e5,
    ]


def test_schedule_d_with_categories():
    assert asked(seen("schedule_d.csv")) == ["class:Non-Agency - CLOs/CBOs/CDOs (Unaffiliated)"]
    preview = seen("schedule_d.csv", {"class": "bond"})
    assert column(preview, "kind") == ["bond"] * 4 + ["mortgage", "bond"]
    assert column(preview, "rating") == ["Treasury", "AA", "AA", "BBB", "AAA", "AAA"]


def test_the_secs_data_set():
    name = "nport_data_set.tsv"
    assert asked(seen(name)) == ["class:REMICS", "class:Variable", "class:IS_PAID_KIND"]
    assert [(h.kind, h.par) for h in seen(name, {"class": "leave-out"}).records] == [
        ("bond", 1e6), ("bond", 2e6), ("mortgage", 6e5), ("cash", 5e4), ("equity", 45_000),
    ]  # fmt: skip


def test_an_export_from_a_terminal():
    mapping = ImportMapping().with_column("Position", "par")
    assert asked(seen("terminal_export.csv", mapping=mapping)) == [
        "class:Agncy CMO Other",
        "class:FLOATING",
    ]
    preview = seen("terminal_export.csv", {"class": "leave-out"}, mapping=mapping)
    assert column(preview, "call_date") == [date(2033, 11, 15), date(2027, 5, 15), None, None]
    assert column(preview, "rating") == ["A", "BB and below", "Treasury", "BBB"]
    assert column(preview, "market_value") == [1_005_000, 510_000, 2_020_000, 693_000]


@pytest.mark.parametrize("study", [STUDY, None])
def test_an_exchange_traded_fund(study):
    preview = seen("exchange_traded_fund.csv", study=study)
    assert column(preview, "kind") == ["cash", "bond", "bond", "mortgage", "bond", "bond", "cash"]
    assert column(preview, "market_value")[1:6] == pytest.approx(
        [2_000_000, 1_020_000, 850_000, 490_000, 303_999]
    )
    assert not preview.mismatches


def test_a_managers_appraisal():
    assert asked(seen("managers_appraisal.csv")) == ["class:CLO", "call:Special"]
    preview = seen("managers_appraisal.csv", {"class": "bond", "call": "price"})
    assert preview.records[0].maturity == date(2105, 3, 1)
    assert column(preview, "call_date")[:3] == [None, date(2032, 3, 15), date(2027, 6, 15)]
    assert column(preview, "kind")[3] == "mortgage"
    assert kept(preview, "callable at par") == (1, 500_000)


def test_dirty_prices_beside_accrued_interest():
    preview = seen("dirty_prices.csv", study=None)
    assert column(preview, "market_value") == pytest.approx([1_030_000, 370_000, 784_000])


def test_a_ledger_in_thousands():
    name = "ledger_in_thousands.csv"
    assert asked(seen(name)) == ["class:Convertible"]
    preview = seen(name, {"class": "bond", "class:Preferred": "equity"})
    assert column(preview, "kind") == ["bond", "mortgage", "bond", "bond", "equity", "bond"]
    expected = {
        "book value is blank": 5e5, "market value is blank": 4e5, "instalments": 4e5,
        "have matured": 2e5, "Equities are carried": 104_000,
    }  # fmt: skip
    assert {words: kept(preview, words)[1] for words in expected} == expected
    assert not preview.mismatches


@pytest.mark.parametrize(
    ("name", "day_count", "expected"),
    [
        ("accrued_31st.csv", "30E/360", 10_175_000),
        ("accrued_31st.csv", "US 30/360", 10_176_666.67),
        ("dirty_value.csv", "30E/360", 31_650_000 + 32_229_192.71 - 31_828_875),
    ],
)
def test_accrued_interest_counts_once_on_the_studys_day_count(name, day_count, expected):
    study = changed(seen(name).applied_to(STUDY), assets__day_count=day_count)
    assert CompanyModel(study).initial_assets == pytest.approx(expected, abs=0.01)
