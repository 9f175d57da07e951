"""Reads a column of amounts in dollars, and compares it with the file's own total."""

import math

from ballast.model.files.extract import Extract
from ballast.model.files.fields import says
from ballast.model.files.numbers import ParsedColumn, number_in, read_numbers, shifted, unreadable
from ballast.model.files.questions import POWERS_OF_TEN, SCALES, Answers, Question
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, text_of
from ballast.model.files.units import SCALE_WORDS
from ballast.model.files.workbooks.formats import Formatted
from ballast.model.imports.foreign import check_currencies
from ballast.model.imports.subtotals import rounding_of


def read_amounts(extract: Extract, column: Column, answers: Answers) -> ParsedColumn[float]:
    parsed = read_numbers(column, answers, dollars=not scales_in(column.heading))
    problems = parsed.problems + [
        column.problem(position, unreadable(column.cells[position], "an amount"))
        for position in parsed.in_percent
    ]
    if column.heading:
        _compare_with_total(extract, column, parsed)
        check_currencies(extract, column, parsed.values)
    scale = _scale(column, answers)
    values = parsed.values
    if scale != "dollars":
        values = [value and shifted(value, -POWERS_OF_TEN[scale]) for value in values]
        extract.notes.append(f'"{column.heading}" is read in {scale}.')
    return ParsedColumn(values, problems, scale)


def scales_in(text: str) -> list[str]:
    return [scale for scale, words in SCALE_WORDS.items() if says(text, words)]


def _scale(column: Column, answers: Answers) -> str:
    """Of the values that the cells hold, which a number format may show in thousands."""
    if own := answers.get(f"scale:{column.heading}"):
        return own
    table, headed = column.table, scales_in(column.heading)
    if not headed and any(map(scales_in, table.headings)):
        return "dollars"
    titles = (text_of(cell) for _, cells in (*table.titles, *table.notes) for cell in cells)
    stated = headed or scales_in(" ".join(titles))
    powers = _powers_shown(column) if stated else {0}
    if powers == {0} and headed and headed[0]:
        return headed[0]
    if len(powers) == 1 and (shown := max(powers)):
        power = POWERS_OF_TEN.get(stated[0], shown) - shown
        if settled := next((scale for scale in SCALES if POWERS_OF_TEN[scale] == power), None):
            return settled
    if general := answers.get("scale"):
        return general
    if powers != {0}:
        position, held = next((k, c) for k, c in enumerate(column.cells) if _power_shown(c))
        cause = (
            f"the cell holds {held:,.15g}, but its format shows a smaller figure, which does not "
            "agree with the heading or with other cells. What do the cells hold?"
        )
        raise Question(column.place(position), cause, "scale", SCALES, column.heading)
    if stated:
        cause = f"the {'heading' if headed else 'title'} suggests that amounts are not in dollars."
        raise Question(table.place, f"{cause} What are they in?", "scale", SCALES)
    return "dollars"


def _power_shown(cell: Cell) -> int:
    return cell.format.power if isinstance(cell, Formatted) else 0


def _powers_shown(column: Column) -> set[int]:
    return {_power_shown(cell) for cell in column.cells if isinstance(cell, float) and cell} or {0}


def _compare_with_total(extract: Extract, column: Column, parsed: ParsedColumn[float]) -> None:
    table = column.table
    at = table.headings.index(column.heading)
    stated = [
        (number, value)
        for number, cells in table.totals
        if (value := number_in(cells[at], parsed.reading)) is not None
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
