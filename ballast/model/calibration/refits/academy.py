"""The Academy's generator: its level by the Academy's rule, and its shocks from their residuals."""

import math

import numpy as np

from ballast.model.calibration.curves.academy import fit_academy, twenty_year_yields
from ballast.model.calibration.curves.fits import require
from ballast.model.calibration.estimation import FitResult
from ballast.model.calibration.refits.estimates import Estimates, bootstrapped, require_monthly
from ballast.model.calibration.refits.period import (
    has_change,
    lacking,
    nearest_series,
)
from ballast.model.calibration.resampling import bond_equivalent
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.calibration.walk_fields import Fields
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.imports.histories.history import RateSeries
from ballast.model.rates.generators.academy import Academy

_SHORT, _LONG = 12, 240
_LONGEST_SHORT = 24


def _long_yield(sample: HistorySample) -> tuple[RateSeries, list[str]]:
    nearest = nearest_series(sample, _LONG)
    try:
        given, filled = twenty_year_yields(sample)
    except InputError:
        given = filled = np.full(len(sample.dates), np.nan)
    if nearest.tenor != _LONG and np.isfinite(filled).sum() < np.isfinite(nearest.values).sum():
        return nearest, [f"{lacking(_LONG)}, so {nearest.name} stands in for it."]
    count = int((np.isnan(given) & np.isfinite(filled)).sum())
    warning = f"In {count:,} months with no 20Y yield, it is taken as the mean of 10Y and 30Y."
    return RateSeries("20Y", filled, _LONG), [warning] if count else []


def _volatility_fields(shocks: Floats, reversion: float) -> Fields:
    """Shocks are exp(h) Z, where h is normal with a variance v about ln(tau 3).

    Their mean square is then tau3² exp(2v), and their mean size is tau3 exp(v/2) √(2/π).
    """
    square, size = float(np.mean(shocks**2)), float(np.mean(np.abs(shocks)))
    variance = max(math.log(2 / math.pi * square / size**2), 0.0) if reversion else 0.0
    level = math.sqrt(square) * math.exp(-variance)
    sigma3 = math.sqrt(variance * (1 - (1 - reversion) ** 2))
    return {"volatility": level, "tau3": level, "sigma3": sigma3}


def academy(
    model: Academy, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    require_monthly(sample)
    sample = bond_equivalent(sample)
    long, warnings = _long_yield(sample)
    if len(low := np.flatnonzero(long.values <= 0)):
        cause = (
            f"the {long.name} yield is zero or below on {sample.dates[low[0]]}, and this model "
            "takes its logarithm. Choose another period"
        )
        raise InputError("", cause)
    short = nearest_series(sample, _SHORT)
    has_spread = 0 < (short.tenor or 0) <= _LONGEST_SHORT < (long.tenor or 0)
    if not has_spread:
        warnings.append(
            "The history lacks a short yield or a long one, so the spread's level, volatility and "
            "correlation are the case's own."
        )
    elif short.tenor != _SHORT:
        warnings.append(f"{lacking(_SHORT)}, so {short.name} stands in for it.")
    logs = np.log(long.values)
    spreads = long.values - short.values if has_spread else np.full(len(logs), model.tau2)
    used = has_change(logs + spreads)
    require(int(used.sum()), FEWEST_CHANGES, "monthly changes")
    known = np.flatnonzero(np.isfinite(logs))
    rule = fit_academy(long.values[: known[-1] + 1], progress.part(0, 0.5), replicates)
    # Each equation's change, less its pulls but for a constant, which goes with the mean.
    level_shocks = np.diff(logs) + model.beta1 * logs[:-1] + model.psi * spreads[:-1]
    spread_shocks = np.diff(spreads) + model.beta2 * spreads[:-1] - model.phi * logs[:-1]

    def estimator(dates: Ints) -> FitResult[Fields]:
        dates = dates[used[dates]]
        first = level_shocks[dates] - level_shocks[dates].mean()
        fields = _volatility_fields(first, model.beta3)
        if has_spread:
            second = spread_shocks[dates] - spread_shocks[dates].mean()
            second /= long.values[dates] ** model.theta
            # A random volatility lowers the shocks' correlation by E exp(h) / √E exp(2h).
            lowered = math.sqrt(fields["tau3"] / first.std())
            correlation = np.corrcoef(first, second)[0, 1] / lowered if second.any() else 0.0
            fields |= {
                "tau2": float(spreads[dates].mean()),
                "sigma2": float(second.std()),
                "correlation": float(np.clip(correlation, -1, 1)),
            }
        return FitResult(fields)

    whole, others = bootstrapped(estimator, sample, replicates, progress.part(0.5, 1))
    return Estimates(
        fields=whole.model | {"long_run_level": rule.model.long_run_level},
        replicates={
            number: fields | {"long_run_level": rule.replicates[number].long_run_level}
            for number, fields in others.items()
        },
        method=(
            "the Academy's rule for the long-run level, on this period alone; moments for the "
            "spread and the volatilities; the speeds, pulls and power are the case's own"
        ),
        series=[short, long] if has_spread else [long],
        used=used,
        warnings=[*warnings, *rule.warnings],
    )
