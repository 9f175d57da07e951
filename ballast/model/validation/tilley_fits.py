"""Tilley's fit and his tests of it, repeated on the Treasury's curves for his 101 dates."""

import datetime
import functools
import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from ballast.model.calibration.curves import long_paths
from ballast.model.calibration.curves.polynomials import (
    SHAPES,
    TILLEYS_COUNTS,
    TILLEYS_ERRORS,
    Decomposition,
    PolynomialFit,
    decompose_history,
    fit_tilley,
)
from ballast.model.calibration.curves.regression import regress
from ballast.model.calibration.curves.shock_shapes import fit_by_chi_square
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.generators.tilley import PUBLISHED, STEPS_PER_YEAR, Tilley
from ballast.model.rates.histories import TILLEY_CURVES
from ballast.model.rates.polynomials import TERMS
from ballast.model.validation.checks import OUR_CALCULATION, Check, Group, each, to_its_digits
from ballast.model.validation.tilley import MARCH_1984
from ballast.model.validation.tolerances import noise_tolerances

_DATES, _MARCH_1984_ROW = 101, 29
_PATHS = 1000
_LAST_DATE = datetime.date(1989, 8, 16)
_OUR_MIXES = ((0.59, 2.4), (0.8, 3.6), (0.92, 3.15))


def _curves() -> tuple[Ints, Floats]:
    return select(bundled_history(TILLEY_CURVES), Selection()).curves()


@functools.cache
def _fit() -> tuple[Decomposition, PolynomialFit]:
    found = decompose_history(*_curves())
    step = 1 / STEPS_PER_YEAR
    fit = fit_tilley(found.coefficients, step, "tilley", replicates=0, mixture_method="chi-square")
    return found, fit


def _dealers_gap() -> float:
    """The root mean square of the Treasury's yields less his, on the one date that he prints."""
    tenors, yields = _curves()
    his = np.array([MARCH_1984[tenor] for tenor in tenors.tolist()]) / 100
    return math.sqrt(np.mean((yields[_MARCH_1984_ROW] - his) ** 2))


def _errors(progress: Progress) -> Iterator[Check]:
    found, points = _fit()[0], Unit.BASIS_POINTS
    means = found.errors.mean(axis=0)[:TERMS] / 100
    names = [f"Mean error of order {order}" for order in range(TERMS)]
    yield from each(names, "Tilley, Table 1", TILLEYS_ERRORS[:TERMS], means, _dealers_gap(), points)
    ours = 1e-4 * np.array([72.73, 16.96, 9.08, 3.95])
    yield from each(names, OUR_CALCULATION, ours, means, 1e-6, points)
    counts = found.error_counts()[:, TERMS - 1].cumsum()[:-1]
    names = [f"Curves that order 3 fits within {band + 1} bp" for band in range(len(counts))]
    alike = math.floor(stats.kstwobign.isf(0.05) * math.sqrt(2 * _DATES))
    his = np.cumsum(TILLEYS_COUNTS)[:-1]
    yield from each(names, "Tilley, Table 2", his, counts, alike, Unit.COUNT)
    yield from each(names[2:5], OUR_CALCULATION, (21, 54, 81), counts[2:5], 0, Unit.COUNT)


def _level(progress: Progress) -> Iterator[Check]:
    def equation(levels: Floats) -> Floats:
        logs = np.log(levels)
        terms = np.column_stack([np.ones(len(logs) - 2), logs[1:-1], logs[:-2]])
        return regress(logs[2:], terms).coefficients

    found, fit = _fit()
    tolerances = noise_tolerances(equation, found.coefficients[:, 0], 100 * _dealers_gap())
    for name, his, ours, value, tolerance in zip(
        ("Constant", "First lag", "Second lag"), (0.1, 1.0836, -0.1309),
        ("0.0995", "1.0832", "-0.1302"), fit.regressions[0].coefficients, tolerances, strict=True,
    ):  # fmt: skip
        yield Check(name, "Tilley, Table 4", his, float(value), float(tolerance))
        yield to_its_digits(name, OUR_CALCULATION, ours, value)
    names = [f"{end} sum of the lags, with the first held" for end in ("Lowest", "Highest")]
    sums = fit.lag_sums.min(), fit.lag_sums.max()
    yield from each(names, "Tilley, section 4", (0.94, 0.96), sums, 0.005)
    yield from each(names, OUR_CALCULATION, (0.943, 0.9588), sums, 1e-4)


def _mixtures(progress: Progress) -> Iterator[Check]:
    fit, source = _fit()[1], "Tilley, section 3"
    yield from each(
        (f"{shape}: normal distributions needed" for shape in SHAPES), source, (1, 2, 2, 2),
        (1 + (row.wide_ratio > 1) for row in fit.model.equations), 0, Unit.COUNT,
    )  # fmt: skip
    for k, ours in enumerate(_OUR_MIXES, 1):
        found, his = fit_by_chi_square(fit.regressions[k].residuals), PUBLISHED[k]
        yield Check(
            f"{SHAPES[k]}: chi-square of his mix ({his.narrow_weight:.0%}, {his.wide_ratio:.2f}) "
            "above the least",
            source,
            0,
            found.chi_square_of(his.narrow_weight, his.wide_ratio) - found.mixture,
            float(stats.chi2.isf(0.05, 2)),
        )
        names = (f"{SHAPES[k]}: narrow share", f"{SHAPES[k]}: wide to narrow ratio")
        mix = found.shape.narrow_weight, found.shape.wide_ratio
        yield from each(names, OUR_CALCULATION, ours, mix, 0.005)


def _century(progress: Progress) -> Iterator[Check]:
    flat = Curve(points=(CurvePoint(tenor=120, par_yield=0.08),))
    curve = bundled_history(TILLEY_CURVES).curve_on(_LAST_DATE, flat)[0]
    paths = long_paths.simulate(Tilley(), curve, Timeline(_LAST_DATE, 100, 12), _PATHS, 1, progress)
    source, medians = "Tilley, section 4", np.median(paths.figures, axis=1)
    for name, his, values, median in zip(
        long_paths.FIGURE_NAMES, long_paths.TILLEYS_PATH, paths.figures, medians, strict=True
    ):
        furthest = values.max() if his > median else values.min()
        yield Check(name, source, his, float(median), float(abs(furthest - median)), Unit.PERCENT)
    names, ours = long_paths.FIGURE_NAMES[:4], (0.0519, 0.1322, -0.0141, 0.0559)
    yield from each(names, OUR_CALCULATION, ours, medians[:4], 0.001, Unit.PERCENT)
    name = "Curves of one path with a negative forward rate"
    yield Check(name, source, 0, paths.negative_forwards, 0, Unit.COUNT)


GROUPS = (
    Group(
        "Errors of fit on his 101 dates",
        "His yields were a dealer's, so only a likeness can be expected. An error can move by no "
        "more than the curves differ, so the means' tolerance is that difference on the one date "
        "that he prints. The counts' is the 5% point of the Kolmogorov-Smirnov test for two samples "
        "of 101.",
        _errors,
    ),
    Group(
        "The level's equation, and the strength of its reversion",
        "The tolerance of his coefficients is three standard deviations of the effect of moving each "
        "level by as much as a dealer's yields differ from the Treasury's. The sums must round to "
        "his. Our own figures are held to one in the last digit.",
        _level,
    ),
    Group(
        "Mixtures of normal distributions, by chi-square",
        "He does not give his classes, and 99 residuals settle a mix only roughly, so only a likeness "
        "can be expected: each of his mixes must lie in the 95% confidence region of ours. Our own "
        "figures must be the same point of the search.",
        _mixtures,
    ),
    Group(
        "Paths of 100 years",
        f"Obtained values are the medians of {_PATHS:,} paths. He ran one, so only a likeness can be "
        "expected: each of his figures must lie within the range of ours, which one more path would "
        "leave once in 500 times. Our own medians are held to about three standard errors.",
        _century,
    ),
)
