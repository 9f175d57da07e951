"""Six estimators of a stable law."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import exprel

from ballast.model.calibration.estimation import (
    COLLAPSED_SCALE,
    NOT_CONVERGED,
    Bootstrapped,
    FitResult,
    ParameterEstimate,
    SearchParameter,
    bootstrap,
    normal_estimate,
    search,
)
from ballast.model.calibration.laws import Law, StableLaw
from ballast.model.calibration.stable_density import LOWEST_ALPHA, StandardStable
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress

Method = Literal[
    "fama-roll", "min-chi-square", "mcculloch", "koutrouvelis", "paulson-leitch", "mle"
]
METHODS: dict[Method, str] = {
    "fama-roll": "Fama-Roll",
    "min-chi-square": "Minimum chi-square",
    "mcculloch": "McCulloch",
    "koutrouvelis": "Koutrouvelis",
    "paulson-leitch": "Paulson-Leitch",
    "mle": "Maximum likelihood",
}
SLOW_METHODS: tuple[Method, ...] = ("min-chi-square", "paulson-leitch", "mle")
"""Those that search for their estimates."""
BINS = 13

_AT_TWO = "Alpha is at its bound of 2: the tails are no fatter than the normal law's."
_AT_LOWEST = "Alpha is at the least that the method can give: the tails may be fatter still."
_ONE_SIDED = "Beta is at its bound, so that only one tail is fat."
_BORDERS = np.arange(BINS - 1) - (BINS - 2) / 2
_SPREAD_STEP = math.pi / 25
_HERMITE_NODES = 20
_MOST_PASSES = 40
_SETTLED = 1e-5  # Paulson-Leitch stops when a pass moves c by less than this share

# Koutrouvelis (1980), Tables 1 and 2: the points to use, by alpha and for 200, 800 and 1,600 values.
_TABLED_ALPHAS = (0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 1.9)
_SPREAD_POINTS = (
    (86, 30, 28, 24, 22, 11, 9),
    (68, 24, 22, 18, 16, 11, 9),
    (56, 20, 18, 15, 14, 11, 10),
)
_ANGLE_POINTS = (
    (40, 24, 14, 16, 14, 12, 9),
    (38, 16, 14, 18, 16, 14, 10),
    (36, 16, 14, 17, 16, 15, 11),
)


def _bounds_met(law: StableLaw, lowest: float = LOWEST_ALPHA) -> tuple[str, ...]:
    met = {_AT_TWO: law.alpha == 2, _AT_LOWEST: law.alpha <= lowest, _ONE_SIDED: abs(law.beta) == 1}
    return tuple(notice for notice, applies in met.items() if applies)


def fractile_statistics(changes: Floats) -> tuple[Floats, Floats]:
    """Fama and Roll's c and z(0.96) along the last axis. z is infinite where c is 0."""
    # The fractile p is order statistic p(n + 1).
    q04, q28, q72, q96 = np.quantile(changes, [0.04, 0.28, 0.72, 0.96], axis=-1, method="weibull")
    c = (q72 - q28) / (2 * 0.827)
    return c, np.divide(q96 - q04, 2 * c, out=np.full_like(c, np.inf), where=c > 0)


@functools.cache
def _z_by_alpha() -> tuple[Floats, Floats]:
    alphas, fine = np.linspace(2, LOWEST_ALPHA, 31), np.linspace(2, LOWEST_ALPHA, 3001)
    logs = [math.log(StandardStable(a, 0).quantile(np.array([0.96]))[0]) for a in alphas]
    return np.exp(CubicSpline(-alphas, logs)(-fine)), fine


def alpha_from(z: Floats) -> Floats:
    """The alpha whose standard law has z as its 96th percentile, held within 0.5 and 2."""
    return np.asarray(np.interp(z, *_z_by_alpha()))


def truncated_mean(changes: Floats) -> float:
    """The mean of the middle half."""
    dropped = math.ceil(len(changes) / 4)
    return float(np.sort(changes)[dropped:-dropped].mean())


def fama_roll(changes: Floats, skewed: bool = False) -> FitResult[StableLaw]:
    """Fama and Roll's fractile estimator. It is always symmetric, so it ignores `skewed`."""
    c, z = fractile_statistics(changes)
    if c <= 0:
        share = np.mean(changes == np.median(changes))
        cause = (
            f"{share:.0%} of the changes are the same, so the series is too nearly constant to "
            "have a scale. Choose a lower frequency or another period"
        )
        raise InputError("", cause)
    law = StableLaw(float(alpha_from(z)), 0.0, float(c), truncated_mean(changes))
    return FitResult(law, _bounds_met(law))


def mcculloch(changes: Floats, skewed: bool = True) -> FitResult[StableLaw]:
    """From five fractiles, by the tables of McCulloch (1986), which SciPy holds."""
    from scipy.stats import levy_stable

    fama_roll(changes)  # raises if the changes have no scale
    centre = float(np.median(changes))
    mirrored = changes if skewed else np.concatenate([changes, 2 * centre - changes])
    # SciPy has McCulloch's estimator only as the private starting point of its `fit`.
    alpha, beta, delta, c = map(float, levy_stable._fitstart(mirrored))
    alpha = min(max(alpha, LOWEST_ALPHA), 2.0)
    law = StableLaw(alpha, beta if skewed and alpha < 2 else 0.0, c, delta if skewed else centre)
    return FitResult(law, _bounds_met(law, 0.6))


def _points(table: tuple[tuple[int, ...], ...], alpha: float, count: int) -> Floats:
    by_size = [np.interp(alpha, _TABLED_ALPHAS, row) for row in table]
    return np.arange(1.0, round(float(np.interp(count, (200, 800, 1600), by_size))) + 1)


def _characteristic(values: Floats, step: float, count: int) -> np.ndarray:
    """The sample's characteristic function at the first multiples of a step."""
    turns = np.broadcast_to(np.exp(1j * step * values), (count, len(values)))
    return np.asarray(np.cumprod(turns, axis=0).mean(axis=1))


def _bend(alpha: float, u: Floats) -> Floats:
    """The angle of the standard characteristic function for a beta of 1, in the S0 form.

    It is tan(pi alpha / 2) (u^alpha - u), written so as to pass smoothly through alpha 1.
    """
    gap, logs = alpha - 1, np.log(u)
    factor = 2 / math.pi * math.cos(math.pi * gap / 2) / np.sinc(gap / 2)
    return np.asarray(-u * logs * exprel(gap * logs) * factor)


def _spread_regression(changes: Floats, start: StableLaw, points: int) -> tuple[float, float]:
    """Koutrouvelis's alpha and c, from the size of the characteristic function."""
    t = _SPREAD_STEP * np.arange(1.0, points + 1)
    size = np.abs(_characteristic((changes - start.delta) / start.c, _SPREAD_STEP, points))
    heights = np.log(-np.log(np.clip(size, 1e-12, 1 - 1e-12)))
    alpha = float(np.clip(np.polyfit(np.log(t), heights, 1)[0], LOWEST_ALPHA, 2))
    return alpha, start.c * math.exp(np.mean(heights - alpha * np.log(t)) / alpha)


def koutrouvelis_points(changes: Floats) -> int:
    """How many points his first regression takes. His table needs an alpha, from a trial of it."""

    def points(alpha: float) -> int:
        t = _SPREAD_STEP * _points(_SPREAD_POINTS, alpha, len(changes))
        return int(np.sum(t**alpha < math.log(len(changes)) / 2))  # the rest are lost in noise

    start = fama_roll(changes).model
    return points(_spread_regression(changes, start, points(max(start.alpha, 1.5)))[0])


def koutrouvelis(changes: Floats, skewed: bool = True, points: int = 0) -> FitResult[StableLaw]:
    """His two regressions on the characteristic function, of data standardised by Fama-Roll.

    It makes one pass, which reproduces Cardinal's estimates. `points` replaces his table's number.
    """
    start = fama_roll(changes).model
    alpha, c = _spread_regression(changes, start, points or koutrouvelis_points(changes))
    centre, count = start.delta, len(changes)
    u = math.pi / 50 * _points(_ANGLE_POINTS, alpha, count)
    angles = np.unwrap(np.angle(_characteristic((changes - centre) / c, u[0], len(u))))
    bend = _bend(alpha, u)
    beta = 0.0
    if skewed and alpha < 2:
        beta = float(np.clip(np.linalg.lstsq(np.column_stack([u, bend]), angles)[0][1], -1, 1))
    centre += c * float(u @ (angles - beta * bend) / (u @ u))
    law = StableLaw.centred_on(alpha, beta, c, centre)
    return FitResult(law, _bounds_met(law))


def _local_minimum(
    loss: Callable[[StableLaw], float], start: StableLaw, skewed: bool, beta: float = 0.0
) -> FitResult[StableLaw]:
    def law(alpha: float, beta: float, log_scale: float, offset: float) -> StableLaw:
        c = start.c * math.exp(log_scale)
        return StableLaw.centred_on(alpha, beta, c, start.centre + offset * start.c)

    found = search(
        lambda *point: loss(law(*point)),
        [
            SearchParameter(min(start.alpha, 1.9), LOWEST_ALPHA, 2, scale=0.5),
            SearchParameter(beta, -skewed, +skewed, scale=4),
            SearchParameter(0, -4, 4, COLLAPSED_SCALE, NOT_CONVERGED),
            SearchParameter(0, -20, 20, NOT_CONVERGED, NOT_CONVERGED, scale=2),
        ],
    )
    best = law(*found.model)
    return FitResult(best, found.notices + _bounds_met(best), found.converged)


def _minimise(
    loss: Callable[[StableLaw], float], start: StableLaw, skewed: bool
) -> FitResult[StableLaw]:
    found = _local_minimum(loss, start, skewed)
    if skewed and found.model.alpha == 2:
        # Beta does nothing at alpha 2, so the search cannot see a better law with one fat tail.
        normal = found.model
        nearby = min((replace(normal, alpha=1.9999, beta=beta) for beta in (-1.0, 1.0)), key=loss)
        if loss(nearby) < loss(normal):
            found = min(
                found, _local_minimum(loss, nearby, True, nearby.beta), key=lambda f: loss(f.model)
            )
    return found


def chi_square(changes: Floats, law: Law, c: float, centre: float) -> float:
    """Pearson's statistic over Klein's 13 bins, each c wide.

    Minimum chi-square calls this at every step of every bootstrap sample, where SciPy's `chisquare`
    would be many times slower (benchmarks/against_scipy.py).
    """
    borders = centre + c * _BORDERS
    seen = np.bincount(np.searchsorted(borders, changes), minlength=BINS)
    expected = np.maximum(np.diff(law.cdf(borders), prepend=0, append=1), 1e-14) * len(changes)
    return float(((seen - expected) ** 2 / expected).sum())


def minimum_chi_square(changes: Floats, skewed: bool = True) -> FitResult[StableLaw]:
    """Hsu, Miller and Wichern's refinement. The bins stay where Fama-Roll's estimates put them."""
    start = fama_roll(changes).model

    def loss(law: StableLaw) -> float:
        return math.log1p(chi_square(changes, law, start.c, start.delta) / len(changes))

    return _minimise(loss, start, skewed)


def maximum_likelihood(changes: Floats, skewed: bool = True) -> FitResult[StableLaw]:
    start = fama_roll(changes).model

    def loss(law: StableLaw) -> float:
        return -law.log_likelihood(changes) / len(changes) - math.log(start.c)

    return _minimise(loss, start, skewed)


def paulson_leitch(changes: Floats, skewed: bool = True) -> FitResult[StableLaw]:
    """Minimises the integral of |sample's characteristic function - law's|² exp(-t²).

    That weight depends on the units, so the changes are standardised by Fama-Roll's c, and then by
    each result in turn until it no longer moves. The location that is taken off changes nothing.
    """
    nodes, weights = np.polynomial.hermite.hermgauss(_HERMITE_NODES)
    t, weights = nodes[nodes > 0], weights[nodes > 0]  # the integrand is even
    weights = 200 * weights  # so that the search's tolerance is finer than `_SETTLED`
    start = fama_roll(changes).model

    @functools.cache
    def fit(unit: float) -> FitResult[StableLaw]:
        seen = np.exp(1j * np.outer(t, (changes - start.centre) / unit)).mean(axis=1)

        def distance(law: StableLaw) -> float:
            u = t * law.c / unit
            angles = t * (law.centre - start.centre) / unit + law.beta * _bend(law.alpha, u)
            return float(weights @ np.abs(seen - np.exp(1j * angles - u**law.alpha)) ** 2)

        return _minimise(distance, start, skewed)

    def move(unit: float) -> float:
        """0 once it has settled."""
        share = fit(unit).model.c / unit - 1
        return share if abs(share) > _SETTLED else 0.0

    unit = start.c
    for _ in range(_MOST_PASSES):
        if not move(unit):
            break
        last, unit = unit, fit(unit).model.c
        if move(last) * move(unit) < 0:
            # With very fat tails the passes can swing for ever, but the answer lies between these two.
            unit = brentq(move, last, unit, xtol=1e-3 * _SETTLED * unit)
            break
    found = fit(unit)
    if move(unit) and found.converged:
        return FitResult(found.model, (NOT_CONVERGED, *found.notices), converged=False)
    return found


def large_sample_estimates(
    changes: Floats, law: StableLaw, skewed: bool = True
) -> dict[str, ParameterEstimate]:
    """Large-sample errors of a maximum-likelihood fit, from the outer product of its scores.

    A parameter on a bound has none.
    """
    steps = {"c": 1e-6 * law.c, "delta": 1e-6 * law.c}
    if LOWEST_ALPHA < law.alpha < 2:
        steps["alpha"] = -1e-7
    if skewed and law.alpha < 2 and abs(law.beta) < 1:
        steps["beta"] = -1e-6 if law.beta > 0 else 1e-6
    here = law.log_density(changes)
    moves = np.array(
        [
            replace(law, **{name: getattr(law, name) + step}).log_density(changes) - here
            for name, step in steps.items()
        ]
    )
    errors = np.sqrt(np.diag(np.linalg.pinv(moves @ moves.T))) * np.abs(list(steps.values()))
    estimates = {name: ParameterEstimate(value) for name, value in vars(law).items()}
    for name, error in zip(steps, errors.tolist(), strict=True):
        found = normal_estimate(getattr(law, name), error)
        lowest, highest = {"alpha": (0, 2), "beta": (-1, 1)}.get(name, (-math.inf, math.inf))
        estimates[name] = replace(found, low=max(found.low, lowest), high=min(found.high, highest))
    return estimates


_ESTIMATORS: dict[Method, Callable[[Floats, bool], FitResult[StableLaw]]] = {
    "fama-roll": fama_roll,
    "min-chi-square": minimum_chi_square,
    "mcculloch": mcculloch,
    "koutrouvelis": koutrouvelis,
    "paulson-leitch": paulson_leitch,
    "mle": maximum_likelihood,
}


def estimator(method: Method, skewed: bool = True) -> Callable[[Floats], FitResult[StableLaw]]:
    return lambda changes: _ESTIMATORS[method](changes, skewed)


def bootstrap_stable(
    method: Method, skewed: bool, changes: Floats, count: int, progress: Progress = SILENT
) -> Bootstrapped[StableLaw]:
    """Koutrouvelis's points are chosen once, from all the changes, which gives Cardinal's errors."""
    fit = estimator(method, skewed)
    if method == "koutrouvelis":
        fit = functools.partial(koutrouvelis, skewed=skewed, points=koutrouvelis_points(changes))
    return bootstrap(fit, changes, count, progress)
