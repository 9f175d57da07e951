"""Totals that the table reader cannot know by their label alone.

A row is set apart only on two signs that agree: its amounts are sums, it says "total", or it lacks
what other rows have. On one sign, the last row is asked about and any other is kept. Other summaries,
such as a mean, a count or the ledger's figure, are found by `summaries.py`, and subtotals that nothing
marks by `subtotals.py`.
"""

import itertools
import re
from bisect import bisect_left, insort
from collections.abc import Callable, Sequence
from dataclasses import replace

from ballast.model.files.numbers import number_in
from ballast.model.files.questions import DECIMAL_MARKS
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Table, has_date, is_value, text_of
from ballast.model.imports.subtotals import rounding_of, subtotals
from ballast.model.imports.summaries import Summary, is_code, label_of, summaries

LAST_ROWS = {"total": "A total: leave it out", "data": "A row like the rest: keep it"}

_LABEL = re.compile(r"^(grand |sub-? ?)?totals?\b|\b(sub-?)?totals?:?$", re.I)
_ONLY_A_LABEL = re.compile(r"(grand |sub-? ?)?totals?(:| ?[/&] ?[a-z. ]+)?", re.I)
_NESTED = 20  # a total is tried as the sum of the whole file, or of up to this many subtotals


def with_totals_set_apart(
    table: Table,
    amounts: Sequence[str],
    identifier: str | None,
    ask: Callable[[Sequence[int], Sequence[str]], bool],
) -> Table:
    """`amounts` and `identifier` are headings. `ask` is given the doubtful rows and their labels,
    and says whether they are totals."""
    rows, last = table.rows, len(table.rows) - 1
    if last < 1 or not amounts:
        return table
    sums = _Sums(table, amounts)
    named = table.headings.index(identifier) if identifier else None
    blanks = list(map(_blanks, rows))
    doubts: dict[int, str] = {}
    for row in range(1, len(rows)):
        cells = rows[row]
        sparse = blanks[row] > blanks[row - 1] or blanks[row] > blanks[0]
        if not (sparse or row == last):
            continue
        unnamed = sparse and (named is None or cells[named] == "")
        if not (unnamed or row == last or "total" in str(cells).lower()):  # quick, for most rows
            continue
        words = [cell for cell in cells if cell != "" and not is_value(cell)]
        labelled = any(_LABEL.search(str(word)) for word in words)
        bare = unnamed and not words and not has_date(cells)
        summed = sums.rows_summed_by(row) if labelled or bare or row == last else 0
        if any(_ONLY_A_LABEL.fullmatch(str(word)) for word in words):
            total = sparse or summed > 1
        elif labelled and sparse:
            total = summed > has_date(cells)
        else:
            total = bare and summed > 1
        # In a file of a few rows, one may be the sum of two by chance.
        doubtful = (bare and cells[named or 0] == "") or summed > (1 if sparse else 2)
        if total:
            sums.set_apart(row)
        elif row == last and doubtful:
            doubts[row] = str(words[0]) if words else ""
    found = summaries(table, amounts, named, sums.totals)
    apart = {*sums.totals, *(row for row, each in found.items() if not each.is_sum)}
    rest = [row for row in range(len(rows)) if row not in apart] if apart else range(len(rows))

    def is_unlike(row: int) -> bool:
        usual = min(rest[:20], key=blanks.__getitem__)
        own, other = (text_of(rows[k][named or 0]) for k in (row, usual))
        # A subtotal has no identifier of its own: it has none, or its group's plan code or class.
        beside = [text_of(c) for k in (row - 1, row + 1) if 0 <= k <= last for c in rows[k]]
        sparse = blanks[row] > blanks[usual] and (not own or own in beside)
        return row in found or sparse or (is_code(other) and not is_code(own))

    for row in subtotals(table, amounts, rest, found, is_unlike):
        found[row] = Summary(label_of(rows[row]), is_sum=True)
    doubts = dict(sorted((doubts | {row: each.label for row, each in found.items()}).items()))
    sure = set(doubts) if doubts and ask(list(doubts), list(doubts.values())) else set()
    if not sums.totals and not sure:
        return table
    # Only a sum is compared with the rows.
    others = {row for row in sure if row in found and not found[row].is_sum}
    kept = sorted(set(range(len(rows))) - set(sums.totals) - sure)
    totals = [*table.totals, *((table.numbers[k], rows[k]) for k in {*sums.totals, *sure} - others)]
    notes = [*table.notes, *((table.numbers[k], rows[k]) for k in others)]
    return replace(
        table,
        numbers=[table.numbers[k] for k in kept],
        rows=[rows[k] for k in kept],
        totals=sorted(totals, key=lambda total: total[0]),
        notes=sorted(notes, key=lambda note: note[0]),
    )


def _blanks(cells: Sequence[Cell]) -> int:
    return cells.count("") + cells.count("XXX")  # as the annual statement fills its total rows


class _Sums:
    """Running totals of a table's amounts, worked out when they are first needed."""

    def __init__(self, table: Table, amounts: Sequence[str]) -> None:
        self._rows = table.rows
        self._columns = [table.headings.index(heading) for heading in amounts]
        self._starts = sorted({bisect_left(table.numbers, number) for number, _ in table.totals})
        self._running: dict[tuple[int, str], list[float]] = {}
        self.totals: list[int] = []

    def set_apart(self, row: int) -> None:
        self.totals.append(row)
        insort(self._starts, row + 1)

    def rows_summed_by(self, row: int) -> int:
        """How many of the rows above add up to this row's amounts; 0 if none do.

        They are counted from the top of the table, or from just after an earlier total.
        """
        starts = {0, *self._starts[: bisect_left(self._starts, row)][-_NESTED:]}
        return max(self._summed(row, start, mark) for start in starts for mark in DECIMAL_MARKS)

    def _summed(self, row: int, start: int, mark: str) -> int:
        inner = self.totals[bisect_left(self.totals, start) :]
        count, stated = row - start - len(inner), False
        for column in self._columns:
            amount = number_in(self._rows[row][column], mark)
            if amount is None and is_value(self._rows[row][column]):
                return 0  # it has the other decimal mark
            if not amount:
                continue
            # A sum is larger than its parts, which rules most rows out without adding up.
            ends = (
                number_in(self._rows[k][column], mark) for k in {start, row - 1} - set(inner[-1:])
            )
            if count > 1 and any(abs(part or 0) >= abs(amount) for part in ends):
                return 0
            upto, stated = self._up_to(column, mark), True
            total = upto[row] - upto[start] - sum(upto[k + 1] - upto[k] for k in inner)
            if abs(total - amount) > rounding_of(count):
                return 0
        return count * stated

    def _up_to(self, column: int, mark: str) -> list[float]:
        if (column, mark) not in self._running:
            cells = (number_in(cells[column], mark) or 0.0 for cells in self._rows)
            self._running[column, mark] = list(itertools.accumulate(cells, initial=0.0))
        return self._running[column, mark]
