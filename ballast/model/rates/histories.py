"""The histories that come with Ballast. Their sources are in the README beside them."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats
from ballast.model.files.sheets import read_sheets
from ballast.model.files.table import text_of

KLEIN_30Y = "treasury_30y_monthly_average_1977_1990"
KLEIN_LONG = "treasury_long_monthly_average_1953_1976"
HUBER_30Y = "treasury_30y_month_end_1977_1993"
MONTH_END_CURVES = "treasury_curves_month_end"
AVERAGE_CURVES = "treasury_curves_monthly_average"
TILLEY_CURVES = "treasury_curves_four_weekly_1981_1989"
CPI = "cpi_monthly"

TITLES = {
    KLEIN_30Y: "30-year Treasury, monthly averages, 1977 to 1990 (Klein)",
    KLEIN_LONG: "Long Treasuries, monthly averages, 1953 to 1976 (Klein)",
    HUBER_30Y: "30-year Treasury, month-ends, 1977 to 1993 (Huber)",
    MONTH_END_CURVES: "Treasury curves, month-ends, from 1962",
    AVERAGE_CURVES: "Treasury curves, monthly averages, from 1953",
    TILLEY_CURVES: "Treasury curves, every four weeks, 1981 to 1989 (Tilley's dates)",
    CPI: "Consumer prices, monthly, from 1913",
}

_FOLDER = resources.files("ballast.resources") / "histories"


@dataclass(frozen=True)
class BundledHistory:
    dates: NDArray[np.datetime64]
    """Oldest first: months, or days where the file gives them."""
    series: Mapping[str, Floats]
    """By column heading, as in the file: yields in percent, and NaN where blank. Read-only."""


@functools.cache
def bundled(name: str) -> BundledHistory:
    """One of `TITLES`."""
    with resources.as_file(_FOLDER / f"{name}.csv") as path:
        (sheet,) = read_sheets(path)
    headings, *rows = (list(map(text_of, cells)) for _, cells in sheet.rows)
    dates = np.array([row[0] for row in rows], "datetime64")
    columns = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows]).T.copy()
    dates.flags.writeable = columns.flags.writeable = False
    return BundledHistory(dates, dict(zip(headings[1:], columns, strict=True)))
