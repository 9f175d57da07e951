"""Exhibits as plain text, for the terminal and for CSV files."""

import datetime
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ballast.model.core.units import NUMERIC_UNITS, SCALES, Unit, tenor_label
from ballast.model.reports.exhibits import Exhibit, Heading, Table, Text

LARGEST_IN_FULL = 1e15
"""Excel keeps 15 digits, so anything larger is shown with an exponent."""

_LINE = 100
_WIDEST_TEXT = 48
_GAP = "  "
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_UNWRITABLE = re.compile(r"[\ud800-\udfff\ufffe\uffff]")
_NEEDS_QUOTES = re.compile(r'[",;\r\n]')
_SUFFIXES = {Unit.PERCENT: "%", Unit.BASIS_POINTS: " bp"}


def printable(text: str) -> str:
    """Text that a terminal or an XML file can hold: controls but for line breaks become spaces."""
    return _UNWRITABLE.sub("\ufffd", _CONTROLS.sub(" ", re.sub(r"\r\n?", "\n", text)))


def text_width(text: str) -> int:
    """In the characters of a terminal, where an ideograph takes two."""
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)


def cell_text(value: Any, heading: Heading) -> str:
    """A cell as a reader sees it."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    if not isinstance(value, int | float):
        return str(value)
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else "no limit"
    unit = heading.unit
    if unit == Unit.TENOR:
        return tenor_label(round(value))
    if unit not in NUMERIC_UNITS and heading.decimals is None:
        return f"{value:.15g}"
    size = abs(value) * SCALES.get(unit, 1)
    size *= 1 + 1e-14  # a half goes up, as in Excel
    separator = "" if unit == Unit.WHOLE else ","
    digits = f"{size:{separator}.{heading.places}f}" if size < LARGEST_IN_FULL else f"{size:.2E}"
    sign = "-" if value < 0 and digits.strip("0.") else ""
    return f"{sign}{'$' if unit == Unit.MONEY else ''}{digits}{_SUFFIXES.get(unit, '')}"


def is_left_aligned(table: Table, column: int) -> bool:
    """Words line up on the left; figures, and words that stand among them, on the right."""
    if table.row_headings is not None:
        return column == 0 or table.headings[column].unit == Unit.PARAGRAPH
    return table.headings[column].unit not in NUMERIC_UNITS | {Unit.DATE}


def csv_text(value: str) -> str:
    """A user's text, `printable`, after an apostrophe if a spreadsheet would see a formula."""
    if value.isascii() and value.isalnum():
        return value
    value = printable(value)
    first = unicodedata.normalize("NFKC", value.lstrip()[:1])  # the full-width signs count too
    return f"'{value}" if first in ("=", "+", "-", "@") else value


def csv_line(cells: Sequence[str]) -> str:
    """Quotes a semicolon too, which the csv module cannot: in much of Europe Excel splits there."""
    if _NEEDS_QUOTES.search("".join(cells)):
        cells = [
            '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
            for cell in cells
        ]
    return (",".join(cells) or '""') + "\n"


def as_text(exhibits: Iterable[Exhibit]) -> str:
    """Tables and text, a blank line apart. Charts are left out."""
    blocks = []
    for exhibit in exhibits:
        if isinstance(exhibit, Table):
            blocks.append(_table_lines(exhibit))
        elif isinstance(exhibit, Text):
            blocks.append(_wrapped(exhibit.words, _LINE))
    return "\n\n".join("\n".join(lines) for lines in blocks)


def _wrapped(text: str, width: int) -> list[str]:
    return [
        line
        for paragraph in printable(text).split("\n")
        for line in textwrap.wrap(paragraph, width, break_on_hyphens=False) or [""]
    ]


def _column_cells(table: Table, column: int) -> list[list[str]]:
    """The lines of a column's title, then of each of its cells."""
    cells = [
        _wrapped(cell_text(value, table.heading_at(row, column)), _WIDEST_TEXT)
        for row, value in enumerate(table.columns[column])
    ]
    title = table.headings[column].title
    widths = [len(line) for cell in cells for line in cell] + [len(w) for w in title.split()]
    return [_wrapped(title, max([14, *widths])), *cells]


def _table_lines(table: Table) -> list[str]:
    columns = [_column_cells(table, column) for column in range(len(table.headings))]
    widths = [max(text_width(line) for cell in cells for line in cell) for cells in columns]
    lefts = [is_left_aligned(table, column) for column in range(len(columns))]
    depth = max(len(cells[0]) for cells in columns)
    for cells, width in zip(columns, widths, strict=True):
        cells[0] = [""] * (depth - len(cells[0])) + cells[0] + ["-" * width]
    lines = _wrapped(table.title, _LINE) if table.title else []
    for row in zip(*columns, strict=True):
        for level in range(max(map(len, row))):
            parts = []
            for cell, width, left in zip(row, widths, lefts, strict=True):
                words = cell[level] if level < len(cell) else ""
                padding = " " * (width - text_width(words))
                parts.append(words + padding if left else padding + words)
            lines.append(_GAP.join(parts).rstrip())
    return lines + (_wrapped(table.note, _LINE) if table.note else [])
