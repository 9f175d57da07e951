"""Rows that describe the others and are not plain totals: a mean, a count, the ledger's figure.

Such a row is known by its label, by figures that are a statistic of the other rows, and by being
unlike them. On any two of these signs it is asked about.
"""

import math
import re
import statistics
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ballast.model.files.numbers import number_in
from ballast.model.files.questions import DECIMAL_MARKS
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Table, has_date, is_value, text_of
from ballast.model.imports.subtotals import rounding_of

_OF = (
    r"(?: (?:polic|holding|contract|record|row|value|amount|account|size|par|balance|check|av|plan|"
    r"product|bond|securit)\w*){0,3}(?: (?:of|for|per|all|the|by|to|in|from) .*)?"
)
_LABEL = re.compile(
    r"(?:(?:weighted|wtd|simple|overall|portfolio|block|record|row|policy|hash|control|net|general|"
    r"unreconciled|unexplained)\.? )*"
    r"(?:averages?|avg|mean|median|min|minimum|max|maximum|largest|smallest|count|number|records|"
    r"sum|all|everything|combined|aggregate|overall|summary|ledger|gl|g/l|trial balance|difference|"
    r"diff|variance|check|checksum|control|hash|trailer|trl|footer|reconciliation|reconciling items?|"
    r"std dev|stdev|standard deviation|per [a-z/ ]+|balance per [a-z/ ]+|less [a-z ]+|less: .*|"
    rf"carried forward|brought forward)\.?{_OF}:?",
    re.I,
)
_FIRST_ROWS, _LAST_ROWS = 2, 12
_ROUND = 50
_NEAR = 0.02  # a ledger's figure is seldom further from the extract's


class Summary(NamedTuple):
    label: str
    is_sum: bool


def summaries(
    table: Table, amounts: Sequence[str], named: int | None, totals: Collection[int]
) -> dict[int, Summary]:
    """By position. `named` is the column of identifiers, and `totals` are already set apart."""
    rows = table.rows
    labels = {
        row: label
        for row in _candidates(table, named) - set(totals)
        if (label := label_of(rows[row])) or _is_bare(rows[row], named)
    }
    if not labels:
        return {}
    usual = _usual(table, named, {*labels, *totals})
    known = {row for row, label in labels.items() if _LABEL.fullmatch(label)}
    odd = {
        row
        for row, label in labels.items()
        if row in known
        or (label in (rows[row][0], rows[row][named or 0]) and not has_date(rows[row]))
        if usual.is_unlike(rows[row], label)
    }
    suspects = sorted(known | odd)
    if not suspects or len(suspects) + len(totals) >= len(rows):
        return {}
    figures = _Figures(table, amounts, {*suspects, *totals})
    ends = [*(table.numbers[k] for k in totals), *(number for number, _ in table.totals)]
    plain = set(range(len(rows))) - {*suspects, *totals}
    first_plain, last_plain = min(plain), max(plain)
    found: dict[int, Summary] = {}
    for row in suspects:
        # A model point called Average may stand between Low and High.
        among = row not in odd and first_plain < row < last_plain
        statistic = figures.statistic_in(row, row in known, of_all=not among)
        # Round amounts agree by chance, and a few blanks alone do not make a row a summary.
        only_sparse = labels[row] and row not in known and not usual.is_wordy(labels[row])
        if only_sparse and figures.are_round(row):
            closes = statistic == "sum" and row > last_plain and len(plain) > 2
            statistic = statistic if closes else ""
        # What follows the closing total is a reconciliation.
        closed = row > last_plain and (
            any(table.numbers[last_plain] < end < table.numbers[row] for end in ends)
            or any(k > last_plain for k in found)
        )
        if statistic or (row in odd and (row in known or closed)):
            found[row] = Summary(labels[row], statistic in ("sum", "near"))
    return found


def _candidates(table: Table, named: int | None) -> set[int]:
    """The ends of the table, and any row between whose identifier is a word among codes."""
    count = len(table.rows)
    ends = {*range(min(_FIRST_ROWS, count)), *range(max(count - _LAST_ROWS, 0), count)}
    cells = table.columns[named or 0].cells
    words = {
        cell
        for cell in set(cells)
        if isinstance(cell, str) and not cell[-1:].isdigit() and (" " in cell or cell.isalpha())
    }
    return ends | {row for row, cell in enumerate(cells if words else ()) if cell in words}


def label_of(cells: Sequence[Cell]) -> str:
    """The row's only words. A row with more is described as a policy or a holding is."""
    words = [str(cell) for cell in cells if cell != "" and not is_value(cell)]
    words = [
        word for word in words if word.upper() not in ("XXX", "N/A", "NA", "-", "ALL")
    ] or words
    if len(words) == 1 or (words and _LABEL.fullmatch(words[0])):
        return words[0]
    return next((word for word in words if _LABEL.fullmatch(word) and len(words) == 2), "")


def _is_bare(cells: Sequence[Cell], named: int | None) -> bool:
    """Nothing but figures, and no identifier."""
    return named is not None and cells[named] == "" and all(map(is_value, filter(None, cells)))


class _Usual(NamedTuple):
    blanks: int
    """The most that an ordinary row has."""
    coded: bool
    """Whether ordinary rows' identifiers are codes, with digits or of a few letters."""
    dated: bool

    def is_unlike(self, cells: Sequence[Cell], label: str) -> bool:
        sparse = cells.count("") > self.blanks and not (self.dated and has_date(cells))
        return sparse or self.is_wordy(label)

    def is_wordy(self, label: str) -> bool:
        return self.coded and not is_code(label)


def is_code(text: str) -> bool:
    return len(text) < 3 or (" " not in text and any(map(str.isdigit, text)))


def _usual(table: Table, named: int | None, unusual: Collection[int]) -> _Usual:
    """In a short table every row is a candidate, so the commoner half stands for the ordinary."""
    sample = [cells for row, cells in enumerate(table.rows[:1000]) if row not in unusual]
    if len(sample) < _LAST_ROWS:
        sample = sorted(table.rows[:1000], key=lambda cells: cells.count(""))
        sample = sample[: (len(sample) + 1) // 2]
    codes = sum(is_code(text_of(cells[named or 0])) for cells in sample)
    return _Usual(
        max(cells.count("") for cells in sample), 2 * codes > len(sample), has_date(sample[0])
    )


class _Figures:
    """The amounts of the ordinary rows."""

    def __init__(self, table: Table, amounts: Sequence[str], unusual: Collection[int]) -> None:
        self._table, self._unusual = table, unusual
        self._columns = [table.headings.index(heading) for heading in amounts]
        self._read: dict[tuple[int, str], list[float | None]] = {}

    def _amounts(self, column: int, mark: str) -> list[float | None]:
        if (column, mark) not in self._read:
            cells = self._table.columns[column].cells
            self._read[column, mark] = [number_in(cell, mark) for cell in cells]
        return self._read[column, mark]

    def are_round(self, row: int) -> bool:
        stated = (self._amounts(column, "point")[row] for column in self._columns)
        return all(
            amount is None or (amount >= _ROUND and not amount % _ROUND) for amount in stated
        )

    def _blocks(self, row: int, of_all: bool) -> Iterator[range]:
        """What a row may sum up: the whole table, or the rows just above it."""
        count = len(self._table.rows)
        if of_all and (row < _FIRST_ROWS or row >= count - _LAST_ROWS):
            yield range(count)
        end = row
        while end and end - 1 in self._unusual:
            end -= 1
        start = end
        while start and start - 1 not in self._unusual:
            start -= 1
        yield range(start, end)

    def statistic_in(self, row: int, labelled: bool, of_all: bool) -> str:
        """The name of what all the row's amounts are of the others; blank for none."""
        for block in self._blocks(row, of_all):
            for mark in DECIMAL_MARKS:
                shared: list[str] | None = None
                for column in self._columns:
                    amounts = self._amounts(column, mark)
                    if stated := amounts[row]:
                        others = [amounts[k] or 0 for k in block if k not in self._unusual]
                        names = _statistics_equal_to(stated, others, labelled)
                        shared = [n for n in (names if shared is None else shared) if n in names]
                if shared:
                    return shared[0]
        return ""


def _statistics_equal_to(stated: float, others: Sequence[float], labelled: bool) -> list[str]:
    """An ordinary row may well be the largest, or the mean of rows that are all alike."""
    if len(others) < 2:
        return []
    total = math.fsum(others)
    figures = {"sum": (total, rounding_of(len(others))), "count": (len(others), 0.0)}
    if labelled or (len(others) > 2 and min(others) < max(others)):
        figures["mean"] = total / len(others), 0.5
    if labelled:
        figures |= {"median": (statistics.median(others), 0.5)}
        figures |= {"least": (min(others), 0.0), "most": (max(others), 0.0)}
    if len(others) > 2 and max(others) < abs(stated):
        figures["near"] = total, _NEAR * abs(total)
    return [name for name, (figure, within) in figures.items() if abs(figure - stated) <= within]
