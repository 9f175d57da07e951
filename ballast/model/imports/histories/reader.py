"""From a file or the clipboard to a `History`."""

from pathlib import Path

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit, spell
from ballast.model.files.questions import NO_ANSWERS, Answers
from ballast.model.files.sheets import Pasted, read_sheets
from ballast.model.imports.histories.history import History, RateSeries, not_par
from ballast.model.imports.histories.layout import find_layout
from ballast.model.imports.histories.naming import (
    basis_of,
    names_and_tenors,
    ruled_out_by,
    says_averaged,
)
from ballast.model.imports.histories.shapes import Found, find_series
from ballast.model.imports.histories.units import in_decimals, titled_basis_points

_PLAUSIBLE = (-0.1, 0.5)
_MOST_VALUES = 30_000_000


def read_history(source: Path | Pasted, answers: Answers = NO_ANSWERS) -> History:
    """Raises a `Question` for whatever the file leaves open."""
    layout = find_layout(str(source), read_sheets(source), answers)
    found, left_out = find_series(layout, answers, yields=True)
    if not found:
        raise InputError(layout.table.place, "has no dated values")
    captions, given = layout.captions, found[0]
    # An indented title stands above the first series, but is not its own.
    found = [
        Found(
            [each.labels[0], *(x for x in each.labels[1:] if x not in captions)], each.observations
        )
        for each in found
    ]
    labels = [each.labels for each in found]
    if len(found) == 1:  # the titles name it
        labels = [[*given.labels, *layout.titles]]
    context = " ".join([*layout.labels[layout.anchor], *layout.table.headings])
    not_nominal = ruled_out_by(captions, labels)
    names, contested = names_and_tenors(labels, context, not not_nominal)
    days = [np.array([seen.date for seen in each.observations], "M8[D]") for each in found]
    dates = np.unique(np.concatenate(days))
    if len(dates) * len(found) > _MOST_VALUES:
        raise InputError(
            layout.table.place, f"has too many series ({len(found):,}) to be a history"
        )

    series, notices = [], []
    titles = [*layout.titles, *captions]
    decimals = in_decimals(found, titles, answers)
    described = zip(found, labels, names, days, decimals, strict=True)
    for each, words, (name, tenor), own_days, known in described:
        values = np.full(len(dates), np.nan)
        values[np.searchsorted(dates, own_days)] = known
        description = "; ".join(dict.fromkeys(words))
        series.append(RateSeries(name, values, tenor, description, basis_of(words, captions)))
        if len(odd := np.flatnonzero((known < _PLAUSIBLE[0]) | (known > _PLAUSIBLE[1]))):
            shown = spell(float(known[odd[0]]), Unit.PERCENT)
            notices.append(
                f'"{name}" may not be a yield: it reads as {shown} in row '
                f"{each.observations[odd[0]].row}."
            )
    if contested:
        notices.append(
            f"Several series have the tenor {' or '.join(contested)}, so they keep their own names "
            "and are not points of a curve."
        )
    if not_nominal:
        notices.append(
            f'Under the title "{not_nominal}" the series are real, forward or spread rates, so '
            "they are not points of a par curve."
        )
    if titled := [
        name
        for each, (name, _) in zip(found, names, strict=True)
        if titled_basis_points(each, titles, answers)
    ]:
        notices.append(f"Read as basis points, as the title says: {', '.join(titled)}.")
    notices += [*not_par(series), *left_out]
    title = source.name if isinstance(source, Path) else str(source)
    averaged = all(says_averaged([*each.labels, *titles]) for each in found)
    return History(title, dates, tuple(series), averaged, tuple(notices))
