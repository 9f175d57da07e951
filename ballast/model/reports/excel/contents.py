"""A table whose rows lead to the workbook's sheets."""

from collections.abc import Sequence
from dataclasses import dataclass

from ballast.model.reports.exhibits import Table


@dataclass(frozen=True)
class Contents(Table):
    sections: Sequence[str] = ()
    """For each row, the title of the section that its first cell is a link to. Blank for none."""
