"""Leading zeros in an xls workbook, read with xlrd."""

import contextlib
import io

import xlrd

from ballast.model.files.workbooks.details import LEADING_ZEROS, Details, Grid, Texts


class XlsDetails(Details):
    def __init__(self, content: bytes) -> None:
        self._texts: dict[str, Texts] = {}
        # xlrd refuses some sound files, so calamine alone decides whether one is damaged.
        with contextlib.suppress(Exception):
            self._texts = _leading_zeros(content)

    def texts(self, sheet: str, grid: Grid) -> Texts:
        return self._texts.get(sheet, {})


def _leading_zeros(content: bytes) -> dict[str, Texts]:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    codes = (book.format_map[style.format_key].format_str or "" for style in book.xf_list)
    widths = {style: len(code) for style, code in enumerate(codes) if LEADING_ZEROS.fullmatch(code)}
    return {
        sheet.name: {
            (row, column): str(int(cell.value)).zfill(widths[cell.xf_index])
            for row, cells in enumerate(sheet.get_rows())
            for column, cell in enumerate(cells)
            if cell.xf_index in widths
            and cell.ctype == xlrd.XL_CELL_NUMBER
            and cell.value.is_integer()
        }
        for sheet in (book.sheets() if widths else ())
    }
