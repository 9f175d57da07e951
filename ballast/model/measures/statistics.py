"""Statistics of a sample of scenarios, each with its sampling error."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.measures import binomial

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
_Z = NormalDist().inv_cdf(1 - _TAIL)

# C-3 Phase I: the weights of ranks 5 to 17 among 50 scenarios.
_C3_WEIGHTS = np.array([2, 4, 6, 8, 10, 12, 16, 12, 10, 8, 6, 4, 2]) / 100


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. An end is infinite if there are too few scenarios to fix it."""

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    @classmethod
    def normal(cls, value: float, standard_error: float) -> "Estimate":
        return cls(value, value - _Z * standard_error, value + _Z * standard_error)

    @property
    def standard_error(self) -> float:
        return (self.high - self.low) / (2 * _Z)


def proportion(count: int, scenarios: int) -> Estimate:
    """With Clopper and Pearson's exact interval."""
    low = binomial.least_chance(count, scenarios, _TAIL)
    high = 1 - binomial.least_chance(scenarios - count, scenarios, _TAIL)
    return Estimate(count / scenarios, low, high)


def tail_size(scenarios: int, chance: float) -> int:
    """How many of the largest amounts hold the 99.9% interval of the one exceeded with this chance.

    That is wider than the interval that is reported, so that the tail can also be resampled.
    """
    return scenarios - binomial.quantile(0.0005, scenarios, 1 - chance) + 1


def stratum_middles(size: int, strata: int) -> Ints:
    """The places, from 0, of the middles of equal strata. Of two middles it is the later."""
    return (2 * np.arange(strata) + 1) * size // (2 * strata)


class Sample:
    """One amount from every scenario.

    One that failed numerically ranks as the worst, and leaves the mean and deviation undefined.
    """

    def __init__(self, values: Floats, worst: float) -> None:
        """`worst` is minus infinity for a surplus, and infinity for an amount needed."""
        self.ordered = np.where(np.isnan(values), worst, values)
        self.ordered.sort()
        self.size = len(values)
        self._is_finite = bool(np.isfinite(self.ordered[[0, -1]]).all())

    @cached_property
    def _mean(self) -> float:
        with np.errstate(all="ignore"):
            return float(self.ordered.mean()) if self._is_finite else math.nan

    @cached_property
    def deviation(self) -> float:
        with np.errstate(all="ignore"):
            return (
                float(self.ordered.std(ddof=1)) if self._is_finite and self.size > 1 else math.nan
            )

    def mean(self) -> Estimate:
        return Estimate.normal(self._mean, self.deviation / math.sqrt(self.size))

    def rank(self, level: float) -> int:
        """From the smallest: the 1st percentile of 6,000 is the 60th."""
        return min(max(math.ceil(round(level * self.size, 6)), 1), self.size)

    def percentile(self, level: float) -> Estimate:
        """An order statistic, with the distribution-free interval between two others."""
        value = self._ranked(self.rank(level))
        if level == 0.5 and self.size % 2 == 0:
            value = (value + self._ranked(self.size // 2 + 1)) / 2
        low, high = self.interval_ranks(level)
        return Estimate(value, self._ranked(low), self._ranked(high))

    def exceeded(self, chance: float) -> Estimate:
        """The least amount that at most this share exceed. Unlike a median, it is never a mean."""
        low, high = self.interval_ranks(1 - chance)
        return Estimate(*map(self._ranked, (self.rank(1 - chance), low, high)))

    def bounds(self, level: float) -> bool:
        """Whether there are enough scenarios to fix both ends of this percentile's interval."""
        low, high = self.interval_ranks(level)
        return low >= 1 and high <= self.size

    def interval_ranks(self, level: float) -> tuple[int, int]:
        """Of the ends of a percentile's interval. They may be beyond the sample."""
        low = binomial.quantile(_TAIL, self.size, level)
        return low, binomial.quantile(1 - _TAIL, self.size, level) + 1

    def normal_percentile(self, level: float) -> float:
        """What a normal law with the same mean and standard deviation would give."""
        return self._mean + NormalDist().inv_cdf(level) * self.deviation

    def share_above(self, amount: float) -> Estimate:
        return proportion(
            self.size - int(np.searchsorted(self.ordered, amount, "right")), self.size
        )

    def share_below(self, amount: float) -> Estimate:
        return proportion(int(np.searchsorted(self.ordered, amount, "left")), self.size)

    def cte(self, level: float) -> Estimate:
        """The mean of the largest (1 - level) share, the boundary value counting by its fraction.

        The variance is Manistre and Hancock's.
        """
        in_tail = max(round((1 - level) * self.size, 6), 1e-6)
        tail = self.ordered[::-1][: math.ceil(in_tail)]
        if not np.isfinite(tail).all():
            return Estimate(math.nan, math.nan, math.nan)
        weights = np.minimum(in_tail - np.arange(len(tail)), 1)
        value = float(np.average(tail, weights=weights))
        if in_tail < 2:
            return Estimate(value, -math.inf, math.inf)
        with np.errstate(all="ignore"):
            variance = float(np.sum(weights * (tail - value) ** 2)) / (in_tail - 1)
            variance += level * (value - tail[-1]) ** 2
        return Estimate.normal(value, math.sqrt(variance / in_tail))

    def c3_weighted(self) -> float | None:
        """The C-3 Phase I average of scores, which is defined for 50 or 12 scenarios alone."""
        worst_first = self.ordered[::-1]
        if self.size == 50:
            return float(worst_first[4:17] @ _C3_WEIGHTS)
        if self.size == 12:
            return float(max(worst_first[1:3].mean(), worst_first[0] / 2))
        return None

    def _ranked(self, rank: int) -> float:
        if not 1 <= rank <= self.size:
            return -math.inf if rank < 1 else math.inf
        return float(self.ordered[rank - 1])
