"""Where a formula jumps, the last digits of a rate must not decide on which side it falls."""

import numpy as np
import pytest

from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.languages import COMPETITOR, LAPSE
from tests.libreoffice import recalculate
from tests.model.companies import klein
from tests.model.reports.audit.workbooks import Book, without_values, write

STEPPED = "MIN(50%, 5% + 10% * INT(100 * MAX(0, competitor - credited)))"
# Each is 1 by arithmetic when the credited rate is the competitor's less 0.25%.
AT_THE_JUMP = [
    "INT(400 * (competitor - credited))",
    "-INT(400 * (credited - competitor))",
    "100 * ROUND(2 * (competitor - credited), 2)",
    "competitor - credited >= 0.25%",
    "competitor <= credited + 0.25%",
    "competitor - credited - 0.25% = 0",
    "NOT(OR(competitor - credited > 0.25%, competitor - credited < 0.25%))",
    "LET(excess, competitor - credited - 0.25%, IF(excess, 0, 1) * NOT(excess) * (excess >= 0))",
    "IFERROR(0 / (competitor - credited - 0.25%), 1)",
    "IFERROR(1 + SQRT(competitor - credited - 0.25%), 0)",
]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("INT(4.35 * 100)", 435),
        ("INT(0.29 * 100)", 29),
        ("INT(-0.07 * 100)", -7),
        ("INT(2.99999999999999)", 2),
        ("INT(2.999999999999999)", 3),
        ("INT(-1e-20)", -1),
        ("ROUND(1.005, 2)", 1.01),
        ("ROUND(2.499999999999999, 0)", 3),
        ("ROUND(2.49999999999999, 0)", 2),
        ("1.00000000000001 > 1", 1),
        ("1.000000000000003 > 1", 0),
    ],
)
def test_typed_numbers_have_15_digits(text, value):
    assert Formula(text, COMPETITOR).at({}) == value


def at_gap(text, gap):
    competitor = np.random.default_rng(1).uniform(0, 0.5, 2000)
    values = {"competitor": competitor, "credited": competitor[None] - gap}
    return 4 * Formula(f"({text}) / 4", LAPSE)(values, 1, len(competitor))


@pytest.mark.parametrize("text", AT_THE_JUMP)
def test_a_gap_that_is_exact_by_arithmetic_counts_as_exact(text):
    assert (at_gap(text, 0.0025) == 1).all()


@pytest.mark.parametrize("text", [AT_THE_JUMP[0], AT_THE_JUMP[2], AT_THE_JUMP[3]])
def test_a_gap_that_is_truly_short_does_not(text):
    assert (at_gap(text, 0.0025 - 1e-11) == 0).all()


def test_a_large_value_has_15_digits_too():
    formula = Formula("INT(competitor * 1e7)", LAPSE)
    rates = np.arange(1, 400)
    assert [formula.at({"competitor": rate / 1000}) for rate in rates] == list(10_000 * rates)


def test_audit_workbooks_that_agree_still_do_when_libreoffice_recalculates_them(tmp_path):
    jumps = " + ".join(f"1% * ({text})" for text in AT_THE_JUMP)
    books = {
        "stepped": (klein(behaviour__lapse=STEPPED), "lognormal", 180),
        "jumps": (
            klein(behaviour__crediting="competitor - 0.25%", behaviour__lapse=jumps),
            "stable",
            7,
        ),
    }
    for name, (study, case, number) in books.items():
        assert not write(tmp_path / "made.xlsx", study, case, number).disagreement
        without_values(tmp_path / "made.xlsx", tmp_path / f"{name}.xlsx")
    recalculate([tmp_path / f"{name}.xlsx" for name in books], tmp_path / "after")
    stepped, jumping = (Book(tmp_path / "after" / f"{name}.xlsx") for name in books)
    assert stepped["final_surplus"] == pytest.approx(-3_417_301, abs=1)
    assert stepped["largest_difference"] == jumping["largest_difference"] == 0


def test_a_workbook_that_excel_and_libreoffice_would_work_out_differently_says_so(tmp_path):
    study = klein(behaviour__lapse="IF(0.3 - 0.1 - 0.2 = 0, 5%, 30%)")
    assert write(tmp_path / "made.xlsx", study, "lognormal").disagreement
