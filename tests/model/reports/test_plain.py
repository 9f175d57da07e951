import datetime

import numpy as np
import pytest

from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Axis, Chart, Heading, Text, side_by_side, table_of_rows
from ballast.model.reports.plain import as_text, cell_text, csv_text


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (-1234567.6, Unit.MONEY, "-$1,234,568"),
        (-0.2, Unit.MONEY, "$0"),
        (3e20, Unit.MONEY, "$3.00E+20"),
        (np.float64(0.0125), Unit.PERCENT, "1.25%"),
        (0.0045, Unit.BASIS_POINTS, "45 bp"),
        (np.int64(6000), Unit.COUNT, "6,000"),
        (1993, Unit.WHOLE, "1993"),
        (1.58, Unit.NUMBER, "1.5800"),
        (1.58, Unit.TEXT, "1.58"),
        (120, Unit.TENOR, "10Y"),
        (np.nan, Unit.MONEY, "n/a"),
        (-np.inf, Unit.MONEY, "no limit"),
        (None, Unit.MONEY, ""),
        (np.True_, Unit.FLAG, "yes"),
        (datetime.date(1990, 12, 31), Unit.DATE, "1990-12-31"),
    ],
)
def test_a_cell_is_spelled_in_its_unit(value, unit, text):
    assert cell_text(value, Heading("", unit)) == text


def test_tables_line_up_and_charts_are_left_out():
    rows = [(Heading("Assets", Unit.MONEY), [1e7, 5]), (Heading("Fails", Unit.PERCENT), [0.01, 1])]
    table = side_by_side("Cases", [Heading("a"), Heading("日本")], rows, "A note.")
    assert as_text([Text("Answer."), Chart("Hidden", Axis(""), Axis(""), []), table]) == (
        "Answer.\n\n"
        "Cases\n"
        "                  a     日本\n"
        "------  -----------  -------\n"
        "Assets  $10,000,000       $5\n"
        "Fails         1.00%  100.00%\n"
        "A note."
    )


def test_long_text_wraps_and_controls_do_not_reach_the_terminal():
    words = "word\x1b " * 60
    text = as_text([Text(words), table_of_rows("", [Heading("Why")], [[words]])])
    assert max(map(len, text.splitlines())) <= 100
    assert text.count("word") == 120
    assert "\x1b" not in text


@pytest.mark.parametrize("text", ["=1+1", "+2%", "-100bp", "@risk", " =1", "\uff1d1"])
def test_text_that_looks_like_a_formula_is_marked_as_text(text):
    assert csv_text(text) == "'" + text


@pytest.mark.parametrize("text", ["", "stable", "a=b", 'Q4/2025: "final"'])
def test_other_text_is_left_alone(text):
    assert csv_text(text) == text
