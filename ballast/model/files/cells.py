"""What a cell looks like, before its column is read."""

import datetime
import re
from collections.abc import Sequence

from ballast.model.files.sheets import Cell

LONGEST_VALUE = 400
"""No number, date or known heading has more characters, and matching a longer cell is slow."""
_DATE = re.compile(r"\d[-/.](\d\d?|[^\W\d]+)[-/.]\d")  # but not the amount 13.120.703,75
_VALUE = re.compile(
    r"[-+−(]?[$€£]? ?[\d.,' ]*\d[\d.,]*(e[-+]?\d+)? ?%?\)?|\d+[-/.]\d+[-/.\d :T]*", re.I
)


def text_of(cell: Cell) -> str:
    """A cell as text. A whole number has no decimals, and Excel's `="007"` is 007."""
    if isinstance(cell, str):
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)


def is_value(cell: Cell) -> bool:
    """Whether it looks like a number or a date, and not like a word."""
    return not isinstance(cell, str) or (
        len(cell) <= LONGEST_VALUE and bool(_VALUE.fullmatch(cell))
    )


def has_date(cells: Sequence[Cell]) -> bool:
    return any(_DATE.search(text_of(cell)) for cell in cells)


def padded(cells: Sequence[Cell], width: int) -> list[Cell]:
    return [*cells[:width], *[""] * (width - len(cells))]
