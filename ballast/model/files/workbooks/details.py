"""What calamine does not report of a sheet."""

import datetime
import posixpath
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from ballast.model.files.limits import Extent
from ballast.model.files.workbooks.formats import NumberFormat, as_shown

Grid = list[list[Any]]
"""A sheet's values from A1, as calamine gives them. An empty cell is the empty string."""
Address = tuple[int, int]
"""Row and column, from 0."""

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula that was saved without its value."""
RECALCULATE = "Open the workbook in Excel and save it"
ERRORS = {
    0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?",
    0x24: "#NUM!", 0x2A: "#N/A", 0x2B: "#GETTING_DATA",
}  # fmt: skip
"""By their codes in xls and xlsb."""
FAILED = frozenset(
    {UNCALCULATED, *ERRORS.values(), "#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!", "#CONNECT!",
     "#BUSY!", "#UNKNOWN!"}
)  # fmt: skip
"""All that a cell may show in place of its formula's value."""

DAY_ZERO = datetime.date(1899, 12, 30)
DAY_ZERO_1904 = datetime.date(1904, 1, 1)


@dataclass
class Details:
    day_zero: datetime.date = DAY_ZERO
    extent: Extent = Extent(0, 0)  # noqa: RUF009
    """If known before calamine takes memory for every cell. It may be too large."""
    errors: dict[Address, str] = field(default_factory=dict)
    """Including `UNCALCULATED`. calamine gives them all as blanks."""
    formats: dict[Address, NumberFormat] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def correct(self, grid: Grid) -> None:
        """Puts the errors and formats into the grid."""
        height, width = len(grid), max(map(len, grid[:1]), default=0)
        for (row, column), its_format in self.formats.items():
            if row < height and column < width:
                grid[row][column] = as_shown(grid[row][column], its_format)
        counts = Counter(row for row, _ in self.errors)
        for (row, column), text in self.errors.items():
            # Below the last value, a few formulas are totals, or were filled down too far.
            if row < height or 2 * counts[row] > width:
                grid += [[] for _ in range(row + 1 - len(grid))]
                grid[row] += [""] * (column + 1 - len(grid[row]))
                grid[row][column] = text


class Package:
    """The parts of an xlsx or xlsb workbook."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def read(self, part: str) -> bytes:
        """Empty if there is no such part."""
        name = self._names.get(part.lower())
        return self._archive.read(name) if name else b""

    def related_to(self, workbook: str) -> dict[str, str]:
        """The names of the workbook's worksheets' parts, by their relationships' ids."""
        return {
            each.attrib["Id"]: posixpath.normpath(
                target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}"
            )
            for each in ElementTree.fromstring(self.read(f"xl/_rels/{workbook}.rels"))
            if (target := each.get("Target", "")) and each.get("Type", "").endswith("/worksheet")
        }
