"""Numbers that an xls or ods sheet shows with zeros in front, as 000123, which calamine drops."""

import contextlib
import io
import re

import xlrd

from ballast.model.files import spans

Texts = dict[tuple[int, int], str]
"""By row and column, from 0."""

PADDED_FORMAT = re.compile("00+")
_ODS_PADDED = re.compile(rb"\s*<text:p>(0\d+)</text:p>")


def of_ods(xml: bytes) -> dict[str, Texts]:
    """By the sheet's name. A cell holds the text that it shows, beside its value."""
    found: dict[str, Texts] = {}
    for name, rows, columns, tag in spans.ods_cells(xml) if _ODS_PADDED.search(xml) else ():
        if shown := _ODS_PADDED.match(xml, tag.end()):
            cells = ((row, column) for row in rows for column in columns)
            found.setdefault(name, {}).update(dict.fromkeys(cells, shown[1].decode()))
    return found


def of_xls(content: bytes) -> dict[str, Texts]:
    found: dict[str, Texts] = {}
    # Whether the file is damaged is for calamine to say, which is the more lenient.
    with contextlib.suppress(Exception):
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        codes = (book.format_map[style.format_key].format_str or "" for style in book.xf_list)
        widths = {n: len(code) for n, code in enumerate(codes) if PADDED_FORMAT.fullmatch(code)}
        for sheet in book.sheets() if widths else ():
            found[sheet.name] = {
                (row, column): str(int(cell.value)).zfill(widths[cell.xf_index])
                for row, cells in enumerate(sheet.get_rows())
                for column, cell in enumerate(cells)
                if cell.xf_index in widths
                and cell.ctype == xlrd.XL_CELL_NUMBER
                and cell.value.is_integer()
            }
    return found
