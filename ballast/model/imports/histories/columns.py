"""What each column of a history holds: dates, values, or the names of stacked series."""

import datetime
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ballast.model.core.errors import InputError
from ballast.model.files.dates import date_in, read_dates
from ballast.model.files.numbers import BLANKS, ParsedColumn, number_in, unreadable
from ballast.model.files.questions import DATE_ORDERS, DECIMAL_MARKS, Answers, Problem
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, is_value, text_of
from ballast.model.files.workbooks.details import UNCALCULATED
from ballast.model.imports.histories.layout import (
    OTHER_DATES,
    HistoryLayout,
    holds_dates,
    whole_text,
    year_in,
)

Shape = Literal["side by side", "stacked", "months across"]
"""A column for each series; series one below another; or one series with a row for each year."""

NO_VALUE = BLANKS | {"#n/a", "#nv", "..", "...", "…", ":", "nc", "n.d.", "x", "bank holiday"}
NO_VALUE |= {"#n/a n/a"}
_VALUE = re.compile(r"(obs|observation)?[ _]?value|wert|valeur|valor", re.I)
_KEY = re.compile(r"tenor|maturity|term|laufzeit", re.I)
_FLAG = re.compile(r"(?<![a-z])(flags?|status|footnotes?)$", re.I)
_MONTH = re.compile(r"month|mon|mo|mm|monat|mois|period|quarter|qtr", re.I)
_DAY = re.compile(r"day|dd|tag|jour", re.I)


@dataclass(frozen=True)
class Columns:
    values: Sequence[Column]
    """Those that the series are read from."""
    shape: Shape
    keys: Sequence[Column]
    """Those that name the series of each row, if they are stacked."""
    dates: Mapping[str, Sequence[datetime.date | None]]
    """Each row's date, by the heading of a column of dates."""
    dated_by: Mapping[str, str]
    """The heading of the column of dates, by that of a column of numbers."""
    bad_dates: Sequence[Problem]
    notices: Sequence[str]
    """Of the columns that are left out."""


def classify_columns(layout: HistoryLayout, answers: Answers) -> Columns:
    table = layout.table
    main = table.columns[layout.date_column]
    parsed = _dates_from_parts(layout) if layout.by_year else read_dates(main, answers, months=True)
    kinds = _kinds_of_column(layout)
    numeric, others = kinds.numeric, kinds.others
    headed_value = [column for column in numeric if _VALUE.fullmatch(column.heading)]
    values = headed_value or [column for column in numeric if not _KEY.search(column.heading)]
    possible_keys = [c for c in others if c not in numeric or _KEY.search(c.heading)]
    keys = _key_columns(parsed.values, possible_keys) if values else []

    dated_by = _dated_by(layout, kinds.dates, [c.heading for c in (values if keys else numeric)])
    dates, bad_dates = {main.heading: parsed.values}, list(parsed.problems)
    for heading in dict.fromkeys(dated_by.values()):
        if heading not in dates:
            own = read_dates(table.column(heading), answers, months=True)
            dates[heading] = own.values
            bad_dates += own.problems

    shape: Shape
    months = [
        c for c in numeric if layout.by_year and not is_value(c.heading) and month_in(c.heading)
    ]
    if len(months) > 3:
        shape, values, used = "months across", months, months
    elif keys or (len(headed_value) == 1 and len(others) > len(numeric) and len(dates) == 1):
        shape, used = "stacked", [*values, *keys, *(c for c in others if not _has_numbers(c))]
    else:
        shape, values, used = "side by side", numeric, numeric
    read = {*dates, *(c.heading for c in used), *(kinds.date_parts if layout.by_year else ())}
    notices = _left_out(kinds, read, parsed.values)
    return Columns(values, shape, keys, dates, dated_by, bad_dates, notices)


@dataclass(frozen=True)
class _Kinds:
    filled: list[Column]
    """All that hold anything, but for the main column of dates."""
    date_parts: list[str]
    """The headings of any columns of months and of days."""
    dates: list[str]
    """The headings of further columns of dates."""
    others: list[Column]
    """The rest, but for flags and footnotes."""
    numeric: list[Column]
    """Those of the `others` that hold numbers."""


def _kinds_of_column(layout: HistoryLayout) -> _Kinds:
    table = layout.table
    filled = [c for k, c in enumerate(table.columns) if k != layout.date_column and _sample(c)]
    date_parts = [c.heading for c in (_headed(layout, _MONTH), _headed(layout, _DAY)) if c]
    dates = [c.heading for c in filled if holds_dates(c.heading, _filled(c))]
    others = [
        c for c in filled if c.heading not in (*date_parts, *dates) and not _FLAG.search(c.heading)
    ]
    numeric = [column for column in others if _is_numeric(column)]
    if not numeric:
        raise InputError(table.place, "has dates, but no column of numbers beside them")
    return _Kinds(filled, date_parts, dates, others, numeric)


def _left_out(kinds: _Kinds, read: set[str], dates: Sequence[datetime.date | None]) -> list[str]:
    unread = [column for column in kinds.filled if column.heading not in read]
    not_dates = [column for column in unread if column.heading not in kinds.dates]
    other_dates = [c for c in unread if c.heading in kinds.dates and not _same_months(c, dates)]
    texts = [c for c in not_dates if c in kinds.others and not _has_numbers(c)]
    groups = {
        "Columns of numbers were left out": list(filter(_has_numbers, not_dates)),
        "Columns of dates were not used": other_dates,
        "Columns without numbers were left out": texts[:10],
    }
    return [
        f"{words}: {', '.join(column.heading for column in columns)}."
        for words, columns in groups.items()
        if columns
    ]


def _same_months(column: Column, dates: Sequence[datetime.date | None]) -> bool:
    """Whether it only repeats the months of the rows' dates, written in another way."""
    pairs = list(zip(column.cells, dates, strict=True))
    return all(
        any(
            (other := date_in(cell, order, date.year, True))
            and (other.year, other.month) == (date.year, date.month)
            for order in DATE_ORDERS
        )
        for cell, date in pairs[:: len(pairs) // 50 + 1]
        if date
    )


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in NO_VALUE


def _filled(column: Column) -> list[Cell]:
    return [cell for cell in column.cells if not is_blank(cell)]


def _sample(column: Column) -> list[Cell]:
    filled = _filled(column)
    return filled[:: len(filled) // 50 + 1]


def _has_numbers(column: Column) -> bool:
    cells = _sample(column)
    numbers = sum(
        cell == UNCALCULATED or any(number_in(cell, mark) is not None for mark in DECIMAL_MARKS)
        for cell in cells
    )
    return bool(cells) and 2 * numbers >= len(cells)


def _is_numeric(column: Column) -> bool:
    if not _has_numbers(column):
        return False
    texts = [text_of(cell) for cell in column.cells[:200]]
    if len(texts) > 2 and texts[0] in ("0", "1"):  # it may just count the rows
        return texts != [str(k + int(texts[0])) for k in range(len(texts))]
    return not all(map(year_in, _sample(column)))


def month_in(cell: Cell, quarters: bool = False) -> int | None:
    text = whole_text(cell).lower()
    if match := re.fullmatch(r"([mq]?)(\d\d?)", text):
        month = int(match[2]) * (3 if match[1] == "q" or quarters else 1)
        return month if 1 <= month <= 12 else None
    named = date_in(f"{text} 2000", "", 2000, True) if text.rstrip(".").isalpha() else None
    return named.month if named else None


def _headed(layout: HistoryLayout, pattern: re.Pattern[str]) -> Column | None:
    return next((c for c in layout.table.columns if pattern.fullmatch(c.heading)), None)


def _dates_from_parts(layout: HistoryLayout) -> ParsedColumn[datetime.date]:
    """From a column of years and any of months and days. A year alone is dated 1 January."""
    years = layout.table.columns[layout.date_column]
    months, days = _headed(layout, _MONTH), _headed(layout, _DAY)
    quarters = months is not None and months.heading[0] in "qQ"
    dates: list[datetime.date | None] = []
    problems = []
    for position, cell in enumerate(years.cells):
        parts = [cell, *(column.cells[position] for column in (months, days) if column)]
        month = month_in(months.cells[position], quarters) if months else 1
        day = whole_text(days.cells[position]) if days else 1
        dates.append(date_in(f"{year_in(cell)}-{month}-{day}", "", 0))
        if dates[-1] is None and not all(map(is_blank, parts)):
            written = " ".join(map(text_of, parts))
            problems.append(years.problem(position, unreadable(written, "a date")))
    return ParsedColumn(dates, problems)


def _key_columns(dates: Sequence[object], candidates: Sequence[Column]) -> list[Column]:
    """The fewest columns that tell rows of the same date apart, as far as any do."""
    keys: list[Column] = []

    def distinct(*more: Column) -> int:
        return len(set(zip(dates, *(key.cells for key in (*keys, *more)), strict=True)))

    while candidates and distinct(best := max(candidates, key=distinct)) > 1.1 * distinct():
        keys.append(best)
    return keys


def _dated_by(
    layout: HistoryLayout, date_headings: Sequence[str], numeric: Sequence[str]
) -> dict[str, str]:
    """The heading of each series' dates: the nearest before it, unless dates follow their values.

    Columns of dates with no series between them are one date written in several ways.
    """
    table = layout.table
    main = table.headings[layout.date_column]

    def distinct_share(heading: str) -> float:
        cells = _filled(table.column(heading))
        return len(set(cells)) / max(len(cells), 1)

    # A date that many rows share, such as a bond's maturity, is not that of their values.
    likely = (h for h in date_headings if not (layout.by_year or OTHER_DATES.search(h)))
    own = {main, *(h for h in likely if 2 * distinct_share(h) > distinct_share(main))}
    order = [heading for heading in table.headings if heading in own or heading in numeric]
    if order[0] not in own and order[-1] in own:
        order.reverse()
    runs = [list(run) for _, run in itertools.groupby(order, own.__contains__)]
    dates_of_runs = [main if main in run else run[0] for run in runs]
    current = next(heading for heading in dates_of_runs if heading in own)
    found: dict[str, str] = {}
    for run, heading in zip(runs, dates_of_runs, strict=True):
        if heading in own:
            current = heading
        else:
            found |= dict.fromkeys(run, current)
    return found
