"""Carries the bootstrap of a fitted case's parameters through to required assets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis, case_entry, scenarios_entry, with_scenarios
from ballast.model.analyses.case_runs import (
    case_names,
    case_result,
    check_case,
    position_of,
)
from ballast.model.analyses.measurements import ScreenedCounts, screened_counts
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.measures.statistics import CONFIDENCE, Estimate, Sample
from ballast.model.rates.scenarios import Source
from ballast.model.runs.results import RunResult
from ballast.model.study.paths import with_value
from ballast.model.study.study import Case, RunSettings, Study


@dataclass(frozen=True)
class Replicate:
    source: Source
    required: float
    break_even: Floats | None
    """None if its scenarios were screened."""


@dataclass(frozen=True)
class ParameterRiskResult:
    """One case's bootstrap samples so far. Each is run on the case's own random numbers."""

    case: Case
    position: int
    """The case's, among the study's."""
    settings: RunSettings
    fitted: Estimate
    """Required assets with the parameters as fitted."""
    total_samples: int
    replicates: tuple[Replicate, ...]
    refused: tuple[str, ...]
    """The error of each replicate that could not be run."""
    warnings: tuple[str, ...]
    screened: tuple[ScreenedCounts | None, ...]
    """For each run, starting with that of the parameters as fitted."""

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

    def pooled(self) -> Estimate | None:
        """Required assets when the parameters are as uncertain as the rates.

        Replicates share their scenarios, so the interval is Woodruff's, by scenario. None if any
        was screened, since the worst of them all may reach beyond the worst of one.
        """
        if any(replicate.break_even is None for replicate in self.replicates):
            return None
        needed = np.array([replicate.break_even for replicate in self.replicates])
        sample = Sample(needed.ravel(), np.inf)

        def amount(chance: float) -> float:
            return float(sample.ordered[sample.rank(1 - chance) - 1]) if chance > 0 else math.inf

        value = amount(self.settings.failure_probability)
        error = Sample((needed > value).mean(axis=0), np.inf).mean().standard_error
        chances = Estimate.normal(self.settings.failure_probability, error)
        return Estimate(
            value, amount(chances.high) if error >= 0 else -math.inf, amount(chances.low)
        )


def replicates_of(case: Case) -> list[Source]:
    return case.fit.replicated(case.source) if case.fit else []


def parameter_spread(
    study: Study, name: str, most: int, last: RunResult | None, progress: Progress
) -> Iterator[ParameterRiskResult]:
    """Yields the result so far after each replicate."""
    sources = replicates_of(study.case(name))[:most]
    labels = ["", *(f"sample {number} of {len(sources)}" for number in range(1, len(sources) + 1))]
    steps = (part for _, part in progress.each(labels, str))
    base = case_result(study, name, last, next(steps), only_required=True)
    path = ("cases", position_of(study, name), "source")
    done: list[Replicate] = []
    refused: list[str] = []
    screened, warnings = [screened_counts(base)], dict.fromkeys(base.warnings)
    for source, part in zip(sources, steps, strict=True):
        try:
            case = case_result(
                with_value(study, path, source), name, None, part, only_required=True
            )
        except InputError as error:
            refused.append(str(error))
        else:
            needed = None if case.screening else case.break_even
            done.append(Replicate(source, case.required_assets().value, needed))
            screened.append(screened_counts(case))
            warnings |= dict.fromkeys(case.screening_warnings)
        yield ParameterRiskResult(
            case=study.case(name),
            position=position_of(study, name),
            settings=study.run,
            fitted=base.required_assets(),
            total_samples=len(sources),
            replicates=tuple(done),
            refused=tuple(refused),
            warnings=tuple(warnings),
            screened=tuple(screened),
        )


class ParameterRisk(Analysis):
    title: ClassVar[str] = "Parameter risk"
    about: ClassVar[str] = (
        "Shows how uncertain the required assets are because the rate model's parameters are "
        "estimates. For a case fitted on the History page, it finds them again with the parameters "
        "from each bootstrap sample. More scenarios shrink the sampling error, but only more "
        "history would shrink this."
    )

    case: str = case_entry()
    scenarios: int | None = scenarios_entry()
    samples: int = entry(
        40,
        "Bootstrap samples",
        Unit.COUNT,
        "How many sets of parameters to run, up to the number that the fit saved with the case.",
        ge=2,
        le=1000,
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[ParameterRiskResult]:
        study = with_scenarios(study, self.scenarios)
        counts = {n: len(replicates_of(study.case(n))) for n in case_names(study, self.case)}
        names = [name for name, count in counts.items() if count > 1]
        if not names:
            raise InputError(
                f'Case "{self.case}"' if self.case else "Cases",
                "there are no bootstrap samples of the parameters. Fit a model on the History "
                "page and add it as a case. Editing a fitted parameter discards the samples",
            )
        for name in names:
            check_case(study, name, progress)
        for name, part in progress.each(names):
            yield from parameter_spread(study, name, self.samples, last, part)
