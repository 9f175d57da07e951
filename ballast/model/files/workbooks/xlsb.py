"""The details of an xlsb workbook, from the records of Microsoft's specification [MS-XLSB]."""

import struct
from collections.abc import Iterator, Mapping

from ballast.model.core.progress import Progress
from ballast.model.files.workbooks.details import DAY_ZERO, DAY_ZERO_1904, ERRORS, Details, Package
from ballast.model.files.workbooks.formats import BUILT_IN, NumberFormat, formats_that_matter

_ROW = 0  # BrtRowHdr
_CELLS = range(1, 12)  # BrtCellBlank to BrtFmlaError
_SHORT_CELLS = range(12, 19)  # these give no column, and follow the cell before
_ERROR_CELLS = (3, 11, 14)  # BrtCellError, BrtFmlaError, BrtShortError
_FORMAT = 44  # BrtFmt
_STYLE = 47  # BrtXF
_COLUMNS = 60  # BrtColInfo
_PROPERTIES = 153  # BrtWbProp
_SHEET = 156  # BrtBundleSh
_CELL_STYLES = 617  # BrtBeginCellXFs


def xlsb_details(package: Package, percents: bool, progress: Progress) -> dict[str, Details]:
    parts = package.related_to("workbook.bin")
    formats = formats_that_matter(_codes(package.read("xl/styles.bin")), percents)
    found, day_zero = {}, DAY_ZERO
    for kind, body in _records(package.read("xl/workbook.bin")):
        if kind == _PROPERTIES and body[0] & 1:
            day_zero = DAY_ZERO_1904
        elif kind == _SHEET and (relationship := _text(body, 8)) in parts:
            details = found[_text(body, 12 + 2 * len(relationship))] = Details(day_zero)
            _scan(package.read(parts[relationship]), formats, details, progress)
    return found


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each starts with its type and its size, written seven bits to a byte."""
    position = 0

    def number() -> int:
        nonlocal position
        value = shift = 0
        while (byte := content[position]) & 0x80 and shift < 21:
            value, shift, position = value | (byte & 0x7F) << shift, shift + 7, position + 1
        position += 1
        return value | byte << shift

    while position < len(content):
        kind, size = number(), number()
        yield kind, content[position : position + size]
        position += size


def _text(body: bytes, start: int) -> str:
    (length,) = struct.unpack_from("<i", body, start)
    return body[start + 4 : start + 4 + 2 * length].decode("utf-16-le")


def _codes(styles: bytes) -> dict[int, str]:
    """The number format of each style that a cell may have."""
    known, codes = dict(BUILT_IN), list[str]()
    for kind, body in _records(styles):
        if kind == _FORMAT:
            known[int.from_bytes(body[:2], "little")] = _text(body, 2)
        elif kind == _CELL_STYLES:
            codes.clear()  # those so far were the named styles'
        elif kind == _STYLE:
            codes.append(known.get(int.from_bytes(body[2:4], "little"), ""))
    return dict(enumerate(codes))


def _scan(
    content: bytes, formats: Mapping[int, NumberFormat], details: Details, progress: Progress
) -> None:
    row, column = 0, -1
    for kind, body in _records(content):
        if kind == _ROW:
            progress.check()
            row, column = int.from_bytes(body[:4], "little"), -1
            if int.from_bytes(body[11:12]) & 0x10:  # fDyZero
                details.hidden_rows.append(range(row, row + 1))
        elif kind in _CELLS or kind in _SHORT_CELLS:
            start = 4 if kind in _CELLS else 0
            column = int.from_bytes(body[:4], "little") if start else column + 1
            if kind in _ERROR_CELLS:
                details.errors[row, column] = ERRORS.get(body[start + 4], "#N/A")
            elif its_format := formats.get(int.from_bytes(body[start : start + 3], "little")):
                details.formats[row, column] = its_format
        elif kind == _COLUMNS and body[16] & 1:  # fHidden
            first, last = struct.unpack_from("<II", body)
            details.hidden_columns.append(range(first, last + 1))
