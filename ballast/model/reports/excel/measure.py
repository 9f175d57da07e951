"""Estimates the room that text needs, since Excel does not size the cells of a file that it opens.

A width is in Excel's unit, one digit of 11-point Calibri. A height is in points.
"""

import functools
import math
import string
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ballast.model.core.progress import Progress
from ballast.model.reports.excel.cells import BODY, HEADER, STRONG, Look
from ballast.model.reports.exhibits import Table
from ballast.model.reports.plain import cell_text, printable, text_width

POINTS_PER_UNIT = 5.25
ROW_HEIGHT = 15.0
TALLEST_ROW = 409.0
PADDING = 2.8

_NARROWEST_COLUMN = 9.0
_WIDEST_TEXT = 38.0
_WIDEST_HEADER = 11.0
_SAFETY = 1.05  # text runs wider on some screens and printers than on others
_LETTERS = (
    dict.fromkeys(string.printable, 1.0)
    | dict.fromkeys(string.ascii_uppercase, 1.22)
    | dict.fromkeys(" .,:;'!|ijlI", 0.5)
    | dict.fromkeys('()[]-frt"', 0.68)
    | dict.fromkeys("mwMW%@&", 1.65)
)


def width_of(text: str, look: Look) -> float:
    digits = sum(_LETTERS.get(letter) or 1.2 * text_width(letter) for letter in text)
    return digits * _SAFETY * look.size / 11 * (1.05 if look.bold else 1)


@functools.lru_cache(maxsize=4096)
def height_of(text: str, look: Look, width: float) -> float:
    """Of a cell so wide, with the text wrapped between words."""
    room, space, lines = max(width - PADDING, 1), width_of(" ", look), 0
    for paragraph in printable(text).split("\n"):
        lines, used = lines + 1, 0.0
        for word in paragraph.split(" "):
            needed = width_of(word, look)
            if used and used + needed > room + 1e-6:
                lines, used = lines + 1, 0.0
            broken = max(math.ceil(needed / room - 1e-6) - 1, 0)
            lines, used = lines + broken, used + needed - broken * room + space
    return max(ROW_HEIGHT, lines * look.size * 1.32 + 1.5)


@dataclass(frozen=True)
class Need:
    """The width that a column of a table asks for."""

    least: float
    """Below this a figure would show as ####, or text would wrap too often."""
    unwrapped: float
    """At this width every cell takes one line. Infinite if one has a line break."""


def _telling_rows(table: Table, column: int) -> Sequence[int]:
    """The rows among which the widest cell must be."""
    values = table.columns[column]
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and not table.row_headings:
        usual = np.abs(values) < 1e11
        rows = np.flatnonzero(usual)
        ends = [rows[values[rows].argmin()], rows[values[rows].argmax()]] if len(rows) else []
        return [*ends, *np.flatnonzero(~usual)]
    return range(len(values))


def need_of(table: Table, column: int, progress: Progress) -> Need:
    values = table.columns[column]
    figures = words = 0.0
    for count, row in enumerate(_telling_rows(table, column)):
        if count % 10_000 == 0:
            progress.check()
        value, heading = values[row], table.heading_at(row, column)
        text = cell_text(value, heading)
        look = STRONG if heading.strong else BODY
        if not isinstance(value, str):
            figures = max(figures, width_of(text, look))
        else:
            words = max(words, math.inf if "\n" in text or "\r" in text else width_of(text, look))
    title = table.headings[column].title
    # A title may take two or three lines, but none of its words is broken.
    whole = width_of(title, HEADER)
    longest_word = max((width_of(word, HEADER) for word in title.split()), default=0)
    header = min(max(longest_word, min(whole, _WIDEST_HEADER), whole / 2.2), _WIDEST_TEXT)
    least = max(figures, header, min(words, _WIDEST_TEXT)) + PADDING
    return Need(max(least, _NARROWEST_COLUMN), words + PADDING)
