"""Spot yields, as the par yields that a run takes."""

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.rates.curve import interpolation

_TOLERANCE = 1e-9
"""Newton's method squares its error, so a step this small leaves only rounding."""
_MOST_STEPS = 40


def can_convert(tenor: int) -> bool:
    """Whether it ends on a coupon date or before the first, with either kind of coupon."""
    return tenor <= 6 or tenor % 12 == 0


def par_from_continuous(tenors: Ints, given: Floats, is_spot: Flags, coupon_months: int) -> Floats:
    """For GOES. The tenor is the first axis. Yields that are not spot are par already, and are kept.

    A run takes par yields as linear between tenors (`rates/discounting.py`). Each one here is solved
    so that the run's discount factor at its tenor is exp(-spot x years). NaN where there is none.
    """
    par, period = given.copy(), coupon_months / 12
    annuity, reached = np.zeros(given.shape[1:]), 0
    """The sum of the discount factors at the coupon dates up to month `reached`."""
    for k, tenor in enumerate(tenors.tolist()):
        months = np.arange(reached + coupon_months, tenor + 1, coupon_months)
        shorter = par[max(k - 1, 0)]
        weights = (months - tenors[k - 1]) / (tenor - tenors[k - 1]) if k else np.ones(len(months))
        with np.errstate(all="ignore"):
            if is_spot[k] and tenor <= coupon_months:  # simple interest
                par[k] = np.expm1(given[k] * tenor / 12) * 12 / tenor
            elif is_spot[k] and not k:  # flat before the first tenor
                par[k] = np.expm1(given[k] * period) / period
            elif is_spot[k]:
                factor = np.exp(-given[k] * tenor / 12)
                par[k] = _solved(shorter * period, weights[:-1], annuity, factor) / period
            annuity = _extended(annuity, shorter * period, par[k] * period, weights)[0]
        reached += coupon_months * len(months)
    return par


def _extended(
    annuity: Floats, shorter: Floats, coupon: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """The annuity over more coupon dates, and its derivative by the longer bond's coupon."""
    slope, rise = np.zeros_like(annuity), coupon - shorter
    for weight in weights.tolist():
        growth = 1 + shorter + weight * rise
        annuity = (1 + annuity) / growth
        slope = (slope - weight * annuity) / growth
    return annuity, slope


def _solved(shorter: Floats, weights: Floats, annuity: Floats, factor: Floats) -> Floats:
    """The coupon for a period at which the bond that ends at `factor` is worth par."""
    coupon, moving = shorter, np.ones(shorter.shape, np.bool_)
    for _ in range(_MOST_STEPS):
        before, slope = _extended(annuity, shorter, coupon, weights)
        step = (coupon * (before + factor) + factor - 1) / (before + factor + coupon * slope)
        # Each curve stops by itself, so that it does not depend on the others in its block.
        coupon = np.where(moving, coupon - step, coupon)
        moving &= np.abs(step) > _TOLERANCE
        if not moving.any():
            break
    return np.where(moving, np.nan, coupon)


def par_from_spot(tenors: Ints, spot: Floats, compounding: int) -> Floats:
    """For the Academy's files: semi-annual par yields.

    The tenor is the last axis, and spot yields are linear in it.
    """

    def discount(months: int) -> Floats:
        (weights,) = interpolation(np.array([months]), tenors)
        used = np.flatnonzero(weights)
        rate = sum(spot[..., k] * weights[k] for k in used)
        return np.asarray((1 + rate / compounding) ** (-compounding * months / 12))

    par = np.empty_like(spot)
    annuity, reached = np.zeros(spot.shape[:-1]), 0
    for k, tenor in enumerate(tenors):
        while reached + 6 <= tenor:
            reached += 6
            annuity += discount(reached) / 2
        last = discount(tenor)
        par[..., k] = (1 - last) / (annuity + last * (tenor - reached) / 12)
    return par
