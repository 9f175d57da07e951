"""One-factor models, fitted to each short rate given the one before."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import exprel, ive

from ballast.model.calibration.curves.fits import (
    REPLICATES,
    ModelFit,
    Resampler,
    bounds_reached,
    limits,
    not_converged,
    own_samples,
    require,
    require_movement,
    within_limits,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.vasicek import Vasicek

OneFactor = Vasicek | CoxIngersollRoss | Ckls

USUAL_SHORT_RATE, LONGEST_SHORT_RATE = 3, 12  # tenors, in months
_FEWEST = 24
_FIELDS = ("long_run_rate", "speed", "volatility")
_COARSE_STEP = 0.1  # speed times step, at which Euler's step understates the speed by 5%


@dataclass(frozen=True)
class ShortRateFit(ModelFit[OneFactor]):
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.fitted) - 2 * self.log_likelihood


@dataclass(frozen=True)
class _Solution:
    model: OneFactor
    log_likelihood: float
    failure: str = ""


class RuledOut(InputError):
    """The history has rates that a model does not allow. `first` is the position of the first."""

    first = 0


def require_positive(rates: Floats, model: str, or_zero: bool = False) -> None:
    if len(low := np.flatnonzero(rates < 0 if or_zero else rates <= 0)):
        wrong = "negative" if or_zero else "zero or negative"
        cause = f"{model} rules out {wrong} rates, and the series has {len(low):,}"
        error = RuledOut("Series", cause)
        error.first = int(low[0])
        raise error


def fit_vasicek(
    rates: Floats,
    step: float,
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
    resampler: Resampler = own_samples,
) -> ShortRateFit:
    """By exact likelihood. `step` is the years between dates."""

    def solve(before: Floats, after: Floats) -> _Solution:
        slowest, fastest = (-math.expm1(-speed * step) for speed in limits(Vasicek, "speed"))
        levels = limits(Vasicek, "long_run_rate")
        share, level, sd, likelihood = _weighted_regression(
            before, after, 0, (slowest, fastest), levels
        )
        speed = -math.log(max(1 - share, 1e-300)) / step
        volatility = sd / math.sqrt(step * exprel(-2 * speed * step))
        values = dict(zip(_FIELDS, (level, speed, volatility), strict=True))
        return _Solution(within_limits(Vasicek(), values), likelihood)

    return _fit(solve, rates, step, _FIELDS, progress, replicates, resampler)


def fit_ckls(
    rates: Floats,
    step: float,
    power: float | None = None,
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
    resampler: Resampler = own_samples,
) -> ShortRateFit:
    """By weighted least squares on Euler's step. Without a `power`, the likeliest is found."""
    if power != 0:
        require_positive(rates, "CKLS with a power other than 0")

    def solve(before: Floats, after: Floats) -> _Solution:
        if power is not None:
            return _euler(Ckls(), before, after, step, power)
        shares, levels = _ranges(Ckls(), step)
        search = minimize_scalar(
            lambda k: -_weighted_regression(before, after, k, shares, levels)[-1],
            bounds=limits(Ckls, "power"),
            options={"xatol": 1e-10},
        )
        best = _euler(Ckls(), before, after, step, search.x)
        return _Solution(best.model, best.log_likelihood, "" if search.success else search.message)

    fields = (*_FIELDS, "power") if power is None else _FIELDS
    return _fit(solve, rates, step, fields, progress, replicates, resampler)


def cir_log_density(
    before: Floats, after: Floats, step: float, speed: float, level: float, volatility: float
) -> Floats:
    """The scaled non-central chi-square, by the exponentially scaled Bessel function."""
    c = 2 / (volatility**2 * step * exprel(-speed * step))
    order = 2 * speed * level / volatility**2 - 1
    u, v = c * before * math.exp(-speed * step), c * after
    z = 2 * np.sqrt(u * v)
    scaled = ive(order, z)
    # Where that underflows or fails, the order or argument is large, and Debye's form is close.
    size = np.hypot(order, z)
    debye = size - z + order * np.log(z / (order + size)) - np.log(2 * np.pi * size) / 2
    bessel = np.log(scaled, out=debye, where=scaled > 1e-290)
    return np.asarray(math.log(c) - (u**0.5 - v**0.5) ** 2 + order / 2 * np.log(v / u) + bessel)


def fit_cir(
    rates: Floats,
    step: float,
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
    resampler: Resampler = own_samples,
) -> ShortRateFit:
    """By exact likelihood."""
    require_positive(rates, "Cox-Ingersoll-Ross")
    model = CoxIngersollRoss()

    def solve(before: Floats, after: Floats) -> _Solution:
        guess = _euler(model, before, after, step, 0.5).model
        ranges = np.log([limits(type(model), "long_run_rate"), limits(type(model), "speed")])
        ranges = np.vstack([ranges, np.log([1e-6, limits(type(model), "volatility")[1]])])

        def cost(logs: Floats) -> float:
            progress.check()
            level, speed, volatility = np.exp(logs)
            return -float(cir_log_density(before, after, step, speed, level, volatility).sum())

        start = np.log([max(getattr(guess, name), 1e-6) for name in _FIELDS])
        search = minimize(cost, start, method="L-BFGS-B", bounds=ranges, options={"eps": 1e-6})
        values = dict(zip(_FIELDS, np.exp(search.x), strict=True))
        # Rounding can stop the line search at the maximum itself, where the slope is almost zero.
        converged = search.success or np.abs(search.jac).max() < 1e-4 * len(before)
        failure = "" if converged else "the likelihood was still rising"
        return _Solution(within_limits(model, values), -search.fun, failure)

    return _fit(solve, rates, step, _FIELDS, progress, replicates, resampler)


def _ranges(model: OneFactor, step: float) -> tuple[tuple[float, float], tuple[float, float]]:
    slowest, fastest = limits(type(model), "speed")
    return (slowest * step, fastest * step), limits(type(model), "long_run_rate")


def _euler(model: OneFactor, before: Floats, after: Floats, step: float, power: float) -> _Solution:
    share, level, sd, likelihood = _weighted_regression(before, after, power, *_ranges(model, step))
    values = dict(zip(_FIELDS, (level, share / step, sd / math.sqrt(step)), strict=True))
    if isinstance(model, Ckls):
        values["power"] = power
    return _Solution(within_limits(model, values), likelihood)


def _weighted_regression(
    before: Floats,
    after: Floats,
    power: float,
    shares: tuple[float, float],
    levels: tuple[float, float],
) -> tuple[float, float, float, float]:
    """The share, level, sd and log-likelihood of: change = share (level - r) + sd r^power Z.

    The sum of squares is convex in (share × level, share), so if its least is out of range, the
    best that is in range lies on one of the four edges.
    """
    scales = before**power
    change, ones, rate = (after - before) / scales, 1 / scales, before / scales
    intercept, share = np.linalg.lstsq(np.column_stack([ones, -rate]), change)[0]
    if shares[0] <= share <= shares[1] and levels[0] <= intercept / share <= levels[1]:
        candidates = [(share, intercept / share)]
    else:
        candidates = [
            (end, np.clip((change / end + rate) @ ones / (ones @ ones), *levels)) for end in shares
        ]
        for end in levels:
            gap = end * ones - rate
            candidates.append((np.clip(change @ gap / max(float(gap @ gap), 1e-300), *shares), end))
    variance, share, level = min(
        (np.mean((change - a * (b * ones - rate)) ** 2), a, b) for a, b in candidates
    )
    variance = max(variance, 1e-300)
    likelihood = -len(change) * (math.log(2 * math.pi * variance) + 1) / 2 - np.log(scales).sum()
    return float(share), float(level), math.sqrt(variance), float(likelihood)


def _fit(
    solve: Callable[[Floats, Floats], _Solution],
    rates: Floats,
    step: float,
    fields: tuple[str, ...],
    progress: Progress,
    replicates: int,
    resampler: Resampler,
) -> ShortRateFit:
    known = np.isfinite(np.diff(rates))
    before, after = rates[:-1][known], rates[1:][known]
    require(len(before), _FEWEST, "changes")
    require_movement(after - before)
    progress.tick(0, "Fitting")
    best = solve(before, after)
    samples = resampler(known, replicates, progress)
    others = tuple(solve(before[rows], after[rows]).model for rows in samples)
    warnings = [not_converged(best.failure)] if best.failure else []
    warnings += [*bounds_reached(best.model, fields), *_warnings(best.model, len(before), step)]
    return ShortRateFit(
        best.model, others, fields, len(before), tuple(warnings), best.log_likelihood
    )


def _warnings(model: OneFactor, changes: int, step: float) -> Iterator[str]:
    years = changes * step
    # Tang and Chen (2009) give the bias as 4 / years to first order, whatever the step.
    if 4 / years > model.speed / 4:
        yield (
            f"A fit to {years:.1f} years overstates the speed of reversion, on average by about "
            f"{4 / years:.2f} (4 ÷ years), and no interval allows for that. True "
            "reversion may be much slower, and rates in the long run more widely spread."
        )
    if isinstance(model, Ckls) and model.speed * step > _COARSE_STEP:
        yield (
            "The dates are far apart for so fast a reversion, so least squares understates the "
            "speed and the volatility. Use more frequent dates."
        )
