"""The square-root process of Cox, Ingersoll and Ross: exact steps and bond prices."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from ballast.model.core.compiled import Floats, Ints, kernel, log
from ballast.model.rates.arbitrage_free.tables import PriceTable, affine_table
from ballast.model.rates.draws import Draws

_NORMAL_SCORES = np.linspace(-8.5, 8.5, 257)
_NEARLY_NORMAL_SHAPE = 1e4


@dataclass(frozen=True)
class SquareRoot:
    """dr = (drift - speed r) dt + volatility √r dZ."""

    drift: float
    speed: float
    volatility: float

    def paths(self, start: float, draws: Draws, steps: int, years: float) -> Floats:
        """By date and scenario. `years` is the length of a step.

        A step is a scaled non-central chi-square. That is a central one of the same degrees of
        freedom, however few, plus a Poisson number of two-degree terms. Timing the first Poisson
        arrival leaves a two-degree non-central one, so a step takes five draws and rejects none.
        """
        span = years * scipy.special.exprel(-self.speed * years)
        variance = self.volatility**2
        shape = 2 * self.drift / variance if variance > 1e-100 else 1e100
        central = self.drift * span * _gamma_over_mean(shape, draws, steps)
        return _advance(
            start, math.exp(-self.speed * years), variance * span / 4, central,
            draws.uniform(3, steps), draws.normal(0, steps), draws.normal(4, steps),
        )  # fmt: skip

    def prices(self, months: Ints) -> PriceTable:
        """Takes these as risk-adjusted dynamics. The constant is the drift times the integral of
        the loading; its closed form loses every digit as the volatility nears zero.
        """
        years = months / 12
        nodes, weights = _quadrature()
        mean_loading = self._loading(np.outer(years, (nodes + 1) / 2)) @ weights / 2
        terms = [self.drift * years * mean_loading, self._loading(years)]
        return affine_table(months, np.array(terms))

    def _loading(self, years: Floats) -> Floats:
        gamma = math.sqrt(self.speed**2 + 2 * self.volatility**2)
        span = years * scipy.special.exprel(-gamma * years)
        return np.asarray(2 * span / ((gamma + self.speed) * span + 2 * np.exp(-gamma * years)))


@functools.cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss and Legendre's nodes and weights, from -1 to 1."""
    nodes, weights = scipy.special.roots_legendre(96)
    return nodes, weights


def _gamma_over_mean(shape: float, draws: Draws, steps: int) -> Floats:
    """Gamma(k) is Gamma(k + 1) U^(1/k), and the quantiles of Gamma(k + 1) are smooth for any k."""
    logs = _log_quantiles(shape + 1)(draws.normal(1, steps))
    logs += np.log(draws.uniform(2, steps)) / shape - math.log(shape)
    return np.asarray(np.exp(logs, out=logs))


@functools.lru_cache(maxsize=16)
def _log_quantiles(shape: float) -> "scipy.interpolate.CubicSpline":
    """Of the gamma law, against the normal score."""
    z = _NORMAL_SCORES
    if (
        shape > _NEARLY_NORMAL_SHAPE
    ):  # Wilson and Hilferty (1931); scipy's tails fail at such shapes
        quantiles = shape * (1 - 1 / (9 * shape) + z / math.sqrt(9 * shape)) ** 3
    else:
        quantiles = np.where(
            z < 0,
            scipy.special.gammaincinv(shape, scipy.special.ndtr(z)),
            scipy.special.gammainccinv(shape, scipy.special.ndtr(-z)),
        )
    return scipy.interpolate.CubicSpline(z, np.log(quantiles))


@kernel
def _advance(
    start: float, decay: float, scale: float, central: Floats, u: Floats, z1: Floats, z2: Floats
) -> Floats:
    steps, scenarios = central.shape
    out = np.full((steps + 1, scenarios), start)
    root = math.sqrt(scale)
    for t in range(steps):
        for s in range(scenarios):
            left = decay * out[t, s] + 2 * scale * log(u[t, s])
            arrived = (root * z1[t, s] + math.sqrt(max(left, 0.0))) ** 2 + scale * z2[t, s] ** 2
            out[t + 1, s] = central[t, s] + (arrived if left > 0 else 0.0)
    return out
