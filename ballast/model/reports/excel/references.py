"""A chart's references to its cells, each with a copy of their values.

Excel draws from that copy until the workbook may be calculated, as in Protected View.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from openpyxl.chart.data_source import NumData, NumRef, StrData, StrRef, StrVal
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.xml.functions import SubElement

from ballast.model.core.compiled import Floats
from ballast.model.reports.excel.cells import cell_words


class _Numbers(NumData):
    """Writes its points itself: openpyxl's object for each is many times slower."""

    def __init__(self, values: Floats) -> None:
        super().__init__()
        self._values = values

    def to_tree(self, *arguments: Any, **options: Any) -> Any:
        tree = NumData("General", len(self._values)).to_tree(*arguments, **options)
        drawn = np.flatnonzero(np.isfinite(self._values))  # a gap has no point
        for position, value in zip(drawn.tolist(), self._values[drawn].tolist(), strict=True):
            SubElement(SubElement(tree, "pt", idx=str(position)), "v").text = f"{value:.16g}"
        return tree


def _cells(sheet: str, column: int, first_row: int, count: int) -> str:
    letter = get_column_letter(column)
    return f"{quote_sheetname(sheet)}!${letter}${first_row}:${letter}${first_row + count - 1}"


def numbers_at(sheet: str, column: int, first_row: int, values: Floats) -> Any:
    return NumRef(_cells(sheet, column, first_row, len(values)), _Numbers(values))


def labels_at(sheet: str, column: int, first_row: int, labels: Sequence[str]) -> Any:
    points = [StrVal(position, cell_words(label)) for position, label in enumerate(labels)]
    return StrRef(_cells(sheet, column, first_row, len(labels)), StrData(len(labels), points))
