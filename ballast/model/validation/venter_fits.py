"""G. Venter, "Modeling the Evolution of Interest Rates": his fits, on Treasury data."""

import datetime
import math
from collections.abc import Iterator

import numpy as np

from ballast.model.calibration.curves.drift_price import VENTERS_PRICES
from ballast.model.calibration.curves.economy import BILLS, TENORS, fit_economy
from ballast.model.calibration.curves.indices import on_months
from ballast.model.calibration.curves.kraus_smith import VENTERS_TENORS, fit_kraus_smith
from ballast.model.calibration.selection import HistorySample, Selection, select
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.imports.histories.history import bundled_history
from ballast.model.imports.histories.indices import consumer_prices
from ballast.model.rates.histories import AVERAGE_CURVES
from ballast.model.validation.checks import OUR_CALCULATION, Check, Group, to_its_digits
from ballast.model.validation.tolerances import noise_tolerances

_ROUNDING = 1e-4 / math.sqrt(12)  # the standard deviation of rounding to a basis point
_TERMS = ("past inflation", "10Y less 1Y", "10Y less 5Y", "6M less 3M")
# His coefficients, then their t statistics, each beside our own figure.
_INFLATION = (
    ("0.9994", "0.9994"), ("-0.2668", "-0.2662"), ("0.8486", "0.8446"), ("0.7182", "0.7201"),
    ("1649.4", "1652"), ("-5.3349", "-5.33"), ("4.6411", "4.63"), ("3.4663", "3.48"),
)  # fmt: skip


def _quarterly_averages(first: datetime.date | None, last: datetime.date) -> HistorySample:
    selection = Selection(first=first, last=last, frequency="quarterly", sampling="average")
    return select(bundled_history(AVERAGE_CURVES), selection)


def _kraus_smith(progress: Progress) -> Iterator[Check]:
    sample = _quarterly_averages(datetime.date(1982, 10, 1), datetime.date(1995, 12, 31))
    tenors, yields = sample.curves(VENTERS_TENORS)
    fit = fit_kraus_smith(tenors, yields, 1 / 4, "independent", replicates=0)
    value, source = fit.model.parameter, "Venter, section 3.4"
    for figure, his, ours, found in (
        ("s², in millionths", "6", "5.98", 1e6 * value("drift_volatility") ** 2),
        ("v², in hundred-millionths", "3.8", "3.81", 1e8 * value("curvature_volatility") ** 2),
        ("Price of short-rate risk", "0.0146", "0.01468", value("rate_price_of_risk")),
        ("Price of curvature risk", "0.000482", "0.000481", value("curvature_price_of_risk")),
    ):
        yield to_its_digits(figure, source, his, found)
        yield to_its_digits(figure, OUR_CALCULATION, ours, found)
    free = 1e6 * fit.unconstrained_drift_variance
    yield to_its_digits("s² from the mean curve alone, in millionths", OUR_CALCULATION, "49", free)

    held = fit_kraus_smith(tenors, yields, 1 / 4, "published", replicates=0)
    mean, variance = (f"Price of drift risk, from the {way}" for way in ("mean", "variance"))
    sign_doubt, moving = 2 * value("volatility") ** 2, held.moving_prices
    yield Check(mean, "Venter, section 3.5", VENTERS_PRICES[0], moving.from_mean, sign_doubt)
    yield Check(variance, source, VENTERS_PRICES[1], moving.from_variance, sign_doubt)
    yield to_its_digits(
        f"{mean}, with a constant variance",
        OUR_CALCULATION,
        "-0.00293",
        fit.constant_prices.from_mean,
    )
    yield to_its_digits(
        f"{variance}, with a constant variance and his s",
        OUR_CALCULATION,
        "-0.00386",
        held.constant_prices.from_variance,
    )


def _inflation(progress: Progress) -> Iterator[Check]:
    sample = _quarterly_averages(None, datetime.date(1997, 3, 31))
    bills = [each.values for each in sample.series if each.name in BILLS]
    yields = np.column_stack([*bills, sample.curves(TENORS[2:])[1]])
    prices = on_months(consumer_prices(), sample.dates)
    first = int((sample.dates < np.datetime64("1959-10")).sum())

    def figures(curves: Floats) -> Floats:
        found = fit_economy(curves, prices, first=first, replicates=0).equations[0].regression
        return np.hstack(
            [found.coefficients, found.t_statistics, found.residual_sd, found.r_squared]
        )

    *found, noise, explained = figures(yields)
    names = [f"{what} of {term}" for what in ("Coefficient", "t statistic") for term in _TERMS]
    tolerances, source = noise_tolerances(figures, yields, _ROUNDING), "Venter, section 4.2"
    for name, (his, ours), value, spread in zip(names, _INFLATION, found, tolerances, strict=False):
        last_digit = 10.0 ** -len(his.partition(".")[2])
        yield Check(name, source, float(his), float(value), float(spread) + last_digit / 2)
        yield to_its_digits(name, OUR_CALCULATION, ours, value)
    yield to_its_digits("Standard deviation of the residuals", source, "0.0051", noise)
    yield to_its_digits("Adjusted R²", source, "0.65", explained)


GROUPS = (
    Group(
        "Kraus-Smith, fitted to quarterly averages from 1982 to 1995",
        "Tolerances are one in the last digit, except for his two prices of drift risk. Those are "
        "worked with his s and v and the moving variance σ². He gives σ² opposite signs in equation "
        "22 and section 3.5, so their tolerance is twice σ², the gap between the two readings.",
        _kraus_smith,
    ),
    Group(
        "Inflation, regressed on quarterly averages from 1959 to 1997",
        "His yields were rounded in a way that he does not state. The tolerance of his coefficients "
        "and t statistics is three standard deviations of the effect of rounding every yield to a "
        "basis point, plus half his last digit. The others are one in the last digit.",
        _inflation,
    ),
)
