"""Random formulas, worked out by our parser and by LibreOffice."""

import math
from random import Random

import openpyxl
import pytest

from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.languages import COMPETITOR
from tests.libreoffice import recalculate

# No zero is typed, and powers have typed bases: LibreOffice gives 0^0 and (-8)^(1/3) a value, where
# Excel gives an error, as we do.
NUMBERS = ("1", "2", "3", "7", "0.5", "2.675", "12.5", "4.5%", "150%", "1e-2", ".25")
SIGNS = ("+", "-", "*", "/", "+", "-", "*", "/", "<", "<=", ">", ">=", "=", "<>")


def operand(r, depth):
    if not depth or r.random() < 0.3:
        power = r.choice(["", "", "", "^2", "^3", "^-1", "^2^2", "^50%"])
        return r.choice(["", "", "" if "%" in power else "-"]) + r.choice(NUMBERS) + power
    a, b, c = (expression(r, depth - 1) for _ in range(3))
    return r.choice(
        [
            *(f"({a})", f"-({a})", f"({a})%", f"IF({a},{b},{c})", f"IF({a},{b})", "PI()"),
            *(f"{name}({a},{b},{c})" for name in ("MIN", "MAX", "SUM", "AVERAGE")),
            *(f"{name}({a},{b})" for name in ("AND", "OR", "IFERROR")),
            *(f"{name}({a})" for name in ("ABS", "SQRT", "LN", "ATAN", "INT", "NOT")),
            f"EXP(ATAN({a}))",
            f"POWER({r.choice(NUMBERS)},ATAN({a}))",
            f"ROUND({a},{r.randint(-1, 3)})",
        ]
    )


def expression(r, depth):
    text = operand(r, depth)
    for _ in range(r.choice([0, 1, 1, 2])):
        text += r.choice(SIGNS) + operand(r, depth)
    return text


def test_random_formulas_have_the_values_and_errors_of_libreoffice(tmp_path):
    formulas = [expression(Random(seed), 1 + seed % 3) for seed in range(1500)]
    book = openpyxl.Workbook()
    for text in formulas:
        book.active.append([f"=({text})+0"])  # so that TRUE comes back as 1
        book.active.cell(book.active.max_row, 1).number_format = "0.00"
    book.save(tmp_path / "formulas.xlsx")
    recalculate([tmp_path / "formulas.xlsx"], tmp_path / "out")
    sheet = openpyxl.load_workbook(tmp_path / "out" / "formulas.xlsx", data_only=True).active
    theirs = [math.nan if isinstance(value, str) else value for (value,) in sheet.values]

    assert 50 < sum(map(math.isnan, theirs)) < 750
    differing = [
        (text, ours, value)
        for text, value in zip(formulas, theirs, strict=True)
        if (ours := Formula(text, COMPETITOR).at({}))
        != pytest.approx(value, rel=1e-11, abs=1e-13, nan_ok=True)
    ]
    assert not differing
