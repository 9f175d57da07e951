"""The details of an xlsx workbook, in the transitional or the strict form of Open XML."""

import functools
import re
from collections.abc import Iterable, Mapping
from xml.etree import ElementTree
from xml.parsers import expat

from ballast.model.core.progress import Progress
from ballast.model.files.limits import MOST_CELLS, Extent
from ballast.model.files.workbooks.details import (
    DAY_ZERO,
    DAY_ZERO_1904,
    RECALCULATE,
    UNCALCULATED,
    Address,
    Details,
    Package,
)
from ballast.model.files.workbooks.formats import BUILT_IN, NumberFormat, formats_that_matter
from ballast.model.files.workbooks.markup import is_true, parse

_DIGITS = "0123456789"
_ROW_OR_FAR_COLUMN = re.compile(rb"""r=["'](\d{1,10}|[A-Z]{2,3})""")


def xlsx_details(package: Package, percents: bool, progress: Progress) -> dict[str, Details]:
    book = ElementTree.fromstring(package.read("xl/workbook.xml"))
    parts = package.related_to("workbook.xml")
    formats = formats_that_matter(_codes(package.read("xl/styles.xml")), percents)
    in_1904 = any(is_true(each.get("date1904")) for each in book.iterfind("{*}workbookPr"))
    # A program that cannot calculate asks Excel to. Excel drops the request when it saves.
    stale = any(is_true(each.get("fullCalcOnLoad")) for each in book.iterfind("{*}calcPr"))
    sheets = {
        sheet.attrib["name"]: package.read(parts[value])
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in parts
    }
    bounds = {name: _bound(xml) for name, xml in sheets.items()}
    small = sum(bound.cells for bound in bounds.values()) <= MOST_CELLS
    found = {}
    for name, xml in sheets.items():
        scan = None
        if small and bounds[name].cells:
            scan = _Scan(_without_ordinary_cells(xml, formats, stale), formats, progress)
            scan.details.extent = bounds[name]
        if scan is None or scan.counted_columns:
            scan = _Scan(xml, formats, progress)
        if stale:
            scan.distrust_zeros()
        scan.details.day_zero = DAY_ZERO_1904 if in_1904 else DAY_ZERO
        found[name] = scan.details
    return found


def _codes(styles: bytes) -> dict[str, str]:
    """The number format of each style that a cell may have."""
    root = ElementTree.fromstring(styles or b"<none/>")
    known = {str(number): code for number, code in BUILT_IN.items()}
    for each in root.iterfind("{*}numFmts/{*}numFmt"):
        known[each.get("numFmtId", "")] = each.get("formatCode", "")
    return {
        str(style): known.get(each.get("numFmtId", ""), "")
        for style, each in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }


@functools.lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    """From 0."""
    return (
        functools.reduce(lambda sum_, letter: 26 * sum_ + ord(letter) - 64, letters.upper(), 0) - 1
    )


def _bound(xml: bytes) -> Extent:
    """At least the sheet's extent; or no rows, if they are not numbered."""
    found = {each.decode() for each in set(_ROW_OR_FAR_COLUMN.findall(xml))}
    rows = max((int(each) for each in found if each.isdigit()), default=0)
    return Extent(rows, max((_column(each) + 1 for each in found if each.isalpha()), default=26))


def _without_ordinary_cells(xml: bytes, styles: Iterable[str], keep_formulas: bool) -> bytes:
    """Parsing every cell would double the time of an import.

    Only a cell that is spelt in the usual way and has nothing to tell is taken out, so an unusual
    spelling costs time and changes no result.
    """
    style = '(?: s="' + "".join(f'(?!{each}")' for each in styles) + r'\d++")'
    formula = "" if keep_formulas else "(?:<f(?: [^<>/]*+)?+(?:/>|>[^<]*+</f>))?+"
    cell = (
        rf'c r="\w++"{style}{"" if "0" in styles else "?+"}(?: t="(?:s|n|str|inlineStr)")?+ ?+'
        rf"(?:>(?:{formula}<v>[^<]++</v>|<is><t>[^<]*+</t></is>)</c>|/>)"
    )
    return re.sub(f"<{cell}(?:<{cell})*+".encode(), b"", xml)


class _Scan:
    """Gathers a sheet's `details`."""

    def __init__(self, xml: bytes, formats: Mapping[str, NumberFormat], progress: Progress) -> None:
        self.details = Details()
        self.counted_columns = False
        """Whether some cell gave no address, so that its place depends on the cells before it."""
        self._formats = formats
        self._row = self._column = -1
        self._height = self._width = 0
        self._kind = ""
        self._has_formula = False
        self._value: list[str] = []
        self._zeros: list[Address] = []
        self._calculated = False
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        parse(self._parser, xml, progress)
        self.details.extent = Extent(self._height, self._width)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if name == "c":
            if address := attributes.get("r"):
                letters = address.rstrip(_DIGITS)
                self._row, self._column = int(address[len(letters) :]) - 1, _column(letters)
            else:
                self._column, self.counted_columns = self._column + 1, True
            self._kind, self._has_formula = attributes.get("t", "n"), False
            if its_format := self._formats.get(attributes.get("s", "0")):
                self.details.formats[self._row, self._column] = its_format
        elif name in ("v", "is", "f") and self._kind:
            if self._row >= self._height:
                self._height = self._row + 1
            if self._column >= self._width:
                self._width = self._column + 1
            self._has_formula |= name == "f"
            if self._has_formula or self._kind == "e":
                self._parser.CharacterDataHandler = None if name == "f" else self._value.append
                self._parser.EndElementHandler = self._end
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if is_true(attributes.get("hidden")) or attributes.get("ht") == "0":
                self.details.hidden_rows.append(range(self._row, self._row + 1))
        elif name == "col":
            if is_true(attributes.get("hidden")) or attributes.get("width") == "0":
                columns = range(int(attributes["min"]) - 1, int(attributes["max"]))
                self.details.hidden_columns.append(columns)
        elif name == "extLst":  # it has formulas that are not cells'
            self._kind = ""

    def _end(self, name: str) -> None:
        """Called only within a cell that has a formula or an error."""
        if name.rpartition(":")[2] != "c":
            return
        address, value = (self._row, self._column), "".join(self._value).strip()
        self._value.clear()
        self._parser.CharacterDataHandler = self._parser.EndElementHandler = None
        if self._kind == "e":
            self.details.errors[address] = value or "#N/A"
        elif not value and self._kind not in ("str", "inlineStr"):  # ="" is a true blank
            self.details.errors[address] = UNCALCULATED
        elif value in ("0", "0.0") and self._kind == "n":
            self._zeros.append(address)
        else:
            self._calculated = True

    def distrust_zeros(self) -> None:
        """Some programs save 0 as the value of any formula for which they were given none."""
        if not self._calculated:
            self.details.errors |= dict.fromkeys(self._zeros, UNCALCULATED)
        elif self._zeros:
            self.details.warnings.append(
                f"Formulas were saved as 0 by a program that does not calculate them "
                f"({len(self._zeros):,}, the first in row {self._zeros[0][0] + 1}). {RECALCULATE}."
            )
