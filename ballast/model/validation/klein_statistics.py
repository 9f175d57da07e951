"""The fits and tests that Klein (1993) and his discussants publish."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from ballast.model.calibration.contours import likelihood_surface
from ballast.model.calibration.hypotheses import HypothesisTests
from ballast.model.calibration.selection import Selection, select
from ballast.model.calibration.stable_fits import (
    METHODS,
    Method,
    bootstrap_stable,
    estimator,
    fractile_statistics,
    koutrouvelis_points,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories
from ballast.model.validation.checks import OUR_CALCULATION, Check, Group, to_its_digits
from ballast.model.validation.klein import PAPER

_A, _B, _C = "1977–90 averages", "1953–76 averages", "1977–90 month-ends"
_HISTORIES = {_A: histories.KLEIN_30Y, _B: histories.KLEIN_LONG, _C: histories.HUBER_30Y}
_BAILEY, _CARDINAL, _CHAN, _HUBER, _STONE = (
    f"{name}'s discussion of Klein" for name in ("Bailey", "Cardinal", "Chan", "Huber", "Stone")
)

_FAMA_ROLL = {
    _A: (PAPER, {"alpha": "1.580", "c": "0.021714", "delta": "0.0024613", "z(0.96)": "3.1803"}),
    _B: (PAPER, {"alpha": "1.592", "c": "0.014227", "delta": "0.0027875"}),
    _C: (_HUBER, {"alpha": "1.68", "c": "0.0261", "delta": "0.0012", "z(0.96)": "2.9286"}),
}
_PAULSON_LEITCH = {
    _A: {"alpha": "1.652", "beta": "-0.54", "c": "0.02217", "delta": "-0.0025"},
    _B: {"alpha": "1.756", "beta": "0.03", "c": "0.01568", "delta": "0.0034"},
}
# Cardinal's Tables 1 to 3: the bootstrap's mean and standard error of alpha, and of c.
_BOOTSTRAPS: dict[tuple[str, Method], dict[str, tuple[float, float]]] = {
    (_A, "koutrouvelis"): {"alpha": (1.780, 0.107), "c": (0.02172, 0.0020)},
    (_B, "koutrouvelis"): {"alpha": (1.879, 0.066), "c": (0.01573, 0.0011)},
    (_A, "fama-roll"): {"alpha": (1.590, 0.138), "c": (0.02082, 0.0022)},
}
_POINTS = {_A: 10, _B: 9}
_SAMPLES, _HIS_SAMPLES = 1000, 100

_KLEINS_TEST = "Symmetry about the truncated mean (Klein)"
# The series, the test, its source, what that prints, and our own figure if it differs.
_STATISTICS = [
    (_A, "Chi-square, stable", PAPER, "11.08", "11.09"),
    (_A, "Test I: sums in order", PAPER, "1.647", "1.661"),
    (_A, "Symmetry about the mean (Bailey)", _BAILEY, "0.1557", ""),
    (_A, _KLEINS_TEST, OUR_CALCULATION, "0.0898", ""),
    (_A, "Kolmogorov-Smirnov, stable", OUR_CALCULATION, "0.0665", ""),
    (_A, "Kolmogorov-Smirnov, stable with delta = 0", OUR_CALCULATION, "0.0988", ""),
    (_A, "Runs", _CHAN, "64.0", ""),
    (_B, "Runs", _CHAN, "118.0", ""),
    (_C, "Excess kurtosis", _HUBER, "0.4945", ""),
    (_C, "Skewness", _HUBER, "-0.2735", ""),
    (_C, "Mean deviation over s.d.", _HUBER, "0.7706", ""),
    (_C, "Range over s.d.", _HUBER, "5.4569", ""),
    (_C, "Ljung-Box, 6 lags of changes", _HUBER, "6.3", ""),
    (_C, "Ljung-Box, 12 lags of changes", _HUBER, "11.6", ""),
    (_C, "Ljung-Box, 12 lags of squares", _HUBER, "28.9", ""),
]
_P_VALUES = [
    (_A, "Runs", _CHAN, "0.0028", ""),
    (_A, "Shapiro-Wilk", _STONE, "0.014", "0.013"),
    (_A, "Shapiro-Wilk, after ARCH(1)", _STONE, "0.059", "0.082"),
    (_A, "Shapiro-Wilk, after both", _STONE, "0.469", "0.463"),
]


def _changes(series: str, quotation: Literal["semiannual", "annual"] = "semiannual") -> Floats:
    selection = Selection(last=datetime.date(1990, 12, 31), quotation=quotation)
    return select(bundled_history(_HISTORIES[series]), selection).changes()


def _fits(progress: Progress) -> Iterator[Check]:
    for series, (source, printed) in _FAMA_ROLL.items():
        changes = _changes(series)
        law, z = estimator("fama-roll")(changes).model, float(fractile_statistics(changes)[1])
        found = {"alpha": law.alpha, "c": law.c, "delta": law.delta, "z(0.96)": z}
        for name, digits in printed.items():
            yield to_its_digits(f"{series}: Fama-Roll {name}", source, digits, found[name])
    changes = _changes(_A)
    rough, best = estimator("mcculloch")(changes).model, estimator("mle")(changes).model
    yield to_its_digits(f"{_A}: McCulloch alpha", OUR_CALCULATION, "1.625", rough.alpha)
    likelihood = best.log_likelihood(changes)
    yield to_its_digits(f"{_A}: greatest log-likelihood", OUR_CALCULATION, "316.82", likelihood)
    (contour,) = (
        c for c in likelihood_surface(changes, True, progress).contours if c.confidence == 0.9
    )
    for end, digits, alpha in (
        ("least", "1.466", contour.alphas.min()),
        ("greatest", "1.984", contour.alphas.max()),
    ):
        yield to_its_digits(f"{_A}: {end} alpha on the 90% contour", OUR_CALCULATION, digits, alpha)
    for series, printed in _PAULSON_LEITCH.items():
        found = vars(estimator("paulson-leitch")(_changes(series)).model)
        for name, digits in printed.items():
            figure = f"{series}: Paulson-Leitch {name}"
            yield to_its_digits(figure, OUR_CALCULATION, digits, found[name])


def _bootstraps(progress: Progress) -> Iterator[Check]:
    # In standard errors of one estimate. A standard deviation's own error is 1 / sqrt(2) of a mean's.
    three_errors = 3 * math.sqrt(1 / _SAMPLES + 1 / _HIS_SAMPLES)
    for ((series, method), printed), part in progress.each(_BOOTSTRAPS.items()):
        changes, title = _changes(series, "annual"), f"{series}: {METHODS[method]}"
        fit = bootstrap_stable(method, True, changes, _SAMPLES, part)
        if method == "koutrouvelis":
            points = koutrouvelis_points(changes)
            yield Check(f"{title}, points", OUR_CALCULATION, _POINTS[series], points, 0, Unit.COUNT)
        for name, (mean, error) in printed.items():
            found, tolerance = fit.estimate(name), three_errors * error
            yield Check(f"{title} {name}, mean", _CARDINAL, mean, found.mean, tolerance)
            figure = f"{title} {name}, standard error"
            yield Check(figure, _CARDINAL, error, found.standard_error, tolerance / math.sqrt(2))


def _baileys_distances() -> Iterator[Check]:
    """He measures to the top of each step of the sample's distribution, and not to its foot too."""
    changes = np.sort(_changes(_A))
    law, tops = estimator("fama-roll")(changes).model, np.arange(1, len(changes) + 1) / len(changes)
    for name, delta, printed in (
        ("stable", law.delta, "0.0605"),
        ("stable with delta = 0", 0.0, "0.0928"),
    ):
        distance = np.abs(replace(law, delta=delta).cdf(changes) - tops).max()
        figure = f"{_A}: Kolmogorov-Smirnov, {name}, on one side"
        yield to_its_digits(figure, _BAILEY, printed, distance)


def _tests(progress: Progress) -> Iterator[Check]:
    outcomes = {
        (series, outcome.test): outcome
        for series, part in progress.each(_HISTORIES)
        for outcome in HypothesisTests(_changes(series)).run(part)
    }
    for rows, suffix in ((_STATISTICS, ""), (_P_VALUES, ", p-value")):
        for series, test, source, printed, ours in rows:
            outcome, figure = outcomes[series, test], f"{series}: {test}{suffix}"
            found = outcome.p_value if suffix else outcome.statistic
            if ours:
                yield to_its_digits(figure, OUR_CALCULATION, ours, found)
                yield Check(figure, source, float(printed), found, None)
            else:
                yield to_its_digits(figure, source, printed, found)
    yield from _baileys_distances()
    one_change, found = 1 / len(_changes(_A)), outcomes[_A, _KLEINS_TEST].statistic
    source = f"{PAPER}, reply to Bailey"
    yield Check(f"{_A}: {_KLEINS_TEST}", source, 0.0958, found, one_change + 0.00005)


GROUPS = (
    Group(
        "Stable laws fitted to monthly changes in long Treasury yields",
        "Each tolerance is one in the last digit that the source gives.",
        _fits,
    ),
    Group(
        "Cardinal's bootstrap of those fits",
        f"From {_SAMPLES:,} samples, of yields that are not converted to annual rates. He does not "
        f"give his count of samples, and we take it as {_HIS_SAMPLES}. Each tolerance is three "
        "standard errors of the difference between two such bootstraps.",
        _bootstraps,
    ),
    Group(
        "Tests of those changes",
        "Each tolerance is one in the last digit, but for the last. That statistic moves in steps of "
        "1/167, and gains one if its centre is 0.00002 lower, so its tolerance is one step. Bailey "
        "measures the distance from a law on one side of each step, and Ballast's tests on both. "
        "Where a published figure is not judged, our separate calculation above it does not "
        "reproduce it either.",
        _tests,
    ),
)
