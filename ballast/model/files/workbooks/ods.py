"""The extents and leading zeros of an ods workbook, read with odfdo."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ballast.model.core.progress import Progress
from ballast.model.files.limits import Extent
from ballast.model.files.workbooks.details import Details, Grid, Texts

_SHOWN_WITH_ZEROS = re.compile(r"0\d+")


class OdsDetails(Details):
    def __init__(self, content: bytes, progress: Progress) -> None:
        import odfdo  # slow to import, and seldom needed

        self._extents: dict[str, Extent] = {}
        self._with_zeros: dict[str, list[tuple[range, range, str]]] = {}
        for table in odfdo.Document(io.BytesIO(content)).body.tables:
            last_row, last_column, with_zeros = 0, 0, []
            for rows, columns, cell in _filled_cells(table, progress):
                last_row, last_column = rows.stop, max(last_column, columns.stop)
                # A cell holds the text that it shows, beside its value.
                if _SHOWN_WITH_ZEROS.fullmatch(shown := cell.text_recursive.strip()):
                    with_zeros.append((rows, columns, shown))
            self._extents[table.name] = Extent(last_row, last_column)
            self._with_zeros[table.name] = with_zeros

    def extents(self) -> Mapping[str, Extent]:
        return self._extents

    def texts(self, sheet: str, grid: Grid) -> Texts:
        return {
            (row, column): shown
            for rows, columns, shown in self._with_zeros.get(sheet, ())
            for row in rows
            for column in columns
        }


def _filled_cells(table: Any, progress: Progress) -> Iterator[tuple[range, range, Any]]:
    """Each with the rows and columns that it covers: like neighbours are stored as one cell."""
    rows = range(0)
    for row in table.get_elements("descendant::table:table-row"):
        progress.check()
        rows, columns = range(rows.stop, rows.stop + (row.repeated or 1)), range(0)
        for cell in row.children:
            columns = range(columns.stop, columns.stop + (cell.repeated or 1))
            if cell.type or cell.formula:
                yield rows, columns, cell
