"""Writes sections of exhibits as an Excel workbook."""

import contextlib
import dataclasses
import importlib
import io
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import LXML, Workbook
from openpyxl.writer.excel import ExcelWriter

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.version import VERSION
from ballast.model.files.access import check_writable, replacing
from ballast.model.reports.excel.chart_data import Plot, plot_of
from ballast.model.reports.excel.charts import excel_chart
from ballast.model.reports.excel.fitting import fitted
from ballast.model.reports.excel.sheets import SheetWriter
from ballast.model.reports.exhibits import Chart, Exhibit, Section, Table, Text
from ballast.model.reports.plain import printable

SHEET_ROWS = 1_040_000
"""The most rows of tables on a sheet. Excel has 1,048,576, and titles and charts take some."""

# Where lxml is installed openpyxl writes through it, and it has an error of its own.
_WRITE_ERRORS: tuple[type[Exception], ...] = (
    OSError,
    importlib.import_module("lxml.etree").SerialisationError if LXML else OSError,
)
_ROOM_FOR_AN_EXHIBIT = 40
_LONGEST_NAME = 31
_WRITING = "Writing the workbook"
_CHART_DATA = "Chart data"
_ABOUT_CHART_DATA = Text(
    "The points that the charts draw, with money in dollars. A blank is a gap in a line. "
    "A band is its lower edge and then its upper, and a histogram is the outline of its bars. "
    "They are left out when the workbook is printed."
)


def write_workbook(
    path: Path, title: str, sections: Sequence[Section], progress: Progress = SILENT
) -> None:
    """A sheet for each section, then the charts' data. `path` changes only if all goes well."""
    check_writable(path)
    book = Workbook(write_only=True)
    book.properties.title = printable(title)[:255]
    book.properties.creator = f"Ballast {VERSION}"
    try:
        with replacing(path) as stream:
            with _drafting(path):
                _fill(book, title, sections or [Section(title, [])], progress.part(0, 0.97))
            with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=3) as archive:
                ExcelWriter(book, archive).write_data()
            progress.check()
    except BaseException:
        _discard_drafts(book)
        raise
    progress.report(1.0, _WRITING)


@contextlib.contextmanager
def _drafting(path: Path) -> Iterator[None]:
    """Sheets wait in the temporary folder, which may be on another disk than the workbook."""
    try:
        yield
    except _WRITE_ERRORS as error:
        cause = (
            f"was not written: there is no room in the temporary folder {tempfile.tempdir or ''} "
            f"({getattr(error, 'strerror', None) or error}). Any earlier file is unchanged"
        )
        raise InputError(str(path), cause) from None


def _fill(book: Any, title: str, sections: Sequence[Section], progress: Progress) -> None:
    parts: list[Section] = []
    firsts: dict[str, int] = {}
    for section in sections:
        firsts.setdefault(section.title, len(parts))
        parts += [fitted(part, progress) for part in _within_row_limit(section)]
    plots: list[tuple[int, int, Plot]] = []
    for number, part in enumerate(parts):
        exhibits = list(part.exhibits)
        for position, exhibit in enumerate(exhibits):
            if isinstance(exhibit, Chart) and (plot := plot_of(exhibit)).traces:
                plots.append((number, position, plot))
                exhibits[position] = dataclasses.replace(exhibit, note=plot.note)
        parts[number] = Section(part.title, exhibits)
    shown = len(parts)
    if plots:
        tables = [plot.table() for *_, plot in plots]
        parts += _within_row_limit(Section(_CHART_DATA, [_ABOUT_CHART_DATA, *tables]))
    sheets = [book.create_sheet(name) for name in sheet_names([part.title for part in parts])]
    names = {section: sheets[position].title for section, position in firsts.items()}
    tables = [exhibit for part in parts for exhibit in part.exhibits if isinstance(exhibit, Table)]
    total, done = sum(len(table) * len(table.headings) for table in tables), 0

    def wrote(cells: int) -> None:
        nonlocal done
        done += cells
        progress.tick(done / max(total, 1), _WRITING)

    wrote(0)
    # The data go first, so that each chart knows where its own are.
    places = []
    for sheet, part in zip(sheets[shown:], parts[shown:], strict=True):
        writer = SheetWriter(sheet, title, part, progress)
        writer.write({}, wrote, names, printed=False)
        sheet.close()
        places += [(sheet.title, row) for row in writer.first_rows]
    charts: list[dict[int, Any]] = [{} for _ in range(shown)]
    for (number, position, plot), place in zip(plots, places, strict=True):
        charts[number][position] = excel_chart(plot, *place)
    for sheet, part, drawings in zip(sheets, parts, charts, strict=False):
        SheetWriter(sheet, title, part, progress).write(drawings, wrote, names)
        sheet.close()


class _Nowhere(io.BytesIO):
    def write(self, content: Any) -> int:
        return len(content)


def _discard_drafts(book: Any) -> None:
    """Saves the sheets to nowhere, since openpyxl keeps their temporary files until they are saved."""
    for sheet in book.worksheets:
        # A sheet may be deleted already, or half written. The first error is the one to report.
        with contextlib.suppress(Exception):
            sheet.close()
        sheet.close = lambda: None  # saving closes it first, which on a full disk would fail again
        with contextlib.suppress(Exception), ZipFile(_Nowhere(), "w") as archive:
            ExcelWriter(book, archive).write_worksheet(sheet)


def _pieces(table: Table) -> Iterator[Table]:
    count = len(table)
    for start in range(0, count, SHEET_ROWS):
        rows = slice(start, min(start + SHEET_ROWS, count))
        note = (
            f"This table has more rows than a sheet can hold, so it is split over "
            f"{-(-count // SHEET_ROWS)} sheets. This one has rows {start + 1:,} to {rows.stop:,} "
            f"of {count:,}. {table.note}"
        )
        columns = [values[rows] for values in table.columns]
        measures = table.row_headings and table.row_headings[rows]
        yield Table(table.title, table.headings, columns, note.strip(), measures)


def _within_row_limit(section: Section) -> list[Section]:
    sheets: list[list[Exhibit]] = [[]]
    used = 0
    for whole in section.exhibits:
        too_long = isinstance(whole, Table) and len(whole) > SHEET_ROWS
        for exhibit in _pieces(whole) if isinstance(whole, Table) and too_long else [whole]:
            rows = len(exhibit) if isinstance(exhibit, Table) else 0
            if rows and used and used + rows > SHEET_ROWS:
                sheets.append([])
                used = 0
            sheets[-1].append(exhibit)
            used += rows and rows + _ROOM_FOR_AN_EXHIBIT
    if len(sheets) == 1:
        return [section]
    return [
        Section(f"{section.title} ({number} of {len(sheets)})", exhibits)
        for number, exhibits in enumerate(sheets, 1)
    ]


def sheet_names(titles: Sequence[str]) -> list[str]:
    """Names that Excel accepts, no two alike."""
    names = []
    taken = {"history"}  # Excel keeps this name for itself
    for title in titles:
        words = re.sub(r"[:*?]", " ", printable(title).translate(str.maketrans("/\\[]", "--()")))
        words = " ".join(words.split()).strip("' ") or "Sheet"
        name, copy = _shortened(words, _LONGEST_NAME), 1
        while name.casefold() in taken:
            copy += 1
            name = f"{_shortened(words, _LONGEST_NAME - len(f' ({copy})'))} ({copy})"
        taken.add(name.casefold())
        names.append(name)
    return names


def _shortened(name: str, length: int) -> str:
    """Excel counts in UTF-16, where an emoji is two characters."""
    return name.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").rstrip("' ")
