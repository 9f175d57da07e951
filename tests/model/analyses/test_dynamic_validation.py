"""Actual income lines beside projected ones, and as they are pasted from Excel."""

import datetime

import pytest

from ballast.model.analyses.dynamic_validation import DynamicValidation
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.files.numbers import number_in
from ballast.model.imports.actuals import pasted_actuals
from ballast.model.reports.exhibits import Table, Text
from ballast.model.reports.explain.dynamic_validation import draw
from ballast.model.study.actuals import ActualYear
from tests.model.companies import changed, plain_study, shifted

ACTUALS = [
    {"year": 2025, "investment_income": 6.0, "surrenders": 20.4, "reserve": 100.0, "deaths": 0.0},
    {"year": 2024, "reserve": 104.0, "investment_income": 7.0},
]


def study_with(actuals, **parts):
    study = plain_study(
        policy={"credited_rate": 0.03}, yields=0.05, curve={"quotation": "annual"},
        behaviour={"lapse": "10%"}, **parts,
    )  # fmt: skip
    return revised(study, actuals=actuals)


def shown(study):
    (result,) = DynamicValidation(years=2).run(study, None, SILENT)
    section, *_ = draw(result)
    table = next(each for each in section.exhibits if isinstance(each, Table))
    rows = {row[0]: row[1:] for row in zip(*table.columns, strict=True)}
    words = " ".join(each.words for each in section.exhibits if isinstance(each, Text))
    return [heading.title for heading in table.headings[1:]], rows, words


def test_both_sides_have_the_same_ratios_and_a_blank_is_not_zero():
    titles, rows, words = shown(study_with(ACTUALS))
    assert titles == ["Actual 2024", "Actual 2025", "Projected 2026", "Projected 2027"]
    assert rows["Surrenders and withdrawals"][:3] == pytest.approx((None, 20.4, 10.3))
    assert rows["Surrenders and withdrawals / mean reserve"][:3] == pytest.approx(
        (None, 0.2, 10.3 / 96.35)
    )
    assert rows["Earned rate on the reserve"][:3] == pytest.approx((None, 12 / 198, 0.05))
    assert rows["Credited rate"][:3] == pytest.approx((None, None, 0.03))
    assert "earned rate on the reserve from 6.06% to 5.00%" in words
    assert "Are the actual figures" not in words


def test_the_earned_rate_is_on_the_assets_once_they_are_given():
    _, rows, _ = shown(study_with([{**each, "assets": 123.0} for each in ACTUALS]))
    assert rows["Earned rate"][1:3] == pytest.approx((0.05, 0.05))


def test_projected_rates_are_the_true_ones_on_quarterly_steps_too():
    _, rows, _ = shown(changed(study_with([]), company__step="quarterly"))
    assert rows["Earned rate"] == pytest.approx([1.0125**4 - 1] * 2)
    assert rows["Credited rate"] == pytest.approx((0.03, 0.03))


def test_a_pop_up_is_not_taken_for_the_level_scenario():
    study = revised(study_with([]), cases=shifted([0.03], [0.0]))
    (result,) = DynamicValidation().run(study, None, SILENT)
    assert result.scenario == ("shifts", "Path 2")
    assert result.projected[0].amounts["investment_income"] == pytest.approx(5)


def test_it_says_what_it_lacks_or_doubts():
    assert "no actual figures" in shown(study_with([]))[2]
    assert "reserve at the end of both 2024 and 2025" in shown(study_with(ACTUALS[:1]))[2]
    assert "in dollars" in shown(study_with([{"year": 2025, "reserve": 0.1}]))[2]
    broken = study_with(ACTUALS, holdings=[{"kind": "cash", "par": 0.0}])
    titles, _, words = shown(broken)
    assert titles == ["Actual 2024", "Actual 2025"]
    assert "there are no holdings" in words
    with pytest.raises(InputError, match="the year 2025 is there twice"):
        shown(study_with(ACTUALS[:1] * 2))


def test_projected_years_that_end_in_march_say_so():
    titles, _, words = shown(study_with(ACTUALS, today=datetime.date(2025, 3, 31)))
    assert titles[2] == "Projected 2026-03-31"
    assert "2025 end after the valuation date" in words


def pasted(text, earlier=(), mark="point"):
    cells = [line.split("|") for line in text.split("\n")]
    return pasted_actuals(cells, earlier, lambda cell: number_in(cell, mark))


CLEAN = (
    ActualYear(year=2024, premiums=0.0, surrenders=9000.0, reserve=100_000.0),
    ActualYear(year=2025, surrenders=12_000.0, gain=-2000.0, reserve=95_000.0),
)


@pytest.mark.parametrize(
    "text",
    [
        "|2024|2025\nPremiums|0|\nSurrenders|9000|12000\nGain from operations||-2000\n"
        "Reserve|100000|95000",
        "Annuity block\n($000)\n\nLine||FY2025|12/31/2024|Change\n1.|Premiums| n/a | - |\n"
        "|Surrender benefits & withdrawals|(12)|(9)|3\n|Increase in reserves|(5)|1|\n"
        "|Premium tax|1|1\n|Net gain from operations before tax|(2)|\n|Total reserves|$95|$100",
        "Year|Premiums ($)|Full surrenders|Partial withdrawals|Operating gain|Reserve, end of year"
        " (in thousands)\n2024|$ -|8,000|1,000||100\n2025||11,000|1,000|-2,000|95",
    ],
)
def test_a_statement_reads_the_same_however_it_is_laid_out(text):
    assert pasted(text).years == CLEAN


def test_what_is_left_out_is_named_and_earlier_figures_stay():
    found = pasted(
        "|2025|2026 Plan\nExpenses|1.500,5|9\nReserve||9\nCeded premiums|3|3", CLEAN, "comma"
    )
    assert found.years == (CLEAN[0], revised(CLEAN[1], expenses=1500.5))
    assert "2026 Plan; Ceded premiums" in found.notes[0]
    assert pasted("2024|5|6\n2025|7|8") is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("|2024|2024\nReserve|1|2", "2024 is there twice"),
        ("|2024\nReserve|1\nTotal reserves|2", "are the same line"),
        ("|2024\nReserve|lots", 'Reserve, 2024: "lots" is not an amount'),
        ("|2024\nInterest credited|3.5%", "is not an amount"),
        ("$M|2024\nReserve|1", "thousands or in millions"),
        ("|2024|2025\nExpenses|1|-1", "Expenses, 2025: must not be negative"),
    ],
)
def test_an_unclear_statement_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        pasted(text)
