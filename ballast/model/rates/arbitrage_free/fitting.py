"""Puts a model on the starting curve: first by least squares, then by a shift of forward rates."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ballast.model.core.compiled import Floats, Ints

RUN_OFF_MONTHS = 120
_PENALTY = 0.0005
_BASIS_POINT = 0.0001


class FreeParameter(NamedTuple):
    """A factor of the starting state, by its label, or a price of risk, by its field's name."""

    name: str
    low: float = -np.inf
    high: float = np.inf
    usual_move: float = 0.01


def fit_to_curve(
    misses: Callable[[Floats], Floats],
    parameters: Sequence[FreeParameter],
    given: Floats,
    free: int,
) -> Floats:
    """The values that minimise the squared misses in yield, starting from those given.

    A curve often cannot tell two prices of risk apart, or says nothing of one. So each parameter
    after the first `free` has a small penalty for leaving its given value: a change of `usual_move`
    counts as a miss of 5 bp.
    """
    low, high, scale = np.array([parameter[1:] for parameter in parameters]).T

    def residuals(moves: Floats) -> Floats:
        penalties = _PENALTY * moves[free:]
        return np.append(misses(given + moves * scale), penalties) / _BASIS_POINT

    # SciPy's first step is in proportion to the starting point, so the search starts at 1, not 0.
    lowest, highest = 1 + (low - given) / scale, 1 + (high - given) / scale
    found = scipy.optimize.least_squares(
        lambda x: residuals(x - 1), np.clip(1.0, lowest, highest), bounds=(lowest, highest),
        ftol=1e-5, max_nfev=40,
    )  # fmt: skip
    return np.asarray(np.clip(given + (found.x - 1) * scale, low, high))


def forward_shifts(months: Ints, misfit: Floats, dates: Ints) -> Floats:
    """What to add to -ln P, by date and maturity, given today's `misfit` at each of `months`.

    Each calendar month's forward rate is shifted by a fixed amount, which admits no arbitrage.
    The starting curve says nothing of the months after its end, and there the shift runs off.
    """
    knots, last = np.append(0, months), months[-1]
    totals = np.append(0.0, misfit)
    last_shift = (totals[-1] - totals[-2]) / (last - knots[-2])

    def accumulated(month: Ints) -> Floats:
        beyond = np.clip(month - last, 0, RUN_OFF_MONTHS)
        run_off = last_shift * beyond * (1 - beyond / (2 * RUN_OFF_MONTHS))
        return np.asarray(np.interp(month, knots, totals) + run_off)

    return accumulated(dates[:, None] + months) - accumulated(dates)[:, None]
