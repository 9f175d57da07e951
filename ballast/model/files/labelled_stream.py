"""A large table of amounts, some of whose columns hold names or dates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ballast.model.files.numbers import decimal_mark, read_numbers, unreadable
from ballast.model.files.questions import Answers, BadRows
from ballast.model.files.sheets import Cell, Pasted, read_sheets
from ballast.model.files.stream import Chunk, NumberStream
from ballast.model.files.table import Column, Recogniser, Table, find_table


class LabelledStream(NumberStream):
    """A label's value in a chunk is its position in `labels`. A blank amount is NaN."""

    _only_numbers = False

    def __init__(self, source: Path | Pasted, answers: Answers, recognises: Recogniser) -> None:
        if isinstance(source, Path):
            super().__init__(source, answers, recognises)
        else:
            sheets = read_sheets(source)
            self.head = find_table(str(source), sheets, answers, recognises)
            self.sha256 = sheets[0].sha256
            self.warnings, self._is_loaded = list(self.head.warnings), True
        self._answers = answers
        self._labels: dict[str, dict[Cell, int]] = {}

    def choose(self, labels: Sequence[str], amounts: Sequence[str]) -> None:
        """By their headings, before any chunk is read."""
        self._labels = {heading: {} for heading in labels}
        marks = {decimal_mark(self.head.column(h), self._answers, dollars=True) for h in amounts}
        self._mark = "comma" if "comma" in marks else "point"

    def labels(self, heading: str) -> list[Cell]:
        return list(self._labels[heading])

    def column_of(self, heading: str, cells: Sequence[Cell], rows: Sequence[int]) -> Column:
        """Some labels, with their rows in the file, for the readers of columns."""
        table = replace(self.head, headings=(heading,), numbers=rows, rows=[[c] for c in cells])
        return table.columns[0]

    def _coded(self, heading: str, cells: Sequence[Cell]) -> list[int]:
        codes, known = self._labels[heading], {}
        for cell in dict.fromkeys(cells):
            known[cell] = codes.setdefault(
                cell.strip() if isinstance(cell, str) else cell, len(codes)
            )
        return list(map(known.__getitem__, cells))

    def _read_plain(self, lines: list[str], first: int, headings: Sequence[str]) -> Chunk | None:
        head, separator = self.head, self.head.separator
        text = separator.join(lines)
        if self._mark == "comma" or separator == " " or '"' in text:
            return None
        if {line.count(separator) + 1 for line in lines} != {self._width}:
            return None
        cells = text.split(separator)
        columns = {
            h: cells[head.positions[head.headings.index(h)] :: self._width] for h in headings
        }
        if any("" in columns[heading] for heading in list(self._labels)[:1]):
            return None  # it may be a total
        values = np.empty((len(headings), len(lines)))
        try:
            for row, heading in zip(values, headings, strict=True):
                labelled = heading in self._labels
                row[:] = self._coded(heading, columns[heading]) if labelled else columns[heading]
        except ValueError:
            return None
        rows = np.arange(first, first + len(lines))
        return Chunk(rows, values.T) if np.isfinite(values).all() else None

    def _numbers_in(self, table: Table, headings: Sequence[str]) -> Chunk:
        problems, columns = list(table.problems), list[Sequence[float | None]]()
        for column in map(table.column, headings):
            if column.heading in self._labels:
                columns.append(self._coded(column.heading, column.cells))
                continue
            parsed = read_numbers(column, {"decimal": self._mark})
            problems += parsed.problems
            problems += [
                column.problem(k, unreadable(column.cells[k], "an amount"))
                for k in parsed.in_percent
            ]
            columns.append(parsed.values)
        if problems:
            raise BadRows(table.place, problems)
        return Chunk(np.array(table.numbers, np.int64), np.array(columns, float).T)
