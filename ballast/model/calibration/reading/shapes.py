"""A history's series, whether they lie side by side, one below another, or in a grid of months."""

import datetime
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ballast.model.calibration.reading.layout import Layout, is_date, whole_text, year_in
from ballast.model.errors import InputError
from ballast.model.files.dates import date_in, read_dates
from ballast.model.files.numbers import BLANKS, Parsed, number_in, read_numbers, unreadable
from ballast.model.files.questions import DECIMAL_MARKS, Answers, BadRows, Problem
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, is_value, text_of

_NO_VALUE = BLANKS | {"#n/a", "#nv", "..", "...", "…", ":", "nc", "n.d.", "x", "bank holiday"}
_VALUE = re.compile(r"(obs|observation)?[ _]?value|wert|valeur|valor", re.I)
_KEY = re.compile(r"tenor|maturity|term|laufzeit", re.I)
_FLAG = re.compile(r"(?<![a-z])(flags?|status|footnotes?)$", re.I)
_MONTH = re.compile(r"month|mon|mo|mm|monat|mois|period|quarter|qtr", re.I)
_DAY = re.compile(r"day|dd|tag|jour", re.I)


@dataclass(frozen=True)
class Observation:
    date: datetime.date
    value: float
    """As written, except that a % sign has already made it a decimal."""
    signed: bool
    column: Column
    position: int

    @property
    def place(self) -> str:
        return self.column.place(self.position)

    @property
    def row(self) -> int:
        return self.column.table.numbers[self.position]


@dataclass(frozen=True)
class Found:
    labels: Sequence[str]
    """Its heading first."""
    observations: Sequence[Observation]
    """Oldest first."""


def _blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NO_VALUE


def _some(column: Column) -> list[Cell]:
    filled = [cell for cell in column.cells if not _blank(cell)]
    return filled[:: len(filled) // 50 + 1]


def _is_numeric(column: Column) -> bool:
    cells = _some(column)
    numbers = sum(
        isinstance(cell, float)
        or (isinstance(cell, str) and any(number_in(cell, m) is not None for m in DECIMAL_MARKS))
        for cell in cells
    )
    if not cells or 2 * numbers < len(cells) or all(map(is_date, cells)):
        return False
    texts = [text_of(cell) for cell in column.cells[:200]]
    if len(texts) > 2 and texts[0] in ("0", "1"):  # the rows' own numbers
        return texts != [str(k + int(texts[0])) for k in range(len(texts))]
    return not all(map(year_in, cells))


def _month_in(cell: Cell, quarters: bool = False) -> int | None:
    text = whole_text(cell).lower()
    if match := re.fullmatch(r"([mq]?)(\d\d?)", text):
        month = int(match[2]) * (3 if match[1] == "q" or quarters else 1)
        return month if 1 <= month <= 12 else None
    named = date_in(f"{text} 2000", "", 2000, True) if text.rstrip(".").isalpha() else None
    return named.month if named else None


def _headed(layout: Layout, pattern: re.Pattern[str]) -> Column | None:
    return next((c for c in layout.table.columns if pattern.fullmatch(c.heading)), None)


def _composed_dates(layout: Layout) -> Parsed[datetime.date]:
    """From a column of years and any of months and days. A year alone is dated 1 January."""
    years = layout.table.columns[layout.anchor]
    months, days = _headed(layout, _MONTH), _headed(layout, _DAY)
    quarters = months is not None and months.heading[0] in "qQ"
    dates: list[datetime.date | None] = []
    problems = []
    for position, cell in enumerate(years.cells):
        parts = [cell, *(column.cells[position] for column in (months, days) if column)]
        month = _month_in(months.cells[position], quarters) if months else 1
        day = whole_text(days.cells[position]) if days else 1
        dates.append(date_in(f"{year_in(cell)}-{month}-{day}", "", 0))
        if dates[-1] is None and not all(map(_blank, parts)):
            written = " ".join(map(text_of, parts))
            problems.append(years.problem(position, unreadable(written, "a date")))
    return Parsed(dates, problems)


def _keys(dates: Sequence[object], candidates: Sequence[Column]) -> list[Column]:
    """The fewest columns that tell rows of the same date apart, as far as any do."""
    keys: list[Column] = []

    def distinct(*more: Column) -> int:
        return len(set(zip(dates, *(key.cells for key in (*keys, *more)), strict=True)))

    while candidates and distinct(best := max(candidates, key=distinct)) > 1.1 * distinct():
        keys.append(best)
    return keys


def _stacked(
    layout: Layout, keys: Sequence[Column], observations: Sequence[Observation]
) -> list[Found]:
    groups: dict[str, list[Observation]] = {}
    for each in observations:
        name = ", ".join(text_of(key.cells[each.position]) for key in keys)
        groups.setdefault(name or each.column.heading, []).append(each)
    found = []
    for name, members in groups.items():
        shared = [
            text_of(cell)
            for column in layout.table.columns
            for cell in [column.cells[members[0].position]]
            if not (
                _blank(cell) or is_value(cell) or re.search("freq|format", column.heading, re.I)
            )
            and all(column.cells[each.position] == cell for each in members)
        ]
        found.append(Found([name, *shared, *(key.heading for key in keys)], members))
    return found


def _checked(found: Found) -> Found:
    ordered = sorted(found.observations, key=lambda each: each.date)
    for earlier, later in itertools.pairwise(ordered):
        if earlier.date == later.date:
            cause = (
                f"the date {later.date} is repeated: it is also in row {earlier.row}. A history "
                "has one value for each date"
            )
            raise InputError(f"{later.column.table.place}, row {later.row}", cause)
    return Found(found.labels, ordered)


def find_series(layout: Layout, answers: Answers) -> tuple[list[Found], list[str]]:
    """The series, and the headings of columns with something in them that were left out."""
    table = layout.table
    dating: list[Column | None] = [table.columns[layout.anchor]]
    dating += [_headed(layout, _MONTH), _headed(layout, _DAY)]
    parsed = _composed_dates(layout) if layout.by_year else None
    parsed = parsed or read_dates(table.columns[layout.anchor], answers, months=True)
    dates, problems = parsed.values, list(parsed.problems)
    others = [c for c in table.columns if not any(c is each for each in dating) and _some(c)]
    others = [column for column in others if not _FLAG.search(column.heading)]
    numeric = [column for column in others if _is_numeric(column)]
    if not numeric:
        raise InputError(table.place, "has dates, but no column of numbers beside them")
    misdated = {problem.row for problem in problems}

    def observed(column: Column, month: int | None = None) -> list[Observation]:
        numbers = read_numbers(column, answers, _NO_VALUE)
        problems.extend(numbers.problems)
        found = []
        for k, (date, value) in enumerate(zip(dates, numbers.values, strict=True)):
            if value is not None and date is not None:
                date = date.replace(month=month) if month else date
                found.append(Observation(date, value, k in numbers.in_percent, column, k))
            elif value is not None and table.numbers[k] not in misdated:
                misdated.add(table.numbers[k])
                problems.append(Problem(table.numbers[k], "", "has a value but no date"))
        return found

    grid = [column for column in numeric if not is_value(column.heading) and layout.by_year]
    grid = [column for column in grid if _month_in(column.heading)]
    measured = [column for column in numeric if _VALUE.fullmatch(column.heading)]
    plain = [column for column in numeric if not _KEY.search(column.heading)]
    keys: list[Column] = []
    if len(values := measured or plain) == 1:
        worded = [c for c in others if c not in plain and not is_date(_some(c)[0])]
        keys = _keys(dates, worded)
    if len(grid) > 3:
        cells = [each for column in grid for each in observed(column, _month_in(column.heading))]
        series, used = [Found(["Yield"], cells)], grid
    elif len(values) == 1 and (keys or (measured and len(others) > len(numeric))):
        series, used = _stacked(layout, keys, observed(values[0])), others
    else:
        labels = dict(zip(table.headings, layout.labels, strict=True))
        series, used = [Found(labels[c.heading], observed(c)) for c in numeric], numeric
    if problems:
        raise BadRows(table.place, problems)
    taken = {column.heading for column in used}
    unused = [c.heading for c in others if c.heading not in taken and not is_date(_some(c)[0])]
    return [_checked(each) for each in series if each.observations], unused
