"""The standard stable law's density, distribution and quantiles, fast enough to bootstrap.

SciPy's `levy_stable` integrates anew for each value, which is far slower
(benchmarks/against_scipy.py, benchmarks/stable_fit.py).

The characteristic function is inverted along a ray that dips below the real axis, where the
integrand no longer oscillates without end. The trapezoid rule in ln t then converges geometrically,
and one fixed matrix turns the function's values into a whole table, which a spline joins up.

Laws here are in Nolan's S0 form, which is continuous in alpha, with scale 1 and location 0.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline, PPoly
from scipy.special import expit, logit

from ballast.model.core.compiled import Floats

LOWEST_ALPHA = 0.5

Complexes = NDArray[np.complex128]

_LINEAR_RANGE = 0.3  # the table is evenly spaced in x well below this, and in ln x well above
_SIDE = np.concatenate([np.arange(0, 4.5, 0.03), 4.5 + np.cumsum(np.linspace(0.04, 0.4, 32))])
_KNOTS = np.concatenate([-_SIDE[:0:-1], _SIDE])
_POINTS = _LINEAR_RANGE * np.sinh(_SIDE)
_NEAR = int(np.searchsorted(_POINTS, 1.0))
_NOISE = 1e-11  # relative to a power tail; a light tail is lost in rounding below this
_NEGLIGIBLE_EXPONENT = -27.0


def location_shift(alpha: float, beta: float) -> float:
    """How far a law's location in the S0 form lies above that in S1, in scales."""
    return 0.0 if alpha in (1, 2) else beta * math.tan(math.pi * alpha / 2)


@functools.cache
def _contour(angle: float) -> tuple[Complexes, Complexes, Complexes]:
    """ln t and t along the ray, and exp(-ixt) d(ln t) / pi for each tabled x and each t."""
    step, knee = angle / 6, -math.log(_POINTS[-1])
    evenly = np.arange(knee - 5.5, 7.6, step)
    stretch = np.exp(knee - 2 - evenly)  # widens the steps in ln t near t = 0, where little happens
    logs = evenly - stretch - 1j * angle
    contour = np.exp(logs)
    weights = np.exp(-1j * np.outer(_POINTS, contour)) * (step / math.pi * (1 + stretch))
    weights[np.abs(weights) < 1e-100] = 0  # denormal numbers are slow to multiply
    return logs, contour, weights


@functools.cache
def _slope_matrix() -> Floats:
    slopes: Floats = CubicSpline(_KNOTS, np.eye(len(_KNOTS)))(_KNOTS, 1)
    return np.where(np.abs(slopes) < 1e-100, 0, slopes)


def _spline(values: Floats) -> PPoly:
    """The same as `CubicSpline`, whose checks of its arguments take longer than making the table."""
    slopes, widths = _slope_matrix() @ values, np.diff(_KNOTS)
    chords = np.diff(values) / widths
    bends = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
    powers = [bends / widths, (chords - slopes[:-1]) / widths - bends, slopes[:-1], values[:-1]]
    return PPoly.construct_fast(np.array(powers), _KNOTS)


class StandardStable:
    def __init__(self, alpha: float, beta: float) -> None:
        self._alpha = alpha
        # Far below alpha 1 the ray must dip or rise according to the sign of x in the S1 form.
        self._shift = location_shift(alpha, beta) if alpha < 0.8 else 0.0
        self._angle = 0.22 if alpha >= 1.4 else 0.1
        logs, self._t, self._weights = _contour(self._angle)
        power = np.exp(alpha * logs)
        if alpha == 1:
            skew_term = 2 / math.pi * self._t * logs
        else:
            tangent = 1 / math.tan((1 - alpha) * math.pi / 2)  # tan(pi alpha / 2), exact near 1
            skew_term = -tangent * self._t * np.expm1((alpha - 1) * logs)
        phase = 1j * (self._shift * self._t - beta * skew_term)
        exponents = np.array([phase - power, -phase - power])  # for x > 0, then for x < 0
        negligible = np.logical_or.accumulate(exponents.real < _NEGLIGIBLE_EXPONENT, axis=1)
        # Less 1, whose transform is known, so that far tails are not differences of large terms.
        self._excess = np.where(negligible, -1, np.expm1(np.where(negligible, 0, exponents)))

    def _transform(self, factor: Complexes | float) -> Complexes:
        near = [self._weights[:_NEAR] @ ((side + 1) * factor) for side in self._excess]
        far = [self._weights[_NEAR:] @ (side * factor) for side in self._excess]
        return np.asarray(np.hstack([near, far]))

    @functools.cached_property
    def _log_density(self) -> PPoly:
        noise = _NOISE * np.hypot(1, _POINTS) ** -(self._alpha + 1)
        right, left = np.log(np.maximum(self._transform(self._t).real, 0) + noise)
        return _spline(np.concatenate([left[:0:-1], right]))

    @functools.cached_property
    def _log_odds(self) -> PPoly:
        beyond = self._transform(1.0).imag.copy()
        beyond[:, :_NEAR] += 0.5 - self._angle / math.pi  # Gil-Pelaez, and the arc around t = 0
        noise = _NOISE * np.hypot(1, _POINTS) ** -self._alpha
        right, left = logit(np.clip(beyond, 0, 1 - 3 * _NOISE) + noise)
        return _spline(np.concatenate([left[:0:-1], -right]))

    def _table_position(self, x: Floats) -> tuple[Floats, Floats]:
        """The place in the table, and how far beyond its end in ln x."""
        place = np.arcsinh((x + self._shift) / _LINEAR_RANGE)
        inside = np.clip(place, _KNOTS[0], _KNOTS[-1])
        return inside, place - inside

    def log_density(self, x: Floats) -> Floats:
        inside, beyond = self._table_position(x)
        return np.asarray(self._log_density(inside) - (self._alpha + 1) * np.abs(beyond))

    def cdf(self, x: Floats) -> Floats:
        inside, beyond = self._table_position(x)
        return np.asarray(expit(self._log_odds(inside) + self._alpha * beyond))

    def quantile(self, chances: Floats) -> Floats:
        fine = np.interp(np.arange(0, len(_KNOTS) - 1, 1 / 32), range(len(_KNOTS)), _KNOTS)
        odds, wanted = np.maximum.accumulate(self._log_odds(fine)), logit(chances)
        beyond = (wanted - np.clip(wanted, odds[0], odds[-1])) / self._alpha
        return np.asarray(
            _LINEAR_RANGE * np.sinh(np.interp(wanted, odds, fine) + beyond) - self._shift
        )


standard_stable = functools.lru_cache(maxsize=16)(StandardStable)
"""A search that varies only scale or location asks for the same table again."""
