"""From a file or the clipboard to a `History`."""

from pathlib import Path

import numpy as np

from ballast.model.calibration.history import History, RateSeries
from ballast.model.calibration.reading.layout import find_layout
from ballast.model.calibration.reading.naming import names_and_tenors, says_averaged
from ballast.model.calibration.reading.shapes import Found, find_series
from ballast.model.calibration.reading.units import in_decimals
from ballast.model.errors import InputError
from ballast.model.files.questions import NO_ANSWERS, Answers
from ballast.model.files.sheets import Pasted, read_sheets
from ballast.model.units import Unit, spell

_PLAUSIBLE = (-0.1, 0.5)
_MOST_VALUES = 30_000_000


def read_history(source: Path | Pasted, answers: Answers = NO_ANSWERS) -> History:
    """Raises a `Question` for whatever the file leaves open."""
    layout = find_layout(str(source), read_sheets(source), answers)
    found, unused = find_series(layout, answers)
    if not found:
        raise InputError(layout.table.place, "has no dated values")
    if len(found) == 1:
        found = [Found([*found[0].labels, *layout.titles], found[0].observations)]
    context = " ".join([*layout.labels[layout.anchor], *layout.table.headings])
    names, contested = names_and_tenors([each.labels for each in found], context)
    days = [np.array([seen.date for seen in each.observations], "M8[D]") for each in found]
    dates = np.unique(np.concatenate(days))
    if len(dates) * len(found) > _MOST_VALUES:
        raise InputError(
            layout.table.place, f"has too many series ({len(found):,}) to be a history"
        )

    series, notices = [], []
    decimals = in_decimals(found, layout.titles, answers)
    for each, (name, tenor), own_days, known in zip(found, names, days, decimals, strict=True):
        values = np.full(len(dates), np.nan)
        values[np.searchsorted(dates, own_days)] = known
        series.append(RateSeries(name, values, tenor, "; ".join(dict.fromkeys(each.labels))))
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
    if unused:
        notices.append(f"Columns without numbers were left out: {', '.join(unused[:10])}.")
    title = source.name if isinstance(source, Path) else str(source)
    averaged = all(says_averaged([*each.labels, *layout.titles]) for each in found)
    return History(title, dates, tuple(series), averaged, tuple(notices))
