"""The details of an ods workbook."""

import datetime
import itertools
import re
import zipfile
from xml.etree import ElementTree
from xml.parsers import expat

from ballast.model.core.progress import Progress
from ballast.model.files.limits import MOST_CELLS, Extent
from ballast.model.files.workbooks.details import DAY_ZERO, UNCALCULATED, Details
from ballast.model.files.workbooks.formats import NumberFormat, formats_that_matter
from ballast.model.files.workbooks.markup import parse


def ods_details(archive: zipfile.ZipFile, percents: bool, progress: Progress) -> dict[str, Details]:
    """Elements are known by the prefixes that the standard uses, as they are by calamine."""
    content = archive.read("content.xml")
    styles = [re.split(rb"<office:body[\s>]", content, maxsplit=1)[0]]
    if "styles.xml" in archive.namelist():
        styles.insert(0, archive.read("styles.xml"))
    return _Scan(content, formats_that_matter(_codes(styles), percents), progress).sheets


def _local(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _codes(documents: list[bytes]) -> dict[str, str]:
    """Each cell style's number format, as Excel would write as much of it as matters."""
    codes, styles = {}, {}
    for document in documents:
        parser: ElementTree.XMLPullParser[ElementTree.Element] = ElementTree.XMLPullParser()
        parser.feed(document)
        for *_, element in parser.read_events():
            assert isinstance(element, ElementTree.Element)
            kind, attributes = element.tag.rpartition("}")[2], _local(element)
            if kind in ("number-style", "currency-style", "percentage-style"):
                codes[attributes["name"]] = _code(element) + "%" * (kind == "percentage-style")
            elif kind == "style" and attributes.get("family") == "table-cell":
                styles[attributes["name"]] = attributes
    found = {}
    for name, own in styles.items():
        inherited = styles.get(own.get("parent-style-name", ""), {}) | own
        found[name] = codes.get(inherited.get("data-style-name", ""), "")
    return found


def _code(style: ElementTree.Element) -> str:
    code = ""
    for part in style:
        attributes = _local(part)
        if part.tag.endswith("}number"):
            code += "#,#" * (attributes.get("grouping") == "true")
            code += "0" * min(int(attributes.get("min-integer-digits", 1)) or 1, 99)
            code += ".0" * (attributes.get("decimal-places", "0") != "0")
            code += "," * (attributes.get("display-factor", "").split(".")[0].count("0") // 3)
        elif part.tag.endswith("}currency-symbol"):
            code += f"[${part.text or ''}-{attributes.get('language')}-{attributes.get('country')}]"
        elif part.text:
            code += f'"{part.text}"'
    return code


class _Scan:
    """Gathers the details of all the `sheets`. Like neighbours are stored once, with a count."""

    def __init__(self, xml: bytes, formats: dict[str, NumberFormat], progress: Progress) -> None:
        self.sheets: dict[str, Details] = {}
        self._details = Details()
        self._day_zero = DAY_ZERO
        self._formats = formats
        self._column_styles: list[tuple[range, str]] = []
        self._rows = self._columns = range(0)
        self._height = self._width = 0
        self._text: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        parse(self._parser, xml, progress)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name in ("table:table-cell", "table:covered-table-cell"):
            self._next_columns(attributes)
            if "office:value-type" in attributes or "table:formula" in attributes:
                self._filled_cell(attributes)
        elif name == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows, self._columns = range(self._rows.stop, self._rows.stop + count), range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self._details.hidden_rows.append(self._rows)
        elif name == "table:table-column":
            self._next_columns(attributes)
            if (style := attributes.get("table:default-cell-style-name", "")) in self._formats:
                self._column_styles.append((self._columns, style))
            if attributes.get("table:visibility", "visible") != "visible":
                self._details.hidden_columns.append(self._columns)
        elif name == "table:table":
            self._details = self.sheets[attributes.get("table:name", "")] = Details(self._day_zero)
            self._rows = self._columns = range(0)
            self._column_styles, self._height, self._width = [], 0, 0
        elif name == "table:null-date" and "table:date-value" in attributes:
            self._day_zero = datetime.date.fromisoformat(attributes["table:date-value"][:10])

    def _next_columns(self, attributes: dict[str, str]) -> None:
        first = self._columns.stop
        self._columns = range(
            first, first + int(attributes.get("table:number-columns-repeated", 1))
        )

    def _filled_cell(self, attributes: dict[str, str]) -> None:
        if self._rows.stop > self._height or self._columns.stop > self._width:
            self._height, self._width = self._rows.stop, max(self._width, self._columns.stop)
            self._details.extent = Extent(self._height, self._width)
        if self._height * self._width > MOST_CELLS:
            return  # the workbook will be refused
        if "table:formula" in attributes and (
            "office:value-type" not in attributes or attributes.get("calcext:value-type") == "error"
        ):
            self._parser.EndElementHandler = self._end
            self._parser.CharacterDataHandler = self._text.append
        elif self._formats and "office:value" in attributes:
            own = attributes.get("table:style-name")
            for column in self._columns:
                style = own or next((s for its, s in self._column_styles if column in its), "")
                if its_format := self._formats.get(style):
                    self._details.formats |= {(row, column): its_format for row in self._rows}

    def _end(self, name: str) -> None:
        """Called only within a formula that has no value. One that gives "" has a paragraph."""
        if name in ("text:p", "table:table-cell", "table:covered-table-cell"):
            text = "".join(self._text).strip() if name == "text:p" else UNCALCULATED
            if text:
                cells = itertools.product(self._rows, self._columns)
                self._details.errors |= dict.fromkeys(cells, text)
            self._text.clear()
            self._parser.CharacterDataHandler = self._parser.EndElementHandler = None
