"""What calamine does not report of a workbook."""

import re
from collections.abc import Mapping
from typing import Any

from ballast.model.files.limits import Extent

Grid = list[list[Any]]
"""A sheet's values from A1, as calamine gives them. An empty cell is the empty string."""
Texts = dict[tuple[int, int], str]
"""By row and column, from 0."""

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula that was saved without its value."""
LEADING_ZEROS = re.compile("00+")
"""A number format that shows 123 as 000123."""


class Details:
    """Each format has a subclass. This class itself serves what only calamine reads."""

    def extents(self) -> Mapping[str, Extent]:
        """By sheet, if known before calamine takes memory for every cell. They may be too large."""
        return {}

    def texts(self, sheet: str, grid: Grid) -> Texts:
        """The cells that a spreadsheet shows otherwise than `grid` has them."""
        return {}
