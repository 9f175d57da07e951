"""Draws a section down a sheet."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.hyperlink import Hyperlink

from ballast.model.core.progress import Progress
from ballast.model.reports.excel import cells
from ballast.model.reports.excel.cells import Look, Pen, stored
from ballast.model.reports.excel.contents import Contents
from ballast.model.reports.excel.fitting import (
    MOST_ROWS_PRINTED,
    ends_in_words,
    least_widths,
    needs_of,
    only_table,
)
from ballast.model.reports.excel.measure import ROW_HEIGHT, TALLEST_ROW, Need, height_of
from ballast.model.reports.excel.pages import READABLE_PAGE, UPRIGHT_PAGE, WIDEST_PAGE, PrintedPages
from ballast.model.reports.exhibits import Chart, Exhibit, Heading, Section, Table, Text
from ballast.model.reports.plain import is_left_aligned, printable

# Sheets are padded to these widths, so that all print in type of much the same size.
_UPRIGHT_SHEET, _SIDEWAYS_SHEET = 118.0, 174.0
_WIDEST_PROSE = 126.0
_CHART_ROWS = 17
_LONG_TABLE = 30
_KEPT_WHOLE = 36
_GAP = 10.0
_MOST_FROZEN = 200.0  # points: a laptop's screen shows about twice this
_BATCH = 2000
_LONGEST_PASSAGE = 1800  # characters that fit the tallest row
_NOT_PRINTED = (
    "This list is too large to print with the workbook. To print some of it, select the cells and "
    "choose Print Selection."
)


def _passages(text: str) -> Iterator[str]:
    """A row's worth at a time, for no row can be taller than 409 points."""
    for paragraph in printable(text).split("\n"):
        if len(paragraph) <= _LONGEST_PASSAGE:
            yield paragraph
        else:
            yield from textwrap.wrap(paragraph, _LONGEST_PASSAGE)


def _widen_for_words(
    widths: list[float], tables: Sequence[Table], needs: Sequence[Sequence[Need]]
) -> None:
    """Gives the page's spare room to the columns whose words would otherwise wrap."""
    page = _WIDEST_PROSE if sum(widths) <= UPRIGHT_PAGE else READABLE_PAGE
    wanted = [0.0] * len(widths)
    for table, asked in zip(tables, needs, strict=True):
        for column, need in enumerate(asked):
            runs_on = column == len(asked) - 1 and ends_in_words(table)
            room = sum(widths[column:]) if runs_on else widths[column]
            at = len(widths) - 1 if runs_on else column
            wanted[at] = max(wanted[at], min(need.unwrapped, page) - room)
    if (spare := page - sum(widths)) > 0 and any(wanted):
        share = min(spare / sum(wanted), 1)
        widths[:] = [width + share * more for width, more in zip(widths, wanted, strict=True)]


def _column_widths(tables: Sequence[Table], needs: Sequence[Sequence[Need]]) -> list[float]:
    widths = least_widths(tables, needs)
    _widen_for_words(widths, tables, needs)
    if len(widths) == 1 and ends_in_words(tables[0]) and widths[0] > _UPRIGHT_SHEET / 2:
        widths = [widths[0] / 4] * 4  # for the same reason as below
    spare = (_UPRIGHT_SHEET if sum(widths) <= UPRIGHT_PAGE else _SIDEWAYS_SHEET) - sum(widths)
    if spare <= 0:
        return widths
    if spare <= sum(widths):
        return [width + spare / len(widths) for width in widths]
    # In several columns, since LibreOffice cannot shrink a single one to fit the page.
    return [*(1.25 * width for width in widths), *[(spare - 0.25 * sum(widths)) / 4] * 4]


class SheetWriter:
    """Rows are written once and in order, so widths and panes are settled before the first."""

    def __init__(self, sheet: Any, title: str, section: Section, progress: Progress) -> None:
        self._sheet, self._title, self._section = sheet, title, section
        self._pen = Pen(sheet)
        self._progress = progress
        self._row = 0
        self._tables = [exhibit for exhibit in section.exhibits if isinstance(exhibit, Table)]
        self._needs = {id(table): needs_of(table, progress) for table in self._tables}
        self._widths = _column_widths(self._tables, [self._needs[id(t)] for t in self._tables])
        self._list = only_table(section)
        too_wide = sum(self._widths) > WIDEST_PAGE
        self._unprinted = self._list is not None and (
            too_wide or len(self._list) > MOST_ROWS_PRINTED
        )
        self._page_columns = len(self._widths)
        if self._unprinted and too_wide:
            self._page_columns = (
                int(np.searchsorted(np.cumsum(self._widths), _UPRIGHT_SHEET / 1.2)) + 1
            )
        self._pages = PrintedPages(sheet, self._widths[: self._page_columns], title, section.title)
        self._printed = True
        self._sheet_names: Mapping[str, str] = {}
        self.first_rows: list[int] = []
        """For each table that has been written, the sheet's row that holds its first."""

    def write(
        self,
        charts: Mapping[int, Any],
        wrote: Callable[[int], None],
        sheet_names: Mapping[str, str],
        printed: bool = True,
    ) -> None:
        """`charts` are Excel's, by position in the section. `wrote` hears of each batch of cells.

        `sheet_names` are by their sections' titles, for links. Of a sheet that is not `printed`,
        only the titles and the text under them are.
        """
        self._sheet_names, self._printed = sheet_names, printed
        sheet = self._sheet
        sheet.sheet_view.showGridLines = False
        sheet.sheet_format.defaultRowHeight = ROW_HEIGHT
        sheet.sheet_format.customHeight = True
        for column, width in enumerate(self._widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        self._hold_headers()
        for words, look in self._masthead():
            self._prose(words, look)
        top = self._row
        for position, exhibit in enumerate(self._section.exhibits):
            self._progress.check()
            if not (position and _are_warnings(self._section.exhibits[position - 1], exhibit)):
                self._append([], _GAP)
            if isinstance(exhibit, Text):
                # A last line can use the page's margin of safety, and not have a page to itself.
                if exhibit is not self._section.exhibits[-1]:
                    self._pages.keep(self._row, self._height([_toned(exhibit)]))
                self._prose(*_toned(exhibit))
                top = top if position else self._row
            elif isinstance(exhibit, Chart):
                self._chart(exhibit, charts.get(position))
            else:
                above = self._table(exhibit, wrote)
                top = above if printed else top
        whole = printed and not self._unprinted
        sheet.print_area = (
            f"A1:{get_column_letter(self._page_columns)}{self._row if whole else top}"
        )

    def _masthead(self) -> list[tuple[str, Look]]:
        return [(self._section.title or " ", cells.TITLE), (self._title or " ", cells.SUBTITLE)]

    def _above(self, table: Table) -> list[tuple[str, Look]]:
        """A long table has its note on top, where it will be seen."""
        caption = "" if table.title == self._section.title else table.title
        notes = (
            table.note * (len(table) > _LONG_TABLE),
            _NOT_PRINTED * (self._unprinted and self._printed),
        )
        return [(caption, cells.CAPTION), (" ".join(filter(None, notes)), cells.NOTE)]

    def _hold_headers(self) -> None:
        """Keeps titles in view: columns' on a sheet of one long table, and rows' on a wide one."""
        rows = 0
        texts = [exhibit for exhibit in self._section.exhibits if isinstance(exhibit, Text)]
        if (last := self._list) and len(last) > _LONG_TABLE:
            prose = [*self._masthead(), *map(_toned, texts), *self._above(last)]
            if self._height(prose) <= _MOST_FROZEN:
                rows = sum(len(self._lines(*part)) for part in prose) + len(texts) + 2
                rows -= sum(map(_are_warnings, texts, texts[1:]))
        columns = int(sum(self._widths) > READABLE_PAGE)
        if rows or columns:
            self._sheet.freeze_panes = f"{get_column_letter(columns + 1)}{rows + 1}"

    def _append(self, row: Sequence[Any], height: float = ROW_HEIGHT) -> None:
        self._row += 1
        height = min(height, TALLEST_ROW)
        if height != ROW_HEIGHT:
            self._sheet.row_dimensions[self._row].height = height
        self._sheet.append(row)
        self._sheet.row_dimensions.pop(self._row, None)
        self._pages.fill(height)

    def _run_on(self, row: list[Any], look: Look, columns: int) -> None:
        """Merges the last cell of the coming row with the rest of so many columns."""
        if len(row) < columns:
            number = self._row + 1
            self._sheet.merged_cells.ranges.add(CellRange(None, len(row), number, columns, number))
            row += [self._pen.cell(column, None, look) for column in range(len(row), columns)]

    def _lines(self, text: str, look: Look) -> list[tuple[str, float]]:
        air = 10 if look.fill and look.bold else 4 if look.fill else 3
        passages = _passages(text) if text else ()
        width = sum(self._widths[: self._page_columns])
        return [(words, height_of(words, look, width) + air) for words in passages]

    def _height(self, prose: Sequence[tuple[str, Look]]) -> float:
        return sum(height for part in prose for _, height in self._lines(*part))

    def _prose(self, text: str, look: Look) -> None:
        for words, height in self._lines(text, look):
            row = [self._pen.cell(0, words, look)]
            self._run_on(row, look, self._page_columns)
            self._append(row, height)

    def _chart(self, chart: Chart, drawing: Any) -> None:
        prose = [(chart.title, cells.CHART_CAPTION), (chart.note, cells.NOTE)]
        rows = _CHART_ROWS + len({series.name for series in chart.series}) // 5
        rows = min(max(rows, len(chart.y.labels) + 6), self._pages.rows_on_a_page - 6)
        self._pages.keep(self._row, self._height(prose) + rows * ROW_HEIGHT)
        self._prose(*prose[0])
        if drawing is None:
            self._prose("There is nothing to draw.", cells.NOTE)
        else:
            # Tied to cells at both corners, it stays in its rows whatever the screen's scaling.
            edges = np.cumsum(self._widths)
            columns = min(int(np.searchsorted(edges, _UPRIGHT_SHEET)) + 1, len(edges))
            start = AnchorMarker(col=0, row=self._row)
            end = AnchorMarker(col=columns, row=self._row + rows)
            drawing.anchor = TwoCellAnchor("twoCell", start, end)
            self._sheet.add_chart(drawing)
            for _ in range(rows):
                self._append([])
        self._prose(*prose[1])

    def _table(self, table: Table, wrote: Callable[[int], None]) -> int:
        """Returns the last row above its headings."""
        count = len(table.headings)
        widths, last_column = self._widths[:count], count
        if ends_in_words(table):
            widths[-1], last_column = sum(self._widths[count - 1 :]), len(self._widths)
        sides = ["left" if is_left_aligned(table, column) else "right" for column in range(count)]
        wrapping = [
            column
            for column, need in enumerate(self._needs[id(table)])
            if need.unwrapped > widths[column]
        ]

        def row_height(row: int) -> float:
            heights = [ROW_HEIGHT]
            for column in wrapping:
                if isinstance(words := table.columns[column][row], str):
                    look = cells.STRONG if table.heading_at(row, column).strong else cells.BODY
                    heights.append(height_of(words, look, widths[column]))
            return max(heights)

        titled = zip(table.headings, widths, strict=True)
        header = max(height_of(heading.title, cells.HEADER, width) for heading, width in titled) + 3
        below = [(table.note * (len(table) <= _LONG_TABLE), cells.NOTE)]
        prose = self._height([*self._above(table), *below])
        rows = range(min(len(table), self._pages.rows_on_a_page))
        whole = prose + header + sum(map(row_height, rows))
        opening = prose + header + 6 * ROW_HEIGHT
        self._pages.keep(self._row, whole if len(table) <= _KEPT_WHOLE else opening, opening)
        for part in self._above(table):
            self._prose(*part)
        above = self._row
        self._header(table, sides, last_column, header)
        if table is self._list and len(table) > _LONG_TABLE:
            self._sheet.print_title_rows = f"{self._row}:{self._row}"
        self.first_rows.append(self._row + 1)

        looks = [
            [
                look._replace(across=side, wrap=column in wrapping)
                for look in (cells.BODY, cells.STRONG)
            ]
            for column, side in enumerate(sides)
        ]
        for start in range(0, len(table), _BATCH):
            parts = [values[start : start + _BATCH] for values in table.columns]
            batch = [part.tolist() if isinstance(part, np.ndarray) else part for part in parts]
            for number, values in enumerate(zip(*batch, strict=True), start):
                height = row_height(number)
                turned = not self._sheet.print_title_rows and self._pages.keep(self._row, height)
                if turned and self._printed:
                    self._header(table, sides, last_column, header)
                row = []
                for column, value in enumerate(values):
                    heading = table.heading_at(number, column)
                    content, number_format = stored(value, heading)
                    look = looks[column][heading.strong]
                    if shade := table.shade_at(number, column):
                        look = look._replace(fill=shade)
                    if isinstance(table, Contents) and not column and table.sections[number]:
                        look = look._replace(ink=cells.LINK)
                        self._link(table.sections[number])
                    row.append(self._pen.cell(column, content, look, number_format))
                self._run_on(row, look, last_column)
                self._append(row, height)
            wrote(count * len(batch[0]))
        self._prose(*below[0])
        return above

    def _link(self, section: str) -> None:
        """From the first cell of the coming row."""
        place = f"{quote_sheetname(self._sheet_names[section])}!A1"
        # A cell's own hyperlink would pass to every cell that the pen makes in its place.
        self._sheet._hyperlinks.append(Hyperlink(ref=f"A{self._row + 1}", location=place))

    def _header(self, table: Table, sides: Sequence[str], last_column: int, height: float) -> None:
        row = []
        for column, heading in enumerate(table.headings):
            look = _header_look(heading, sides[column])._replace(apart=column > 0)
            row.append(self._pen.cell(column, heading.title or None, look))
        self._run_on(row, look._replace(apart=False), last_column)
        self._append(row, height)


def _are_warnings(*exhibits: Exhibit) -> bool:
    return all(isinstance(each, Text) and each.tone == "warning" for each in exhibits)


def _toned(text: Text) -> tuple[str, Look]:
    return text.words, cells.TONES[text.tone]


def _header_look(heading: Heading, side: str) -> Look:
    rule = ("thick", heading.colour) if heading.colour else cells.HEADER.rule
    return cells.HEADER._replace(across=side, rule=rule)
