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
NOT_CONVERGED = "The search did not converge, so these estimates may not be the best."

_NUDGE = 1e-7
_FLAT = 2e-3  # the slope of a mean log-likelihood at which a stalled search has arrived


@dataclass(frozen=True)
class Estimate(Generic[Model]):
    model: Model
    notices: tuple[str, ...] = ()
    """That the search did not converge, or ended on a bound."""
    converged: bool = True


@dataclass(frozen=True)
class Unknown:
    """A quantity to search for, scaled to be of order 1."""

    start: float
    lowest: float = -math.inf
    highest: float = math.inf
    at_lowest: str = ""
    """What to say if the search ends there."""
    at_highest: str = ""
    stride: float = 1.0
    """A change that matters about as much as the other unknowns' strides. It speeds the search."""


def search(loss: Callable[..., float], unknowns: Sequence[Unknown]) -> Estimate[list[float]]:
    """Minimises a loss for each observation, which takes the unknowns as its arguments."""
    lows, highs = np.array([(each.lowest, each.highest) for each in unknowns]).T
    strides = np.array([each.stride for each in unknowns])

    def with_slopes(scaled: Floats) -> tuple[float, Floats]:
        point = np.clip(scaled * strides, lows, highs)
        here, slopes = loss(*point.tolist()), np.zeros(len(point))
        for k in np.flatnonzero(lows < highs):
            moved = point.copy()
            moved[k] += _NUDGE if point[k] + _NUDGE <= highs[k] else -_NUDGE
            slopes[k] = (loss(*moved.tolist()) - here) / (moved[k] - point[k])
        return here, slopes * strides

    found = minimize(
        with_slopes,
        np.clip([each.start for each in unknowns], lows, highs) / strides,
        method="L-BFGS-B",
        jac=True,
        bounds=list(zip(lows / strides, highs / strides, strict=True)),
        options={"ftol": 1e-11, "gtol": 3e-5, "maxiter": 200},
    )
    point = found.x * strides
    low, high = point <= lows + _NUDGE, point >= highs - _NUDGE
    slopes = np.where(low | high, 0, found.jac)
    converged = bool(np.isfinite(found.fun) and np.abs(slopes).max() < _FLAT)
    notices = [] if converged else [NOT_CONVERGED]
    for each, at_low, at_high in zip(unknowns, low, high, strict=True):
        if each.lowest < each.highest:
            notices.append(each.at_lowest if at_low else each.at_highest if at_high else "")
    point = np.where(low, lows, np.where(high, highs, point))
    return Estimate(point.tolist(), tuple(filter(None, notices)), converged)


@dataclass(frozen=True)
class Bootstrapped(Generic[Model]):
    model: Model
    replicates: Sequence[Model]
    notices: tuple[str, ...] = ()

    def spread(self, name: str) -> "Spread":
        return spread_of(getattr(self.model, name), [getattr(r, name) for r in self.replicates])


@dataclass(frozen=True)
class Spread:
    value: float
    error: float = math.nan
    low: float = math.nan
    """With `high`, the 95% percentile interval."""
    high: float = math.nan
    mean: float = math.nan


def spread_of(value: float, replicates: Sequence[float] | Floats) -> Spread:
    if len(replicates) < 2:
        return Spread(value)
    low, high = np.quantile(replicates, [0.025, 0.975])
    error, mean = float(np.std(replicates, ddof=1)), float(np.mean(replicates))
    return Spread(value, error, float(low), float(high), mean)


def normal_spread(value: float, error: float) -> Spread:
    return Spread(value, error, value - 1.96 * error, value + 1.96 * error)


def bootstrap(
    estimator: Callable[[Floats], Estimate[Model]],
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
        notices += (
            f"{failed} of {count} bootstrap samples could not be fitted, and are left out.",
        )
    return Bootstrapped(whole.model, replicates, notices)


def tail_share(simulated: Floats, observed: float) -> float:
    """The p-value of a statistic that is large when the hypothesis fails."""
    return float((1 + (simulated >= observed).sum()) / (1 + len(simulated)))


def two_sided(simulated: Floats, observed: float) -> float:
    return min(1.0, 2 * min(tail_share(simulated, observed), tail_share(-simulated, -observed)))
