"""A history's series, whether they lie side by side, one below another, or in a grid of months."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from ballast.model.core.errors import InputError
from ballast.model.files.numbers import ParsedColumn, read_numbers
from ballast.model.files.questions import Answers, BadRows, Problem, Question
from ballast.model.files.table import Column, as_written, is_value, text_of
from ballast.model.imports.histories.columns import (
    NO_VALUE,
    Columns,
    classify_columns,
    is_blank,
    month_in,
)
from ballast.model.imports.histories.layout import HistoryLayout
from ballast.model.imports.histories.naming import says_basis_points
from ballast.model.imports.histories.observations import Observation, ObservedSeries


def find_series(
    layout: HistoryLayout, answers: Answers, yields: bool = False
) -> tuple[list[ObservedSeries], Sequence[str]]:
    """The series, and notices of the columns that were left out."""
    columns = classify_columns(layout, answers)
    by_heading = _observations(layout, columns, answers, yields)
    if columns.shape == "months across":
        series = [ObservedSeries(["Yield"], list(itertools.chain(*by_heading.values())))]
    elif columns.shape == "stacked":
        series = [
            each
            for observations in by_heading.values()
            for each in _stacked(layout, columns.keys, observations, len(by_heading) > 1)
        ]
    else:
        labels = _labels(layout, columns.dated_by)
        series = [ObservedSeries(labels[heading], its) for heading, its in by_heading.items()]
    return [_in_date_order(each) for each in series if each.observations], columns.notices


def _observations(
    layout: HistoryLayout, columns: Columns, answers: Answers, yields: bool
) -> dict[str, list[Observation]]:
    """By the heading of each column of values. Raises `BadRows` with all that cannot be read."""
    table, problems = layout.table, list(columns.bad_dates)
    rows_without_dates = {problem.row for problem in problems}
    by_heading: dict[str, list[Observation]] = {}
    for column in columns.values:
        numbers = _numbers(layout, column, answers, yields)
        problems += numbers.problems
        dated_by = columns.dated_by.get(column.heading, table.headings[layout.date_column])
        month = month_in(column.heading) if columns.shape == "months across" else None
        observations = by_heading[column.heading] = []
        for k, (date, value) in enumerate(
            zip(columns.dates[dated_by], numbers.values, strict=True)
        ):
            if value is not None and date is not None:
                date = date.replace(month=month) if month else date
                observations.append(Observation(date, value, k in numbers.in_percent, column, k))
            elif value is not None and table.numbers[k] not in rows_without_dates:
                rows_without_dates.add(table.numbers[k])
                problems.append(Problem(table.numbers[k], "", "has a value but no date"))
    if problems:
        raise BadRows(table.place, problems)
    return by_heading


def _stacked(
    layout: HistoryLayout,
    keys: Sequence[Column],
    observations: Sequence[Observation],
    several: bool,
) -> list[ObservedSeries]:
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
                is_blank(cell) or is_value(cell) or re.search("freq|format", column.heading, re.I)
            )
            and all(column.cells[each.position] == cell for each in members)
        ]
        found.append(ObservedSeries([name, *shared, *(key.heading for key in keys)], members))
    return found


def _in_date_order(series: ObservedSeries) -> ObservedSeries:
    ordered = sorted(series.observations, key=lambda each: each.date)
    for earlier, later in itertools.pairwise(ordered):
        if earlier.date == later.date:
            cause = (
                f"the date {later.date} is repeated: it is also in row {earlier.row}. A history "
                "has one value for each date"
            )
            raise InputError(f"{later.column.table.place}, row {later.row}", cause)
    return ObservedSeries(series.labels, ordered)


def _labels(layout: HistoryLayout, dated_by: Mapping[str, str]) -> dict[str, list[str]]:
    """Each series' labels. If its heading is repeated, a label that only it has goes first."""
    given = dict(zip(layout.table.headings, layout.labels, strict=True))
    paired = len(set(dated_by.values())) > 1 and all(given[h][1:] for h in dated_by.values())
    labels = {h: [*given[h], *(given[by][1:] if paired else ())] for h, by in dated_by.items()}
    counts = Counter(label for its in labels.values() for label in set(its))
    for heading, its in labels.items():
        if f"{as_written(heading)} (2)" in labels:
            its[:0] = [label for label in its[1:] if counts[label] == 1][:1]
    return labels


def _numbers(
    layout: HistoryLayout, column: Column, answers: Answers, yields: bool
) -> ParsedColumn[float]:
    """Only in basis points can a yield be in the thousands, so 2,026 has a decimal comma."""
    try:
        return read_numbers(column, answers, NO_VALUE)
    except Question:
        marks = {mark for cell in column.cells if isinstance(cell, str) for mark in cell}
        words = {cell for row in layout.table.rows for cell in row if isinstance(cell, str)}
        words.update(layout.titles, layout.captions, *layout.labels)
        if not yields or marks >= {".", ","} or says_basis_points(list(words)):
            raise
        mark = {f"decimal:{column.heading}": "comma" if "," in marks else "point"}
        return read_numbers(column, {**answers, **mark}, NO_VALUE)
