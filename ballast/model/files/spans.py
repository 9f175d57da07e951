"""How far a zipped workbook's sheets reach, found before calamine takes memory for every cell.

One stray value in a far corner makes a range of billions, and calamine ends the process if it
cannot have the memory.
"""

import html
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from openpyxl.utils import column_index_from_string

_FILLED_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Z]+)(\d+)[^<>/]*>\s*<[^/]')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(\s[^<>]*)?/?>")
_REPEATED = re.compile(rb'-repeated="(\d+)')
_NAME = re.compile(rb'table:name="([^"]*)')
_XLSB_DIMENSIONS = re.compile(rb"\x94\x01\x10(.{16})", re.S)  # BrtWsDim in [MS-XLSB]


class Span(NamedTuple):
    """From A1 to the last row and the last column that hold a value."""

    rows: int
    columns: int


def of_xlsx(xml: bytes) -> Span:
    cells = _FILLED_XLSX_CELL.findall(xml)
    rows, letters = {row for _, row in cells}, {column for column, _ in cells}
    columns = (column_index_from_string(column.decode()) for column in letters)
    return Span(max(map(int, rows), default=0), max(columns, default=0))


def of_xlsb(start: bytes) -> Span:
    found = _XLSB_DIMENSIONS.search(start)
    _, last_row, _, last_column = struct.unpack("<4I", found[1]) if found else (0, 0, 0, 0)
    return Span(last_row + 1, last_column + 1)


def ods_cells(xml: bytes) -> Iterator[tuple[str, range, range, re.Match[bytes]]]:
    """Each filled cell's sheet, the rows and columns from 0 that it repeats over, and its tag."""
    name, rows, column = "", range(0), 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        count = int(repeated[1]) if (repeated := _REPEATED.search(attributes)) else 1
        if tag[1] == b"-cell":
            column += count
            if b"office:" in attributes or b"table:formula" in attributes:
                yield name, rows, range(column - count, column), tag
        elif tag[1]:
            rows, column = range(rows.stop, rows.stop + count), 0
        elif named := _NAME.search(attributes):
            name, rows = html.unescape(named[1].decode()), range(0)


def of_ods(xml: bytes) -> dict[str, Span]:
    """By the sheet's name."""
    spans: dict[str, Span] = {}
    for name, rows, columns, _ in ods_cells(xml):
        spans[name] = Span(rows.stop, max(columns.stop, spans.get(name, Span(0, 0)).columns))
    return spans
