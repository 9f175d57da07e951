"""How a sheet prints."""

import textwrap
from collections.abc import Sequence
from typing import Any

from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from ballast.model.core.version import VERSION
from ballast.model.reports.excel.cells import FONT, GREY
from ballast.model.reports.excel.measure import POINTS_PER_UNIT, ROW_HEIGHT
from ballast.model.reports.plain import printable

_LETTER_PAPER = 1
_SHORT_SIDE, _LONG_SIDE = 8.5, 11.0  # inches, as are the margins
_SIDE_MARGIN, _END_MARGIN = 0.6, 0.7
_READABLE_SCALE, _SMALLEST_SCALE = 0.7, 0.6  # figures print in 7 points, or in 6
_FULL = 0.96  # printers round rows' heights, each in its own way
_MOST_BREAKS = 1026  # Excel's limit

_ACROSS = 72 * (_LONG_SIDE - 2 * _SIDE_MARGIN) / POINTS_PER_UNIT
READABLE_PAGE, WIDEST_PAGE = _ACROSS / _READABLE_SCALE, _ACROSS / _SMALLEST_SCALE
"""The total width of a sheet's columns: what to aim for, and the most that is left as it is."""
UPRIGHT_PAGE = 72 * (_SHORT_SIDE - 2 * _SIDE_MARGIN) / POINTS_PER_UNIT / _READABLE_SCALE


def margin_text(text: str) -> str:
    """An ampersand starts a code there, and a whole header holds only 255 characters."""
    line = " ".join(printable(text).split()).replace("&", "&&")
    if len(line) <= 90:
        return line
    return (textwrap.wrap(line, 88)[0]).rstrip("&") + "…"


class PrintedPages:
    """Sets the paper up, then follows the rows down it so as to break pages between exhibits."""

    def __init__(self, sheet: Any, widths: Sequence[float], title: str, section: str) -> None:
        self._sheet = sheet
        self._used = 0.0
        points = [width * POINTS_PER_UNIT for width in widths]
        upright = sum(widths) <= UPRIGHT_PAGE
        across, down = (_SHORT_SIDE, _LONG_SIDE) if upright else (_LONG_SIDE, _SHORT_SIDE)
        room = 72 * (across - 2 * _SIDE_MARGIN)
        scale = min(room / sum(points), 1)
        sheet.page_setup.orientation = "portrait" if upright else "landscape"
        sheet.page_setup.paperSize = _LETTER_PAPER
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
        self._height = _FULL * 72 * (down - 2 * _END_MARGIN) / scale
        self.rows_on_a_page = int(self._height / ROW_HEIGHT)
        sides, ends = _SIDE_MARGIN, _END_MARGIN
        sheet.page_margins = PageMargins(sides, sides, ends, ends, header=0.4, footer=0.4)
        sheet.HeaderFooter.scaleWithDoc = False
        for part, text in (
            (sheet.oddHeader.left, margin_text(title)),
            (sheet.oddHeader.right, margin_text(section)),
            (sheet.oddFooter.left, f"Ballast {VERSION}"),
            (sheet.oddFooter.right, "Page &P of &N"),
        ):
            # The colour's code comes last and has six digits, so a title may begin with a seventh.
            part.text, part.font, part.size, part.color = text, f"{FONT},Regular", 8, GREY

    def fill(self, height: float) -> None:
        self._used += height

    def keep(self, rows_so_far: int, height: float, or_else: float = 0.0) -> bool:
        """Turns the page unless so much fits, or `or_else` if no page could hold so much.

        Returns whether it did.
        """
        if height > self._height or self._used < 0.15 * self._height:
            height = or_else or height
        breaks = self._sheet.row_breaks
        if self._used + height > self._height and len(breaks) < _MOST_BREAKS:
            breaks.append(Break(id=rows_so_far))
            self._used = 0.0
            return True
        return False
