"""Carries the bootstrap of a fitted case's parameters through to required assets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ballast.model.analyses.runs import case_result, position_of, stretches
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.measures.statistics import CONFIDENCE, Estimate, Sample
from ballast.model.rates.scenarios import Source
from ballast.model.runs.results import RunResult
from ballast.model.study.paths import with_value
from ballast.model.study.study import Case, Study


@dataclass(frozen=True)
class Replicate:
    source: Source
    required: float
    break_even: Floats


@dataclass(frozen=True)
class ParameterSpread:
    """So far. Every replicate is run on the case's own random numbers."""

    fitted: Estimate
    chance: float
    replicates: tuple[Replicate, ...]
    refused: tuple[str, ...]
    """Why each replicate that could not be run was not."""
    warnings: tuple[str, ...]

    @property
    def required(self) -> Floats:
        return np.array([replicate.required for replicate in self.replicates])

    def deviation(self) -> float:
        return Sample(self.required, np.inf).deviation

    def with_sampling_error(self) -> Estimate:
        """Each side adds its two margins in quadrature, as both intervals are often lopsided."""
        value, (low, high) = self.fitted.value, self.interval()
        below = math.hypot(value - self.fitted.low, max(value - low, 0))
        above = math.hypot(self.fitted.high - value, max(high - value, 0))
        return Estimate(value, value - below, value + above)

    def interval(self) -> tuple[float, float]:
        """The middle 95% of the replicates; with fewer than 79, all of them."""
        ordered = np.sort(self.required)
        outside = max(math.floor((1 - CONFIDENCE) / 2 * (len(ordered) + 1) + 1e-9), 1)
        return float(ordered[outside - 1]), float(ordered[-outside])

    def pooled(self) -> Estimate:
        """Required assets when the parameters are as uncertain as the rates.

        Replicates share their scenarios, so the interval is Woodruff's, by scenario.
        """
        needed = np.array([replicate.break_even for replicate in self.replicates])
        sample = Sample(needed.ravel(), np.inf)

        def amount(chance: float) -> float:
            return float(sample.ordered[sample.rank(1 - chance) - 1]) if chance > 0 else math.inf

        value = amount(self.chance)
        error = Sample((needed > value).mean(axis=0), np.inf).mean().standard_error
        chances = Estimate.normal(self.chance, error)
        return Estimate(
            value, amount(chances.high) if error >= 0 else -math.inf, amount(chances.low)
        )


def replicates_of(case: Case) -> list[Source]:
    return case.fit.replicated(case.source) if case.fit else []


def parameter_spread(
    study: Study, name: str, most: int, last: RunResult | None, progress: Progress
) -> Iterator[ParameterSpread]:
    """After each replicate."""
    sources = replicates_of(study.case(name))[:most]
    labels = ["", *(f"sample {number} of {len(sources)}" for number in range(1, len(sources) + 1))]
    steps = stretches(progress, labels)
    base = case_result(study, name, last, next(steps))
    path = ("cases", position_of(study, name), "source")
    done: list[Replicate] = []
    refused: list[str] = []
    for source, stretch in zip(sources, steps, strict=True):
        try:
            case = case_result(with_value(study, path, source), name, None, stretch)
        except InputError as error:
            refused.append(str(error))
        else:
            done.append(
                Replicate(source, case.required_assets().value, np.asarray(case.break_even))
            )
        chance = study.run.failure_probability
        yield ParameterSpread(
            base.required_assets(), chance, tuple(done), tuple(refused), base.warnings
        )
