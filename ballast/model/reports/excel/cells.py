"""How a value is stored in a cell, and how cells look."""

import datetime
import functools
import math
import re
from typing import Any, NamedTuple

import numpy as np
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from ballast.model.core.units import NUMERIC_UNITS, SCALES, Unit
from ballast.model.reports.exhibits import Heading
from ballast.model.reports.plain import LARGEST_IN_FULL, cell_text, printable

FONT = "Calibri"
INK = "222222"
NAVY = "1F3864"
GREY = "595959"
RULE = "D9DEE5"
LINK = "0B62A4"

_DIVIDER = "AEB8C8"
_LONGEST_TEXT = 32_767
_CUT_SHORT = " … (cut short at Excel's limit for a cell)"
# Excel reads _x0041_ as the letter A, unless its first underscore is escaped in the same way.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_FIRST_DATE = datetime.date(1900, 3, 1)  # before it, Excel counts a leap day that never was


class Look(NamedTuple):
    size: float = 10
    bold: bool = False
    ink: str = INK
    fill: str | None = None
    across: str = "left"
    down: str = "center"
    wrap: bool = False
    rule: tuple[str, str] | None = None
    """The weight and colour of the line below."""
    apart: bool = False
    """Whether a line parts it from the cell on its left."""


TITLE = Look(16, bold=True, ink=NAVY, wrap=True)
SUBTITLE = Look(ink=GREY, down="top", wrap=True, rule=("medium", NAVY))
CAPTION = Look(12, bold=True, ink=NAVY, wrap=True)
CHART_CAPTION = CAPTION._replace(down="bottom")
HEADER = Look(bold=True, ink=NAVY, fill="E9EEF5", down="bottom", wrap=True, rule=("thin", NAVY))
BODY = Look(rule=("thin", RULE))
STRONG = BODY._replace(bold=True, fill="F5F7FA")
NOTE = Look(9, ink=GREY, wrap=True)
TONES = {
    "answer": Look(12, bold=True, ink=NAVY, fill="E9EEF5", wrap=True),
    "plain": Look(wrap=True),
    "warning": Look(ink="7A4100", fill="FFF4DE", wrap=True),
}


@functools.cache
def _number_format(unit: Unit, places: int, general: bool) -> str:
    if general:
        return "General"
    digits = ("0" if unit == Unit.WHOLE else "#,##0") + ("." + "0" * places if places else "")
    patterns = {Unit.MONEY: '"$"{}', Unit.PERCENT: "{}%", Unit.BASIS_POINTS: '{}" bp"'}
    return patterns.get(unit, "{}").format(digits)


def stored(value: Any, heading: Heading) -> tuple[Any, str]:
    """What the cell holds, and its number format."""
    if isinstance(value, np.generic):
        value = value.item()
    unit = heading.unit
    if type(value) in (float, int) and math.isfinite(value) and unit != Unit.TENOR:
        huge = abs(value) * SCALES.get(unit, 1) >= LARGEST_IN_FULL
        if unit == Unit.BASIS_POINTS:  # no format of Excel's multiplies by 10,000
            value = float(f"{value * SCALES[unit]:.15g}")
        if huge:
            return value, "0.00E+00%" if unit == Unit.PERCENT else "0.00E+00"
        general = unit not in NUMERIC_UNITS and heading.decimals is None
        return value, _number_format(unit, heading.places, general)
    if isinstance(value, datetime.datetime):
        if value.tzinfo is None and value.date() >= _FIRST_DATE:
            return value, "yyyy-mm-dd hh:mm:ss"
    elif isinstance(value, datetime.date) and value >= _FIRST_DATE:
        return value, "yyyy-mm-dd"
    return cell_text(value, heading) or None, "General"


def cell_words(text: str) -> str:
    if not text.isprintable():
        text = printable(text)
    if "_x" in text:
        text = _ESCAPE.sub("_x005F_", text)
    if len(text) > _LONGEST_TEXT:
        return text[: _LONGEST_TEXT - len(_CUT_SHORT)] + _CUT_SHORT
    return text


class Pen:
    """Makes the cells of one write-only sheet, working out each style once."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self._cells: dict[tuple[int, Look, str, bool], Any] = {}

    def cell(self, column: int, value: Any, look: Look, number_format: str = "General") -> Any:
        """A cell that is good until the next one for this column is made."""
        is_text = isinstance(value, str)
        quoted = is_text and value.startswith(("=", "+", "-", "@", "'"))
        key = (column, look, number_format, quoted)
        cell = self._cells.get(key)
        if cell is None:
            cell = self._cells[key] = self._styled(look, number_format, quoted)
        cell.value = cell_words(value) if is_text else value
        if is_text:
            cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
        return cell

    def _styled(self, look: Look, number_format: str, quoted: bool) -> Any:
        cell = WriteOnlyCell(self._sheet)
        cell.font = Font(name=FONT, size=look.size, bold=look.bold, color=look.ink, family=2)
        indent = int(look.across == "left")  # LibreOffice draws indents on the right unevenly
        cell.alignment = Alignment(look.across, look.down, wrap_text=look.wrap, indent=indent)
        cell.number_format = number_format
        cell.quotePrefix = quoted  # so that it is still text after the user edits it
        if look.fill:
            cell.fill = PatternFill("solid", fgColor=look.fill)
        if look.rule:
            between = Side("thin", _DIVIDER) if look.apart else Side()
            cell.border = Border(left=between, bottom=Side(*look.rule))
        return cell
