"""Two steps of Venter's fit of Kraus-Smith (his section 3.5): the short rate's moving variance, and
his two estimates of the price of drift risk, λμ.
"""

import math
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats

VENTERS_PRICES = (-0.00303, -0.00375)
"""From the mean, and from the variance."""
_WEIGHTS = np.array([1.0, 1, 2, 2, 2, 1, 1])


def moving_variance(squares: Floats) -> Floats:
    """From each date's squared surprise, NaN at a gap. Each is capped at twice its centred average
    of seven, and the capped values are averaged again.
    """
    return _centred_average(np.minimum(squares, 2 * _centred_average(squares)))


def _centred_average(values: Floats) -> Floats:
    """At the ends and beside a gap, the weights that remain are rescaled. Venter gives no rule."""
    known, middle = np.isfinite(values), slice(3, 3 + len(values))
    totals = np.convolve(np.where(known, values, 0), _WEIGHTS)[middle]
    weights = np.convolve(known, _WEIGHTS)[middle]
    return np.asarray(totals / np.where(known, weights, np.nan), np.float64)


@dataclass(frozen=True)
class DriftPrices:
    from_mean: float
    """The price at which the drift's surprises average zero."""
    from_variance: float
    """The lower root of his equation 30, at which their mean square is s² a year. NaN if none."""
    least_volatility: float
    """The s below which that equation has no root."""


def drift_prices(misses: Floats, drift_volatility: float, step: float) -> DriftPrices:
    """`misses` are the drift's changes, less `step` times the sum of the curvature, λμ and σ². A
    surprise is a miss plus `step` times λμ, so equation 30 is a quadratic in λμ.
    """
    first, variance = -float(misses.mean()) / step, float(misses.var())
    room = drift_volatility**2 * step - variance
    second = first - math.sqrt(room) / step if room >= 0 else math.nan
    return DriftPrices(first, second, math.sqrt(variance / step))


def no_root(prices: DriftPrices, drift_volatility: float) -> str:
    return (
        "Venter's equation for the price of drift risk has no solution on this history. Whatever "
        f"the price, the drift's surprises have a volatility of at least {prices.least_volatility:.4g}"
        f", and the model's (s) is {drift_volatility:.4g}"
    )
