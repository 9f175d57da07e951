"""Whether sums of changes behave as a stable law says that they must."""

from dataclasses import dataclass

import numpy as np

from ballast.model.calibration.dependence import fit_long_memory, sums_of, without_gaps
from ballast.model.calibration.estimation import SEED, Bootstrapped
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.calibration.stable_fits import (
    Method,
    alpha_from,
    bootstrap_stable,
    fama_roll,
    fractile_statistics,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.rates.draws import Draws

LONGEST_SUM = 5
CARDINALS_METHODS: tuple[Method, ...] = ("fama-roll", "koutrouvelis")
SHORT_SUM, LONG_SUM = 4, 16
"""The lengths that Den Heyer compares."""
SHUFFLES = 10

_FEWEST_SUMS = 10
_HURST_REPLICATES = 50
_SIMULATED_VALUES = 1_000_000


@dataclass(frozen=True)
class SumFit:
    method: Method
    shuffled: bool
    length: int
    count: int
    fit: Bootstrapped[StableLaw]


def fits_to_sums(steps: Floats, replicates: int, progress: Progress) -> list[SumFit]:
    """Cardinal's table: each estimator on sums of 1 to 5 changes, in order and shuffled once."""
    mixed = np.random.default_rng(SEED).permutation(without_gaps(steps))
    found = []
    for length in range(1, LONGEST_SUM + 1):
        progress.tick((length - 1) / LONGEST_SUM, "Sums of changes")
        for shuffled, values in ((False, steps), (True, mixed)):
            sums = without_gaps(sums_of(values, length))
            for method in CARDINALS_METHODS if len(sums) >= FEWEST_CHANGES else ():
                try:
                    fit = bootstrap_stable(method, False, sums, replicates, progress.quiet)
                except InputError:
                    continue
                found.append(SumFit(method, shuffled, length, len(sums), fit))
    return found


@dataclass(frozen=True)
class ScalingFigure:
    """A figure of the history, beside the value that a model gives it."""

    found: float
    expected: float
    low: float
    """With `high`, the range of 95% of histories of this length, if the model is true."""
    high: float

    @property
    def agrees(self) -> bool:
        return self.low <= self.found <= self.high


@dataclass(frozen=True)
class ScalingCheck:
    """Den Heyer's check of fractional stable motion. Every fit is Fama-Roll's."""

    alpha: float
    """Of single changes."""
    hurst: float
    long_sums: int
    shuffled_alpha: ScalingFigure
    """Alpha of sums of 16, against that of sums of 4."""
    shuffled_scale: ScalingFigure
    """c16 / c4, against 4^(1/alpha)."""
    scale_with_memory: ScalingFigure
    """c4 / c1 in order, against 4^(H - 0.5 + 1/alpha)."""
    scale_without_memory: ScalingFigure
    """The same, against 4^(1/alpha)."""


def _scale_and_alpha(changes: Floats) -> Floats:
    c, z = fractile_statistics(changes)
    return np.array([c, alpha_from(z)])


def _shuffled_fits(changes: Floats, progress: Progress) -> Floats:
    """c4, alpha4, c16 and alpha16 along the last axis, each the mean over the shuffles."""
    generator, fits = np.random.default_rng(SEED), []
    for done in range(SHUFFLES):
        progress.tick(done / SHUFFLES)
        mixed = changes[..., generator.permutation(changes.shape[-1])]
        fits.append([_scale_and_alpha(sums_of(mixed, length)) for length in (SHORT_SUM, LONG_SUM)])
    return np.concatenate(np.mean(fits, axis=0))


def check_scaling(steps: Floats, progress: Progress) -> ScalingCheck:
    """Raises `InputError` if the history is too short, or too nearly constant.

    The ranges come from treating samples of the fitted stable law as the history is treated, so
    they allow for the bias of fits to few sums.
    """
    changes, in_order = without_gaps(steps), without_gaps(sums_of(steps, SHORT_SUM))
    if len(changes) < _FEWEST_SUMS * LONG_SUM:
        cause = f"it needs {_FEWEST_SUMS * LONG_SUM} changes or more, and there are {len(changes)}"
        raise InputError("", cause)
    if len(in_order) < _FEWEST_SUMS:
        raise InputError("", f"too few sums of {SHORT_SUM} changes lie between gaps")
    law = fama_roll(changes).model
    memory = fit_long_memory(steps, _HURST_REPLICATES, progress.part(0, 0.3))[0]
    hurst = memory.model.hurst
    c4, alpha4, c16, alpha16 = _shuffled_fits(changes, progress.part(0.3, 0.35)).tolist()
    if not c4:
        raise InputError("", f"most sums of {SHORT_SUM} changes are the same")

    count = min(1000, max(200, _SIMULATED_VALUES // len(changes)))
    null = Draws(SEED, 0, len(changes)).stable(law.alpha, count)
    null_c1, null_alpha = _scale_and_alpha(null)
    null_c4, null_alpha4, null_c16, null_alpha16 = _shuffled_fits(null, progress.part(0.35, 1))
    null_in_order = fractile_statistics(sums_of(null, SHORT_SUM)[:, : len(in_order)])[0] / null_c1

    def ratio(found: float, simulated: Floats, extra_power: float = 0.0) -> ScalingFigure:
        expected = SHORT_SUM ** (extra_power + 1 / law.alpha)
        misses = np.quantile(simulated / SHORT_SUM ** (1 / null_alpha), [0.025, 0.975])
        return ScalingFigure(found, expected, *(expected * misses).tolist())

    hurst_errors = np.resize([each.hurst - hurst for each in memory.replicates], count)
    alphas = np.minimum(alpha4 + np.quantile(null_alpha16 - null_alpha4, [0.025, 0.975]), 2)
    growth = float(fractile_statistics(in_order)[0]) / law.c
    return ScalingCheck(
        alpha=law.alpha,
        hurst=hurst,
        long_sums=len(changes) // LONG_SUM,
        shuffled_alpha=ScalingFigure(alpha16, alpha4, *alphas.tolist()),
        shuffled_scale=ratio(c16 / c4, null_c16 / null_c4),
        scale_with_memory=ratio(growth, null_in_order / SHORT_SUM**hurst_errors, hurst - 0.5),
        scale_without_memory=ratio(growth, null_in_order),
    )


@dataclass(frozen=True)
class DayCount:
    """Craighead's check. If days add up as a stable law says, c^alpha grows by their number."""

    daily: StableLaw
    trading_days: float
    from_month_ends: float
    from_averages: float


def day_count(sample: HistorySample) -> DayCount | None:
    """None unless the history is daily and long enough. The daily alpha serves for both scales."""
    if sample.history.frequency != "daily":
        return None
    try:
        days = sample.reselected(frequency="own")
        daily = fama_roll(days.changes()).model
        ratios = [
            fama_roll(sample.reselected(frequency="monthly", sampling=way).changes()).model.c
            / daily.c
            for way in ("end", "average")
        ]
    except InputError:
        return None
    months = days.dates[np.isfinite(days.chosen.values)].astype("datetime64[M]")
    usual = float(np.unique(months, return_counts=True)[1][1:-1].mean())
    return DayCount(daily, usual, ratios[0] ** daily.alpha, ratios[1] ** daily.alpha)
