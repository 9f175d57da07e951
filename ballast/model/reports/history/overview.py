"""The selected history itself: its levels, its changes and its numbers."""

from collections.abc import Sequence

import numpy as np

from ballast.model.calibration.notices import notices_of
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import History, in_years
from ballast.model.rates.curve import Curve
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.history.common import YEARS, change_axis, describe, number
from ballast.model.reports.previews import curve_chart

_MOST_PREVIEWED = 40


def overview_sections(sample: HistorySample) -> list[Section]:
    chosen, years, colour = sample.chosen, in_years(sample.dates), colour_of(0)
    levels = Series("", years, chosen.values, colour)
    charts = [Chart(chosen.name, YEARS, Axis("Yield", Unit.PERCENT), [levels])]
    headings = [Heading("Date"), Heading(chosen.name, Unit.PERCENT, 4)]
    columns = [sample.dates.astype(str).tolist(), _blanked(chosen.values)]
    try:
        steps = sample.steps()
    except InputError:  # the notices say why there are no changes in ln i
        opening = Text(f"{sample.place}. To see its changes, study ln(1 + i) or the yield.")
    else:
        opening = Text(describe(sample, int(np.isfinite(steps).sum())))
        changes = Series("", years[1:], steps, colour, thin=True)
        charts.append(Chart("Changes", YEARS, change_axis(sample), [changes]))
        headings.append(number(change_axis(sample).title, 6))
        columns.append([None, *_blanked(steps)])
    warnings = as_warnings([*sample.history.notices, *notices_of(sample)])
    exhibits: list[Exhibit] = [opening, *warnings, *charts]
    return [
        Section("Levels and changes", exhibits),
        Section("Data", [Table(sample.place, headings, columns)]),
        Section("Series", [_contents(sample.history)]),
    ]


def _blanked(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def reading_preview(history: History) -> list[Exhibit]:
    """What a file was understood to hold, to check against the file."""
    dates = history.dates.astype(str).tolist()
    words = f"{len(dates):,} dates, {history.frequency}, from {dates[0]} to {dates[-1]}."
    shown = history.series[:_MOST_PREVIEWED]
    headings = [Heading("Date"), *(Heading(each.name, Unit.PERCENT, 3) for each in shown)]
    values = Table("Values", headings, [dates, *(_blanked(each.values) for each in shown)])
    return [Text(words, "answer"), *as_warnings(history.notices), _contents(history), values]


def curve_exhibits(
    curve: Curve, date: str, own: Curve, warnings: Sequence[str] = ()
) -> list[Exhibit]:
    """A curve of the history, beside the study's own."""
    name, years = f"History, {date}", curve.tenors / 12
    line = Series(name, years, curve.yields, colour_of(1))
    points = Series("", years, curve.yields, colour_of(1), "points")
    headings = [Heading("Tenor", Unit.TENOR), Heading("Par yield", Unit.PERCENT)]
    flat = ["The history has one tenor on this date, so its curve is flat."] * (len(years) == 1)
    return [
        Text(f"The curve of {date}", "answer"),
        *as_warnings([*warnings, *flat]),
        Table("Yields", headings, [curve.tenors.tolist(), curve.yields]),
        curve_chart(own, (line, points), "History and the study"),
    ]


def _contents(history: History) -> Table:
    rows = []
    for each in history.series:
        known = np.isfinite(each.values)
        dates, values = history.dates[known].astype(str).tolist(), each.values[known]
        rows.append(
            (
                each.name,
                len(dates),
                dates[0],
                dates[-1],
                values.min(),
                values.max(),
                each.description.partition("; ")[0],
            )
        )
    headings = [
        Heading("Series"), Heading("Values", Unit.COUNT), Heading("From"), Heading("To"),
        Heading("Lowest", Unit.PERCENT), Heading("Highest", Unit.PERCENT),
        Heading("Heading in the source"),
    ]  # fmt: skip
    return table_of_rows(f"{history.title} ({history.frequency})", headings, rows)
