"""The shocks of one of Tilley's equations, as one normal distribution or a mix of two."""

import functools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special, stats
from scipy.optimize import minimize

from ballast.model.calibration.curves.fits import limits
from ballast.model.core.compiled import Floats
from ballast.model.rates.generators.tilley import Equation

MixtureMethod = Literal["likelihood", "chi-square"]

NARROW_SHARES = (0.05, 0.99)
_SIGNIFICANCE = 0.05
# The chi-square search, in steps as fine as the figures that Tilley prints.
_SHARES, _RATIOS = np.arange(5, 100) / 100, np.arange(20, 401) / 20


@dataclass(frozen=True)
class ShockShape:
    """The shape of an equation's shocks: a mix of two normals, or by default one normal."""

    narrow_weight: float = 1.0
    wide_ratio: float = 1.0
    gain: float = 0.0
    """In log-likelihood, over one normal."""
    converged: bool = True

    @property
    def p_value(self) -> float:
        """Of one normal. Approximate, as the test of a mixture is not a regular one."""
        return float(stats.chi2.sf(2 * self.gain, 2))

    @property
    def mixed(self) -> bool:
        return self.wide_ratio > 1


def fit_shock_shape(residuals: Floats, near: ShockShape | None = None) -> ShockShape:
    """The two parameters that Tilley's generator takes, by maximum likelihood within its bounds.

    The mean is held at zero and the variance at the residuals' own, which the regression has
    already fitted. It starts from several points, unless the answer is known to be `near` another.
    """
    squares = residuals**2 / max(float(np.mean(residuals**2)), 1e-300)

    def cost(point: Floats) -> float:
        """The log-likelihood of one normal, less that of the mix."""
        weight, ratio = point[0], math.exp(point[1])
        precision = weight + (1 - weight) * ratio**2
        narrow = math.log(weight) - squares * precision / 2
        wide = math.log((1 - weight) / ratio) - squares * precision / (2 * ratio**2)
        return -float((np.logaddexp(narrow, wide) + (math.log(precision) + squares) / 2).sum())

    ranges = (NARROW_SHARES, np.log(limits(Equation, "wide_ratio")))
    starts = [(near.narrow_weight, near.wide_ratio)] if near else [(0.5, 2), (0.9, 3), (0.97, 8)]
    best = min(
        (minimize(cost, (w, math.log(r)), method="SLSQP", bounds=ranges) for w, r in starts),
        key=lambda search: search.fun,
    )
    weight, ratio = float(best.x[0]), math.exp(best.x[1])
    return ShockShape(weight, ratio, max(-best.fun, 0.0), bool(best.success))


@dataclass(frozen=True)
class ChiSquareFit:
    shape: ShockShape
    """The mix with the least chi-square."""
    counts: Floats
    """Of residuals, in classes that are equally likely under one normal."""
    normal: float
    mixture: float

    @property
    def normal_p_value(self) -> float:
        """The total, the mean and the standard deviation each take a degree of freedom."""
        return float(stats.chi2.sf(self.normal, len(self.counts) - 3))

    @property
    def mixture_p_value(self) -> float:
        return float(stats.chi2.sf(self.mixture, len(self.counts) - 5))

    def chi_square_of(self, narrow_weight: float, wide_ratio: float) -> float:
        chances = _chances(len(self.counts), np.array(narrow_weight), np.array(wide_ratio))
        return float(_chi_squares(self.counts, 1 / chances))


def fit_by_chi_square(residuals: Floats) -> ChiSquareFit:
    """Tilley's method, which holds the standard deviation at the residuals' own.

    He does not give his classes. There are 2 n^0.4 here, by Moore's rule.
    """
    classes = round(2 * len(residuals) ** 0.4)
    places = np.searchsorted(_edges(classes) * residuals.std(ddof=1), residuals)
    counts = np.bincount(places, minlength=classes).astype(np.float64)
    grid = _chi_squares(counts, _inverse_chances(classes))
    share, ratio = np.unravel_index(grid.argmin(), grid.shape)
    shape = ShockShape(float(_SHARES[share]), float(_RATIOS[ratio])) if ratio else ShockShape()
    return ChiSquareFit(shape, counts, float(grid[0, 0]), float(grid.min()))


def chosen_shape(method: MixtureMethod, likeliest: ShockShape, residuals: Floats) -> ShockShape:
    """The mix if it fits better than one normal, allowing for its two more parameters."""
    if method == "likelihood":
        return likeliest if likeliest.p_value < _SIGNIFICANCE else ShockShape()
    fit = fit_by_chi_square(residuals)
    # Where both p-values are too small to hold, the smaller chi-square decides.
    better = (fit.mixture_p_value, -fit.mixture) > (fit.normal_p_value, -fit.normal)
    return fit.shape if better else ShockShape()


def refitted_shape(method: MixtureMethod, shape: ShockShape, residuals: Floats) -> ShockShape:
    """For a bootstrap sample, in which one normal stays one normal."""
    if not shape.mixed:
        return shape
    if method == "likelihood":
        return fit_shock_shape(residuals, shape)
    return fit_by_chi_square(residuals).shape


def _edges(classes: int) -> Floats:
    return np.asarray(special.ndtri(np.arange(1, classes) / classes))


def _chances(classes: int, shares: Floats, ratios: Floats) -> Floats:
    """Of each class, on a new last axis, under mixes whose standard deviation is 1."""
    share, ratio = shares[..., None], ratios[..., None]
    edges = _edges(classes) * np.sqrt(share + (1 - share) * ratio**2)
    below = share * special.ndtr(edges) + (1 - share) * special.ndtr(edges / ratio)
    return np.asarray(np.diff(below, prepend=0, append=1))


@functools.lru_cache(maxsize=1)
def _inverse_chances(classes: int) -> Floats:
    return 1 / _chances(classes, _SHARES[:, None], _RATIOS)


def _chi_squares(counts: Floats, inverse_chances: Floats) -> Floats:
    """The sum of (observed - expected)² / expected, multiplied out."""
    return np.asarray(inverse_chances @ counts**2 / counts.sum() - counts.sum())
