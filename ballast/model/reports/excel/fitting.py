"""Fits a section's tables across one printed page: a wide one is turned, or cut into blocks."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ballast.model.core.progress import Progress
from ballast.model.core.units import NUMERIC_UNITS, Unit
from ballast.model.reports.excel.measure import Need, need_of
from ballast.model.reports.excel.pages import READABLE_PAGE, WIDEST_PAGE
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Table, Text
from ballast.model.reports.plain import cell_text, is_left_aligned

MOST_ROWS_PRINTED = 300
_MOST_ROWS_CUT = 80
_MOST_ROWS_TURNED = 30
_FEWEST_COLUMNS = 3


@dataclass(frozen=True)
class _Rearranged(Table):
    """Cells of another table, each shown and shaded as it is there."""

    whole: Table | None = None
    taken: Sequence[int] = ()
    """The columns of the whole that a block has. Empty if the whole is turned."""

    def _place(self, row: int, column: int) -> tuple[int, int]:
        return (row, self.taken[column]) if self.taken else (column - 1, row + 1)

    def heading_at(self, row: int, column: int) -> Heading:
        if self.whole is None or not (column or self.taken):
            return super().heading_at(row, column)
        return self.whole.heading_at(*self._place(row, column))

    def shade_at(self, row: int, column: int) -> str | None:
        if self.whole is None or not (column or self.taken):
            return None
        return self.whole.shade_at(*self._place(row, column))


def ends_in_words(table: Table) -> bool:
    """If so, its last column can run on across those of wider tables."""
    return len(table) <= MOST_ROWS_PRINTED and is_left_aligned(table, len(table.headings) - 1)


def needs_of(table: Table, progress: Progress) -> list[Need]:
    return [need_of(table, column, progress) for column in range(len(table.headings))]


def least_widths(tables: Sequence[Table], needs: Sequence[Sequence[Need]]) -> list[float]:
    """Of the columns that these tables share, one under another on a sheet."""
    widths = [0.0] * max((len(table.headings) for table in tables), default=0)
    reaches = []
    for table, asked in zip(tables, needs, strict=True):
        for column, need in enumerate(asked):
            if column == len(asked) - 1 and ends_in_words(table):
                reaches.append((column, need.least))
            else:
                widths[column] = max(widths[column], need.least)
    for column, least in sorted(reaches, reverse=True):
        share = max(least - sum(widths[column:]), 0) / len(widths[column:])
        widths[column:] = [width + share for width in widths[column:]]
    return widths


def only_table(section: Section) -> Table | None:
    """The table that ends a section which has nothing else but words."""
    *before, last = section.exhibits or [Text("")]
    alone = all(isinstance(exhibit, Text) for exhibit in before)
    return last if alone and isinstance(last, Table) else None


def fitted(section: Section, progress: Progress) -> Section:
    """A long list, as of policies, is left whole so that it can be sorted. It is not printed."""
    if (listed := only_table(section)) and len(listed) > _MOST_ROWS_CUT:
        return section
    exhibits = list(section.exhibits)
    most = max((len(each.headings) for each in exhibits if isinstance(each, Table)), default=0)
    known: dict[int, tuple[Table, list[Need]]] = {}
    room = WIDEST_PAGE
    while most > _FEWEST_COLUMNS:
        tables = [each for each in exhibits if isinstance(each, Table)]
        known |= {id(t): (t, needs_of(t, progress)) for t in tables if id(t) not in known}
        widths = least_widths(tables, [known[id(table)][1] for table in tables])
        if sum(widths) <= room:
            break
        room = READABLE_PAGE
        # Turning a table shortens its first column, so more may then fit than do now.
        fit = sum(sum(widths[: count + 1]) <= room for count in range(len(widths)))
        most = max(min(most - 1, fit + 3), _FEWEST_COLUMNS)
        exhibits = [part for each in section.exhibits for part in _within(each, most)]
    return dataclasses.replace(section, exhibits=exhibits)


def _within(exhibit: Exhibit, most: int) -> Sequence[Exhibit]:
    if not isinstance(exhibit, Table) or len(exhibit.headings) <= most:
        return [exhibit]
    figures = exhibit.row_headings or exhibit.headings[1:]
    if 0 < len(exhibit) < min(most, _MOST_ROWS_TURNED) and all(
        heading.unit in NUMERIC_UNITS or heading.strong for heading in figures
    ):
        return [_turned(exhibit)]
    return _blocks(exhibit, most)


def _turned(table: Table) -> Table:
    corner, *across = table.headings
    headings = [Heading("")]
    for row, value in enumerate(table.columns[0]):
        heading = table.heading_at(row, 0)
        title = cell_text(value, heading).strip()
        if not isinstance(value, str):
            title = f"{corner.title} {title}".strip()
        headings.append(Heading(title, Unit.NUMBER, strong=heading.strong))
    columns = [
        [heading.title for heading in across],
        *([values[row] for values in table.columns[1:]] for row in range(len(table))),
    ]
    return _Rearranged(table.title, headings, columns, table.note, across, table.heat, whole=table)


def _blocks(table: Table, most: int) -> list[Table]:
    """Of much the same width. Each begins with the table's first column."""
    others = len(table.headings) - 1
    count = math.ceil(others / (most - 1))
    size = math.ceil(others / count)
    blocks: list[Table] = []
    for start in range(1, others + 1, size):
        taken = [0, *range(start, min(start + size, others + 1))]
        block = _Rearranged(
            table.title if start == 1 else f"{table.title} (continued)".strip(),
            [table.headings[column] for column in taken],
            [table.columns[column] for column in taken],
            table.note * (taken[-1] == others),
            table.row_headings,
            table.heat,
            whole=table,
            taken=taken,
        )
        blocks.append(block)
    return blocks
