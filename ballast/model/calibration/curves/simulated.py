"""Models with latent factors, fitted to a short rate by simulated moments.

One set of random numbers is fixed. For each trial of the parameters it gives histories with the real
one's first rate, length and gaps, so a moment's small-sample bias is the same in both and cancels.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import least_squares

from ballast.model.calibration.curves.fits import (
    ModelFit,
    bounds_reached,
    changes_over,
    limits,
    not_converged,
    random_numbers,
    require,
    require_movement,
    within_limits,
)
from ballast.model.calibration.curves.moments import (
    Auxiliary,
    Moments,
    horizon_statistics,
    volatility_statistics,
)
from ballast.model.calibration.curves.short_rate import require_positive
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.rates.arbitrage_free.substeps import SUBSTEPS_PER_YEAR
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek

LatentFactorModel = AndersenLund | Tenney | TwoFactorVasicek
Matched = Literal["statistics", "scores"]

REPLICATES = 100
SPEEDS = ("speed", "level_speed")
_FEWEST_YEARS = 10
_SIMULATED_YEARS, _FEWEST_HISTORIES, _HISTORIES_FOR_WEIGHTS = 640, 16, 400
_ROUNDS = 3
_MOST_TRIALS = 100
_NO_WORSE = 0.02  # in a distance whose sampling error is 1 or more
_AVERAGED_PARTS = 4
_SMALLEST = 0.01  # the search takes a volatility down to this share of its default
_FIELDS: dict[type[LatentFactorModel], tuple[str, ...]] = {
    AndersenLund: (
        "long_run_rate", "level_volatility", "log_variance", "variance_speed", "variance_volatility"
    ),
    Tenney: ("long_run_rate", "volatility", "level_volatility"),
    TwoFactorVasicek: ("long_run_rate", "volatility", "level_volatility"),
}  # fmt: skip


@dataclass(frozen=True)
class SimulatedFit(ModelFit[LatentFactorModel]):
    moments: tuple[str, ...]
    observed: Floats
    simulated: Floats
    deviations: Floats
    """Of each moment, from one simulated history to another."""
    distance: float
    """Hansen's J: the squared gap, weighted by the inverse of the moments' covariance."""
    p_value: float
    """The share of bootstrap histories that their own fit left at least as far."""


class _FixedDraws(Draws):
    """Drawn once, in one call. That is faster than `Draws` for few histories of many steps."""

    def __init__(self, seed: int, first: int, count: int) -> None:
        super().__init__(seed, first, count)
        self._made: dict[tuple[int, int], Floats] = {}

    def normal(self, stream: int, steps: int) -> Floats:
        if (stream, steps) not in self._made:
            rng = random_numbers(self.seed, self.first, stream)
            self._made[stream, steps] = rng.standard_normal((steps, self.count))
        return self._made[stream, steps]


def simulate(
    model: LatentFactorModel, like: Floats, step: float, averaged: bool, draws: Draws
) -> Floats:
    """Short rates by date and history; for Tenney's model their logarithms, as `like` is too."""
    parts = max(round(step * SUBSTEPS_PER_YEAR), 1) if isinstance(model, AndersenLund) else 1
    parts = max(parts, _AVERAGED_PARTS) if averaged else parts
    steps, years = len(like) * parts, step / parts
    if isinstance(model, AndersenLund):
        start = np.array([max(like[0], 0), max(like[0], 0), model.log_variance])
        zr, zb, zh = (draws.normal(stream, steps) for stream in range(3))
        fine = model.dynamics().paths(start, (zr, zb, zh), years)[:-1, 0]
    else:
        fine = model.dynamics().paths(np.full(2, like[0]), draws, steps, years)[:-1, 0]
    paths = fine.reshape(len(like), parts, -1).mean(axis=1) if averaged else fine[::parts].copy()
    paths[np.isnan(like)] = np.nan
    return np.asarray(paths)


class _Search:
    """A field that must be positive is searched in logarithms."""

    def __init__(self, given: LatentFactorModel, fields: tuple[str, ...]) -> None:
        self._given = given
        self.ranges = {}
        for name in fields:
            low, high = limits(type(given), name)
            self.ranges[name] = low or _SMALLEST * type(given).model_fields[name].default, high
        ends = np.array(list(self.ranges.values())).T
        self._logged = ends[0] > 0
        self._units = np.where(self._logged | (ends[1] > 1), 1, 0.05)
        self._bounds = [self._point(end) for end in ends]

    def _point(self, values: Floats) -> Floats:
        return np.asarray(np.log(values, out=values.copy(), where=self._logged) / self._units)

    def _model(self, point: Floats) -> LatentFactorModel:
        values = np.where(self._logged, np.exp(point), point * self._units)
        return self._given.model_copy(update=dict(zip(self.ranges, values.tolist(), strict=True)))

    def nearest(
        self,
        start: LatentFactorModel,
        gaps: Callable[[LatentFactorModel], Floats],
        tolerance: float,
    ) -> tuple[LatentFactorModel, float, bool]:
        """The model, its sum of squared gaps, and whether the search converged."""
        values = [np.clip(getattr(start, name), *ends) for name, ends in self.ranges.items()]
        point = np.clip(self._point(np.array(values)), *self._bounds)
        # SciPy's first step is as long as its starting point, so that is made 1.
        origin = point - 1 / math.sqrt(len(point))
        search = least_squares(
            lambda move: gaps(self._model(origin + move)),
            point - origin,
            bounds=[end - origin for end in self._bounds],
            diff_step=1e-4,
            ftol=tolerance,
            xtol=tolerance,
            max_nfev=_MOST_TRIALS,
        )
        found = self._model(origin + search.x)
        model = within_limits(self._given, {name: getattr(found, name) for name in self.ranges})
        return model, 2 * search.cost, search.status > 0

    def on_bounds(
        self, model: LatentFactorModel, gaps: Callable[[LatentFactorModel], Floats]
    ) -> LatentFactorModel:
        """The search never quite reaches a bound, so this moves to it any field that fits as well."""
        allowed = (gaps(model) ** 2).sum() + _NO_WORSE
        for name, ends in self.ranges.items():
            moved = within_limits(model, {name: ends[int(self._above_middle(model, name))]})
            if (gaps(moved) ** 2).sum() <= allowed:
                model = moved
        return model

    def _above_middle(self, model: LatentFactorModel, name: str) -> bool:
        low, high = self.ranges[name]
        return bool(getattr(model, name) > (math.sqrt(low * high) if low > 0 else (low + high) / 2))


def fit_by_simulation(
    given: LatentFactorModel,
    rates: Floats,
    step: float,
    matched: Matched = "statistics",
    speeds: tuple[str, ...] = (),
    averaged: bool = False,
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
) -> SimulatedFit:
    """`given` holds what is not fitted, which includes any of `SPEEDS` that is not in `speeds`."""
    history = _checked(given, rates, step)
    fields = (*_FIELDS[type(given)], *speeds)
    search = _Search(given, fields)
    count = max(math.ceil(_SIMULATED_YEARS / (len(history) * step)), _FEWEST_HISTORIES)
    fixed = _FixedDraws(1, 0, count)

    def measured(moments: Moments, model: LatentFactorModel, draws: Draws) -> Floats:
        progress.check()
        return moments.of(simulate(model, history, step, averaged, draws))

    def many(moments: Moments, model: LatentFactorModel, seed: int, total: int) -> Floats:
        blocks = (_FixedDraws(seed, n, min(count, total - n)) for n in range(0, total, count))
        return np.hstack([measured(moments, model, draws) for draws in blocks])

    def gaps(moments: Moments, weights: Floats, target: Floats, model: LatentFactorModel) -> Floats:
        return np.asarray(weights @ (measured(moments, model, fixed).mean(axis=1) - target))

    # Scores flatten out far from the data, so their search starts from the statistics' answer.
    stages = [_statistics(given, step)] * _ROUNDS
    if matched == "scores":
        power = given.power if isinstance(given, AndersenLund) else 0.0
        stages += [Auxiliary(history, step, power, garch=bool(power)).moments()] * 2
    model = _first_guess(given, history, step)
    for number, moments in enumerate(stages):
        progress.tick(0.1 * number / len(stages), "Matching moments")
        observed = moments.of(history[:, None])[:, 0]
        spread = many(moments, model, 2, _HISTORIES_FOR_WEIGHTS)
        to_target = functools.partial(gaps, moments, _weights(spread))
        model, distance, converged = search.nearest(
            model, functools.partial(to_target, observed), 1e-4
        )
    model = search.on_bounds(model, functools.partial(to_target, observed))

    others, farther = [], 0
    for done, target in enumerate(many(moments, model, 3, replicates).T if replicates else ()):
        progress.tick(0.1 + 0.9 * done / replicates, "Bootstrapping")
        other, left, _ = search.nearest(model, functools.partial(to_target, target), 1e-2)
        others.append(other)
        farther += left >= distance
    testable = replicates and len(observed) > len(fields)
    p_value = (farther + 1) / (replicates + 1) if testable else math.nan

    warnings = [] if converged else [not_converged(f"{_MOST_TRIALS} trials were not enough")]
    if not moments.converged:
        warnings.append(
            f"The level-GARCH model behind the scores: {not_converged('no maximum found')}"
        )
    warnings += bounds_reached(model, fields, search.ranges)
    if p_value < 0.05:
        warnings.append(
            "The model fits this history worse than it fits 95% of its own simulated histories. "
            "The intervals take the model as true, so they are too narrow."
        )
    return SimulatedFit(
        model,
        tuple(others),
        fields,
        int(np.isfinite(np.diff(history)).sum()),
        tuple(warnings),
        moments.names,
        observed,
        measured(moments, model, fixed).mean(axis=1),
        spread.std(axis=1, ddof=1),
        distance,
        p_value,
    )


def _checked(given: LatentFactorModel, rates: Floats, step: float) -> Floats:
    if step > 0.26:
        raise InputError("Frequency", "simulated moments need dates at most a quarter apart")
    changes = int(np.isfinite(np.diff(rates)).sum())
    require(changes, round(_FEWEST_YEARS / step) - 1, f"changes ({_FEWEST_YEARS} years)")
    require_movement(np.diff(rates))
    if np.isfinite(changes_over(rates, round(5 / step))).sum() < 1 / step:
        raise InputError("Period", "simulated moments need at least 6 years without a gap")
    if isinstance(given, Tenney):
        require_positive(rates, "Tenney's model, being in logarithms,")
        rates = np.log(rates)
    elif isinstance(given, AndersenLund):
        require_positive(rates, "Andersen-Lund", or_zero=True)
    known = np.flatnonzero(np.isfinite(rates))
    return rates[known[0] : known[-1] + 1]


def _statistics(model: LatentFactorModel, step: float) -> Moments:
    if isinstance(model, AndersenLund):
        return volatility_statistics(step, model.power)
    return horizon_statistics(step)


def _first_guess(given: LatentFactorModel, history: Floats, step: float) -> LatentFactorModel:
    mean, sd = float(np.nanmean(history)), float(np.nanstd(np.diff(history))) / math.sqrt(step)
    if isinstance(given, AndersenLund):
        variance = 2 * math.log(sd / max(mean, 0.001) ** given.power)
        return within_limits(given, {"long_run_rate": mean, "log_variance": variance})
    level = math.exp(mean) if isinstance(given, Tenney) else mean
    return within_limits(given, {"long_run_rate": level, "volatility": sd, "level_volatility": sd})


def _weights(moments: Floats) -> Floats:
    """A square root of their inverse covariance, steadied where some are nearly collinear."""
    deviations = np.maximum(moments.std(axis=1, ddof=1), 1e-12)
    sizes, directions = np.linalg.eigh(np.cov(moments / deviations[:, None]))
    return np.asarray((directions / np.sqrt(np.maximum(sizes, 1e-3))).T / deviations)
