"""What the comparison has found so far."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ballast.model.analyses.measurements import Measurement, change
from ballast.model.analyses.parameter_risk import ParameterRiskResult
from ballast.model.analyses.same_history.spread import Difference, Judged, Split, judged
from ballast.model.calibration.curves.report_card import Comparison
from ballast.model.calibration.refits import Refit
from ballast.model.core.compiled import Floats
from ballast.model.core.validating import revised
from ballast.model.measures.statistics import Estimate
from ballast.model.study.study import Case, RunSettings, Study


@dataclass(frozen=True)
class ModelAnswer:
    """One case in one view."""

    case: Case
    position: int
    required: Measurement
    scenarios: int
    overlapping: bool
    """Whether they are periods of one history, whose sampling error is therefore not known."""
    samples: ParameterRiskResult
    by_sample: Floats
    """Required assets by the number of the fit's bootstrap sample; NaN for one that was not run."""
    first_year_range: float
    card: Comparison | str
    """The report card, of this case alone, or why there is none."""
    flags: tuple[str, ...]
    """Why it is kept out of headlines, ranges and the split."""
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def estimate(self) -> Estimate:
        found = self.required.estimate
        return Estimate(found.value, math.nan, math.nan) if self.overlapping else found

    @property
    def parameter_error(self) -> float:
        """NaN if it was not measured."""
        if len(self.samples.replicates) < 2:
            return math.nan
        return math.inf if math.isnan(found := self.samples.deviation()) else found


def _difference(low: ModelAnswer, high: ModelAnswer) -> Difference:
    found = change(low.required, high.required)
    if low.overlapping or high.overlapping:
        found = Estimate(found.value, math.nan, math.nan)
    return Difference.of(found, low.by_sample, high.by_sample)


@dataclass(frozen=True)
class View:
    interquartile_range: float | None
    """To which every model is scaled. None in the view of the models as fitted."""
    answers: tuple[ModelAnswer, ...] = ()
    """Lowest required assets first."""
    failures: tuple[tuple[str, str], ...] = ()
    """Each case that was fitted but has no answer, with the cause."""
    differences: Mapping[tuple[str, str], Difference] = field(default_factory=dict)
    """For every pair of names, in the order of `answers`: the second less the first."""

    def with_answer(self, new: ModelAnswer) -> "View":
        answers = tuple(sorted((*self.answers, new), key=lambda each: each.estimate.value))
        found = {
            (low.name, high.name): _difference(low, high)
            for low, high in itertools.combinations(answers, 2)
            if new is low or new is high
        }
        return replace(self, answers=answers, differences={**self.differences, **found})

    def with_failure(self, name: str, cause: str) -> "View":
        return replace(self, failures=(*self.failures, (name, cause)))

    @property
    def in_study_order(self) -> list[ModelAnswer]:
        return sorted(self.answers, key=lambda each: each.position)

    def answer(self, name: str) -> ModelAnswer | None:
        return next((each for each in self.answers if each.name == name), None)

    def above(self, base: ModelAnswer, other: ModelAnswer) -> Estimate:
        """With its paired interval."""
        if base is other:
            return Estimate.exact(0.0)
        if found := self.differences.get((base.name, other.name)):
            return found.estimate
        below = self.differences[other.name, base.name].estimate
        return Estimate(-below.value, -below.high, -below.low)

    @cached_property
    def counted(self) -> list[ModelAnswer]:
        """Those that are not flagged."""
        return [each for each in self.answers if not each.flags]

    @cached_property
    def with_limits(self) -> list[ModelAnswer]:
        """Those of them whose sampling error is known."""
        return [each for each in self.counted if math.isfinite(each.estimate.standard_error)]

    @cached_property
    def pairs(self) -> dict[tuple[str, str], Judged]:
        """Of the cases that count."""
        names = list(itertools.combinations((each.name for each in self.counted), 2))
        return dict(zip(names, judged([self.differences[pair] for pair in names]), strict=True))

    @cached_property
    def in_split(self) -> list[ModelAnswer]:
        """Those whose errors are known. If hardly any has bootstrap samples, those are not needed."""
        sampled = [each for each in self.with_limits if math.isfinite(each.parameter_error)]
        return sampled if len(sampled) > 1 else self.with_limits

    @cached_property
    def split(self) -> Split | None:
        return self.split_of(self.in_split)

    def split_of(self, cases: Sequence[ModelAnswer]) -> Split | None:
        pairs = [self.differences[a.name, b.name] for a, b in itertools.combinations(cases, 2)]
        if not pairs or not all(math.isfinite(each.estimate.standard_error) for each in pairs):
            return None
        parameters = [each.parameter_error for each in cases]
        if not all(map(math.isfinite, parameters)):
            pairs, parameters = [Difference(each.estimate) for each in pairs], [math.nan]
        return Split.of(pairs, parameters, [each.estimate.standard_error for each in cases])

    def alike(self) -> list[ModelAnswer]:
        """The longest run of neighbours in the ranking whose differences are all only noise."""
        longest: list[ModelAnswer] = []
        run: list[ModelAnswer] = []
        for each in self.with_limits:
            apart = [k for k, x in enumerate(run, 1) if not self.pairs[x.name, each.name].is_noise]
            run = [*run[max(apart, default=0) :], each]
            longest = max(longest, run, key=len)
        return longest


@dataclass(frozen=True)
class CaseFit:
    before: Case
    refit: Refit
    """With its drift, and not scaled."""


@dataclass(frozen=True)
class SameHistoryResult:
    study: Study
    """As it was given."""
    settings: RunSettings
    history: str
    period: str
    historical_range: float
    """Of the 10-year yield's changes over a year. NaN if the history does not give it."""
    keep_drift: bool
    as_fitted: View
    scaled: View | None
    """None if there is no range to scale to."""
    saves_scaled: bool
    total_cases: int
    """That have a model to fit."""
    warnings: tuple[str, ...]
    """About the history."""
    fits: tuple[CaseFit, ...] = ()
    failed_fits: tuple[tuple[str, str], ...] = ()
    """Each case's name, and the cause."""

    @property
    def finished_cases(self) -> int:
        return len(self.fits) + len(self.failed_fits)

    @property
    def views(self) -> list[View]:
        return [self.as_fitted, *([self.scaled] if self.scaled else [])]

    @cached_property
    def changed_study(self) -> Study:
        """A case with no answer in the saved view stays as it was."""
        view = self.scaled if self.saves_scaled else self.as_fitted
        refitted = {each.name: each.case for each in view.answers} if view else {}
        return revised(self.study, cases=[refitted.get(x.name, x) for x in self.study.cases])
