"""Totals that the table reader cannot know by their label, found by their sums."""

import functools
import itertools
import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from ballast.model.files.numbers import number_in
from ballast.model.files.questions import DECIMAL_MARKS
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Table, has_date, is_value, text_of

_TOTAL = re.compile(r"total", re.I)
_NESTED = 20  # the most subtotals that one total, short of the grand one, is looked for over


def rounding_of(rows: int) -> float:
    """How far a total may be from the sum of so many rows, each shown to the dollar."""
    return 0.5 * math.sqrt(rows) + 0.5


def with_totals_set_apart(table: Table, amounts: Sequence[str], identifier: str | None) -> Table:
    """A total has no date, and its `amounts` are the sums of the rows back to an earlier total.

    It also says "total" somewhere, or else has only figures and no identifier, as AutoSum leaves it.
    """
    columns = [table.headings.index(heading) for heading in amounts]
    named = table.headings.index(identifier) if identifier else None
    likely = [k for k in range(1, len(table.rows)) if _may_be_total(table.rows, k, named)]
    if not (columns and likely):
        return table

    @functools.cache
    def running(column: int, mark: str) -> list[float]:
        cells = (_amount(cells[column], mark) or 0.0 for cells in table.rows)
        return list(itertools.accumulate(cells, initial=0.0))

    found: list[int] = []
    starts = sorted({0, *(bisect_left(table.numbers, number) for number, _ in table.totals)})

    def sums_up(row: int, start: int, mark: str) -> bool:
        inner = found[bisect_left(found, start) :]
        count, stated = row - start - len(inner), False
        if count < (1 if _says_total(table.rows[row]) else 2):
            return False
        for column in columns:
            if amount := _amount(table.rows[row][column], mark):
                upto, stated = running(column, mark), True
                total = upto[row] - upto[start] - sum(upto[k + 1] - upto[k] for k in inner)
                if abs(total - amount) > rounding_of(count):
                    return False
        return stated

    for row in likely:
        recent = {0, *starts[: bisect_left(starts, row)][-_NESTED:]}
        if any(sums_up(row, start, mark) for start in recent for mark in DECIMAL_MARKS):
            found.append(row)
            starts.insert(bisect_left(starts, row + 1), row + 1)
    kept = sorted(set(range(len(table.rows))) - set(found))
    totals = [*table.totals, *((table.numbers[k], table.rows[k]) for k in found)]
    return replace(
        table,
        numbers=[table.numbers[k] for k in kept],
        rows=[table.rows[k] for k in kept],
        totals=sorted(totals, key=lambda total: total[0]),
    )


def _amount(cell: Cell, mark: str) -> float | None:
    return cell if isinstance(cell, float) else number_in(text_of(cell), mark)


def _says_total(cells: Sequence[Cell]) -> bool:
    return bool(_TOTAL.search(" ".join(cell for cell in cells if isinstance(cell, str))))


def _may_be_total(rows: Sequence[Sequence[Cell]], row: int, named: int | None) -> bool:
    cells = rows[row]
    bare = (
        (named is None or cells[named] == "")
        and cells.count("") > min(rows[row - 1].count(""), rows[0].count(""))
        and all(cell == "" or is_value(cell) for cell in cells)
    )
    return (bare or _says_total(cells)) and not has_date(cells)
