"""Tables and charts, described once. The window and the workbook each draw them in their own way."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit

# Okabe and Ito's colours, then Tol's: told apart by the colour-blind, on light or dark.
_PALETTE = (
    "0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9",
    "AA4499", "999933", "44AA99", "CC6677", "7766CC", "888888",
)  # fmt: skip
_DASHES: tuple["Dash", ...] = ("solid", "dashed", "dotted")
# From pale yellow to orange: darker is more, for any eye and in print, and dark text stays legible.
_COOL, _HOT = (0xFF, 0xFB, 0xE6), (0xF0, 0x83, 0x4A)
_PALE_RED = "F8CBC4"
GREY = "888888"
"""For a series that belongs to no case."""

Dash = Literal["solid", "dashed", "dotted"]


def colour_of(position: int) -> str:
    """The RGB colour, in hexadecimal, of the case at this position in its study."""
    return _PALETTE[position % len(_PALETTE)]


def dash_of(position: int) -> Dash:
    """Tells a case from an earlier one of the same colour."""
    return _DASHES[position // len(_PALETTE) % len(_DASHES)]


@dataclass(frozen=True)
class Heading:
    """A column's title, and how its numbers are shown."""

    title: str
    unit: Unit = Unit.TEXT
    decimals: int | None = None
    """None for the unit's usual: 2 for percent, 4 for a plain number, otherwise 0."""
    colour: str | None = None
    strong: bool = False
    """For a total, or the figure that matters most."""
    adverse: bool = False
    """For a failure, which is shaded pale red."""

    @property
    def places(self) -> int:
        if self.decimals is not None:
            return self.decimals
        return {Unit.PERCENT: 2, Unit.NUMBER: 4}.get(self.unit, 0)


def money(title: str, strong: bool = False) -> Heading:
    return Heading(title, Unit.MONEY, strong=strong)


def line_heading(label: str, unit: Unit = Unit.MONEY) -> Heading:
    """For a line of a statement. A label that starts with * is a total's."""
    return Heading(label.lstrip("*"), unit, strong=label[0] == "*")


@dataclass(frozen=True)
class Table:
    """Cells hold plain values: decimals for percents, dollars, text, dates, booleans, or None for
    a blank. NaN is shown as "n/a" and an infinity as "no limit".
    """

    title: str
    headings: Sequence[Heading]
    columns: Sequence[Sequence[Any] | Floats]
    """One list or array for each heading, all of one length."""
    note: str = ""
    row_headings: Sequence[Heading] | None = None
    """If given, the first column holds their titles, and each row is in its heading's unit."""
    heat: Literal["high", "low"] | None = None
    """Makes it a heat map: the numbers after the first column are shaded, darkest at this end."""
    exceptions: Mapping[tuple[int, int], Heading] | None = None
    """By row and column, the cells that are shown unlike their neighbours."""

    def __len__(self) -> int:
        return len(self.columns[0])

    def heading_at(self, row: int, column: int) -> Heading:
        """The heading that says how this cell is shown."""
        if self.exceptions and (row, column) in self.exceptions:
            return self.exceptions[row, column]
        if self.row_headings is None:
            return self.headings[column]
        heading = self.row_headings[row]
        return heading if column else Heading(heading.title, strong=heading.strong)

    def shade_at(self, row: int, column: int) -> str | None:
        """The RGB colour behind a cell, in hexadecimal. Its text should be dark."""
        if self.exceptions and self.heading_at(row, column).adverse:
            return _PALE_RED
        value = self.columns[column][row] if self.heat and column else None
        if not isinstance(value, int | float) or math.isnan(value):
            return None
        least, most = self._extremes
        share = min(max((value - least) / (most - least or 1), 0), 1)
        share = share if self.heat == "high" or least == most else 1 - share
        return "".join(
            f"{round(a + share * (b - a)):02X}" for a, b in zip(_COOL, _HOT, strict=True)
        )

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        cells = [value for column in self.columns[1:] for value in column]
        numbers = [v for v in cells if isinstance(v, int | float) and math.isfinite(v)] or [0.0]
        return min(numbers), max(numbers)


def table_of_rows(
    title: str, headings: Sequence[Heading], rows: Sequence[Sequence[Any]], note: str = ""
) -> Table:
    return Table(title, headings, [[row[i] for row in rows] for i in range(len(headings))], note)


def table_of_columns(title: str, columns: Sequence[tuple[Heading, Any]], note: str = "") -> Table:
    return Table(title, [heading for heading, _ in columns], [x for _, x in columns], note)


def with_total(table: Table) -> Table:
    """Its last row is in bold."""
    bold = {(len(table) - 1, k): replace(x, strong=True) for k, x in enumerate(table.headings)}
    return replace(table, exceptions={**bold, **(table.exceptions or {})})


def by_segment(table: Table, several: bool) -> Table:
    """Its first column names the segment, and is left out unless there are several."""
    if several:
        return table
    cells = {(row, column - 1): x for (row, column), x in (table.exceptions or {}).items()}
    return replace(table, headings=table.headings[1:], columns=table.columns[1:], exceptions=cells)


def side_by_side(
    title: str,
    headings: Sequence[Heading],
    rows: Sequence[tuple[Heading, Sequence[Any] | Floats]],
    note: str = "",
) -> Table:
    """A table with a measure in each row, and a case or a year in each column."""
    columns = [[values[i] for _, values in rows] for i in range(len(headings))]
    measures = [heading for heading, _ in rows]
    titles = [measure.title for measure in measures]
    return Table(title, [Heading(""), *headings], [titles, *columns], note, measures)


@dataclass(frozen=True)
class Axis:
    """Money is drawn in millions and decimals in percent; the title gains "($m)" or "(%)"."""

    title: str
    unit: Unit = Unit.NUMBER
    log: bool = False
    span: tuple[float, float] | None = None
    """The range to show. Use it to frame the body of a fat-tailed result."""
    labels: Sequence[str] = ()
    """Names for the positions 0, 1, 2 and so on, if the axis is one of categories."""


@dataclass(frozen=True)
class Series:
    name: str
    """Blank to leave it out of the legend."""
    x: Floats
    y: Floats
    colour: str
    style: Literal["line", "points", "bars", "band"] = "line"
    dash: Dash = "solid"
    upper: Floats | None = None
    """A band is shaded from `y` up to this. A point with `lower` and `upper` has an error bar."""
    lower: Floats | None = None
    thin: bool = False
    scenarios: Sequence[int] = ()
    """The scenario number behind each point, so that a click can open it."""
    case: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    note: str = ""

    @property
    def full_note(self) -> str:
        ends = (end for one in self.series for end in (one.lower, one.upper) if end is not None)
        if any(math.isinf(value) for end in ends for value in end):
            return (
                f"{self.note} Where an interval has no limit, that side of it is not drawn.".strip()
            )
        return self.note


@dataclass(frozen=True)
class Text:
    words: str
    tone: Literal["answer", "plain", "warning"] = "plain"


Exhibit = Table | Chart | Text


def as_warnings(sentences: Iterable[str], subject: str = "") -> list[Text]:
    return [Text(f"{subject}: {words}" if subject else words, "warning") for words in sentences]


@dataclass(frozen=True)
class Section:
    """A tab in the window, and a sheet in the workbook."""

    title: str
    exhibits: Sequence[Exhibit]
