"""Kraus and Smith's model, by a regression across tenors at each date (Venter's section 3.5).

The terms of the yield that are the same at every date only shift the three regression coefficients
by constants. So the shocks come from the coefficients' changes, whatever the prices of risk are.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ballast.model.calibration.curves.drift_price import (
    DriftPrices,
    drift_prices,
    moving_variance,
    no_root,
)
from ballast.model.calibration.curves.fits import (
    REPLICATES,
    ModelFit,
    block_samples,
    bounds_reached,
    require,
    within_limits,
)
from ballast.model.calibration.curves.regression import require_independent
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.generators.kraus_smith import KrausSmith

Shocks = Literal["correlated", "independent", "published"]
DriftPrice = Literal["mean", "variance"]

VENTERS_TENORS = (3, 6, 12, 24, 36, 60, 84, 120, 360)
_VOLATILITIES = ("volatility", "drift_volatility", "curvature_volatility")
_CORRELATIONS = (
    "rate_drift_correlation",
    "rate_curvature_correlation",
    "drift_curvature_correlation",
)
_PRICES = ("rate_price_of_risk", "drift_price_of_risk", "curvature_price_of_risk")
_FEWEST = 12


@dataclass(frozen=True)
class KrausSmithModelFit(ModelFit[KrausSmith]):
    curves: Floats
    """As fitted, by date and tenor; NaN on a date that lacks a yield."""
    factors: Floats
    """The short rate, its drift and the curvature, by date."""
    error: float
    """The root mean square of what the fitted curves miss."""
    squared_surprises: Floats
    """By date, a year: the square of the short rate's next change, less what its drift implied."""
    moving_variance: Floats
    """Those, smoothed."""
    constant_prices: DriftPrices
    """With the short rate's volatility constant, as in the generator."""
    moving_prices: DriftPrices
    unconstrained_drift_variance: float
    """The s² that best fits the mean curve, whatever the drift's changes. NaN if the shocks are
    correlated, or there are too few tenors.
    """


def zero_yields(tenors: Ints, par_yields: Floats) -> Floats:
    """Continuously compounded, from bond-equivalent par yields by date and tenor."""
    curves = Discounting(tenors, np.ascontiguousarray(par_yields.T), 6, int(tenors[-1]))
    return np.asarray(-np.log(curves.factors(tenors)).T * 12 / tenors)


def fit_kraus_smith(
    tenors: Ints,
    yields: Floats,
    step: float,
    shocks: Shocks = "correlated",
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
    drift_price: DriftPrice = "mean",
) -> KrausSmithModelFit:
    """`yields` are by date and tenor. "published" holds s, v and λ for curvature at Venter's."""
    if len(tenors) < 4:
        raise InputError("History", f"Kraus-Smith needs at least 4 tenors, and has {len(tenors)}")
    known = np.isfinite(np.diff(yields, axis=0)).all(axis=1)
    before, after = yields[:-1][known], yields[1:][known]
    require(len(before), _FEWEST, "changes of a whole curve")
    years = tenors / 12
    loadings = np.column_stack([years**0, years / 2, years**2 / 6])
    to_factors = np.linalg.pinv(loadings)
    unexplained = np.eye(len(tenors)) - loadings @ to_factors
    moves = (after - before) @ to_factors.T
    require_independent(moves - moves.mean(axis=0), "the curves' level, slope and curvature")

    fields = {
        "correlated": (*_VOLATILITIES, *_CORRELATIONS, *_PRICES),
        "independent": (*_VOLATILITIES, *_PRICES),
        "published": (_VOLATILITIES[0], *_PRICES[:2]),
    }[shocks]
    given = KrausSmith(parameter_set="correlated" if shocks == "correlated" else "independent")
    held = {name: given.parameter(name) for name in (*_VOLATILITIES, *_CORRELATIONS, *_PRICES)}

    mean_curve = yields[np.isfinite(yields).all(axis=1)].mean(axis=0)

    def solve(rows: Ints | slice) -> dict[str, float]:
        sds = moves[rows].std(axis=0, ddof=1) / math.sqrt(step)
        correlations = np.corrcoef(moves[rows].T)[np.triu_indices(3, 1)]
        measured = zip((*_VOLATILITIES, *_CORRELATIONS), (*sds, *correlations), strict=True)
        values = held | {name: value for name, value in measured if name in fields}
        if _PRICES[2] in fields:
            rest = mean_curve + (before[rows].mean(axis=0) - before.mean(axis=0))
            rest -= _convexity(years, values)
            cubic = unexplained @ years**3 / 24
            values[_PRICES[2]] = cubic @ rest / (cubic @ cubic)
        # A price of risk is the change that the curve's shape implies, less the realised change.
        implied = to_factors @ (before[rows].mean(axis=0) - _fixed_terms(years, values))
        realised = moves[rows].mean(axis=0) / step
        values[_PRICES[0]] = implied[1] - realised[0]
        values[_PRICES[1]] = implied[2] + values["volatility"] ** 2 - realised[1]
        if drift_price == "variance":
            found = prices(values, values["volatility"] ** 2, rows)
            values[_PRICES[1]] = found.from_variance
        return values

    def prices(
        values: dict[str, float], variance: float | Floats, rows: Ints | slice
    ) -> DriftPrices:
        curvatures = (before[rows] - _fixed_terms(years, values)) @ to_factors[2]
        misses = moves[rows, 1] - step * (curvatures + variance)
        return drift_prices(misses, values["drift_volatility"], step)

    values = solve(slice(None))
    constant_prices = prices(values, values["volatility"] ** 2, slice(None))
    if math.isnan(values[_PRICES[1]]):
        cause = no_root(constant_prices, values["drift_volatility"])
        raise InputError("Price of drift risk", f"{cause}. Estimate it from the mean instead")
    model = within_limits(given, values)
    solved = map(solve, block_samples(len(before), replicates, progress))
    others = tuple(within_limits(given, x) for x in solved if not math.isnan(x[_PRICES[1]]))
    warnings = list(bounds_reached(model, fields))
    if len(others) < replicates:
        warnings.append(
            f"In {replicates - len(others)} of {replicates} bootstrap samples the equation for the "
            "price of drift risk has no solution. They are left out of the intervals, which are "
            "therefore not to be relied on."
        )
    values = {name: model.parameter(name) for name in held}
    fixed = _fixed_terms(years, values)
    coefficients = (yields - fixed) @ to_factors.T
    curves = coefficients @ loadings.T + fixed
    factors = coefficients - [0, values[_PRICES[0]], values[_PRICES[1]]]
    squares = (np.diff(factors[:, 0], append=np.nan) - step * factors[:, 1]) ** 2 / step
    variances = moving_variance(squares)
    free = math.nan
    if shocks != "correlated" and len(tenors) > 4:
        terms = unexplained @ np.column_stack([years**3 / 24, -(years**4) / 40])
        rest = mean_curve + values["curvature_volatility"] ** 2 * years**6 / 504
        free = float(np.linalg.lstsq(terms, unexplained @ rest)[0][1])
    return KrausSmithModelFit(
        model=model,
        replicates=others,
        fitted=fields,
        observations=len(before),
        warnings=tuple(warnings),
        curves=curves,
        factors=factors,
        error=math.sqrt(np.nanmean((curves - yields) ** 2)),
        squared_surprises=squares,
        moving_variance=variances,
        constant_prices=constant_prices,
        moving_prices=prices(values, variances[:-1][known], slice(None)),
        unconstrained_drift_variance=free,
    )


def _convexity(years: Floats, values: dict[str, float]) -> Floats:
    sigma, s, v = (values[name] for name in _VOLATILITIES)
    rate_drift, rate_curvature, drift_curvature = (values[name] for name in _CORRELATIONS)
    return -(
        rate_drift * sigma * s * years**3 / 8
        + (s**2 / 40 + rate_curvature * sigma * v / 30) * years**4
        + drift_curvature * s * v * years**5 / 72
        + v**2 * years**6 / 504
    )


def _fixed_terms(years: Floats, values: dict[str, float]) -> Floats:
    return values[_PRICES[2]] * years**3 / 24 + _convexity(years, values)
