"""How a change depends on those before it. `steps` have NaN at a gap, and no lag spans one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cho_solve_banded, cholesky_banded

from ballast.model.calibration.estimation import (
    SEED,
    Bootstrapped,
    FitResult,
    SearchParameter,
    search,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress

FEWEST_FOR_HURST = 60

_SHORTEST_WINDOW = 10
_HURSTS = np.linspace(0.05, 0.95, 10)


def without_gaps(steps: Floats) -> Floats:
    return steps[np.isfinite(steps)]


def autocorrelations(steps: Floats, lags: int) -> Floats:
    """At lags 1 to `lags`. A pair with a gap at either end adds nothing."""
    centred = np.nan_to_num(steps - np.nanmean(steps))
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]
    return np.asarray(np.array(products) / max(centred @ centred, 1e-300))


def sums_of(steps: Floats, length: int) -> Floats:
    """Sums of `length` consecutive steps along the last axis, not overlapping."""
    count = steps.shape[-1] // length
    return np.asarray(
        steps[..., : count * length].reshape(*steps.shape[:-1], count, length).sum(-1)
    )


@dataclass(frozen=True)
class MovingAverage:
    """A change is the mean, plus this period's shock, plus theta times the last."""

    theta: float
    mean: float
    deviation: float
    theta_error: float
    mean_error: float
    deviation_error: float


def fit_moving_average(steps: Floats) -> FitResult[MovingAverage]:
    """By the exact normal likelihood, with the mean and variance solved for at each theta."""
    changes, count = without_gaps(steps), len(without_gaps(steps))
    adjoining = np.append(np.diff(np.flatnonzero(np.isfinite(steps))) == 1, False)

    def profile(theta: float) -> tuple[float, float, float, float]:
        bands = np.array([np.full(count, 1 + theta**2), theta * adjoining])
        root = cholesky_banded(bands, lower=True)
        weights = cho_solve_banded((root, True), np.ones(count))
        mean = weights @ changes / weights.sum()
        variance = (changes - mean) @ cho_solve_banded((root, True), changes - mean) / count
        loss = math.log(variance / changes.var()) / 2 + np.log(root[0]).mean()
        return loss, float(mean), math.sqrt(variance), math.sqrt(variance / weights.sum())

    at_bound = "Theta is at its bound, where the model cannot be inverted."
    found = search(
        lambda theta: profile(theta)[0], [SearchParameter(0, -0.99, 0.99, at_bound, at_bound)]
    )
    (theta,) = found.model
    _, mean, deviation, mean_error = profile(theta)
    theta_error, deviation_error = (
        math.sqrt((1 - theta**2) / count),
        deviation / math.sqrt(2 * count),
    )
    model = MovingAverage(theta, mean, deviation, theta_error, mean_error, deviation_error)
    return FitResult(model, found.notices, found.converged)


@dataclass(frozen=True)
class Autoregression:
    """Two lags with ARCH(1) errors. The names are those of the generator."""

    constant: float
    first_lag: float
    second_lag: float
    omega: float
    arch: float

    def innovations(self, rows: Floats, back: int = 0) -> Floats:
        lagged = self.first_lag * rows[:, back + 1] + self.second_lag * rows[:, back + 2]
        return rows[:, back] - self.constant - lagged

    def variances(self, rows: Floats) -> Floats:
        squares = self.innovations(rows, 1) ** 2
        return self.omega + self.arch * np.where(np.isnan(rows[:, 4]), squares, rows[:, 4])

    def residuals(self, rows: Floats) -> Floats:
        return np.asarray(self.innovations(rows) / np.sqrt(self.variances(rows)))


def _least_squares(rows: Floats, lags: bool) -> Autoregression:
    design = np.column_stack([np.ones(len(rows)), rows[:, 1:3] * lags])
    constant, first, second = map(float, np.linalg.lstsq(design, rows[:, 0])[0])
    variance = np.mean((rows[:, 0] - design @ [constant, first, second]) ** 2)
    if variance < 1e-12 * rows[:, 0].var() or not variance:
        raise InputError("", "each change follows exactly from the last two, so none is random")
    return Autoregression(constant, first, second, float(variance), 0.0)


def lagged_rows(steps: Floats, lags: bool = True) -> Floats:
    """Each change and the three before it. The bootstrap resamples these rows.

    Where a row has no previous innovation, its last column holds a backcast of its square.
    """
    rows = sliding_window_view(np.concatenate([np.full(3, np.nan), steps]), 4)[:, ::-1]
    needed = 3 if lags else 1
    rows = rows[np.isfinite(rows[:, :needed]).all(axis=1)]
    if len(rows) < 10:
        raise InputError("", f"too few observations: only {len(rows)} changes follow two others")
    opening, rows = np.isnan(rows[:, needed]), np.nan_to_num(rows)
    # The usual backcast: the first squared residuals, with weights that fade by 6% each.
    squares = _least_squares(rows, lags).innovations(rows)[:75] ** 2
    backcast = np.average(squares, weights=0.94 ** np.arange(len(squares)))
    return np.column_stack([rows, np.where(opening, backcast, np.nan)])


def fit_autoregression(
    rows: Floats, lags: bool = True, arch: bool = True
) -> FitResult[Autoregression]:
    """By the normal likelihood, given the first two changes."""
    least_squares = _least_squares(rows, lags)
    if not arch:
        return FitResult(least_squares)
    unit = math.sqrt(least_squares.omega)

    def model(
        constant: float, first: float, second: float, log_omega: float, weight: float
    ) -> Autoregression:
        return Autoregression(constant * unit, first, second, unit**2 * math.exp(log_omega), weight)

    def loss(*point: float) -> float:
        trial = model(*point)
        variances = trial.variances(rows)
        return (
            float(np.mean(np.log(variances / unit**2) + trial.innovations(rows) ** 2 / variances))
            / 2
        )

    largest_lag, at_bound = 2.0 * lags, "A lag is at its bound."
    at_zero = "The ARCH weight is at its bound of 0: a large surprise does not raise the variance."
    at_one = "The ARCH weight is at its bound of 1: changes have no long-run variance."
    found = search(
        loss,
        [
            SearchParameter(least_squares.constant / unit),
            SearchParameter(least_squares.first_lag, -largest_lag, largest_lag, at_bound, at_bound),
            SearchParameter(
                least_squares.second_lag, -largest_lag, largest_lag, at_bound, at_bound
            ),
            SearchParameter(-0.2, -12, 2, "Omega is at its bound."),
            SearchParameter(0.2, 0, 1, at_zero, at_one),
        ],
    )
    return FitResult(model(*found.model), found.notices, found.converged)


def rescaled_ranges(steps: Floats) -> tuple[Floats, Floats]:
    """Window lengths, and the mean range over standard deviation of each, along the last axis."""
    longest = steps.shape[-1] // 2
    lengths, ranges = [], []
    for length in np.unique(np.geomspace(_SHORTEST_WINDOW, longest, 12).astype(int)):
        count = steps.shape[-1] // length
        windows = steps[..., : count * length].reshape(*steps.shape[:-1], count, length)
        centred = windows - windows.mean(axis=-1, keepdims=True)
        deviations = np.sqrt((centred**2).mean(axis=-1))
        usable = deviations > 1e-12
        if usable.any(axis=-1).all():
            ratios = np.ptp(centred.cumsum(axis=-1), axis=-1) / np.where(usable, deviations, 1)
            lengths.append(length)
            ranges.append(np.where(usable, ratios, 0).sum(axis=-1) / usable.sum(axis=-1))
    if len(lengths) < 4:
        raise InputError("", "too few observations lie between gaps for a rescaled range")
    return np.array(lengths, float), np.array(ranges)


def _slopes(steps: Floats) -> Floats:
    lengths, ranges = rescaled_ranges(steps)
    return np.asarray(np.polyfit(np.log(lengths), np.log(ranges), 1)[0])


def fractional_noise(hurst: float, shape: tuple[int, int], seed: int = SEED) -> Floats:
    """Rows of fractional Gaussian noise, by Davies and Harte's (1987) embedding."""
    paths, count = shape
    lags = np.arange(count + 1.0)
    power = 2 * hurst
    covariances = ((lags + 1) ** power - 2 * lags**power + np.abs(lags - 1) ** power) / 2
    spectrum = np.fft.rfft(np.concatenate([covariances, covariances[-2:0:-1]])).real
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal((paths, 2 * count)))
    return np.fft.irfft(white * np.sqrt(np.maximum(spectrum, 0)))[:, :count]


@dataclass(frozen=True)
class LongMemory:
    slope: float
    """Of log range on log length: the classical exponent, which is too high in short samples."""
    hurst: float
    """The exponent of the fractional noise, as long and with the same gaps, that has this slope."""


def fit_long_memory(
    steps: Floats, count: int, progress: Progress = SILENT
) -> tuple[Bootstrapped[LongMemory], list[LongMemory]]:
    """The fit to the steps, and the fits to `count` random shuffles of them.

    The replicates are simulated from fractional noise, as resampling would destroy the memory.
    """
    gaps = 0 * steps  # NaN at a gap and 0 elsewhere, to give simulated series the same gaps
    paths = max(20, min(200, 200_000 // len(steps)))
    mean_slopes = []
    for done, hurst in enumerate(_HURSTS):
        progress.tick(done / (len(_HURSTS) + 2))
        mean_slopes.append(_slopes(fractional_noise(hurst, (paths, len(steps))) + gaps).mean())

    def memories(series: Floats) -> list[LongMemory]:
        progress.check()
        return [
            LongMemory(float(s), float(np.interp(s, mean_slopes, _HURSTS))) for s in _slopes(series)
        ]

    (found,) = memories(steps[None])
    replicates = memories(fractional_noise(found.hurst, (count, len(steps)), SEED + 1) + gaps)
    shuffles = np.tile(steps, (count, 1))
    whole = np.isfinite(steps)
    shuffles[:, whole] = np.random.default_rng(SEED).permuted(shuffles[:, whole], axis=1)
    bounded = not _HURSTS[0] < found.hurst < _HURSTS[-1]
    notices = (f"The Hurst exponent is at its bound of {found.hurst:g}.",) * bounded
    return Bootstrapped(found, replicates, notices), memories(shuffles)
