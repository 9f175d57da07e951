"""Histories as banks and terminals save them: the right values, or a message."""

import datetime
from pathlib import Path

import pytest
import xlsxwriter

from ballast.model.core.errors import InputError
from ballast.model.files.questions import Question
from ballast.model.imports.histories.reader import read_history

DATES = ["2021-01-29", "2021-02-26", "2021-03-31", "2021-04-30"]


def rows(*columns, dates=DATES):
    return "".join(",".join(map(str, row)) + "\n" for row in zip(dates, *columns, strict=True))


NEAR_ZERO, FINE, USUAL = [0.05, 0.04, 0.03, 0.01], [0.0512, 0.0431, 0.03, 0.01], [4.1, 4.2, 4, 4.3]


@pytest.fixture
def read(tmp_path):
    def saved(text, answers=None):
        (tmp_path / "a.csv").write_text(text)
        return read_history(tmp_path / "a.csv", answers or {})

    return saved


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Interest Rate,,(Unit : %)\nDate,1Y,2Y\n" + rows(NEAR_ZERO, NEAR_ZERO), 0.0005),
        ("Source: the Bank; in per cent\nDate,1Y\n" + rows(NEAR_ZERO), 0.0005),
        ("Date,1Y\n" + rows(NEAR_ZERO) + "Note: yields are in percent\n", 0.0005),
        ("Yields (percent a year)\nDate,1Y\n" + rows(FINE), 0.000512),
        ("Date,1Y,2Y\nUnit,Percent,Percent\n" + rows(FINE, FINE), 0.000512),
        ("Yields as decimals\nDate,1Y\n" + rows(NEAR_ZERO), 0.05),
    ],
)
def test_a_stated_unit_is_not_asked_for(read, text, first):
    assert read(text).named("1Y").values[0] == first


@pytest.mark.parametrize("title", ["Rounded to two decimal places", "Source: the 5% bond"])
def test_words_in_passing_state_no_unit(read, title):
    with pytest.raises(Question):
        read(f"{title}\nDate,1Y\n" + rows(NEAR_ZERO))


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("In percent\nDate,1Y\n" + rows(FINE), "If they are decimals, correct the title"),
        ("In basis points\nDate,1Y\n" + rows([5, 4, 3, 0.55]), "the title names basis points"),
        ("Date,1Y\n" + rows([4.1, 0, 4, 4.3]), "is 0% in row 3, between 4.1% and 4%"),
        ("Date,1Y\n" + rows([4.1, 42, 4, 4.3]), "is 42% in row 3"),
        ("Date,1Y\n" + rows(USUAL).replace("2021-02", "2012-02"), "Row 3 is dated 2012-02-26"),
        ("Date,1Y,2Y\n" + rows(USUAL, USUAL).replace("4.2,", ""), "Row 3 has fewer cells"),
        ("Date,1Y\n" + rows([4.11, 4.22, 4.05, 4.35])[:-2], "may be cut off"),
        ("Discount factors\nDate,1Y\n" + rows([0.96, 0.97, 0.96, 0.95]), "read as yields"),
    ],
)
def test_what_looks_wrong_is_noticed(read, text, notice):
    (found,) = read(text).notices
    assert notice in found


def test_a_column_of_changes_does_not_take_the_yields_tenor(read):
    history = read("Date,10Y,10Y change\n" + rows(USUAL, [0.1, 0.1, -0.2, 0.3]) + "\x1a\n")
    assert [(each.tenor, each.values[0]) for each in history.curve_series] == [(120, 0.041)]
    assert not history.notices


def test_dates_of_five_digits(read):
    days = read("Date,1Y\n" + rows(USUAL, dates=[42005, 42006, 42009, 42010]))
    assert str(days.dates[0]) == "2015-01-01"
    text = "Date,1Y\n" + rows(USUAL, dates=[12921, 22621, 33121, 43021])
    with pytest.raises(Question, match="--date-digits"):
        read(text)
    assert list(map(str, read(text, {"date-digits": "mmddyy"}).dates)) == DATES


def test_a_row_of_one_word_is_not_the_headings():
    history = read_history(Path(__file__).parents[1] / "files/saved/placeholder_row.xlsx")
    assert [each.name for each in history.series] == ["6M", "1Y", "18M", "2Y", "5Y", "10Y"]
    assert "spot (zero-coupon) yields" in history.notices[0]


def workbook(path, values, code="General"):
    with xlsxwriter.Workbook(path, {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Yields in percent", "Date", 42762, 42790, 42823, 42853])
        sheet.write_column(1, 1, ["1Y", *values], book.add_format({"num_format": code}))
        sheet.set_row(3, options={"hidden": True})
        book.add_worksheet("More").write_row(0, 0, [42884, 4.4])
    return path


def test_a_workbooks_percentages_calendar_hidden_rows_and_other_sheets(tmp_path):
    history = read_history(workbook(tmp_path / "a.xlsx", FINE, "0.00%"))
    assert (history.series[0].values[0], history.dates[0]) == (0.0512, datetime.date(2021, 1, 28))
    assert [notice[:15] for notice in history.notices] == ["Row 4 is hidden", 'Sheet "More" ha']


def test_formulas_that_were_never_calculated_are_not_yields_of_zero(tmp_path):
    with pytest.raises(InputError, match="Open the workbook in Excel and save it"):
        read_history(workbook(tmp_path / "a.xlsx", ["=4+1"] * 4))
