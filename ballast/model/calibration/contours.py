"""Contours of the stable law's likelihood over alpha and c, as Chan suggests after DuMouchel.

At each alpha and c, beta and the location take their best values. That needs a search, so it is
done on a coarse grid that follows the likelihood's ridge, and splines join the grid up.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, RectBivariateSpline
from scipy.optimize import brentq

from ballast.model.calibration.estimation import FitResult, SearchParameter, search
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.stable_density import LOWEST_ALPHA
from ballast.model.calibration.stable_fits import maximum_likelihood
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress

CONFIDENCES = (0.5, 0.9, 0.95, 0.99)

_ALPHAS = 19
_OFFSETS = np.linspace(-1, 1, 7)  # of ln c from the ridge, in the grid's half-widths
_POINTS = 49  # along each side of a contour
_SLOPE = 3e-4  # the searches' tolerance, with 100 changes
_NO_PEAK = (
    "the likelihood has no clear peak, as happens when many changes are equal. Choose a lower "
    "frequency or another period"
)


@dataclass(frozen=True)
class Contour:
    """A closed curve. Where the region reaches a bound of alpha, the curve runs along the bound."""

    confidence: float
    log_likelihood: float
    alphas: Floats
    scales: Floats


@dataclass(frozen=True)
class LikelihoodSurface:
    peak: FitResult[StableLaw]
    log_likelihood: float
    contours: tuple[Contour, ...]
    """Innermost first."""


def _fall(confidence: float) -> float:
    """Half of chi-square's quantile with two degrees of freedom."""
    return -math.log1p(-confidence)


def _between(low: float, high: float, count: int) -> Floats:
    """Points that crowd towards the ends, where a contour turns and the likelihood falls fastest."""
    return np.interp(-np.cos(np.linspace(0, math.pi, count)), [-1, 1], [low, high])


class _Profile:
    """The greatest log-likelihood with alpha held, or with alpha and c."""

    def __init__(self, changes: Floats, peak: StableLaw, skewed: bool, progress: Progress) -> None:
        self._changes, self._peak, self._skewed, self._progress = changes, peak, skewed, progress
        self.ridge = functools.cache(lambda alpha: self.best(alpha, None, peak))

    def best(self, alpha: float, c: float | None, near: StableLaw) -> tuple[StableLaw, float]:
        self._progress.check()
        count, scale, freedom = len(self._changes), c or near.c, 0 if c else 4

        def law(beta: float, log_scale: float, offset: float) -> StableLaw:
            centre = near.centre + offset * near.c
            return StableLaw.centred_on(alpha, beta, scale * math.exp(log_scale), centre)

        found = search(
            lambda *point: -law(*point).log_likelihood(self._changes) / count - math.log(scale),
            [
                # Beta matters less and less as alpha nears 2.
                SearchParameter(near.beta, -self._skewed, +self._skewed, scale=2 / (2.01 - alpha)),
                SearchParameter(0, -freedom, freedom),
                SearchParameter(0, -20, 20, scale=2),
            ],
            _SLOPE / math.sqrt(count / 100),
        )
        best = law(*found.model)
        return best, best.log_likelihood(self._changes)

    def alpha_at(self, level: float, bound: float) -> float:
        """The alpha between the peak and a bound at which the ridge falls to a level, or the bound."""
        inside, step = self._peak.alpha, 5 / math.sqrt(len(self._changes))
        while inside != bound:
            outside = inside + min(max(bound - inside, -step), step)
            outside = bound if math.isclose(outside, bound) else outside
            if self.ridge(outside)[1] < level:
                return float(brentq(lambda a: self.ridge(a)[1] - level, inside, outside, xtol=1e-5))
            inside = outside
        return bound


def likelihood_surface(changes: Floats, skewed: bool, progress: Progress) -> LikelihoodSurface:
    peak = maximum_likelihood(changes, skewed)
    top = peak.model.log_likelihood(changes)
    profile, lowest = _Profile(changes, peak.model, skewed, progress), top - _fall(CONFIDENCES[-1])
    ends = [profile.alpha_at(lowest, bound) for bound in (LOWEST_ALPHA, 2.0)]
    alphas = _between(ends[0], ends[1], _ALPHAS)
    log_scales, heights = np.empty((2, _ALPHAS, len(_OFFSETS)))
    for row, alpha in enumerate(alphas.tolist()):
        progress.tick(row / _ALPHAS)
        ridge = profile.ridge(alpha)[0]
        # Given alpha, ln c has a standard error of about 1.4 / (alpha sqrt(n)). The grid spans five
        # to each side, or more if a few changes leave the likelihood flatter than that.
        for errors in (5, 7, 10):
            width = errors * 1.4 / (alpha * math.sqrt(len(changes)))
            log_scales[row] = math.log(ridge.c) + width * _OFFSETS
            scales = np.exp(log_scales[row]).tolist()
            heights[row] = [profile.best(alpha, c, ridge)[1] for c in scales]
            if heights[row, [0, -1]].max() <= lowest:
                break
    if heights[:, [0, -1]].max() > lowest or heights.max() > top + _fall(CONFIDENCES[0]) / 2:
        raise InputError("", _NO_PEAK)
    contours = (_contour(each, top, alphas, log_scales, heights) for each in CONFIDENCES)
    return LikelihoodSurface(peak, top, tuple(contours))


def _contour(
    confidence: float, top: float, alphas: Floats, log_scales: Floats, heights: Floats
) -> Contour:
    """`log_scales` and `heights` are by alpha and offset."""
    level, rows = top - _fall(confidence), np.arange(float(_ALPHAS))
    surface = RectBivariateSpline(rows, _OFFSETS, heights, ky=5)
    # The splines run along the row's number, in which the steep fall near alpha 2 is spread out.
    fine = np.linspace(0, rows[-1], 20_001)
    inside = fine[surface(fine, 0)[:, 0] >= level]
    places = _between(inside[0], inside[-1], _POINTS)
    along = np.interp(-np.cos(math.pi * places / rows[-1]), [-1, 1], alphas[[0, -1]])
    steps, sides = np.linspace(0, 1, 101), []
    for sign, edge in ((-1, 0), (1, -1)):
        shares = np.array(
            [np.interp(-level, -surface.ev(place, sign * steps), steps) for place in places]
        )
        ridge, outer = CubicSpline(rows, log_scales[:, [len(_OFFSETS) // 2, edge]])(places).T
        sides.append(np.exp(ridge + shares * (outer - ridge)))
    below, above = sides
    return Contour(
        confidence,
        level,
        np.concatenate([along, along[::-1], along[:1]]),
        np.concatenate([below, above[::-1], below[:1]]),
    )
