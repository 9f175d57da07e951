"""The largest tables that are read. A file past a limit is refused before it fills the memory."""

from collections.abc import Mapping
from typing import NamedTuple

from ballast.model.core.errors import InputError
from ballast.model.core.records import MOST_ROWS as MOST_ROWS

LARGEST_FILE = 200 * 2**20
LARGEST_UNPACKED = 500 * 2**20
MOST_CELLS = 30_000_000
MOST_TITLE_ROWS = 100
MOST_COLUMNS = 16_384  # as in Excel

TOO_MANY_ROWS = f"has more rows than Ballast can read ({MOST_ROWS:,})"
TOO_MANY_CELLS = f"spans more cells than Ballast can read ({MOST_CELLS:,})"


class Extent(NamedTuple):
    """A sheet's size, from A1 to the last row and the last column that hold a value."""

    rows: int
    columns: int

    @property
    def cells(self) -> int:
        return self.rows * self.columns


def check_extents(place: str, by_sheet: Mapping[str, Extent]) -> None:
    """One stray value in a far corner of a sheet can make an extent of billions of cells."""
    if sum(extent.cells for extent in by_sheet.values()) > MOST_CELLS:
        name = max(by_sheet, key=lambda name: by_sheet[name].cells)
        rows, columns = by_sheet[name]
        cause = (
            f"reaches row {rows:,} and column {columns:,}, so the workbook spans more cells than "
            f"Ballast can read ({MOST_CELLS:,}). Delete any stray cells, or save the table on its "
            "own"
        )
        raise InputError(f'{place}, sheet "{name}"', cause)
