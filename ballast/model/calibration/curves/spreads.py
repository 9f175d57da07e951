"""Venter's test: how spreads depend on the short rate, and how widely they scatter about that.

G. Venter, "Testing Distributions of Stochastically Generated Yield Curves".
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ballast.model.calibration.curves.regression import regress
from ballast.model.calibration.hypotheses import ks_distances
from ballast.model.calibration.laws import Law
from ballast.model.core.compiled import Floats
from ballast.model.core.units import tenor_label
from ballast.model.rates import histories

SHORT_RATE = 3
SPREADS = ((120, 36), (120, 60), (60, 36), (36, 12))
SPREAD_NAMES = tuple(f"{tenor_label(long)} less {tenor_label(short)}" for long, short in SPREADS)

# His Table 1, by period and spread.
PUBLISHED_SLOPES = np.array([
    [-0.2720, -0.1380, -0.1340, -0.2158],
    [-0.2526, -0.1351, -0.1175, -0.2544],
    [-0.2225, -0.1170, -0.1055, -0.1066],
    [-0.2957, -0.1393, -0.1564, -0.1100],
    [-0.2050, -0.1524, -0.0526, 0.0170],
])  # fmt: skip
PUBLISHED_SCATTER = 1e-4 * np.array(
    [[13, 9, 6, 13], [31, 22, 13, 37], [26, 13, 17, 70], [22, 12, 12, 24], [20, 13, 9, 28]]
)
# He gives no dates. These bring Treasury data near his table. The third is short, and stretching
# its neighbours to meet it takes the fourth far from his figures, so some months are in no period.
PERIODS = (
    ("1960-04", "1967-02"),
    ("1967-03", "1976-10"),
    ("1979-05", "1982-07"),
    ("1985-07", "1994-06"),
    ("1994-07", "2000-07"),
)
_FEWEST = 10
_LEAST_RANGE = 1e-7  # a short rate that varies by less (0.001 bp) is constant
_LEAST_SCATTER = 1e-4  # a one-factor model leaves residuals this small, from curvature alone


@dataclass(frozen=True)
class SpreadRegression:
    """One spread against the short rate. Its figures are NaN if it cannot be drawn."""

    short_rates: Floats
    spreads: Floats
    residuals: Floats
    slope: float = math.nan
    slope_error: float = math.nan
    """Takes the points as independent, as scenarios are and history's dates are not."""
    scatter: float = math.nan
    """The residuals' standard deviation."""


def spread_line(short_rates: Floats, spreads: Floats) -> SpreadRegression:
    known = np.isfinite(short_rates) & np.isfinite(spreads)
    x, y = short_rates[known], spreads[known]
    if len(x) < _FEWEST or np.ptp(x) < _LEAST_RANGE:
        return SpreadRegression(x, y, np.empty(0))
    found = regress(y, np.column_stack([np.ones(len(x)), x]))
    slope, error = float(found.coefficients[1]), float(found.standard_errors[1])
    return SpreadRegression(x, y, found.residuals, slope, error, found.residual_sd)


def spread_lines(yields: dict[int, Floats]) -> tuple[SpreadRegression, ...]:
    """From yields by tenor, each across dates or across scenarios."""
    return tuple(spread_line(yields[SHORT_RATE], yields[a] - yields[b]) for a, b in SPREADS)


@functools.cache
def period_lines() -> tuple[tuple[SpreadRegression, ...], ...]:
    """By period and spread, on monthly averages, with the bill's discount rate as the short rate."""
    history = histories.bundled(histories.AVERAGE_CURVES)
    names = {tenor: tenor_label(tenor) for pair in SPREADS for tenor in pair}
    names[SHORT_RATE] = "TB3MS"
    lines = []
    for first, last in PERIODS:
        rows = (history.dates >= np.datetime64(first)) & (history.dates <= np.datetime64(last))
        lines.append(spread_lines({t: history.series[n][rows] / 100 for t, n in names.items()}))
    return tuple(lines)


def pooled_residuals(spread: int) -> Floats:
    return np.concatenate([lines[spread].residuals for lines in period_lines()])


def residual_distance(residuals: Floats, law: Law, rescaled: bool = False) -> float:
    """The Kolmogorov-Smirnov distance from a law centred on zero; NaN if it cannot be measured.

    `rescaled` first scales the residuals to the law's interquartile range, to compare shape alone.
    """
    if not len(residuals):
        return math.nan
    if rescaled:
        if stats.iqr(residuals) < _LEAST_SCATTER:
            return math.nan
        residuals = residuals * 2 * law.quantile(np.array(0.75)) / stats.iqr(residuals)
    return float(ks_distances([residuals], [law])[0])
