"""A table of numbers that is too large to hold, read a chunk of rows at a time."""

import hashlib
import io
import itertools
import os
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.files import damage, delimited
from ballast.model.files.access import reading
from ballast.model.files.hashed import HashedFile
from ballast.model.files.numbers import read_numbers
from ballast.model.files.questions import Answers, BadRows, Problem
from ballast.model.files.sheets import Row, Sheet, check_size, read_sheets
from ballast.model.files.short_numbers import read_short_numbers
from ballast.model.files.table import Recogniser, Table, find_table
from ballast.model.files.text import decode
from ballast.model.files.workbooks.reader import is_workbook

CHUNK_CHARACTERS = 2**22
LONGEST_LINE = 2**20
THREADS_FROM_BYTES = 2**25
"""A smaller file is read in less time than pandas takes to load."""
_MOST_THREADS = 4


@dataclass(frozen=True)
class Chunk:
    rows: Ints
    """Each row's number in the file."""
    values: Floats
    """By row and column. All are finite, but for a column that is among the stream's `faults`."""
    percent_signs: frozenset[str] = frozenset()
    """The columns in which a cell had one. Such a cell's value is already a decimal."""


@dataclass(frozen=True)
class _Lines:
    content: str
    first: int
    """The first one's number in the file."""
    done: float
    """The share of the file that has been read."""


def sha256_of(paths: Sequence[Path], progress: Progress) -> str:
    """Of the files' contents, one after another."""
    digest = hashlib.sha256()
    for position, path in enumerate(paths):
        with reading(path) as stream:
            size = max(path.stat().st_size, 1)
            while content := stream.read(CHUNK_CHARACTERS):
                digest.update(content)
                progress.tick((position + min(stream.tell() / size, 1)) / len(paths))
    return digest.hexdigest()


def _whole_characters(sample: bytes) -> bytes:
    """The sample, shortened so that it does not end inside a character of several bytes."""
    ends = range(len(sample), 0, -4)
    return sample[: next((end for end in ends if sample[end - 4 : end].isascii()), None)]


def _filled_out(chunk: Chunk, read: Sequence[str], headings: Sequence[str]) -> Chunk:
    """With NaN for the columns that were not read."""
    if len(read) == len(headings):
        return chunk
    values = np.full((len(chunk.rows), len(headings)), np.nan)
    values[:, [headings.index(heading) for heading in read]] = chunk.values
    return replace(chunk, values=values)


class NumberStream:
    """`head` is the table of the first rows.

    Past the second column a comma is taken as a decimal mark, so numbers there must be below 1,000.
    """

    _only_numbers = True

    def __init__(
        self,
        path: Path,
        answers: Answers,
        recognises: Recogniser | None = None,
        digest: "hashlib._Hash | None" = None,
    ) -> None:
        """`digest` is as for `read_sheets`."""
        self._path, self._digest = path, digest or hashlib.sha256()
        with reading(path) as stream:
            start = self._start = stream.read(delimited.SAMPLE_BYTES)
            self._size = max(os.fstat(stream.fileno()).st_size, 1)
        self._is_loaded = is_workbook(start) or len(start) < delimited.SAMPLE_BYTES
        if self._is_loaded:
            sheets = read_sheets(path, digest=self._digest)
        else:
            sample = decode(_whole_characters(start), str(path))
            # The rest of a file that starts in ASCII may not be.
            self._encoding = "utf-8" if sample.encoding == "ascii" else sample.encoding
            text = delimited.table_text(sample.text, str(path))
            lines = io.StringIO(text, newline="").readlines()[:-1]
            separator = delimited.separator_of(text)
            rows = delimited.split(lines, separator, str(path), whole=False)
            sheets = [Sheet("", [row for row in rows if any(row[1])], separator)]
            if not sheets[0].rows:
                raise InputError(str(path), "does not start with rows of a table")
            check_size(str(path), sheets[0].rows)
        self.head = find_table(str(path), sheets, answers, recognises)
        self.warnings = list(self.head.warnings)
        """Complete once the last chunk has been read."""
        self.sha256 = sheets[0].sha256
        """Of the whole file, once the last chunk has been read."""
        self.faults: dict[str, list[Problem]] = {}
        """By optional column that has a cell which is no number: the first such cells."""
        self._mixes_signs = False
        heading_rows = (self.head.header_row, self.head.units_row)
        self._header = [row for row in sheets[0].rows if row[0] in heading_rows]
        self._width = len((self._header or sheets[0].rows)[0][1])
        last_cells = (cell for cells in self.head.rows[:200] for cell in cells[2:])
        commas = any(isinstance(cell, str) and "," in cell for cell in last_cells)
        self._mark = "comma" if commas else "point"

    def chunks(
        self, headings: Sequence[str], progress: Progress, optional: Collection[str] = ()
    ) -> Iterator[Chunk]:
        """The named columns. Raises `BadRows` at the first chunk with a cell that is no number.

        Such a cell in an `optional` column goes to `faults`, and the column is NaN from there on.
        """
        if self._is_loaded:
            progress.tick(0)
            yield from self._despite_faults(
                partial(self._numbers_in, self.head), headings, optional
            )
            return
        for lines, chunk in self._read_ahead(headings, optional):
            progress.tick(lines.done)
            if chunk:
                yield chunk
            else:
                yield from self._despite_faults(partial(self._read, lines), headings, optional)

    def _lines(self) -> Iterator[_Lines]:
        file = HashedFile(self._path, self._start, self._digest)
        text = io.TextIOWrapper(io.BufferedReader(file), self._encoding, "replace")
        next_line = iter(lambda: text.readline(LONGEST_LINE), "")
        number = max(self.head.header_row, self.head.units_row) + 1
        for _ in itertools.islice(next_line, number - 1):
            pass
        last_lines: list[str] = []
        while content := delimited.unpadded(text.read(CHUNK_CHARACTERS) + next(next_line, "")):
            yield _Lines(content, number, min(file.position / self._size, 1))
            body, compared = content.removesuffix("\n"), damage.ROWS_COMPARED
            number += body.count("\n") + 1
            last_lines = (last_lines + body.rsplit("\n", compared))[-compared:]
            if not content.endswith("\n"):
                first = number - len(last_lines)
                rows = delimited.split(last_lines, self.head.separator, "", first, whole=False)
                self.warnings += damage.cut_short([row for row in rows if any(row[1])])
        while file.read(CHUNK_CHARACTERS):  # any padding is part of the hash
            pass
        self.sha256 = self._digest.hexdigest()

    def _read_ahead(
        self, headings: Sequence[str], optional: Collection[str]
    ) -> Iterator[tuple[_Lines, Chunk | None]]:
        """The lines, each with its chunk if that could be read in the quickest way."""
        plain = self._mark == "point" and self.head.separator in tuple(",;|\t")
        if not (self._only_numbers and plain and self._size >= THREADS_FROM_BYTES):
            yield from ((lines, None) for lines in self._lines())
            return

        def quickly(lines: _Lines) -> tuple[_Lines, Chunk | None]:
            wanted = self._without_faults(headings, optional)
            values = read_short_numbers(
                lines.content, self.head.separator, self._width, self._positions(wanted)
            )
            if values is None:
                return lines, None
            rows = np.arange(lines.first, lines.first + len(values))
            return lines, _filled_out(Chunk(rows, values), wanted, headings)

        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            started = (pool.submit(quickly, lines) for lines in self._lines())
            waiting = deque(itertools.islice(started, threads))
            while waiting:
                waiting.extend(itertools.islice(started, 1))
                yield waiting.popleft().result()

    def _without_faults(self, headings: Sequence[str], optional: Collection[str]) -> list[str]:
        return [each for each in headings if each not in optional or each not in self.faults]

    def _despite_faults(
        self,
        read: Callable[[Sequence[str]], Chunk | None],
        headings: Sequence[str],
        optional: Collection[str],
    ) -> Iterator[Chunk]:
        try:
            chunk = read(wanted := self._without_faults(headings, optional))
        except BadRows as error:
            if others := [each for each in error.problems if each.column not in optional]:
                raise BadRows(error.place, others) from None
            for problem in error.problems:
                self.faults.setdefault(problem.column, []).append(problem)
            chunk = read(wanted := self._without_faults(headings, optional))
        if chunk:
            yield _filled_out(chunk, wanted, headings)

    def _read(self, given: _Lines, headings: Sequence[str]) -> Chunk | None:
        lines = given.content.removesuffix("\n").split("\n")
        return self._read_plain(lines, given.first, headings) or self._read_formatted(
            lines, given.first, headings, not given.content.endswith("\n")
        )

    def _positions(self, headings: Sequence[str]) -> list[int]:
        return [self.head.positions[self.head.headings.index(heading)] for heading in headings]

    def _read_plain(self, lines: list[str], first: int, headings: Sequence[str]) -> Chunk | None:
        """None unless every line is a full row of plain numbers."""
        separator, columns = self.head.separator, self._positions(headings)
        if separator == delimited.SPACES:
            widths = {len(line.split()) for line in lines}
        else:
            widths = {line.count(separator) + 1 for line in lines}
        if widths != {self._width}:
            return None
        if self._mark == "comma" and separator != ",":
            lines = [line.replace(".", "?").replace(",", ".") for line in lines]
        try:
            values = np.loadtxt(
                lines, delimiter=separator.strip(" ") or None, comments=None, quotechar='"',
                usecols=columns, ndmin=2,
            )  # fmt: skip
        except ValueError:
            return None
        if len(values) != len(lines) or not np.isfinite(values).all():
            return None
        return Chunk(np.arange(first, first + len(lines)), values)

    def _read_formatted(
        self, lines: list[str], first: int, headings: Sequence[str], unterminated: bool
    ) -> Chunk | None:
        """Reads the lines as any table is read, which is slower. None if they hold no data."""
        head = self.head
        split = delimited.split(lines, head.separator, head.place, first)
        rows: list[Row] = [row for row in split if any(row[1])]
        # A row of zeros goes first, so that a chunk of only footnotes is still a table.
        zeros = [""] * max(self._width, head.positions[-1] + 1)
        for position in head.positions:
            zeros[position] = "0"
        sheet = Sheet("", [*self._header, (first - 1, zeros), *rows], head.separator, unterminated)
        check_size(head.place, sheet.rows)
        table = find_table(head.place, [sheet], {"header-row": str(head.header_row)})
        chunk = self._numbers_in(table, headings)
        if len(chunk.rows) == 1:
            return None
        return Chunk(chunk.rows[1:], chunk.values[1:], chunk.percent_signs)

    def _numbers_in(self, table: Table, headings: Sequence[str]) -> Chunk:
        problems, columns, signs = list(table.problems), [], set()
        for heading in headings:
            column = table.column(heading)
            parsed = read_numbers(column, {"decimal": self._mark}, blanks=frozenset({""}))
            problems += parsed.problems
            problems += [
                column.problem(k, "is blank") for k, c in enumerate(column.cells) if c == ""
            ]
            columns.append(parsed.values)
            if parsed.in_percent:
                signs.add(heading)
            if parsed.in_percent and not self._mixes_signs:
                bare = (k for k, v in enumerate(parsed.values) if v and k not in parsed.in_percent)
                if (first := next(bare, None)) is not None:
                    self._mixes_signs = True
                    self.warnings.append(
                        f'Row {table.numbers[first]} of column "{heading}" has no % sign, as other '
                        f"rows do, so {parsed.values[first]:g} is read as a decimal."
                    )
        if problems:
            raise BadRows(table.place, problems)
        return Chunk(
            np.array(table.numbers, np.int64), np.array(columns, float).T, frozenset(signs)
        )
