"""How yields move through time, measured in one way for history and for scenarios.

Persistence and long changes are biased in a short sample. So history is cut into windows as long as
the scenarios, and each window is measured as a scenario is.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from ballast.model.calibration.curves.fits import changes_over
from ballast.model.core.compiled import Floats

SPANS = {1: "a month", 3: "a quarter", 12: "a year", 60: "five years"}
"""Jetton's, in months."""
_NEGLIGIBLE = 1e-9  # a difference in yield smaller than this is rounding error


@dataclass(frozen=True)
class YieldPaths:
    """Par yields by tenor in months, each by date and path. A window with a gap is all NaN."""

    yields: dict[int, Floats]
    step_months: int
    logarithms: bool = False
    """Whether changes are those of ln(yield). A path that reaches zero or below then has none."""

    def measured_values(self, tenor: int) -> Floats:
        values = self.yields[tenor]
        if self.logarithms:
            return np.log(values, out=np.full(values.shape, np.nan), where=values > 0)
        return values

    def changes(self, tenor: int, months: int) -> Floats:
        """Overlapping, by date and path. There are no dates if the steps cannot make this span."""
        values = self.measured_values(tenor)
        if months % self.step_months or months // self.step_months >= len(values):
            return values[:0]
        return changes_over(values, months // self.step_months)

    def until(self, years: int) -> "YieldPaths":
        dates = 12 * years // self.step_months + 1
        return replace(self, yields={tenor: y[:dates] for tenor, y in self.yields.items()})

    def windows(self, years: int) -> "YieldPaths":
        """Of a history, which is one path: every stretch of so many years, a step apart."""
        dates = 12 * years // self.step_months + 1
        cut = {}
        for tenor, values in self.yields.items():
            windows = sliding_window_view(values[:, 0], dates).T
            cut[tenor] = np.where(np.isnan(windows).any(axis=0), np.nan, windows)
        return replace(self, yields=cut)

    def _undefined(self) -> Floats:
        return np.full(next(iter(self.yields.values())).shape[1], np.nan)

    def size_of_changes(self, tenor: int, months: int) -> Floats:
        """Each path's root mean square. Over a year, it is the volatility."""
        changes = self.changes(tenor, months)
        return np.sqrt((changes**2).mean(axis=0)) if len(changes) else self._undefined()

    def kurtosis(self, tenor: int, months: int) -> Floats:
        """Of each path's changes."""
        changes = self.changes(tenor, months)
        if len(changes) < 4:
            return self._undefined()
        squares = (changes - changes.mean(axis=0)) ** 2
        variances = squares.mean(axis=0)
        return _ratio(_ratio((squares**2).mean(axis=0), variances), variances)

    def persistence(self, tenor: int, months: int) -> Floats:
        """Each path's autocorrelation of the yield itself."""
        values, lag = self.yields[tenor], months // self.step_months
        if months % self.step_months or lag >= len(values):
            return self._undefined()
        gaps = values - values.mean(axis=0)
        return _ratio((gaps[lag:] * gaps[:-lag]).sum(axis=0), (gaps**2).sum(axis=0))

    def correlation(self, short: int, long: int) -> Floats:
        """Each path's, between the two yields' changes over a year."""
        x, y = self.changes(short, 12), self.changes(long, 12)
        if len(x) < 3:
            return self._undefined()
        x, y = x - x.mean(axis=0), y - y.mean(axis=0)
        return _ratio((x * y).sum(axis=0), np.sqrt((x**2).sum(axis=0) * (y**2).sum(axis=0)))

    def inversions(self, short: int, long: int) -> Floats:
        """Each path's share of dates, after the first, with the short yield above the long."""
        gaps = (self.yields[short] - self.yields[long])[1:]
        return np.where(np.isnan(gaps).any(axis=0), np.nan, (gaps > _NEGLIGIBLE).mean(axis=0))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > _NEGLIGIBLE**2, bottom, np.nan)


@dataclass(frozen=True)
class Changes:
    """The law of all changes over one span, for Jetton's comparison."""

    count: int = 0
    deviation: float = math.nan
    quartile_range: float = math.nan
    lowest: float = math.nan
    highest: float = math.nan
    """With `lowest`, the 1st and 99th percentiles."""
    kurtosis: float = math.nan

    @classmethod
    def of(cls, changes: Floats) -> "Changes":
        known = changes[np.isfinite(changes)]
        if len(known) < 2:
            return cls(len(known))
        low, lower, upper, high = np.quantile(known, (0.01, 0.25, 0.75, 0.99)).tolist()
        sd = float(known.std())
        kurtosis = float(stats.kurtosis(known, fisher=False)) if sd > _NEGLIGIBLE else math.nan
        return cls(len(known), sd, upper - lower, low, high, kurtosis)
