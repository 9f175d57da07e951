"""What the estimators share: a bounded search that says how it ended, and the bootstrap."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.optimize import minimize

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress

Model = TypeVar("Model", covariant=True)

SEED = 1993
"""Resampling is seeded, so that a fit gives the same errors every time."""
TOLERANCE = 3e-5
COLLAPSED_SCALE = (
    "So many changes are equal that the fitted scale is almost zero. Do not use this fit."
)
NOT_CONVERGED = "The search did not converge, so these estimates may not be the best."

_DIFFERENCE_STEP = 1e-7  # the step of the finite differences that give the gradient
_CONVERGED_SLOPE = 2e-3  # converged, if no slope of the mean log-likelihood is above this


@dataclass(frozen=True)
class FitResult(Generic[Model]):
    """A fitted model, and how the search for it ended."""

    model: Model
    notices: tuple[str, ...] = ()
    """That the search did not converge, or ended on a bound."""
    converged: bool = True


@dataclass(frozen=True)
class SearchParameter:
    """A quantity to search for, scaled to be of order 1."""

    start: float
    lowest: float = -math.inf
    highest: float = math.inf
    at_lowest: str = ""
    """What to say if the search ends there."""
    at_highest: str = ""
    scale: float = 1.0
    """The search divides the parameter by this, so that all parameters matter about equally."""


def search(
    loss: Callable[..., float], parameters: Sequence[SearchParameter], tolerance: float = TOLERANCE
) -> FitResult[list[float]]:
    """Minimises a mean loss per observation, which takes the parameters as its arguments.

    It stops when no slope of the loss is above `tolerance`.
    """
    lows, highs = np.array([(each.lowest, each.highest) for each in parameters]).T
    scales = np.array([each.scale for each in parameters])

    def with_slopes(scaled: Floats) -> tuple[float, Floats]:
        point = np.clip(scaled * scales, lows, highs)
        here, slopes = loss(*point.tolist()), np.zeros(len(point))
        for k in np.flatnonzero(lows < highs):
            moved = point.copy()
            moved[k] += (
                _DIFFERENCE_STEP if point[k] + _DIFFERENCE_STEP <= highs[k] else -_DIFFERENCE_STEP
            )
            slopes[k] = (loss(*moved.tolist()) - here) / (moved[k] - point[k])
        return here, slopes * scales

    found = minimize(
        with_slopes,
        np.clip([each.start for each in parameters], lows, highs) / scales,
        method="L-BFGS-B",
        jac=True,
        bounds=list(zip(lows / scales, highs / scales, strict=True)),
        options={"ftol": 1e-11, "gtol": tolerance, "maxiter": 200},
    )
    point = found.x * scales
    low, high = point <= lows + _DIFFERENCE_STEP, point >= highs - _DIFFERENCE_STEP
    slopes = np.where(low | high, 0, found.jac)
    converged = bool(np.isfinite(found.fun) and np.abs(slopes).max() < _CONVERGED_SLOPE)
    notices = [] if converged else [NOT_CONVERGED]
    for each, at_low, at_high in zip(parameters, low, high, strict=True):
        if each.lowest < each.highest:
            notices.append(each.at_lowest if at_low else each.at_highest if at_high else "")
    point = np.where(low, lows, np.where(high, highs, point))
    return FitResult(point.tolist(), tuple(filter(None, notices)), converged)


@dataclass(frozen=True)
class Bootstrapped(Generic[Model]):
    model: Model
    replicates: Sequence[Model]
    notices: tuple[str, ...] = ()

    def estimate(self, name: str) -> "ParameterEstimate":
        return bootstrap_estimate(
            getattr(self.model, name), [getattr(r, name) for r in self.replicates]
        )


@dataclass(frozen=True)
class ParameterEstimate:
    """A fitted value. Its error and interval are NaN if it was held fixed or not resampled."""

    value: float
    standard_error: float = math.nan
    low: float = math.nan
    """With `high`, the 95% percentile interval."""
    high: float = math.nan
    mean: float = math.nan


def bootstrap_estimate(value: float, replicates: Sequence[float] | Floats) -> ParameterEstimate:
    if len(replicates) < 2:
        return ParameterEstimate(value)
    low, high = np.quantile(replicates, [0.025, 0.975])
    error, mean = float(np.std(replicates, ddof=1)), float(np.mean(replicates))
    return ParameterEstimate(value, error, float(low), float(high), mean)


def robust_estimate(value: float, replicates: Sequence[float] | Floats) -> ParameterEstimate:
    """The standard error is half the range of the middle 68% of the replicates.

    Their standard deviation would be dominated by the few samples with almost no mean reversion,
    whose long-run rate can be anything.
    """
    if len(replicates) < 2:
        return ParameterEstimate(value)
    low, below, above, high = np.quantile(replicates, (0.025, 0.1587, 0.8413, 0.975)).tolist()
    return ParameterEstimate(value, (above - below) / 2, low, high)


def normal_estimate(value: float, error: float) -> ParameterEstimate:
    return ParameterEstimate(value, error, value - 1.96 * error, value + 1.96 * error)


def samples_left_out(failed: int, count: int) -> str:
    return f"{failed} of {count} bootstrap samples could not be fitted, and are left out."


def bootstrap(
    estimator: Callable[[Floats], FitResult[Model]],
    rows: Floats,
    count: int,
    progress: Progress = SILENT,
) -> Bootstrapped[Model]:
    """Fits the rows, and `count` samples drawn from them with replacement."""
    progress.tick(0)
    whole = estimator(rows)
    generator = np.random.default_rng(SEED)
    replicates = []
    for done in range(count):
        progress.tick(done / count)
        try:
            found = estimator(rows[generator.integers(len(rows), size=len(rows))])
        except InputError:
            continue
        if found.converged:
            replicates.append(found.model)
    notices = whole.notices
    if failed := count - len(replicates):
        notices += (samples_left_out(failed, count),)
    return Bootstrapped(whole.model, replicates, notices)


def one_sided_p_value(simulated: Floats, observed: float) -> float:
    """The p-value of a statistic that is large when the hypothesis fails."""
    return float((1 + (simulated >= observed).sum()) / (1 + len(simulated)))


def two_sided_p_value(simulated: Floats, observed: float) -> float:
    return min(
        1.0,
        2 * min(one_sided_p_value(simulated, observed), one_sided_p_value(-simulated, -observed)),
    )
