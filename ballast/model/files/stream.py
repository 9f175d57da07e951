"""A table of numbers that is too large to hold, read a chunk of rows at a time."""

import hashlib
import io
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.files import damage, delimited
from ballast.model.files.access import reading
from ballast.model.files.numbers import read_numbers
from ballast.model.files.questions import Answers, BadRows
from ballast.model.files.sheets import Row, Sheet, check_size, read_sheets
from ballast.model.files.table import Recogniser, Table, find_table
from ballast.model.files.text import decode
from ballast.model.files.workbooks.reader import is_workbook

CHUNK_CHARACTERS = 2**22
LONGEST_LINE = 2**20


@dataclass(frozen=True)
class Chunk:
    rows: Ints
    """Each row's number in the file."""
    values: Floats
    """By row and column, all finite."""
    percent_signs: bool = False
    """Whether any cell had one. Such a cell's value is already a decimal."""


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


class NumberStream:
    """`head` is the table of the first rows.

    Past the second column a comma is taken as a decimal mark, so numbers there must be below 1,000.
    """

    def __init__(self, path: Path, answers: Answers, recognises: Recogniser | None = None) -> None:
        self._path = path
        with reading(path) as stream:
            start = stream.read(delimited.SAMPLE_BYTES)
        self._is_loaded = is_workbook(start) or len(start) < delimited.SAMPLE_BYTES
        if self._is_loaded:
            sheets = read_sheets(path)
        else:
            sample = decode(_whole_characters(start), str(path))
            # The rest of a file that starts in ASCII may not be. The "sig" skips a byte-order mark.
            utf_8 = sample.encoding in ("ascii", "utf_8")
            self._encoding = "utf_8_sig" if utf_8 else sample.encoding
            text = delimited.table_text(str(sample), str(path))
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
        self._mixes_signs = False
        heading_rows = (self.head.header_row, self.head.units_row)
        self._header = [row for row in sheets[0].rows if row[0] in heading_rows]
        self._width = len((self._header or sheets[0].rows)[0][1])
        last_cells = (cell for cells in self.head.rows[:200] for cell in cells[2:])
        commas = any(isinstance(cell, str) and "," in cell for cell in last_cells)
        self._mark = "comma" if commas else "point"

    def chunks(self, headings: Sequence[str], progress: Progress) -> Iterator[Chunk]:
        """The named columns. Raises `BadRows` at the first chunk with a cell that is no number."""
        if self._is_loaded:
            progress.tick(0)
            yield self._numbers_in(self.head, headings)
            return
        with reading(self._path) as stream:
            size = self._path.stat().st_size
            text = io.TextIOWrapper(stream, self._encoding, "replace")
            next_line = iter(lambda: text.readline(LONGEST_LINE), "")
            number = max(self.head.header_row, self.head.units_row) + 1
            for _ in itertools.islice(next_line, number - 1):
                pass
            last_lines: list[str] = []
            while content := delimited.unpadded(text.read(CHUNK_CHARACTERS) + next(next_line, "")):
                progress.tick(min(stream.tell() / size, 1))
                lines = content.removesuffix("\n").split("\n")
                chunk = self._read_plain(lines, number, headings) or self._read_formatted(
                    lines, number, headings, not content.endswith("\n")
                )
                if chunk:
                    yield chunk
                number += len(lines)
                last_lines = (last_lines + lines)[-damage.ROWS_COMPARED :]
                if not content.endswith("\n"):
                    first = number - len(last_lines)
                    rows = delimited.split(last_lines, self.head.separator, "", first, whole=False)
                    self.warnings += damage.cut_short([row for row in rows if any(row[1])])

    def _read_plain(self, lines: list[str], first: int, headings: Sequence[str]) -> Chunk | None:
        """None unless every line is a full row of plain numbers."""
        separator, known = self.head.separator, self.head.headings
        columns = [self.head.positions[known.index(heading)] for heading in headings]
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
        problems, columns, signs = list(table.problems), [], False
        for heading in headings:
            column = table.column(heading)
            parsed = read_numbers(column, {"decimal": self._mark}, blanks=frozenset({""}))
            problems += parsed.problems
            problems += [
                column.problem(k, "is blank") for k, c in enumerate(column.cells) if c == ""
            ]
            columns.append(parsed.values)
            signs |= bool(parsed.in_percent)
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
        return Chunk(np.array(table.numbers, np.int64), np.array(columns, float).T, signs)
