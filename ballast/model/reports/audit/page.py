"""The rows of one sheet of the audit workbook, and how they print."""

from collections.abc import Sequence
from typing import Any

from ballast.model.core.version import VERSION
from ballast.model.reports.excel import cells as looks
from ballast.model.reports.excel.cells import Look
from ballast.model.reports.excel.measure import POINTS_PER_UNIT, ROW_HEIGHT, TALLEST_ROW, height_of
from ballast.model.reports.excel.pages import margin_text
from ballast.model.reports.plain import printable

_ROOM_ACROSS, _ROOM_DOWN = 700.0, 490.0  # points, on letter paper on its side
_SMALLEST_SCALE, _SCALE_ACROSS_PAGES = 0.55, 0.62
_WIDEST_NOTE = 150.0
_MOST_BREAKS = 1000
_MINOR = Look(bold=True, ink=looks.NAVY, down="bottom", wrap=True)
_MAJOR = looks.CAPTION._replace(down="bottom")


class Formats:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._made: dict[tuple[Look, str, bool], Any] = {}
        self.alarm = book.add_format({"font_color": "#9C0006", "bg_color": "#FFC7CE"})

    def of(self, look: Look, number_format: str = "General", italic: bool = False) -> Any:
        key = (look, number_format, italic)
        if key not in self._made:
            settings = {
                "font_name": looks.FONT,
                "font_size": look.size,
                "font_color": f"#{look.ink}",
                "bold": look.bold,
                "italic": italic,
                "align": look.across,
                "valign": {"center": "vcenter"}.get(look.down, look.down),
                "indent": int(look.across == "left"),
                "text_wrap": look.wrap,
                "num_format": str(number_format),
                "quote_prefix": number_format == "@",
            }
            if look.fill:
                settings["bg_color"] = f"#{look.fill}"
            if look.rule:
                settings["bottom"] = 2 if look.rule[0] == "medium" else 1
                settings["bottom_color"] = f"#{look.rule[1]}"
            if number_format == "@":
                settings["num_format"] = "General"  # a long text in a text format shows as ####
            self._made[key] = self._book.add_format(settings)
        return self._made[key]


class AuditPage:
    def __init__(
        self,
        sheet: Any,
        formats: Formats,
        widths: Sequence[float],
        title: str,
        subject: str,
        purpose: str,
    ) -> None:
        self.sheet, self._formats, self._widths = sheet, formats, widths
        self._row, self._used, self._repeated = 0, 0.0, 0.0
        self._breaks: list[int] = []
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(1)
        sheet.set_margins(0.5, 0.5, 0.75, 0.7)
        style = f'&"{looks.FONT},Regular"&8&K{looks.GREY}'
        fixed = {"scale_with_doc": False}
        sheet.set_header(f"&L{style}{margin_text(subject)}&R{style}&A", fixed)
        sheet.set_footer(f"&L{style}Ballast {VERSION}&R{style}Page &P of &N", fixed)
        scale = min(_ROOM_ACROSS / (POINTS_PER_UNIT * (sum(widths) + len(widths) + 4)), 1)
        if scale >= _SMALLEST_SCALE:
            sheet.fit_to_pages(1, 0)
        else:
            scale = _SCALE_ACROSS_PAGES
            sheet.set_print_scale(round(100 * scale))
            sheet.repeat_columns(0)
            sheet.print_across()
        self._room = _ROOM_DOWN / scale
        self._last = max(c for c in range(len(widths)) if sum(widths[:c]) < _WIDEST_NOTE)
        # A sheet with few dates gets blank columns, so that its notes have room.
        while sum(widths[: self._last + 1]) < _WIDEST_NOTE / 1.5:
            self._widths = widths = [*widths, widths[-1]]
            self._last += 1
            sheet.set_column(self._last, self._last, widths[-1])
        self._words(title, looks.TITLE)
        self._words(f"{subject}. {purpose}", looks.SUBTITLE._replace(rule=None), 22)

    def add_row(
        self, texts: Sequence[tuple[int, int, str, Look]], least: float = ROW_HEIGHT
    ) -> int:
        """Each text runs from one column to another. Returns the row."""
        row, height = self._row, least
        for first, last, text, look in texts:
            text, look = printable(text)[:32_000], look._replace(wrap=True)
            style = self._formats.of(look, "@")
            if last > first:
                self.sheet.merge_range(row, first, row, last, "", style)
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would not escape it
                self.sheet.write_rich_string(row, first, text[:1], text[1:2], text[2:], style)
            else:
                self.sheet.write_string(row, first, text, style)
            height = max(height, height_of(text, look, sum(self._widths[first : last + 1])))
        height = min(height, TALLEST_ROW)
        self._keep(height)
        self.sheet.set_row(row, height)
        self._row, self._used = row + 1, self._used + height
        return row

    def header(self, titles: Sequence[str], across: str) -> None:
        """Stays in view, and is printed on every page with the cells' addresses."""
        look = looks.HEADER._replace(across=across)
        row = self.add_row([(k, k, title, look) for k, title in enumerate(titles)])
        self.sheet.freeze_panes(row + 1, int(across == "right"))
        self.sheet.repeat_rows(row)
        if across == "right":
            self.sheet.print_row_col_headers()
        self._repeated = 2 * ROW_HEIGHT

    def heading(self, title: str, note: str, lines: int, minor: bool, warning: bool) -> None:
        """Starts a new page if that keeps the block in one piece."""
        height = ROW_HEIGHT * (lines + 2 + 2 * bool(note)) if lines else 8 * ROW_HEIGHT
        self._keep(height if height < 0.6 * self._room else 7 * ROW_HEIGHT)
        self._words(title, _MINOR if minor else _MAJOR, 24 if minor else 30)
        # A row can be only so tall, so each paragraph has its own.
        for words in note.splitlines():
            self._words(words, looks.TONES["warning"] if warning else looks.NOTE._replace(size=10))

    def finish(self) -> None:
        self.sheet.set_h_pagebreaks(self._breaks[:_MOST_BREAKS])

    def _words(self, text: str, look: Look, least: float = ROW_HEIGHT) -> None:
        self.add_row([(0, self._last, text, look)], least)

    def _keep(self, height: float) -> None:
        if self._used + height > self._room:
            self._breaks.append(self._row)
            self._used = self._repeated
