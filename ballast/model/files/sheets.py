"""The cells of a file or of the clipboard, whatever its format."""

import bisect
import datetime
import hashlib
import io
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.files import damage, delimited
from ballast.model.files.access import read_whole
from ballast.model.files.limits import (
    LARGEST_FILE,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    MOST_TITLE_ROWS,
    TOO_MANY_CELLS,
    TOO_MANY_ROWS,
)
from ballast.model.files.text import decode
from ballast.model.files.workbooks.details import DAY_ZERO
from ballast.model.files.workbooks.reader import Worksheet, is_workbook, read_workbook

Cell = str | float | datetime.date
"""An empty cell is the empty string."""
Row = tuple[int, Sequence[Cell]]
"""A row's number in its file, from 1, and its cells."""


@dataclass(frozen=True)
class Pasted:
    """Text from the clipboard."""

    text: str

    def __str__(self) -> str:
        return "The clipboard"


@dataclass(frozen=True)
class Sheet:
    name: str
    """Empty for text."""
    rows: Sequence[Row]
    """Without the blank ones."""
    separator: str = ""
    unterminated: bool = False
    """Whether text stops without ending its last line."""
    hidden: bool = False
    hidden_rows: Sequence[range] = ()
    """Counted from 0, as the `hidden_columns` are. A filter hides rows too."""
    hidden_columns: Sequence[range] = ()
    day_zero: datetime.date = DAY_ZERO
    """What its day numbers count from."""
    warnings: Sequence[str] = ()
    sha256: str = ""
    """Of the whole file."""

    def transposed(self, first: int) -> "Sheet":
        """Its columns as rows, from the row at position `first` down."""
        columns = itertools.zip_longest(*(cells for _, cells in self.rows[first:]), fillvalue="")
        rows = [(number, list(cells)) for number, cells in enumerate(columns, 1) if any(cells)]
        hidden = [
            range(k, k + 1) for k in within([n - 1 for n, _ in self.rows[first:]], self.hidden_rows)
        ]
        return replace(
            self, rows=rows, separator="", unterminated=False,
            hidden_rows=self.hidden_columns, hidden_columns=hidden,
        )  # fmt: skip


def within(ascending: Sequence[int], spans: Sequence[range]) -> list[int]:
    """The positions of the numbers that are in any of the spans."""
    ends = ([bisect.bisect_left(ascending, end) for end in (s.start, s.stop)] for s in spans)
    return sorted({position for first, stop in ends for position in range(first, stop)})


def read_sheets(
    source: Path | Pasted,
    progress: Progress = SILENT,
    percents: bool = False,
    digest: "hashlib._Hash | None" = None,
) -> list[Sheet]:
    """The sheets that hold anything. Text is one sheet.

    With `percents`, a cell that a workbook shows as a percentage is `Formatted`, which takes longer.
    The file's bytes are added to `digest`, if it is one of a set that has a single hash.
    """
    place = str(source)
    if isinstance(source, Pasted):
        content = source.text.encode(errors="replace")
        sheets = [_text_sheet(source.text, place, progress)]
    else:
        content = read_whole(source, LARGEST_FILE, "a table")
        if is_workbook(content):
            sheets = list(map(_workbook_sheet, read_workbook(content, place, progress, percents)))
        else:
            text = delimited.table_text(decode(content, place).text, place)
            sheet = _text_sheet(text, place, progress)
            cut = damage.cut_short(sheet.rows) if sheet.unterminated else []
            sheets = [replace(sheet, warnings=[*damage.garbled_text(text), *cut])]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(place, "is empty")
    digest = digest or hashlib.sha256()
    digest.update(content)
    return [replace(sheet, sha256=digest.hexdigest()) for sheet in sheets if sheet.rows]


def check_size(place: str, rows: Sequence[Row]) -> None:
    """Short rows count at the length of the longest, since a table fills them out."""
    number, cells = max(rows, key=lambda row: len(row[1]), default=(0, ()))
    if len(cells) > MOST_COLUMNS:
        cause = f"has more columns than Ballast can read ({MOST_COLUMNS:,})"
        raise InputError(f"{place}, row {number}", cause)
    if len(cells) * len(rows) > MOST_CELLS:
        cause = f"{TOO_MANY_CELLS}: row {number} has {len(cells):,} columns"
        raise InputError(place, cause)


def _text_sheet(text: str, place: str, progress: Progress) -> Sheet:
    # Headings, titles and notes do not count, so the exact check is left to the table.
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS + 2 * MOST_TITLE_ROWS:
        raise InputError(place, TOO_MANY_ROWS)
    separator = delimited.separator_of(text)
    if separator == delimited.SPACES:
        cells = sum(len(text[k : k + 2**20].split()) for k in range(0, len(text), 2**20))
    else:
        cells = text.count(separator)
    if cells > MOST_CELLS:
        raise InputError(place, TOO_MANY_CELLS)
    lines, filled = io.StringIO(text, newline=""), []
    for row in delimited.split(lines, separator, place):
        if row[0] % 5000 == 0:
            progress.tick(lines.tell() / len(text))
        if any(row[1]):
            filled.append(row)
    check_size(place, filled)
    return Sheet("", filled, separator, not text.endswith(("\n", "\r")))


def _workbook_sheet(worksheet: Worksheet) -> Sheet:
    rows = (
        (number, [_cell(value) for value in row])
        for number, row in enumerate(worksheet.grid, 1)
        if row.count("") < len(row)
    )
    # A row of nothing but spaces is blank too, which shows only once its cells are stripped.
    filled = [(number, cells) for number, cells in rows if cells.count("") < len(cells)]
    details = worksheet.details
    return Sheet(
        worksheet.name,
        filled,
        hidden=worksheet.hidden,
        hidden_rows=details.hidden_rows,
        hidden_columns=details.hidden_columns,
        day_zero=details.day_zero,
        warnings=details.warnings,
    )


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value if math.isfinite(value) else "#NUM!"
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.date()
    return value if isinstance(value, datetime.date) else str(value)
