"""How much of the difference between models' answers is noise.

An answer is the model's own figure, plus an error in its parameters, plus an error of sampling.
Half the mean squared difference between two answers is their variance. Taking from it half the mean
variance of the errors in those differences leaves an unbiased estimate of the variance between the
models' own figures. That is the method of moments for a random effect, with correlated errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from ballast.model.core.compiled import Floats
from ballast.model.measures.statistics import CONFIDENCE, Estimate, Sample

Verdict = Literal["unknown", "sampling", "parameters", "beyond sampling", "beyond both"]


@dataclass(frozen=True)
class Difference:
    """One case's required assets less another's."""

    estimate: Estimate
    """With its interval for sampling error, paired by scenario."""
    parameter_error: float = math.nan
    """A standard deviation. NaN unless both cases have bootstrap samples."""
    samples: int = 0

    @classmethod
    def of(cls, estimate: Estimate, first: Floats, second: Floats) -> "Difference":
        """From each case's required assets by bootstrap sample, with NaN for any that was not run.

        Samples are paired by number. Where two fits drew the same months, the error that they
        share then cancels; where they did not, their errors count as independent.
        """
        count = min(len(first), len(second))
        both = ~np.isnan(first[:count]) & ~np.isnan(second[:count])
        if both.sum() < 2:
            return cls(estimate)
        with np.errstate(invalid="ignore"):
            gaps = Sample(second[:count][both] - first[:count][both], np.inf)
        return cls(estimate, math.inf if math.isnan(gaps.deviation) else gaps.deviation, gaps.size)

    def margins(self, comparisons: int) -> tuple[float, float]:
        """For sampling error, and for both errors. So many such margins all hold together, with 95%
        confidence (Bonferroni). The second allows for how few samples there are (Satterthwaite).
        """
        level = 1 - (1 - CONFIDENCE) / 2 / comparisons
        sampling, parameters = self.estimate.standard_error, self.parameter_error
        alone, error = (
            float(scipy.special.ndtri(level)) * sampling,
            math.hypot(sampling, parameters),
        )
        if not parameters:
            return alone, alone
        if not math.isfinite(error):
            return alone, error
        freedom = (self.samples - 1) * (error / parameters) ** 4
        return alone, float(scipy.special.stdtrit(freedom, level)) * error

    def verdict(self, comparisons: int) -> Verdict:
        """The least error that could explain it."""
        size, (sampling, both) = abs(self.estimate.value), self.margins(comparisons)
        if not math.isfinite(size + sampling):
            return "unknown"
        if size <= sampling:
            return "sampling"
        if math.isnan(both):
            return "beyond sampling"
        return "parameters" if size <= both else "beyond both"


@dataclass(frozen=True)
class Split:
    """Standard deviations of required assets."""

    observed: float
    """Between the answers as they stand."""
    model: float
    """The same, net of the errors in their differences."""
    parameters: float
    """Of a typical case. NaN if it was not measured, and `model` then includes it."""
    sampling: float

    @classmethod
    def of(
        cls,
        differences: Sequence[Difference],
        parameter_errors: Sequence[float],
        sampling_errors: Sequence[float],
    ) -> "Split":
        """From every pair of some cases, and each one's own errors."""
        observed = _mean_square([each.estimate.value for each in differences]) / 2
        noise = _mean_square([each.estimate.standard_error for each in differences]) / 2
        noise += _mean_square(np.nan_to_num([x.parameter_error for x in differences]).tolist()) / 2
        return cls(
            observed=math.sqrt(observed),
            model=math.sqrt(max(observed - noise, 0)),
            parameters=math.sqrt(_mean_square(parameter_errors)),
            sampling=math.sqrt(_mean_square(sampling_errors)),
        )

    @property
    def total(self) -> float:
        return math.sqrt(np.nansum(np.square([self.model, self.parameters, self.sampling])))

    def share(self, deviation: float) -> float:
        """Of the variance."""
        return (deviation / self.total) ** 2 if self.total else math.nan


def _mean_square(values: Sequence[float]) -> float:
    return float(np.mean(np.square(values)))
