"""The fits and tests that Klein (1993) and his discussants publish."""

import datetime
from collections.abc import Iterator

from ballast.model.calibration.hypotheses import HypothesisTests
from ballast.model.calibration.selection import Selection, select
from ballast.model.calibration.stable_fits import estimator, fractile_statistics
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories
from ballast.model.validation.checks import OUR_CALCULATION, Check, Group, to_its_digits
from ballast.model.validation.klein import PAPER

_A, _B, _C = "1977–90 averages", "1953–76 averages", "1977–90 month-ends"
_HISTORIES = {_A: histories.KLEIN_30Y, _B: histories.KLEIN_LONG, _C: histories.HUBER_30Y}
_BAILEY, _CHAN, _HUBER, _STONE = (
    f"{name}'s discussion of Klein" for name in ("Bailey", "Chan", "Huber", "Stone")
)

_FAMA_ROLL = {
    _A: (PAPER, {"alpha": "1.580", "c": "0.021714", "delta": "0.0024613", "z(0.96)": "3.1803"}),
    _B: (PAPER, {"alpha": "1.592", "c": "0.014227", "delta": "0.0027875"}),
    _C: (_HUBER, {"alpha": "1.68", "c": "0.0261", "delta": "0.0012", "z(0.96)": "2.9286"}),
}
# The series, the test, its source, what that prints, and our own figure if it differs.
_STATISTICS = [
    (_A, "Chi-square, stable", PAPER, "11.08", "11.09"),
    (_A, "Test I: sums in order", PAPER, "1.647", "1.661"),
    (_A, "Kolmogorov-Smirnov, symmetry", _BAILEY, "0.1557", ""),
    (_A, "Kolmogorov-Smirnov, stable", _BAILEY, "0.0605", "0.0665"),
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


def _changes(series: str) -> Floats:
    selection = Selection(last=datetime.date(1990, 12, 31))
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


def _tests(progress: Progress) -> Iterator[Check]:
    outcomes = {
        (series, outcome.test): outcome
        for k, series in enumerate(_HISTORIES)
        for outcome in HypothesisTests(_changes(series)).run(progress.part(k / 3, (k + 1) / 3))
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


GROUPS = (
    Group(
        "Stable laws fitted to monthly changes in long Treasury yields",
        "Each tolerance is one in the last digit that the source gives.",
        _fits,
    ),
    Group(
        "Tests of those changes",
        "Each tolerance is one in the last digit. Bailey's distance from the stable law is measured "
        "on one side of each step, and ours on both. Where a published figure is not judged, our "
        "separate calculation above it does not reproduce it either.",
        _tests,
    ),
)
