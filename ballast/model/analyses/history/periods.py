"""Fits and tests of several periods, as Huber compares them."""

import datetime
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.fitted_cases import FittedCases, years_of
from ballast.model.analyses.history.law_fit import add_stable_case
from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.estimation import Bootstrapped
from ballast.model.calibration.hypotheses import HypothesisResult, HypothesisTests
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import METHODS, Method, bootstrap_stable
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.study.study import Case, Study

_MOST_PERIODS = 8


class Period(Record):
    first: datetime.date | None = entry(
        None, "From", Unit.DATE, "A year, month or day. Blank for the earliest.", edge="first"
    )
    last: datetime.date | None = entry(
        None, "To", Unit.DATE, "A year, month or day. Blank for the latest.", edge="last"
    )


@dataclass(frozen=True)
class PeriodFit:
    period: str
    observations: int
    standard_deviation: float
    stable: Bootstrapped[StableLaw]
    tests: Sequence[HypothesisResult]


@dataclass(frozen=True, kw_only=True)
class PeriodComparisonResult(HistoryResult):
    method: Method
    whole: PeriodFit
    parts: Sequence[PeriodFit]


class PeriodComparison(HistoryTool[PeriodComparisonResult]):
    title: ClassVar[str] = "Compare periods"
    about: ClassVar[str] = (
        "Fits and tests the changes in a yield in each of several periods. Fat tails can come from "
        "joining calm and volatile periods that are each nearly normal, as Huber found in "
        "discussing Klein (1993)."
    )

    parts: int = entry(
        3,
        "Equal periods",
        Unit.COUNT,
        "The selected period is cut into this many, unless you list your own.",
        ge=2,
        le=_MOST_PERIODS,
    )
    method: Method = entry(
        "fama-roll",
        "Stable estimator",
        Unit.CHOICE,
        "How the fat-tailed (stable) distribution is fitted in each period. Fama-Roll, which works "
        "from percentiles, reproduces Huber's figures.",
        choices=METHODS,
    )
    replicates: int = replicates_entry()
    periods: tuple[Period, ...] = entry(
        (),
        "Your own periods",
        None,
        "The periods to compare, in place of equal ones. They may overlap.",
        max_length=_MOST_PERIODS,
    )

    def _samples(self, sample: HistorySample) -> list[HistorySample]:
        periods = self.periods
        if not periods:
            sample.changes()
            days = sample.dates[np.isfinite(sample.chosen.values)].astype("datetime64[D]")
            cuts = days[np.linspace(0, len(days) - 1, self.parts + 1).round().astype(int)].tolist()
            periods = tuple(Period(first=a, last=b) for a, b in itertools.pairwise(cuts))
        samples = [sample]
        for row, period in enumerate(periods, 1):
            try:
                samples.append(sample.reselected(**dict(period)))
            except InputError as error:
                raise error.within(f"Your own periods, row {row}") from None
        return samples

    def run(
        self, sample: HistorySample, study: Study, progress: Progress
    ) -> PeriodComparisonResult:
        samples = self._samples(sample)
        changes = {each: each.changes() for each in samples}
        periods: list[PeriodFit] = []
        cases: list[Case] = []
        same_years = len(set(map(years_of, samples))) < len(samples)
        for each, part in progress.each(samples, lambda x: x.period):
            with naming_history(each.place):
                fit = bootstrap_stable(
                    self.method, True, changes[each], self.replicates, part.part(0, 0.5)
                )
                tests = HypothesisTests(each.steps()).run(part.part(0.5, 1))
            count, deviation = len(changes[each]), float(changes[each].std(ddof=1))
            periods.append(PeriodFit(each.period, count, deviation, fit, tests))
            fitted = FittedCases(each, study, count, dated=same_years)
            add_stable_case(fitted, each, self.method, fit, keep_drift=False)
            cases += fitted.cases
        return PeriodComparisonResult(
            sample=sample, cases=cases, method=self.method, whole=periods[0], parts=periods[1:]
        )
