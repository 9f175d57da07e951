"""Reads a column of amounts in dollars, and compares it with the file's own total."""

import math

from ballast.model.files.extract import Extract
from ballast.model.files.fields import says
from ballast.model.files.numbers import ParsedColumn, number_in, read_numbers, shifted, unreadable
from ballast.model.files.questions import Answers, Question
from ballast.model.files.table import Column, text_of
from ballast.model.imports.totals import rounding_of

SCALES = {"dollars": "Dollars", "thousands": "Thousands", "millions": "Millions"}

_POWERS = {"dollars": 0, "thousands": 3, "millions": 6}
_SCALE_WORDS = {
    "thousands": r"thousand|(?<![\d,.])000'?s?\b|\$ ?k\b|\(k\)",
    "millions": r"million|\$ ?mm\b|\(mm\)",
    "": r"\$ ?m\b|\(m\)",  # a thousand to a bond trader, a million to others
}


def read_amounts(extract: Extract, column: Column, answers: Answers) -> ParsedColumn[float]:
    parsed = read_numbers(column, answers)
    problems = parsed.problems + [
        column.problem(position, unreadable(column.cells[position], "an amount"))
        for position in parsed.in_percent
    ]
    if column.heading:
        _compare_with_total(extract, column, parsed)
    scale = _scale(column, answers)
    values = parsed.values
    if scale != "dollars":
        values = [value and shifted(value, -_POWERS[scale]) for value in values]
        extract.notes.append(f'"{column.heading}" is read in {scale}.')
    return ParsedColumn(values, problems, scale)


def _scale(column: Column, answers: Answers) -> str:
    if own := answers.get(f"scale:{column.heading}"):
        return own
    headed = [scale for scale, words in _SCALE_WORDS.items() if says(column.heading, words)]
    if headed and headed[0]:
        return headed[0]
    if not headed and any(says(h, w) for h in column.table.headings for w in _SCALE_WORDS.values()):
        return "dollars"
    if general := answers.get("scale"):
        return general
    titles = " ".join(
        text_of(cell) for _, cells in (*column.table.titles, *column.table.notes) for cell in cells
    )
    if headed or any(says(titles, words) for words in _SCALE_WORDS.values()):
        cause = f"the {'heading' if headed else 'title'} suggests that amounts are not in dollars."
        raise Question(column.table.place, f"{cause} What are they in?", "scale", SCALES)
    return "dollars"


def _compare_with_total(extract: Extract, column: Column, parsed: ParsedColumn[float]) -> None:
    table = column.table
    at = table.headings.index(column.heading)
    stated = [
        (number, value)
        for number, cells in table.totals
        if (
            value := number_in(
                text_of(cells[at]), "point" if isinstance(cells[at], float) else parsed.reading
            )
        )
        is not None
    ]
    if not stated or parsed.problems:
        return
    total = math.fsum(value or 0 for value in parsed.values)
    rounding = rounding_of(len(parsed.values))
    if all(abs(total - x) > rounding for x in (stated[-1][1], sum(value for _, value in stated))):
        extract.mismatches.append(
            f'"{column.heading}" adds up to {total:,.2f}, but the total in row {stated[-1][0]} is '
            f"{stated[-1][1]:,.2f}. Are rows missing?"
        )
