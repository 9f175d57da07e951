"""Numbers and rates as people write them, read a column at a time."""

import math
import re
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ballast.model.files.questions import (
    DECIMAL_MARKS,
    NO_ANSWERS,
    UNITS,
    Answers,
    Problem,
    Question,
    answer_to,
)
from ballast.model.files.sheets import Cell
from ballast.model.files.table import LONGEST_VALUE, Column, text_of
from ballast.model.files.workbooks.details import RECALCULATE, UNCALCULATED
from ballast.model.files.workbooks.formats import Formatted

Value = TypeVar("Value")

BLANKS = frozenset({"", ".", "-", "--", "–", "—", "na", "n/a", "n.a.", "nd", "nan", "null", "none"})
"""Ways of leaving a cell empty, in lower case. Excel's errors, such as #N/A, are not among them."""

_LARGEST = 1e100  # so that totals and products cannot overflow
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.A)
_FORMATTED = re.compile(
    r"(?P<before>[-+(]?)\s*+(?:US\$|USD|[$€£])?\s*+(?P<inside>[-+(]?)\s*+"
    r"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)(?P<exponent>e[-+]?\d{1,3})?"
    r"\s*+(?P<percent>%?)\s*+(?:USD|[$€£])?\s*+(?P<after>[-)]?)\s*+(?P<late>%?)",
    re.I | re.A,
)
_DIGITS = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?"),
}
_TYPOGRAPHY = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ", "\u200b\ufeff")
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_HEADED_PERCENT = re.compile(r"%|(?<![a-z])(pct|percent|per cent)", re.I)


@dataclass(frozen=True)
class ParsedColumn(Generic[Value]):
    values: list[Value | None]
    """None for a blank cell, and for one that has a problem."""
    problems: list[Problem]
    reading: str = ""
    """The choice that was made or answered, such as `percent` or `dmy`."""
    in_percent: frozenset[int] = field(default_factory=frozenset)
    """Positions of the cells that had a % sign. Their values are already decimals."""


def unreadable(cell: Cell, expected: str) -> str:
    if cell == UNCALCULATED:
        return f"is a formula that was never calculated, so it has no saved value. {RECALCULATE}"
    return f'"{text_of(cell)[:60]}" is not {expected}'


def shifted(value: float, places: int) -> float:
    """`value` over a power of ten, rounded as if it had been typed so: 4.45 gives just 0.0445."""
    digits, _, exponent = repr(value).partition("e")
    return float(f"{digits}e{int(exponent or 0) - places}")


def number_in(cell: Cell, mark: str) -> float | None:
    """The value of `$1,234.50`, `(123)` or `4.5%` under a decimal mark; None if it has none."""
    if isinstance(cell, float):
        return cell
    text = text_of(cell).translate(_TYPOGRAPHY).lstrip("'").strip()
    if re.fullmatch(r"[$€£]\s*-+", text):  # zero in Excel's accounting format
        return 0.0
    match = len(text) <= LONGEST_VALUE and _FORMATTED.fullmatch(text)
    if not match or not _DIGITS[mark].fullmatch(match["digits"]):
        return None
    sign = _SIGNS.get(match["before"] + match["inside"] + match["after"])
    digits = re.sub("[,' ]" if mark == "point" else "[.' ]", "", match["digits"]).replace(",", ".")
    if sign is None or digits == ".":
        return None
    value = sign * float(digits + (match["exponent"] or ""))
    if not math.isfinite(value):
        return None
    return shifted(value, 2) if match["percent"] or match["late"] else value


def _marks_shown(cells: Iterable[Cell]) -> tuple[str | None, str | None]:
    """The decimal mark of most of the unambiguous cells, and the first ambiguous cell."""
    votes, ambiguous = {"point": 0, "comma": 0}, None
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = number_in(cell, "point"), number_in(cell, "comma")
            if point is not None and comma is not None:
                ambiguous = ambiguous or cell
            elif point is not None or comma is not None:
                votes["comma" if point is None else "point"] += 1
                if max(votes.values()) >= 50:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None, ambiguous


def decimal_mark(column: Column, answers: Answers = NO_ANSWERS, dollars: bool = False) -> str:
    """From the column, else from the rest of its table. Asks if 1,234 could be either.

    Between semicolons 112.500 is seldom `dollars` to three places, so a rate does not settle it.
    """
    mark, ambiguous = _marks_shown(column.cells)
    # An answer about the amounts leaves a rate such as 4.45% as it is.
    percents = mark and not ambiguous and any("%" in text_of(cell) for cell in column.cells[:20])
    if not percents and (answer := answer_to(answers, "decimal", column.heading)):
        return answer
    if mark or ambiguous is None:
        return mark or "point"
    doubtful = dollars and column.table.separator == ";" and "." in ambiguous
    others = {
        other_mark
        for other in column.table.columns
        if (other_mark := _marks_shown(other.cells[:2000])[0]) == "comma"
        or not doubtful
        or any(re.search(r"\d{3}\.\d", text_of(cell)) for cell in other.cells[:2000])
    }
    shown = [mark for mark in others if mark]
    if len(shown) == 1:
        return shown[0]
    if column.table.separator == "," and not shown:
        return "point"
    readings = [f"{number_in(ambiguous, mark):.12g}" for mark in DECIMAL_MARKS]
    cause = f'"{ambiguous}" could be {" or ".join(readings)}. Which is the decimal mark?'
    raise Question(column.place(column.cells.index(ambiguous)), cause, "decimal", DECIMAL_MARKS)


def read_numbers(
    column: Column,
    answers: Answers = NO_ANSWERS,
    blanks: frozenset[str] = BLANKS,
    dollars: bool = False,
) -> ParsedColumn[float]:
    mark = decimal_mark(column, answers, dollars)
    plain = _PLAIN.fullmatch if mark == "point" else re.compile(r"-?\d+", re.A).fullmatch
    known: dict[Cell, float] = {
        cell: float(cell)
        for cell in set(column.cells)
        if isinstance(cell, str) and len(cell) < 300 and plain(cell)
    }
    values = list(map(known.get, column.cells))
    problems, in_percent = [], set()
    for position, value in enumerate(values):
        if value is not None and abs(value) <= _LARGEST:
            continue
        cell = column.cells[position]
        if isinstance(cell, float):
            value = float(cell)
            # Shown as 450%, a yield of 4.5 has the wrong format.
            if isinstance(cell, Formatted) and cell.format.percent and abs(cell) < 0.5:
                in_percent.add(position)
        elif not isinstance(cell, str):
            problems.append(column.problem(position, f"{cell} is a date, not a number"))
        elif value is None and cell.lower() not in blanks:
            value = number_in(cell, mark)
            if value is None:
                other = any(number_in(cell, each) is not None for each in DECIMAL_MARKS)
                expected = f"a number with a decimal {mark}" if other else "a number"
                problems.append(column.problem(position, unreadable(cell, expected)))
            elif "%" in cell:
                in_percent.add(position)
        if value and abs(value) > _LARGEST:
            problems.append(column.problem(position, f"{value:g} is too large"))
            value = None
        values[position] = value
    return ParsedColumn(values, problems, mark, frozenset(in_percent))


def read_rates(
    column: Column,
    answers: Answers = NO_ANSWERS,
    highest: float = 0.5,
    others_in_percent: bool = False,
) -> ParsedColumn[float]:
    """Decimals, from a column of coupons or credited rates that cannot exceed `highest`.

    A value above `highest` means percent. Values mostly below 0.1 mean decimals, unless the table's
    other rates are in percent. Anything else is asked.
    """
    parsed = read_numbers(column, answers)
    unmarked = {k: abs(v) for k, v in enumerate(parsed.values) if v and k not in parsed.in_percent}
    if not unmarked:
        return parsed
    units = answer_to(answers, "units", column.heading) or _units(
        column, unmarked, highest, others_in_percent
    )
    values = list(parsed.values)
    if units == "percent":
        decimals = {value: shifted(value, 2) for value in set(values) if value}
        for position in unmarked:
            values[position] = decimals[values[position] or 0.0]
    return ParsedColumn(values, parsed.problems, units, parsed.in_percent)


def percent_or_decimal(value: float) -> str:
    return (
        f"{value:g} could be {value:g}% or {100 * value:g}%. Is the column in percent or decimals?"
    )


def _units(
    column: Column, unmarked: dict[int, float], highest: float, others_in_percent: bool
) -> str:
    """`unmarked` has the absolute value of each cell without a % sign, by position."""
    large = [position for position, value in unmarked.items() if value > highest]
    small = [position for position, value in unmarked.items() if value < 0.1]
    if large and small:
        rare, usual = (small, large) if len(small) < len(large) else (large, small)
        place = column.place(rare[0])
        cause = (
            f"{unmarked[rare[0]]:g} here and {unmarked[usual[0]]:g} in row "
            f"{column.table.numbers[usual[0]]} look like a mix of percent and decimals. Correct the "
            "file, or give the units of the whole column."
        )
    elif large:
        return "percent"
    else:
        typical, most = (
            statistics.median(unmarked.values()),
            max(unmarked, key=unmarked.__getitem__),
        )
        headed = bool(_HEADED_PERCENT.search(column.heading))
        if headed and not small:
            return "percent"
        # A workbook holds 4.5% as 0.045, whatever its heading says.
        may_be_percent = others_in_percent or (headed and isinstance(column.cells[most], str))
        if typical < 0.1 and unmarked[most] < 0.25 and not may_be_percent:
            return "decimal"
        place = column.place(most)
        cause = percent_or_decimal(unmarked[most])
    raise Question(place, cause, "units", UNITS, column.heading)
