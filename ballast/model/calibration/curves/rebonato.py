"""Fits Rebonato's model to the volatility of the logarithms of forward rates, by tenor."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ballast.model.calibration.curves.fits import (
    REPLICATES,
    ModelFit,
    block_samples,
    bounds_reached,
    limits,
    not_converged,
    require,
    require_movement,
    within_limits,
)
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.units import counted, tenor_label
from ballast.model.rates.generators.rebonato import Rebonato, monthly_forwards

VOLATILITY_FIELDS = ("short_volatility", "long_volatility", "decay")
FEWEST_CHANGES = 24
_FEWEST_PERIODS = 3  # as many as the volatility has parameters
_LEAST_VOLATILITY = 1e-4
_SLOWEST_DECAY = 0.05  # any slower, and the distant volatility is that of no rate in a history
_DECAYS_TRIED = (0.1, 0.5, 3.0)
_NEAR_ZERO = 0.0025
_POOR_FIT = 0.25


@dataclass(frozen=True)
class ForwardChanges:
    """Forward rates for the periods from one tenor of a history to the next, starting from 0."""

    ends: Ints
    """Of each period, in months."""
    rates: Floats
    """By date and period, before each change. NaN where there is no change."""
    changes: Floats
    """In the logarithm of the rate for the same calendar period, up to the next date."""
    per_year: float
    not_positive: int
    """How many changes are left out because the rate was zero or below."""

    @property
    def starts(self) -> Ints:
        return np.append(0, self.ends[:-1])

    @property
    def labels(self) -> list[str]:
        return [
            f"{tenor_label(start) if start else '0'} to {tenor_label(end)}"
            for start, end in zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        ]

    @property
    def counts(self) -> Ints:
        return np.asarray(np.isfinite(self.changes).sum(axis=0))

    @property
    def volatilities(self) -> Floats:
        """A year, by period."""
        return np.asarray(np.nanstd(self.changes, axis=0, ddof=1) * self.per_year**0.5)

    @property
    def correlations(self) -> Floats:
        """Of each period's change with the mean of that date's, all in standard deviations."""
        known = np.isfinite(self.changes)
        scaled = np.where(known, self.changes / self.volatilities, 0)
        mean = scaled.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        pairs = zip(scaled.T, known.T, strict=True)
        return np.array([np.corrcoef(each[rows], mean[rows])[0, 1] for each, rows in pairs])

    def modelled(self, short: float, long: float, decay: float) -> Floats:
        """The mean of u over each period, halfway through a change."""
        near, far = ((each / 12 + 0.5 / self.per_year) for each in (self.starts, self.ends))
        share = (np.exp(-decay * near) - np.exp(-decay * far)) / (decay * (far - near))
        return np.asarray(long + (short - long) * share)

    def resampled(self, rows: Ints) -> "ForwardChanges":
        return ForwardChanges(self.ends, self.rates[rows], self.changes[rows], self.per_year, 0)


@dataclass(frozen=True)
class RebonatoModelFit(ModelFit[Rebonato]):
    forwards: ForwardChanges

    @property
    def volatilities(self) -> Floats:
        """The model's, for each period of `forwards`."""
        return _volatilities(self.model, self.forwards)


def forward_changes(
    tenors: Ints, yields: Floats, per_year: float, coupon_months: int = 6
) -> ForwardChanges:
    """From par yields by date and tenor, with NaN for any that is missing.

    Each change is between two curves through the same tenors, so that the arrival of a tenor is
    not taken for a move. A tenor that is missing on most dates is left out.
    """
    known = np.isfinite(yields[:-1]) & np.isfinite(yields[1:])
    require(int(known.sum(axis=0).max()), FEWEST_CHANGES, "changes of the curve")
    usual = known.sum(axis=0) >= max(FEWEST_CHANGES, known.any(axis=1).sum() / 2)
    tenors, yields, known = tenors[usual], yields[:, usual], known[:, usual]
    if len(tenors) < _FEWEST_PERIODS:
        cause = (
            f"the fit needs yields at {_FEWEST_PERIODS} tenors or more on most dates, and has "
            f"{len(tenors)}"
        )
        raise InputError("History", cause)

    edges, step = np.append(0, tenors), 12 / per_year
    before, after = np.full((2, *known.shape), np.nan)
    for pattern in np.unique(known[known.any(axis=1)], axis=0):
        rows = np.flatnonzero((known == pattern).all(axis=1))
        periods = np.flatnonzero(pattern & np.append(True, pattern[:-1]))
        for rates, dates, ahead in (before, rows, step), (after, rows + 1, 0.0):
            curves = np.ascontiguousarray(yields[np.ix_(dates, pattern)].T)
            means = _mean_forwards(tenors[pattern], curves, coupon_months, edges + ahead)
            rates[np.ix_(rows, periods)] = means[periods].T
    quoted = known & np.column_stack([known[:, :1], known[:, :-1]])
    positive = (before > 0) & (after > 0)
    before, after = np.where(positive, before, np.nan), np.where(positive, after, np.nan)
    left_out = int((quoted & ~positive).sum())
    found = ForwardChanges(tenors, before, np.log(after / before), per_year, left_out)
    if left_out > quoted.sum() / 4 or (left_out and found.counts.min() < FEWEST_CHANGES):
        cause = (
            f"{left_out:,} of its {quoted.sum():,} changes in forward rates start or end at zero "
            "or below, and Rebonato's model needs rates above zero. Choose another period"
        )
        raise InputError("History", cause)
    fewest = found.counts.argmin()
    require(int(found.counts[fewest]), FEWEST_CHANGES, f"changes from {found.labels[fewest]}")
    for each in yields.T:
        require_movement(np.diff(each))
    return found


def _mean_forwards(tenors: Ints, curves: Floats, coupon_months: int, edges: Floats) -> Floats:
    """By period and curve, between edges that need not be whole months."""
    months = np.arange(int(edges[-1]) + 1)
    forwards = monthly_forwards(tenors, curves, coupon_months, len(months))
    overlaps = np.diff(np.clip(edges[:, None] - months, 0, 1), axis=0)
    return np.asarray(overlaps @ forwards / np.diff(edges)[:, None])


def fit_rebonato(
    tenors: Ints,
    yields: Floats,
    per_year: float,
    coupon_months: int = 6,
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
) -> RebonatoModelFit:
    """From par yields by date and tenor. The price of risk is the history's, and so has its trend."""
    forwards = forward_changes(tenors, yields, per_year, coupon_months)
    model, failure = _fitted(forwards)
    others = []
    for rows in block_samples(len(forwards.changes), replicates, progress):
        sample = forwards.resampled(rows)
        if sample.counts.min() > 2 and sample.volatilities.min() > 0:
            others.append(_fitted(sample)[0])
    searched = {
        "decay": (_SLOWEST_DECAY, limits(Rebonato, "decay")[1]),
        **{name: (_LEAST_VOLATILITY, limits(Rebonato, name)[1]) for name in VOLATILITY_FIELDS[:2]},
    }
    fitted = (*VOLATILITY_FIELDS, "price_of_risk")
    warnings = [*bounds_reached(model, fitted, searched), *_warnings(model, forwards)]
    if failure:
        warnings.insert(0, not_converged(failure))
    observations = int(np.isfinite(forwards.changes).any(axis=1).sum())
    return RebonatoModelFit(model, tuple(others), fitted, observations, tuple(warnings), forwards)


def _volatilities(model: Rebonato, forwards: ForwardChanges) -> Floats:
    return forwards.modelled(*(getattr(model, name) for name in VOLATILITY_FIELDS))


def _fitted(forwards: ForwardChanges) -> tuple[Rebonato, str]:
    """And why the search failed, if it did.

    Misses are relative, since a volatility's sampling error is in proportion to its size.
    """
    observed, weights = forwards.volatilities, np.sqrt(forwards.counts / forwards.counts.max())
    lows = np.log([_LEAST_VOLATILITY, _LEAST_VOLATILITY, _SLOWEST_DECAY])
    highs = np.log([limits(Rebonato, name)[1] for name in VOLATILITY_FIELDS])

    def misses(logarithms: Floats) -> Floats:
        return np.asarray(weights * np.log(forwards.modelled(*np.exp(logarithms)) / observed))

    starts = [np.clip(np.log([observed[0], observed[-1], k]), lows, highs) for k in _DECAYS_TRIED]
    searches = [least_squares(misses, x, bounds=(lows, highs), method="dogbox") for x in starts]
    best = min(searches, key=lambda each: each.cost)
    model = within_limits(Rebonato(), dict(zip(VOLATILITY_FIELDS, np.exp(best.x), strict=True)))
    model = within_limits(model, {"price_of_risk": _price_of_risk(model, forwards)})
    return model, "" if best.success else "it ran out of steps"


def _price_of_risk(model: Rebonato, forwards: ForwardChanges) -> float:
    """The mean of d ln f / dt is u (∫ u f ds − u/2 − λ), so each change gives an estimate of λ."""
    u = _volatilities(model, forwards)
    # For the integral alone, a missing rate is taken as the mean of that date's others.
    known = np.isfinite(forwards.rates)
    usual = np.nansum(forwards.rates, axis=1) / np.maximum(known.sum(axis=1), 1)
    areas = np.where(known, forwards.rates, usual[:, None]) * u
    areas *= (forwards.ends - forwards.starts) / 12
    integrals = areas.cumsum(axis=1) - areas / 2
    return float(np.nanmean(integrals - u / 2 - forwards.changes * forwards.per_year / u))


def _warnings(model: Rebonato, forwards: ForwardChanges) -> Iterator[str]:
    if forwards.not_positive:
        yield (
            f"The fit leaves out {counted(forwards.not_positive, 'change')} in which a forward "
            "rate was zero or below, which the model does not allow."
        )
    if low := int((forwards.rates < _NEAR_ZERO).any(axis=1).sum()):
        yield (
            f"A forward rate is below {_NEAR_ZERO:.2%} on {counted(low, 'date')}. Small moves are "
            "then large in proportion, so the fitted volatilities overstate moves at higher rates."
        )
    modelled, observed = _volatilities(model, forwards), forwards.volatilities
    worst = np.abs(np.log(modelled / observed)).argmax()
    if abs(modelled[worst] / observed[worst] - 1) > _POOR_FIT:
        yield (
            f"The model fits poorly from {forwards.labels[worst]}, where its volatility is "
            f"{modelled[worst]:.1%} and history's is {observed[worst]:.1%}."
        )
