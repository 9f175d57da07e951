"""What calamine drops from an xlsx sheet: errors, unevaluated formulas and zeros shown by a format."""

import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

from openpyxl.utils import column_index_from_string

from ballast.model.files import spans
from ballast.model.files.leading_zeros import PADDED_FORMAT, Texts

UNCALCULATED = "#UNCALCULATED"

_ADDRESS = rb'<c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(_ADDRESS + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_NO_VALUE = re.compile(
    _ADDRESS + rb'(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


@dataclass(frozen=True)
class Details:
    span: spans.Span
    texts: Texts


def of_sheets(archive: zipfile.ZipFile) -> dict[str, Details]:
    """By the sheet's name. Empty for any other kind of archive."""
    names = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
        return {}
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    padded = _padded_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in names else {}
    details = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets.get(sheet.get(_RELATION), "")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if part in names:
            details[sheet.get("name", "")] = _details(archive.read(part), padded)
    return details


def _padded_styles(styles: bytes) -> dict[int, int]:
    """The width of each style whose format is like 000000."""
    root = ElementTree.fromstring(styles)
    widths = {
        item.get("numFmtId"): len(code)
        for item in root.iterfind("{*}numFmts/{*}numFmt")
        if PADDED_FORMAT.fullmatch(code := item.get("formatCode", ""))
    }
    formats = [style.get("numFmtId") for style in root.iterfind("{*}cellXfs/{*}xf")]
    return {style: widths[number] for style, number in enumerate(formats) if number in widths}


def _details(xml: bytes, padded: dict[int, int]) -> Details:
    def at(match: re.Match[bytes]) -> tuple[int, int]:
        return int(match[2]) - 1, column_index_from_string(match[1].decode()) - 1

    texts: Texts = {}
    if b't="e"' in xml:
        texts |= {at(match): match[3].decode() for match in _ERROR.finditer(xml)}
    if b"</f>" in xml:
        texts |= {at(match): UNCALCULATED for match in _NO_VALUE.finditer(xml)}
    for style, width in padded.items():
        pattern = _ADDRESS + rb' s="%d"(?: t="n")?><v>(\d+)</v>' % style
        texts |= {at(match): match[3].decode().zfill(width) for match in re.finditer(pattern, xml)}
    return Details(spans.of_xlsx(xml), texts)
