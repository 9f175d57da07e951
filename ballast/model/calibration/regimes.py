"""Fits volatility regimes to monthly changes by maximum likelihood, as a hidden Markov model.

The law of switching is the generator's: a regime ends with a fixed chance each month, and each of
the others is then equally likely.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ballast.model.calibration.estimation import (
    SEED,
    Bootstrapped,
    FitResult,
    SearchParameter,
    samples_left_out,
    search,
)
from ballast.model.core.compiled import Floats, kernel
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.units import counted
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.regimes import LONGEST_REGIME, Regime, Regimes

CHANGES_PER_REGIME = 24
COLLAPSED = (
    "The calmest regime ended on its least volatility, a tenth of that of a typical month. It "
    "describes months in which the yield hardly moved, perhaps only through rounding; try fewer "
    "regimes."
)

# With no least volatility the likelihood has no maximum: a regime can shrink onto equal changes.
_LEAST_VOLATILITY = 0.1
_MOST_VOLATILITY = 100.0
_QUARTILE_OF_NORMAL = 0.6745
_FIRST_GUESSES = ((1.5, 40.0), (2.5, 40.0), (2.0, 10.0), (2.0, 2.5), (4.0, 15.0))
"""Pairs of the ratio from a middle volatility to the highest, and the length of every regime."""
_ALIKE = 1.1  # a ratio of volatilities


@dataclass(frozen=True)
class RegimeLaw:
    """Of monthly changes. The regimes are in order of volatility, calmest first."""

    mean: float
    volatilities: tuple[float, ...]
    lengths: tuple[float, ...]
    log_likelihood: float = math.nan

    @property
    def parameters(self) -> int:
        """One regime has no length to estimate."""
        return 2 if len(self.lengths) == 1 else 1 + 2 * len(self.lengths)

    def fields(self, keep_drift: bool = False) -> dict[str, Any]:
        """The generator's inputs."""
        pairs = zip(self.volatilities, self.lengths, strict=True)
        rows = [{"monthly_volatility": size, "months": length} for size, length in pairs]
        return {"regimes": rows, "drift": 12 * self.mean if keep_drift else 0.0}

    def chances(self, steps: Floats) -> Floats:
        """Of each regime, by month and regime, given the whole history (Kim's smoother)."""
        count, lengths = len(self.lengths), np.array(self.lengths)
        chances = np.empty((len(steps), count))
        _filter(steps - self.mean, np.array(self.volatilities), lengths, chances)
        if count > 1:
            moves = np.where(np.eye(count), 1 - 1 / lengths, 1 / lengths / (count - 1)).T
            for month in range(len(steps) - 2, -1, -1):
                expected = np.maximum(chances[month] @ moves, 1e-300)
                chances[month] *= moves @ (chances[month + 1] / expected)
        return chances

    def simulated(self, months: int, histories: int) -> Floats:
        """Changes by history and month."""
        rows = tuple(Regime(monthly_volatility=0, months=length) for length in self.lengths)
        draws = Draws(SEED, 0, histories)
        regimes = np.array(list(Regimes(regimes=rows).regime_paths(draws, months)))
        changes = self.mean + np.array(self.volatilities)[regimes] * draws.normal(0, months)
        return np.ascontiguousarray(changes.T)


def fit_regimes(
    steps: Floats, count: int = 3, replicates: int = 0, progress: Progress = SILENT
) -> Bootstrapped[RegimeLaw]:
    """From monthly changes with NaN at each gap.

    The bootstrap fits histories simulated from the fit, since resampling would break up the regimes.
    """
    progress.tick(0)
    steps = _without_blank_ends(steps)
    whole = most_likely(steps, count)
    others = []
    for done, history in enumerate(whole.model.simulated(len(steps), replicates)):
        progress.tick(done / replicates)
        history[np.isnan(steps)] = np.nan
        if (found := _climb(history, whole.model)).converged:
            others.append(found.model)
    notices = (*whole.notices, *_doubts(whole.model, steps))
    if failed := replicates - len(others):
        notices += (samples_left_out(failed, replicates),)
    return Bootstrapped(whole.model, others, notices)


def _without_blank_ends(steps: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(steps))
    return steps[known[0] : known[-1] + 1] if len(known) else steps[:0]


def most_likely(steps: Floats, count: int) -> FitResult[RegimeLaw]:
    """The best from several first guesses, preferring a fit in which no regime collapses."""
    changes = steps[np.isfinite(steps)]
    if len(changes) < (least := CHANGES_PER_REGIME * count):
        cause = (
            f"too few observations: there are {len(changes)} monthly changes, and a fit of "
            f"{counted(count, 'regime')} needs at least {least}"
        )
        raise InputError("Period", cause)
    if np.ptp(changes) < 1e-12:
        raise InputError("Series", "every change is the same, so there is nothing to fit")
    mean, deviation = float(changes.mean()), float(changes.std())
    if count == 1:
        likelihood = -len(changes) * (math.log(2 * math.pi * deviation**2) + 1) / 2
        return FitResult(RegimeLaw(mean, (deviation,), (LONGEST_REGIME,), likelihood))
    powers, typical = np.linspace(-1, 1, count), _typical_size(changes)
    guesses = [
        RegimeLaw(mean, tuple(typical * ratio**powers), (length,) * count)
        for ratio, length in _FIRST_GUESSES
    ]
    return max(
        (_climb(steps, guess) for guess in guesses),
        key=lambda fit: (COLLAPSED not in fit.notices, fit.converged, fit.model.log_likelihood),
    )


def _typical_size(changes: Floats) -> float:
    """A standard deviation that neither a few large changes nor many equal ones can move."""
    sizes = np.abs(changes - np.median(changes))
    return float(np.median(sizes[sizes > 1e-9 * sizes.max()])) / _QUARTILE_OF_NORMAL


def _climb(steps: Floats, guess: RegimeLaw) -> FitResult[RegimeLaw]:
    """To the nearest peak of the likelihood."""
    changes, count = steps[np.isfinite(steps)], len(guess.lengths)
    if count == 1:
        return most_likely(steps, 1)
    unit, scratch = _typical_size(changes), np.empty((len(steps), count))

    def law(values: Sequence[float]) -> tuple[float, Floats, Floats]:
        sizes, lengths = np.exp(values[1:]).reshape(2, count)
        return unit * values[0], unit * sizes, lengths

    def loss(*values: float) -> float:
        mean, volatilities, lengths = law(values)
        return -_filter(steps - mean, volatilities, lengths, scratch) / len(changes)

    least, most = math.log(_LEAST_VOLATILITY), math.log(_MOST_VOLATILITY)
    parameters = [
        SearchParameter(guess.mean / unit, -_MOST_VOLATILITY, _MOST_VOLATILITY),
        *(SearchParameter(math.log(x / unit), least, most, COLLAPSED) for x in guess.volatilities),
        *(
            SearchParameter(math.log(x), 0, math.log(LONGEST_REGIME), scale=10)
            for x in guess.lengths
        ),
    ]
    found = search(loss, parameters)
    mean, volatilities, lengths = law(found.model)
    order = volatilities.argsort()
    fitted = RegimeLaw(
        mean,
        tuple(volatilities[order].tolist()),
        tuple(np.minimum(lengths[order], LONGEST_REGIME).tolist()),
        -loss(*found.model) * len(changes),
    )
    return FitResult(fitted, tuple(dict.fromkeys(found.notices)), found.converged)


def _doubts(law: RegimeLaw, steps: Floats) -> Iterator[str]:
    for k in range(1, len(law.lengths)):
        if law.volatilities[k] < _ALIKE * law.volatilities[k - 1]:
            yield (
                f"Regimes {k} and {k + 1} have nearly the same volatility, so the history does not "
                "determine their lengths; try fewer regimes."
            )
    for k, length in enumerate(law.lengths if len(law.lengths) > 1 else (), 1):
        if length > len(steps):
            yield f"Regime {k} lasts longer than the history, so its length is only a rough guide."


@kernel
def _filter(surprises: Floats, volatilities: Floats, lengths: Floats, chances: Floats) -> float:
    """The log-likelihood, by Hamilton's filter, starting from the regimes' long-run shares.

    Fills `chances` with those of each regime given the changes so far. A NaN is a month unseen.
    """
    count, total, all_lengths = len(lengths), 0.0, 0.0
    expected = np.empty(count)
    for k in range(count):
        all_lengths += lengths[k]
    for k in range(count):
        expected[k] = lengths[k] / all_lengths
    for month in range(len(surprises)):
        row, density, ending = chances[month], 0.0, 0.0
        for k in range(count):
            z = surprises[month] / volatilities[k]
            # The small addition keeps the logarithm finite at a guess far from the data.
            normal = (math.exp(-z * z / 2) + 1e-200) / (volatilities[k] * math.sqrt(2 * math.pi))
            row[k] = expected[k] * (1.0 if math.isnan(z) else normal)
            density += row[k]
        total += math.log(density)
        for k in range(count):
            row[k] /= density
            ending += row[k] / lengths[k]
        for k in range(count if count > 1 else 0):
            own = row[k] / lengths[k]
            expected[k] = row[k] - own + max(ending - own, 0.0) / (count - 1)
    return total
