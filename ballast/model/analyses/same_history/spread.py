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

Verdict = Literal[
    "unknown", "sampling", "parameters", "few samples", "beyond sampling", "beyond both"
]

_MANY = 1e6  # degrees of freedom, at which Student's law is the normal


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


@dataclass(frozen=True)
class Judged:
    """A difference among many, with the margins that it must exceed."""

    value: float
    for_sampling: float
    with_many_samples: float
    """What the next would be, if the parameters' error were known exactly."""
    with_parameters: float
    """NaN if their error was not measured."""

    @property
    def verdict(self) -> Verdict:
        """The least error that could explain it."""
        if not math.isfinite(self.value + self.for_sampling):
            return "unknown"
        if abs(self.value) <= self.for_sampling:
            return "sampling"
        if math.isnan(self.with_parameters):
            return "beyond sampling"
        if abs(self.value) > self.with_parameters:
            return "beyond both"
        return "parameters" if abs(self.value) <= self.with_many_samples else "few samples"

    @property
    def is_noise(self) -> bool:
        return self.verdict in ("sampling", "parameters")


def judged(differences: Sequence[Difference]) -> list[Judged]:
    values = np.array([each.estimate.value for each in differences])
    sampling = np.array([each.estimate.standard_error for each in differences])
    parameters = np.array([each.parameter_error for each in differences])
    samples = np.array([each.samples for each in differences])
    sizes, both, many = np.abs(values), np.hypot(sampling, parameters), np.full(len(values), _MANY)
    with np.errstate(all="ignore"):  # Satterthwaite's, since there are few samples
        freedom = np.fmin((samples - 1) * (both / parameters) ** 4, _MANY)
    margins = [_margins(sizes, *each) for each in ((sampling, many), (both, many), (both, freedom))]
    return [Judged(*row) for row in np.column_stack([values, *margins]).tolist()]


def _margins(sizes: Floats, errors: Floats, freedom: Floats) -> Floats:
    """Benjamini and Hochberg's: of the differences beyond them, at most 5% are expected to be noise.

    If r of m are beyond, each margin is at the level of 5% times r / m. Where no difference is
    real, the chance that any is beyond is then 5%.
    """
    known = np.isfinite(sizes + errors)
    count, margins = int(known.sum()), errors.copy()
    for beyond in range(count, 0, -1):
        level = 1 - (1 - CONFIDENCE) / 2 * beyond / count
        margins[known] = scipy.special.stdtrit(freedom[known], level) * errors[known]
        if (sizes > margins)[known].sum() >= beyond:
            break
    return margins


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
