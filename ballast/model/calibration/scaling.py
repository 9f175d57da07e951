"""Whether sums of changes behave as a stable law says that they must."""

from dataclasses import dataclass

import numpy as np

from ballast.model.calibration.dependence import sums_of, without_gaps
from ballast.model.calibration.estimation import SEED, Bootstrapped, bootstrap
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.calibration.stable_fits import Method, estimator, fama_roll
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress

LONGEST_SUM = 5
CARDINALS_METHODS: tuple[Method, ...] = ("fama-roll", "koutrouvelis")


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
    found, quiet = [], Progress(cancelled=progress.cancelled)
    for length in range(1, LONGEST_SUM + 1):
        progress.tick((length - 1) / LONGEST_SUM, "Sums of changes")
        for shuffled, values in ((False, steps), (True, mixed)):
            sums = without_gaps(sums_of(values, length))
            for method in CARDINALS_METHODS if len(sums) >= FEWEST_CHANGES else ():
                try:
                    fit = bootstrap(estimator(method, False), sums, replicates, quiet)
                except InputError:
                    continue
                found.append(SumFit(method, shuffled, length, len(sums), fit))
    return found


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
