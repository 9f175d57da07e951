"""Lays the sheets out and writes them.

XlsxWriter stores a value with each formula, which openpyxl cannot, so the figures show in previews
and in Excel's protected view.
"""

import functools
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from ballast.model.core.progress import Progress
from ballast.model.core.version import VERSION
from ballast.model.files.access import replacing
from ballast.model.reports.audit.grid import (
    Constant,
    Line,
    LineGroup,
    Origin,
    Ref,
    Sheet,
    Span,
    Style,
)
from ballast.model.reports.audit.page import AuditPage, Formats
from ballast.model.reports.audit.syntax import formula_text
from ballast.model.reports.excel import cells as looks
from ballast.model.reports.excel.measure import PADDING, width_of
from ballast.model.reports.plain import printable
from ballast.model.reports.workbook import sheet_names

_LIST_WIDTHS = (44.0, 19.0, 34.0, 62.0)
_LABEL_WIDTH = 44.0
_NARROWEST = 11.0
_INPUT = looks.BODY._replace(ink="0000FF", fill="FFF9DB")
_CONSTANT = looks.BODY._replace(ink="6B6B6B")
_LINK = looks.BODY._replace(ink="0563C1")


def write_sheets(path: Path, title: str, sheets: Sequence[Sheet], progress: Progress) -> None:
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    book.set_properties({"title": printable(title)[:255], "author": f"Ballast {VERSION}"})
    _Writer(book, title, sheets).write(progress)
    book.close()
    progress.check()
    with replacing(path) as stream:
        stream.write(content.getbuffer())
    progress.report(1.0, "")


def _quoted(name: str) -> str:
    return name if name.isalpha() and len(name) > 3 else "'" + name.replace("'", "''") + "'"


def _blocks(sheet: Sheet) -> list[tuple[LineGroup, list[Line]]]:
    """Those with a cell to show, and those that are only words."""
    found = [(block, [line for line in block.lines if line.values]) for block in sheet.blocks]
    return [(b, lines) for b, lines in found if lines or (b.note and not b.lines and not b.minor)]


class _Writer:
    def __init__(self, book: Any, title: str, sheets: Sequence[Sheet]) -> None:
        self._book, self._title, self._sheets = book, title, sheets
        self._formats = Formats(book)
        *names, self._listing = sheet_names([*(sheet.title for sheet in sheets), "Formulas"])
        self._names = dict(zip(sheets, names, strict=True))
        self._quoted = {sheet: f"{_quoted(name)}!" for sheet, name in self._names.items()}
        self._rows: dict[Line, int] = {}
        self._columns: dict[Sheet, dict[int, int]] = {}
        for sheet in sheets:
            used = sorted({c for line in sheet.lines if not line.single for c in line.values})
            # A sheet that uses most dates gets them all, so that its columns match other sheets'.
            if used and len(used) > used[-1] / 2 + 1:
                used = list(range(used[-1] + 1))
            self._columns[sheet] = {column: place for place, column in enumerate(used, 1)}

    def write(self, progress: Progress) -> None:
        pages = {sheet: self._lay_out(sheet) for sheet in self._sheets}
        for done, (line, row) in enumerate(self._rows.items()):
            progress.tick(done / len(self._rows))
            self._fill(pages[line.sheet], line, row)
        self._list_formulas()

    def _page(self, name: str, title: str, purpose: str, widths: Sequence[float]) -> AuditPage:
        return AuditPage(
            self._book.add_worksheet(name), self._formats, widths, title, self._title, purpose
        )

    def _lay_out(self, sheet: Sheet) -> AuditPage:
        columns = self._columns[sheet]
        widths = [_LABEL_WIDTH, *[_figure_width(sheet)] * len(columns)] if columns else _LIST_WIDTHS
        page = self._page(self._names[sheet], sheet.title, sheet.purpose, widths)
        if columns:
            page.header(["", *(sheet.headings[column] for column in columns)], "right")
        elif any(line.name for line in sheet.lines) and not sheet.differences:
            page.header(["Input", "Value", "Name in formulas", "Note"], "left")
        for block, lines in _blocks(sheet):
            page.heading(block.title, block.note, len(lines), block.minor, block.warning)
            for line in lines:
                self._rows[line] = self._label(page, line)
        page.finish()
        return page

    def _label(self, page: AuditPage, line: Line) -> int:
        look = looks.STRONG if line.strong else looks.BODY
        texts = [(0, 0, line.label, _LINK if line.link else look)]
        if not line.sheet.headings:
            if isinstance(value := line.values[0], str):
                texts.append((1, 3, value, looks.BODY))
            else:
                texts += [(2, 2, line.name, _CONSTANT), (3, 3, line.remark, _CONSTANT)]
        row = page.add_row(texts)
        if line.link:
            target = f"internal:{self._quoted[line.link]}A1"
            style = self._formats.of(_LINK._replace(wrap=True))
            page.sheet.write_url(row, 0, target, style, printable(line.label))
        return row

    def _place(self, line: Line, column: int) -> tuple[int, int]:
        return self._rows[line], 1 if line.single else self._columns[line.sheet][column]

    def _cell(self, ref: Ref) -> str:
        return str(
            xl_rowcol_to_cell(*self._place(ref.line, ref.column), ref.anchored, ref.anchored)
        )

    def _address(self, here: Sheet | None, cells: Ref | Span) -> str:
        first, last = (
            (cells.cells[0], cells.cells[-1]) if isinstance(cells, Span) else (cells, cells)
        )
        if here and first.line.single and first.line.name:
            return first.line.name
        sheet = "" if first.line.sheet is here else self._quoted[first.line.sheet]
        return sheet + self._cell(first) + (f":{self._cell(last)}" if last != first else "")

    def _formula(self, line: Line, column: int) -> str:
        return "=" + formula_text(line.cells[column], functools.partial(self._address, line.sheet))

    def _fill(self, page: AuditPage, line: Line, row: int) -> None:
        sheet, plain = page.sheet, looks.STRONG if line.strong else looks.BODY

        def style(look: looks.Look, italic: bool = False) -> Any:
            return self._formats.of(look._replace(across="right"), line.style, italic)

        formula_style, input_style = style(plain), style(_INPUT)
        constant_style = style(plain._replace(ink=_CONSTANT.ink), italic=True)
        for place in self._columns[line.sheet].values():
            sheet.write_blank(row, place, None, formula_style)
        for column, value in line.values.items():
            tree, place = line.cells[column], self._place(line, column)[1]
            if isinstance(value, str):
                continue
            if not isinstance(tree, Constant | float):
                shown = value + 0.0 if math.isfinite(value) else "#NUM!"
                sheet.write_formula(row, place, self._formula(line, column), formula_style, shown)
                continue
            is_input = isinstance(tree, Constant) and tree.origin == Origin.INPUT
            look = input_style if is_input else constant_style
            if math.isfinite(value):
                sheet.write_number(row, place, value + 0.0, look)
            elif isinstance(tree, Constant) and tree.value is None:
                sheet.write_blank(row, place, None, look)
            else:
                sheet.write_formula(row, place, "=NA()", look, "#N/A")
        if line.name:
            cells = Span([Ref(line, column, True) for column in sorted(line.values)])
            self._book.define_name(line.name, "=" + self._address(None, cells))
        if line in line.sheet.differences:
            most = 0.99 if line.style == Style.CENTS else 0
            rule = {"type": "cell", "criteria": "not between", "minimum": -most, "maximum": most}
            rule["format"] = self._formats.alarm
            sheet.conditional_format(row, 1, row, max(len(self._columns[line.sheet]), 1), rule)

    def _list_formulas(self) -> None:
        purpose = "One formula from every line, as text. A table by lot or term is listed once."
        page = self._page(self._listing, "Formulas", purpose, (44.0, 9.0, 106.0))
        page.header(["Line", "Cell", "Formula"], "left")
        for sheet in self._sheets:
            found: list[tuple[str, Line, int]] = []
            for block, lines in _blocks(sheet) if sheet.headings else []:
                typical = [(x, c) for x in lines if (c := _typical_column(x)) is not None]
                if block.minor:
                    lots = [each for each in typical if not each[0].strong][:2]
                    found += [(block.title, *each) for each in lots[-1:]]
                elif not set(lines) & set(sheet.differences):
                    found += [(line.label.strip(), line, column) for line, column in typical]
            if found:
                page.heading(self._names[sheet], "", len(found), False, False)
            for label, line, column in found:
                texts = (label, self._cell(Ref(line, column)), self._formula(line, column))
                page.add_row([(k, k, text, looks.BODY) for k, text in enumerate(texts)])
        page.finish()


def _typical_column(line: Line) -> int | None:
    """The second with a formula, since the first is often the opening value."""
    columns = sorted(c for c, tree in line.cells.items() if not isinstance(tree, Constant | float))
    return columns[:2][-1] if columns else None


def _figure_width(sheet: Sheet) -> float:
    """With room for a digit more, which a changed input may need."""
    widest = _NARROWEST
    for line in sheet.lines:
        size = max((abs(x) for x in line.values.values() if math.isfinite(x)), default=0)
        places = len(line.style.partition(".")[2])
        size *= 1000 if line.style == Style.RATE else 10
        widest = max(widest, width_of(f"-{size:,.{places}f}", looks.STRONG) + PADDING / 2)
    return min(widest, 60)
