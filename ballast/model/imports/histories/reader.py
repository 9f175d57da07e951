"""From a file or the clipboard to a `History`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.files.limits import MOST_CELLS
from ballast.model.files.questions import NO_ANSWERS, Answers
from ballast.model.files.sheets import Pasted, read_sheets
from ballast.model.imports.histories.history import (
    BUNDLED,
    History,
    RateSeries,
    bundled_history,
    not_par,
)
from ballast.model.imports.histories.layout import HistoryLayout, find_layout
from ballast.model.imports.histories.naming import (
    basis_of,
    names_and_tenors,
    non_nominal_caption,
    says_averaged,
)
from ballast.model.imports.histories.observations import ObservedSeries
from ballast.model.imports.histories.series import find_series
from ballast.model.imports.histories.slips import odd_dates, odd_values
from ballast.model.imports.histories.units import basis_points_by_title, in_decimals, unit_notices


def is_bundled(name: str) -> bool:
    """A file of the same name comes first."""
    return name in BUNDLED and not Path(name).exists()


def history_named(name: str, answers: Answers) -> History:
    return bundled_history(name) if is_bundled(name) else read_history(Path(name), answers)


def read_history(source: Path | Pasted, answers: Answers = NO_ANSWERS) -> History:
    """Raises a `Question` for whatever is ambiguous in the file."""
    layout = find_layout(str(source), read_sheets(source, percents=True), answers)
    observed, left_out = find_series(layout, answers, yields=True)
    if not observed:
        raise InputError(layout.table.place, "has no dated values")
    observed, labels = _labelled(layout, observed)
    context = " ".join([*layout.labels[layout.date_column], *layout.table.headings])
    not_nominal = non_nominal_caption(layout.captions, labels)
    names, shared_tenors = names_and_tenors(labels, context, nominal=not not_nominal)
    days = [np.array([seen.date for seen in each.observations], "M8[D]") for each in observed]
    dates = np.unique(np.concatenate(days))
    if len(dates) * len(observed) > MOST_CELLS:
        cause = f"has too many series ({len(observed):,}) to be a history"
        raise InputError(layout.table.place, cause)

    series, notices, in_basis_points = [], list(layout.table.warnings), []
    titles = [*layout.titles, *layout.captions]
    decimals = in_decimals(observed, titles, layout.remarks, answers)
    described = zip(observed, labels, names, days, decimals, strict=True)
    for each, words, (name, tenor), own_days, yields in described:
        values = np.full(len(dates), np.nan)
        values[np.searchsorted(dates, own_days)] = yields
        description, basis = "; ".join(dict.fromkeys(words)), basis_of(words, layout.captions)
        series.append(RateSeries(name, values, tenor, description, basis))
        notices += odd_values(name, each, yields)
        if basis_points_by_title(each, titles, answers):
            in_basis_points.append(name)
    notices += [*odd_dates(observed), *unit_notices(observed, decimals, titles, answers)]
    notices += _interpretation_notices(shared_tenors, not_nominal, in_basis_points)
    notices += [
        f'The file is titled "{caption}", but its values are read as yields.'
        for caption in dict.fromkeys(layout.captions)
        if "discount factor" in caption.casefold()
    ]
    title = source.name if isinstance(source, Path) else str(source)
    averaged = all(says_averaged([*each.labels, *titles]) for each in observed)
    return History(title, dates, tuple(series), averaged, (*notices, *not_par(series), *left_out))


def _labelled(
    layout: HistoryLayout, observed: list[ObservedSeries]
) -> tuple[list[ObservedSeries], list[Sequence[str]]]:
    """The series with only their own labels, and the labels to name each one by."""
    # An indented title stands above the first series, but belongs to the whole table.
    own = [
        replace(
            each, labels=[each.labels[0], *(x for x in each.labels[1:] if x not in layout.captions)]
        )
        for each in observed
    ]
    if len(observed) == 1:  # the table's titles describe its only series
        return own, [[*observed[0].labels, *layout.titles]]
    return own, [each.labels for each in own]


def _interpretation_notices(
    shared_tenors: list[str], not_nominal: str, in_basis_points: list[str]
) -> Iterator[str]:
    if shared_tenors:
        yield (
            f"Several series have the tenor {' or '.join(shared_tenors)}, so they keep their own "
            "names and are not points of a curve."
        )
    if not_nominal:
        yield (
            f'Under the title "{not_nominal}" the series are real, forward or spread rates, so '
            "they are not points of a par curve."
        )
    if in_basis_points:
        yield f"Read as basis points, as the title says: {', '.join(in_basis_points)}."
