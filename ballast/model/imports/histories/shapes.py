"""A history's series, whether they lie side by side, one below another, or in a grid of months."""

import datetime
import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.files.dates import date_in, read_dates
from ballast.model.files.numbers import BLANKS, Parsed, number_in, read_numbers, unreadable
from ballast.model.files.questions import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    Answers,
    BadRows,
    Problem,
    Question,
)
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, is_value, text_of
from ballast.model.imports.histories.layout import (
    OTHER_DATES,
    Layout,
    holds_dates,
    whole_text,
    year_in,
)
from ballast.model.imports.histories.naming import says_basis_points

_NO_VALUE = BLANKS | {"#n/a", "#nv", "..", "...", "…", ":", "nc", "n.d.", "x", "bank holiday"}
_NO_VALUE |= {"#n/a n/a"}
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


def _filled(column: Column) -> list[Cell]:
    return [cell for cell in column.cells if not _blank(cell)]


def _some(column: Column) -> list[Cell]:
    filled = _filled(column)
    return filled[:: len(filled) // 50 + 1]


def _has_numbers(column: Column) -> bool:
    cells = _some(column)
    numbers = sum(
        isinstance(cell, float)
        or (isinstance(cell, str) and any(number_in(cell, m) is not None for m in DECIMAL_MARKS))
        for cell in cells
    )
    return bool(cells) and 2 * numbers >= len(cells)


def _is_numeric(column: Column) -> bool:
    if not _has_numbers(column):
        return False
    texts = [text_of(cell) for cell in column.cells[:200]]
    if len(texts) > 2 and texts[0] in ("0", "1"):  # the rows' own numbers
        return texts != [str(k + int(texts[0])) for k in range(len(texts))]
    return not all(map(year_in, _some(column)))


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
    layout: Layout, keys: Sequence[Column], observations: Sequence[Observation], several: bool
) -> list[Found]:
    """With `several` columns of values, a series is named by its column too."""
    groups: dict[str, list[Observation]] = {}
    for each in observations:
        parts = [text_of(key.cells[each.position]) for key in keys]
        name = ", ".join(parts + [each.column.heading] * several)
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


def _dated_by(layout: Layout, calendars: Sequence[str], numeric: Sequence[str]) -> dict[str, str]:
    """The heading of each series' dates: the nearest before it, unless dates follow their values.

    Columns of dates with no series between them are one date written in several ways.
    """
    table = layout.table
    anchor = table.headings[layout.anchor]

    def varied(heading: str) -> float:
        cells = _filled(table.column(heading))
        return len(set(cells)) / max(len(cells), 1)

    # A date that many rows share, such as a bond's maturity, is not that of their values.
    likely = (h for h in calendars if not (layout.by_year or OTHER_DATES.search(h)))
    own = {anchor, *(h for h in likely if 2 * varied(h) > varied(anchor))}
    order = [heading for heading in table.headings if heading in own or heading in numeric]
    if order[0] not in own and order[-1] in own:
        order.reverse()
    runs = [list(run) for _, run in itertools.groupby(order, own.__contains__)]
    leaders = [anchor if anchor in run else run[0] for run in runs]
    current = next(leader for leader in leaders if leader in own)
    found: dict[str, str] = {}
    for run, leader in zip(runs, leaders, strict=True):
        if leader in own:
            current = leader
        else:
            found |= dict.fromkeys(run, current)
    return found


def _labels(layout: Layout, dated_by: Mapping[str, str]) -> dict[str, list[str]]:
    """A heading that several series share gives way to a label that is one's alone."""
    given = dict(zip(layout.table.headings, layout.labels, strict=True))
    paired = len(set(dated_by.values())) > 1 and all(given[h][1:] for h in dated_by.values())
    labels = {h: [*given[h], *(given[by][1:] if paired else ())] for h, by in dated_by.items()}
    counts = Counter(label for its in labels.values() for label in set(its))
    for heading, its in labels.items():
        if f"{re.sub(r' [(][0-9]+[)]$', '', heading)} (2)" in labels:
            its[:0] = [label for label in its[1:] if counts[label] == 1][:1]
    return labels


def _numbers(layout: Layout, column: Column, answers: Answers, yields: bool) -> Parsed[float]:
    """Only in basis points can a yield be in the thousands, so 2,026 has a decimal comma."""
    try:
        return read_numbers(column, answers, _NO_VALUE)
    except Question:
        marks = {mark for cell in column.cells if isinstance(cell, str) for mark in cell}
        words = {cell for row in layout.table.rows for cell in row if isinstance(cell, str)}
        words.update(layout.titles, layout.captions, *layout.labels)
        if not yields or marks >= {".", ","} or says_basis_points(list(words)):
            raise
        settled = {f"decimal:{column.heading}": "comma" if "," in marks else "point"}
        return read_numbers(column, {**answers, **settled}, _NO_VALUE)


def find_series(
    layout: Layout, answers: Answers, yields: bool = False
) -> tuple[list[Found], list[str]]:
    """The series, and notices of the columns that were left out."""
    table = layout.table
    anchor = table.columns[layout.anchor]
    parts = [c.heading for c in (_headed(layout, _MONTH), _headed(layout, _DAY)) if c]
    parsed = _composed_dates(layout) if layout.by_year else read_dates(anchor, answers, months=True)
    dates, problems = {anchor.heading: parsed.values}, list(parsed.problems)
    filled = [column for column in table.columns if column is not anchor and _some(column)]
    calendars = [c.heading for c in filled if holds_dates(c.heading, _filled(c))]
    others = [c for c in filled if c.heading not in (*parts, *calendars)]
    others = [column for column in others if not _FLAG.search(column.heading)]
    numeric = [column for column in others if _is_numeric(column)]
    if not numeric:
        raise InputError(table.place, "has dates, but no column of numbers beside them")
    measured = [column for column in numeric if _VALUE.fullmatch(column.heading)]
    values = measured or [column for column in numeric if not _KEY.search(column.heading)]
    worded = [c for c in others if c not in numeric or _KEY.search(c.heading)]
    keys = _keys(parsed.values, worded) if values else []
    stacked = bool(keys or (len(measured) == 1 and len(others) > len(numeric)))
    dated_by = _dated_by(layout, calendars, [c.heading for c in (values if keys else numeric)])
    for heading in dict.fromkeys(dated_by.values()):
        if heading not in dates:
            own = read_dates(table.column(heading), answers, months=True)
            dates[heading] = own.values
            problems += own.problems
    stacked &= bool(keys) or len(dates) == 1
    misdated = {problem.row for problem in problems}

    def observed(column: Column, month: int | None = None) -> list[Observation]:
        numbers = _numbers(layout, column, answers, yields)
        problems.extend(numbers.problems)
        found, days = [], dates[dated_by.get(column.heading, anchor.heading)]
        for k, (date, value) in enumerate(zip(days, numbers.values, strict=True)):
            if value is not None and date is not None:
                date = date.replace(month=month) if month else date
                found.append(Observation(date, value, k in numbers.in_percent, column, k))
            elif value is not None and table.numbers[k] not in misdated:
                misdated.add(table.numbers[k])
                problems.append(Problem(table.numbers[k], "", "has a value but no date"))
        return found

    grid = [column for column in numeric if not is_value(column.heading) and layout.by_year]
    grid = [column for column in grid if _month_in(column.heading)]
    if len(grid) > 3:
        cells = [each for column in grid for each in observed(column, _month_in(column.heading))]
        series, used = [Found(["Yield"], cells)], grid
    elif stacked:
        series = [s for c in values for s in _stacked(layout, keys, observed(c), len(values) > 1)]
        used = [*values, *keys, *(column for column in others if not _has_numbers(column))]
    else:
        labels = _labels(layout, dated_by)
        series, used = [Found(labels[c.heading], observed(c)) for c in numeric], numeric
    if problems:
        raise BadRows(table.place, problems)

    def differs(column: Column) -> bool:
        """Whether it is more than the rows' own months, written in another way."""
        pairs = list(zip(column.cells, parsed.values, strict=True))
        return any(
            not any(
                (other := date_in(cell, order, date.year, True))
                and (other.year, other.month) == (date.year, date.month)
                for order in DATE_ORDERS
            )
            for cell, date in pairs[:: len(pairs) // 50 + 1]
            if date
        )

    taken = {*dates, *(column.heading for column in used), *(parts if layout.by_year else ())}
    left = [column for column in filled if column.heading not in taken]
    undated = [column for column in left if column.heading not in calendars]
    notices = [
        f"{words}: {', '.join(column.heading for column in columns)}."
        for words, columns in (
            ("Columns of numbers were left out", list(filter(_has_numbers, undated))),
            (
                "Columns of dates were not used",
                [c for c in left if c not in undated and differs(c)],
            ),
            (
                "Columns without numbers were left out",
                [c for c in undated if c in others and not _has_numbers(c)][:10],
            ),
        )
        if columns
    ]
    return [_checked(each) for each in series if each.observations], notices
