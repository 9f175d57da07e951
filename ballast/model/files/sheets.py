"""The cells of a file or of the clipboard, whatever its format."""

import datetime
import io
import math
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.files import delimited, leading_zeros, spans, xlsx_details
from ballast.model.files.access import read_whole
from ballast.model.files.text import decode

LARGEST_FILE = 200 * 2**20
LARGEST_UNPACKED = 500 * 2**20
MOST_CELLS = 30_000_000
MOST_LINES = 2_000_000
MOST_COLUMNS = 16_384  # as in Excel

Cell = str | float | datetime.date
"""An empty cell is the empty string."""
Row = tuple[int, Sequence[Cell]]
"""A row's number in its file, from 1, and its cells."""

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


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


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(source: Path | Pasted, progress: Progress = SILENT) -> list[Sheet]:
    """The sheets that hold anything. Text is one sheet."""
    place = str(source)
    if isinstance(source, Pasted):
        sheets = [_text_sheet(source.text, place, progress)]
    else:
        content = read_whole(source, LARGEST_FILE, "a table")
        if is_workbook(content):
            sheets = _workbook_sheets(content, place, progress)
        else:
            text = delimited.table_text(str(decode(content, place)), place)
            sheets = [_text_sheet(text, place, progress)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(place, "is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _too_many_cells(place: str) -> InputError:
    return InputError(place, f"spans more cells than a table may ({MOST_CELLS:,})")


def check_extent(place: str, rows: Sequence[Row]) -> None:
    """Short rows count at the length of the longest, since a table fills them out."""
    number, cells = max(rows, key=lambda row: len(row[1]), default=(0, ()))
    if len(cells) > MOST_COLUMNS:
        cause = f"has more columns than a table may ({MOST_COLUMNS:,})"
        raise InputError(f"{place}, row {number}", cause)
    if len(cells) * len(rows) > MOST_CELLS:
        cause = f"{_too_many_cells(place).cause}: row {number} has {len(cells):,} columns"
        raise InputError(place, cause)


def _check_spans(place: str, by_sheet: Mapping[str, spans.Span]) -> None:
    if sum(span.rows * span.columns for span in by_sheet.values()) > MOST_CELLS:
        name = max(by_sheet, key=lambda name: by_sheet[name].rows * by_sheet[name].columns)
        rows, columns = by_sheet[name]
        cause = (
            f"reaches row {rows:,} and column {columns:,}, so the workbook spans more cells than "
            f"it may ({MOST_CELLS:,}). Delete any stray cells, or save the table on its own"
        )
        raise InputError(f'{place}, sheet "{name}"', cause)


def _text_sheet(text: str, place: str, progress: Progress) -> Sheet:
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise InputError(place, f"has more rows than a table may ({MOST_LINES:,})")
    separator = delimited.separator_of(text)
    if separator == delimited.SPACES:
        cells = sum(len(text[k : k + 2**20].split()) for k in range(0, len(text), 2**20))
    else:
        cells = text.count(separator)
    if cells > MOST_CELLS:
        raise _too_many_cells(place)
    lines, filled = io.StringIO(text, newline=""), []
    for row in delimited.split(lines, separator, place):
        if row[0] % 5000 == 0:
            progress.tick(lines.tell() / len(text))
        if any(row[1]):
            filled.append(row)
    check_extent(place, filled)
    return Sheet("", filled, separator, not text.endswith(("\n", "\r")))


def _workbook_sheets(content: bytes, place: str, progress: Progress) -> list[Sheet]:
    try:
        zipped = content.startswith(_ZIP)
        dropped = _inspected(content, place) if zipped else leading_zeros.of_xls(content)
        sheets, reached = [], {}
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
            for position, about in enumerate(workbook.sheets_metadata):
                progress.tick(position / len(workbook.sheet_names))
                if about.typ != SheetTypeEnum.WorkSheet:
                    continue
                sheet = workbook.get_sheet_by_name(about.name)
                if sheet.end:
                    reached[about.name] = spans.Span(sheet.end[0] + 1, sheet.end[1] + 1)
                    _check_spans(place, reached)
                grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
                _restore(grid, dropped.get(about.name, {}))
                rows = [
                    (number, [_cell(value) for value in row])
                    for number, row in enumerate(grid, 1)
                    if row.count("") < len(row)
                ]
                filled = [row for row in rows if row[1].count("") < len(row[1])]
                hidden = about.visible != SheetVisibleEnum.Visible
                sheets.append(Sheet(about.name, filled, hidden=hidden))
        return sheets
    except PasswordError:
        raise InputError(place, "is protected by a password. Save a copy without one") from None
    except (InputError, Cancelled, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # calamine reports some damage as a Rust panic, which is no Exception
        cause = "is damaged or cut off, or is not an xlsx, xls or ods workbook"
        raise InputError(place, cause) from None


def _restore(grid: list[list[Any]], texts: leading_zeros.Texts) -> None:
    for (row, column), text in texts.items():
        if row < len(grid):
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text


def _inspected(content: bytes, place: str) -> dict[str, leading_zeros.Texts]:
    """Checks a zipped workbook's size. Returns, by sheet, the texts that calamine would drop."""
    ods = b""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > LARGEST_UNPACKED:
            cause = f"unpacks to more than a workbook may ({LARGEST_UNPACKED >> 20} MB); use CSV"
            raise InputError(place, cause)
        if archive.testzip():  # also catches a size that the archive understates
            raise zlib.error
        details = xlsx_details.of_sheets(archive)
        by_sheet = {name: sheet.span for name, sheet in details.items()}
        for part in archive.namelist():
            if part == "content.xml":
                by_sheet |= spans.of_ods(ods := archive.read(part))
            elif binary := re.fullmatch(r"xl/worksheets/(\w+)\.bin", part):
                by_sheet[binary[1]] = spans.of_xlsb(archive.read(part)[:1000])
    _check_spans(place, by_sheet)
    return {name: sheet.texts for name, sheet in details.items()} | leading_zeros.of_ods(ods)


def _cell(value: object) -> Cell:
    if type(value) is float:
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
