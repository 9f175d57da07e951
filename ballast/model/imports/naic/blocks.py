"""Finds the blocks of figures on a sheet by their headings, whichever way round they lie."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ballast.model.assets.credit_grid import figure_in, notch_named, term_in_years
from ballast.model.assets.prescribed_credit import WORST_RATING
from ballast.model.assets.spellings import notch_of
from ballast.model.files.cells import LONGEST_VALUE, text_of
from ballast.model.files.sheets import Sheet

Lines = Sequence[Sequence[str]]

_FEWEST_RATINGS = 2
_MOST_LINES_OF_HEADINGS = 3
_MOST_TITLE_ROWS = 8
_SWAP_COLUMN = re.compile(r"current|long|swap|spread|sofr|libor", re.I)
_NOT_RATINGS = r"wal\b|life|term|table"
_SUMMARY = re.compile(r"average|avg|mean|total", re.I)
_NUMBERED = re.compile(r"(?:pbr|credit|rating|[ _])*(\d\d?)(?:: \D+)?", re.I)


class Place(NamedTuple):
    """Among the sheet's rows that are not blank, and its columns. Both are from 0."""

    row: int
    column: int


@dataclass(frozen=True)
class Block:
    sheet: Sheet
    cells: dict[tuple[int | None, float], Place]
    """By PBR credit rating and term in years. Swap spreads have no rating."""
    corner: Place
    """Where its headings meet."""
    label: str = ""
    """The heading of a column of swap spreads."""
    strays: tuple[tuple[Place, str], ...] = ()
    """Lines that have figures but no term that can be used, with the cause."""

    @property
    def last(self) -> Place:
        return Place(*map(max, zip(*self.cells.values(), strict=True)))


def blocks_of(sheet: Sheet) -> list[Block]:
    texts = [[text_of(cell)[:LONGEST_VALUE].strip() for cell in cells] for _, cells in sheet.rows]
    columns = list(itertools.zip_longest(*texts, fillvalue=""))
    ways = {False: list(zip(*columns, strict=True)), True: columns}
    found: list[Block] = []
    taken: set[Place] = set()
    for headings in (_named_ratings, _numbered_ratings, _swap_columns):
        for turned, lines in ways.items():
            for heading in headings(lines):
                block = _below(sheet, lines, heading, turned)
                if block and taken.isdisjoint(block.cells.values()):
                    found.append(block)
                    taken.update(block.cells.values())
    return sorted(found, key=lambda block: block.corner)


class _Heading(NamedTuple):
    line: int
    ratings: Mapping[int, int | None]
    """By position along the line."""
    terms: int
    """The position of the terms in the lines that follow."""
    label: str = ""


def _runs(numbers: Sequence[int | None]) -> Iterator[dict[int, int]]:
    """Of neighbouring cells with different ratings, after a cell that can stand over the terms."""
    runs: list[dict[int, int]] = [{}]
    for position, number in enumerate(numbers):
        if number is None or number in runs[-1].values():
            runs.append({})
        if number is not None:
            runs[-1][position] = number
    for run in runs:
        if len(run) >= _FEWEST_RATINGS and min(run) and numbers[min(run) - 1] is None:
            yield run


def _number_named(text: str) -> int | None:
    if not text or len(text) > 20:
        return None
    if re.match(r"(below|<) ?c[ac]\b", text, re.I):
        return WORST_RATING
    notch = notch_of(notch_named(re.sub(r"^\d\d?: ", "", text)) or "")
    return None if notch is None else min(notch + 1, WORST_RATING)


def _named_ratings(lines: Lines) -> Iterator[_Heading]:
    for k, line in enumerate(lines):
        for run in _runs([_number_named(text) for text in line]):
            yield _Heading(k, run, min(run) - 1)


def _numbered_ratings(lines: Lines) -> Iterator[_Heading]:
    """Bare numbers could as well be terms. They are ratings if they run to 20 or 21, as the NAIC's
    terms do not; if they are 1 to 10 over 30 terms; or if they or the cell above say so."""
    for k, line in enumerate(lines):
        matches = [_NUMBERED.fullmatch(text) if len(text) <= 20 else None for text in line]
        for run in _runs([int(match[1]) if match else None for match in matches]):
            start, numbers = min(run), [*run.values()]
            first, last = numbers[0], numbers[-1]
            if numbers != list(range(max(first, 1), min(last, WORST_RATING) + 1)):
                continue
            is_said = any(
                re.search("rating|pbr", text, re.I) and not re.search(_NOT_RATINGS, text, re.I)
                for text in (line[start], lines[k - 1][start] if k else "")
            )
            terms = sum(bool(_term(each[start - 1])) for each in lines[k + 1 : k + 31])
            if is_said or (first in (1, 11) and last >= 20) or (first, last, terms) == (1, 10, 30):
                yield _Heading(k, run, start - 1)


def _swap_columns(lines: Lines) -> Iterator[_Heading]:
    for k, line in enumerate(lines):
        terms, following = 0, lines[k + 1 : k + 1 + _MOST_LINES_OF_HEADINGS]
        for position, text in enumerate(line):
            if position and _SWAP_COLUMN.search(text) and not _term(text):
                above = lines[k - 1][position] if k else ""
                yield _Heading(k, {position: None}, terms, f"{above} {text}".strip())
            elif text or any(each[position] for each in following):
                terms = position


def _term(text: str) -> float | None:
    years = term_in_years(text) if text else None
    return years if years and 0 < years <= 100 else None


def _below(sheet: Sheet, lines: Lines, heading: _Heading, turned: bool) -> Block | None:
    def place(line: int, position: int) -> Place:
        return Place(position, line) if turned else Place(line, position)

    cells: dict[tuple[int | None, float], Place] = {}
    strays, seen, any_figures, summed_up = [], set(), False, False
    for k in range(heading.line + 1, len(lines)):
        label, texts = lines[k][heading.terms], [lines[k][at] for at in heading.ratings]
        has_figures = any(figure_in(text) is not None for text in texts if text)
        if (years := _term(label)) and years not in seen:
            seen.add(years)
            cells |= {(n, years): place(k, at) for at, n in heading.ratings.items()}
            any_figures |= has_figures
        elif not has_figures or (not years and _counts_up(texts)):
            if cells or _is_heading(texts) or k - heading.line >= _MOST_LINES_OF_HEADINGS:
                break
        elif years:
            strays.append((place(k, heading.terms), f"the term {label} is given twice"))
        elif not (summed_up := summed_up or bool(cells and _SUMMARY.search(label))):
            cause = f'"{label}" is not a term in years' if label else "has figures, but no term"
            strays.append((place(k, heading.terms), cause))
    if not any_figures or len(strays) > len(seen):
        return None
    return Block(sheet, cells, place(heading.line, heading.terms), heading.label, tuple(strays))


def _is_heading(texts: Sequence[str]) -> bool:
    """A nearer one, to which the figures then belong."""
    if len(texts) == 1:
        return bool(_SWAP_COLUMN.search(texts[0]))
    return sum(map(bool, map(_number_named, texts))) >= _FEWEST_RATINGS


def _counts_up(texts: Sequence[str]) -> bool:
    """As a heading of ratings' numbers does."""
    numbers = [int(text) for text in texts if text.isdecimal()]
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(texts)))


def titles_of(block: Block, others: Sequence[Block]) -> list[str]:
    """What is written above it: first in its own columns, and then across the whole sheet.

    A title ends at the figures of the block above.
    """
    first = Place(*map(min, zip(*block.cells.values(), strict=True)))
    left, right = block.corner.column, block.last.column
    beside = [x.last.column for x in others if x.last.column < left and x.last.row >= first.row]
    left = max(beside, default=-1) + 1
    above = [
        x.last.row
        for x in others
        if x.last.row < block.corner.row and x.corner.column <= right and x.last.column >= left
    ]
    top = max(max(above, default=-1) + 1, first.row - _MOST_TITLE_ROWS)
    rows = [cells for _, cells in block.sheet.rows[top : first.row]]

    def is_words(text: str) -> bool:
        return bool(text) and figure_in(text) is None and not _number_named(text)

    def words(columns: slice) -> str:
        lines = ("  ".join(filter(is_words, map(text_of, cells[columns]))) for cells in rows)
        return "\n".join(" ".join(line[:LONGEST_VALUE].split()) for line in lines if line)

    return [words(slice(left, right + 1)), words(slice(None))]
