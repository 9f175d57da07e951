"""Histories of price indices, which are laid out as those of yields are but have no unit."""

from pathlib import Path

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.files.questions import NO_ANSWERS, Answers
from ballast.model.files.sheets import read_sheets
from ballast.model.imports.histories.history import History, RateSeries
from ballast.model.imports.histories.layout import find_layout
from ballast.model.imports.histories.series import find_series
from ballast.model.rates import histories

_LARGEST_MOVE = 4.0  # from one date to the next, as a ratio


def consumer_prices() -> History:
    source = histories.bundled(histories.CPI)
    (values,) = source.series.values()
    return History("US consumer prices (CPI-U)", source.dates, (RateSeries("CPI-U", values),))


def read_index(path: Path, column: str = "", answers: Answers = NO_ANSWERS) -> History:
    layout = find_layout(str(path), read_sheets(path), answers)
    found, _ = find_series(layout, answers)
    wanted = column.strip().casefold()
    chosen = [each for each in found if not wanted or each.labels[0].casefold() == wanted]
    if len(chosen) != 1:
        names = ", ".join(each.labels[0] for each in found) or "no dated values"
        cause = f'has no column "{column}"' if wanted else "say which column is the index"
        raise InputError(layout.table.place, f"{cause}; it has {names}")
    seen = chosen[0].observations
    for last, each in zip((seen[0], *seen), seen, strict=False):
        if each.has_percent_sign or each.value <= 0:
            raise InputError(each.place, "must be the level of an index, and not its change")
        if not 1 / _LARGEST_MOVE < each.value / last.value < _LARGEST_MOVE:
            cause = f"the index jumps from {last.value:g} to {each.value:g}; has its base changed?"
            raise InputError(each.place, cause)
    series = RateSeries(chosen[0].labels[0], np.array([each.value for each in seen]))
    return History(
        path.name,
        np.array([each.date for each in seen], "M8[D]"),
        (series,),
        notices=tuple(layout.table.warnings),
    )
