"""Tests whether the changes in one yield are normal, stable, symmetric and independent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration import scaling
from ballast.model.calibration.dependence import autocorrelations
from ballast.model.calibration.hypotheses import HypothesisResult, HypothesisTests
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.calibration.stable_fits import alpha_from, fractile_statistics
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import in_years
from ballast.model.study.study import Study

_MOST_LAGS = 24
_MOST_WINDOWS = 400


@dataclass(frozen=True)
class RollingAlpha:
    window: int
    years: Floats
    """The date at the end of each window, in years."""
    alphas: Floats


@dataclass(frozen=True, kw_only=True)
class LawTestsResult(HistoryResult):
    tests: Sequence[HypothesisResult]
    fits_to_sums: Sequence[scaling.SumFit]
    scaling_check: scaling.ScalingCheck | str
    """Or the reason that it could not be made."""
    day_count: scaling.DayCount | None
    years: Floats
    """The date of each change, in years."""
    sequential_variances: Floats
    """Of the first two changes, the first three, and so on."""
    autocorrelations: Floats
    """From lag 1."""
    autocorrelations_of_squares: Floats
    rolling_alpha: RollingAlpha


class LawTests(HistoryTool[LawTestsResult]):
    title: ClassVar[str] = "Test the changes"
    about: ClassVar[str] = (
        "Do the changes in one yield follow a normal distribution, or a fat-tailed (stable) one? "
        "Are they symmetric, and independent? The tests are from Klein's 1993 paper on cash-flow "
        "testing and its published discussion."
    )

    window: int = entry(
        60,
        "Changes in a rolling window",
        Unit.COUNT,
        "The number of changes behind each point in the chart of the tail index (alpha) through "
        "time. Short windows are noisy.",
        ge=FEWEST_CHANGES,
        le=5000,
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> LawTestsResult:
        changes, steps = sample.changes(), sample.steps()
        with naming_history(sample.place):
            tests = HypothesisTests(steps).run(progress.part(0, 0.4))
        check: scaling.ScalingCheck | str
        try:
            check = scaling.check_scaling(steps, progress.part(0.4, 0.5, "Scaling"))
        except InputError as error:
            check = error.cause
        years, lags = (
            in_years(sample.dates[1:][np.isfinite(steps)]),
            min(_MOST_LAGS, len(changes) // 4),
        )
        return LawTestsResult(
            sample=sample,
            tests=tests,
            fits_to_sums=scaling.fits_to_sums(steps, self.replicates, progress.part(0.5, 1)),
            scaling_check=check,
            day_count=scaling.day_count(sample),
            years=years,
            sequential_variances=_sequential_variances(changes),
            autocorrelations=autocorrelations(steps, lags),
            autocorrelations_of_squares=autocorrelations(steps**2, lags),
            rolling_alpha=_rolling_alpha(years, changes, self.window),
        )


def _sequential_variances(changes: Floats) -> Floats:
    counts, centred = np.arange(1, len(changes) + 1), changes - changes.mean()
    squares = (centred**2).cumsum() - centred.cumsum() ** 2 / counts
    return np.asarray(squares[1:] / counts[:-1])


def _rolling_alpha(years: Floats, changes: Floats, window: int) -> RollingAlpha:
    """By Fama-Roll. It has no values unless there are more changes than fill one window."""
    if len(changes) <= window:
        return RollingAlpha(window, np.empty(0), np.empty(0))
    stride = (len(changes) - window) // _MOST_WINDOWS + 1
    c, z = fractile_statistics(sliding_window_view(changes, window)[::stride])
    return RollingAlpha(window, years[window - 1 :: stride], np.where(c > 0, alpha_from(z), np.nan))
