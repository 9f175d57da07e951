"""Errors, formulas without a value and leading zeros in an xlsx workbook, read with openpyxl.

calamine gives the first two as blanks. openpyxl takes several times as long, so it reads a sheet
only as far as the last row that has a blank.
"""

import functools
import io
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import openpyxl
from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula

from ballast.model.core.progress import Progress
from ballast.model.files.limits import MOST_CELLS, Extent
from ballast.model.files.workbooks.details import LEADING_ZEROS, UNCALCULATED, Details, Grid, Texts

FORMAT_SAMPLE_ROWS = 1000
"""Formats with leading zeros are looked for below these rows only if one is used within them."""


@dataclass(frozen=True)
class _Scan:
    extent: Extent
    errors: Texts
    formulas: set[tuple[int, int]]


class XlsxDetails(Details):
    def __init__(self, content: bytes, progress: Progress) -> None:
        # It warns of each feature that it would lose in saving the workbook, which we never do.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        self._content = content
        self._progress = progress
        self._with_formulas = self._open(data_only=False)
        self._stated = {
            sheet.title: Extent(sheet.max_row or 0, sheet.max_column or 0)
            for sheet in self._with_formulas.worksheets
        }
        self._whole_scans: dict[str, _Scan] = {}

    @property
    def has_sheets(self) -> bool:
        return bool(self._stated)

    def _open(self, data_only: bool) -> Any:
        content = io.BytesIO(self._content)
        return openpyxl.load_workbook(
            content, read_only=True, data_only=data_only, keep_links=False
        )

    @functools.cached_property
    def _with_values(self) -> Any:
        return self._open(data_only=True)

    def extents(self) -> Mapping[str, Extent]:
        """A sheet need not state its size, and counts empty formatted cells if it does."""
        too_large = sum(extent.cells for extent in self._stated.values()) > MOST_CELLS
        self._whole_scans = {
            sheet: self._scan(sheet, last_row=None)
            for sheet, extent in self._stated.items()
            if too_large or not extent.cells
        }
        return self._stated | {sheet: scan.extent for sheet, scan in self._whole_scans.items()}

    def texts(self, sheet: str, grid: Grid) -> Texts:
        with_zeros = self._leading_zeros(sheet, FORMAT_SAMPLE_ROWS)
        if with_zeros and len(grid) > FORMAT_SAMPLE_ROWS:
            with_zeros = self._leading_zeros(sheet, len(grid))
        return with_zeros | self._false_blanks(sheet, grid)

    def _rows(
        self, sheet: Any, last_row: int | None, values_only: bool = False
    ) -> Iterator[tuple[int, Any]]:
        sheet.reset_dimensions()  # or openpyxl would stop at the stated size, which may be wrong
        for row, cells in enumerate(sheet.iter_rows(max_row=last_row, values_only=values_only)):
            if cells:
                self._progress.check()
                yield row, cells

    def _leading_zeros(self, sheet: str, last_row: int) -> Texts:
        return {
            (row, column): str(cell.value).zfill(len(cell.number_format))
            for row, cells in self._rows(self._with_formulas[sheet], last_row)
            for column, cell in enumerate(cells)
            if type(cell.value) is int
            and cell.value >= 0
            and LEADING_ZEROS.fullmatch(cell.number_format)
        }

    def _scan(self, sheet: str, last_row: int | None) -> _Scan:
        height, width, errors, formulas = 0, 0, {}, set()
        for row, values in self._rows(self._with_formulas[sheet], last_row, values_only=True):
            filled = [(column, value) for column, value in enumerate(values) if value is not None]
            if filled:
                height, width = row + 1, max(width, filled[-1][0] + 1)
            for column, value in filled:
                first = value[:1] if isinstance(value, str) else ""
                if first == "#":
                    errors[row, column] = value
                elif first == "=" or isinstance(value, ArrayFormula | DataTableFormula):
                    formulas.add((row, column))
        return _Scan(Extent(height, width), errors, formulas)

    def _false_blanks(self, sheet: str, grid: Grid) -> Texts:
        """The errors and the formulas without a value."""

        def is_blank(row: int, column: int) -> bool:
            return row < len(grid) and (column >= len(grid[row]) or grid[row][column] == "")

        last_row = max((number for number, row in enumerate(grid, 1) if "" in row), default=0)
        scan = self._whole_scans.get(sheet) or self._scan(sheet, max(last_row, FORMAT_SAMPLE_ROWS))
        texts = {cell: text for cell, text in scan.errors.items() if is_blank(*cell)}
        if formulas := {cell for cell in scan.formulas if is_blank(*cell)}:
            texts |= self._formula_results(sheet, formulas)
        return texts

    def _formula_results(self, sheet: str, formulas: set[tuple[int, int]]) -> Texts:
        """Of formulas that calamine has as blanks. One whose result is "" is a true blank."""
        return {
            (row, column): str(cell.value or UNCALCULATED)
            for row, cells in self._rows(self._with_values[sheet], max(formulas)[0] + 1)
            for column, cell in enumerate(cells)
            if (row, column) in formulas and cell.data_type not in ("s", "str")
        }
