"""The details of an xls workbook, read with xlrd."""

import io

from ballast.model.files.workbooks.details import DAY_ZERO, DAY_ZERO_1904, ERRORS, Details
from ballast.model.files.workbooks.formats import formats_that_matter


def xls_details(content: bytes, percents: bool) -> dict[str, Details]:
    import xlrd  # seldom needed

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    codes = (book.format_map[style.format_key].format_str or "" for style in book.xf_list)
    formats = formats_that_matter(dict(enumerate(codes)), percents)
    found = {}
    for sheet in book.sheets():
        details = found[sheet.name] = Details(DAY_ZERO_1904 if book.datemode else DAY_ZERO)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    details.errors[row, column] = ERRORS.get(sheet.cell_value(row, column), "#N/A")
                elif formats and (its_format := formats.get(sheet.cell_xf_index(row, column))):
                    details.formats[row, column] = its_format
        details.hidden_rows, details.hidden_columns = (
            [range(k, k + 1) for k, about in each.items() if about.hidden]
            for each in (sheet.rowinfo_map, sheet.colinfo_map)
        )
    return found
