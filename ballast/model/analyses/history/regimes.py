"""Fits calm and volatile regimes to the monthly changes in a yield."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.fitted_cases import FittedCases
from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    keep_drift_entry,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.estimation import Bootstrapped, FitResult
from ballast.model.calibration.regimes import (
    CHANGES_PER_REGIME,
    RegimeLaw,
    fit_regimes,
    most_likely,
)
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import Dates
from ballast.model.rates.generators.regimes import MOST_REGIMES, Regimes
from ballast.model.study.study import Study

_USUALLY_COMPARED = 3


@dataclass(frozen=True, kw_only=True)
class RegimeFitResult(HistoryResult):
    observations: int
    fit: Bootstrapped[RegimeLaw]
    by_count: Sequence[FitResult[RegimeLaw]]
    """The fits of one regime, two, and so on."""
    dates: Dates
    steps: Floats
    """The change up to each of the dates, with NaN at a gap."""
    chances: Floats
    """By date and regime, given the whole history."""
    case_notes: Sequence[str]


class RegimeFit(HistoryTool[RegimeFitResult]):
    title: ClassVar[str] = "Fit volatility regimes"
    about: ClassVar[str] = (
        "Finds calm and volatile spells (regimes) in a yield's monthly changes: how volatile each "
        "is, how long it lasts, and when history was in it. Changes are normal within a regime, "
        "as Huber found in discussing Klein (1993). The fit is by maximum likelihood, and needs "
        "no dates from you."
    )

    regimes: int = entry(
        2,
        "Number of regimes",
        Unit.COUNT,
        f"Each needs at least {CHANGES_PER_REGIME} monthly changes. The results say which number "
        "the history supports.",
        ge=2,
        le=MOST_REGIMES,
    )
    start_in_last: bool = entry(
        False,
        "Start in the latest regime",
        Unit.FLAG,
        "If ticked, the case starts in the regime that is likeliest at the end of the period, which "
        "suits a period that ends on the valuation date. If not, each scenario draws its own.",
    )
    keep_drift: bool = keep_drift_entry()
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> RegimeFitResult:
        sample = sample.reselected(frequency="monthly")
        if sample.frequency != "monthly":
            cause = f"regimes are fitted to monthly changes, and these are {sample.frequency}"
            raise InputError(sample.history.title, cause)
        observations, steps = len(sample.changes()), sample.steps()
        first, last = np.flatnonzero(np.isfinite(steps))[[0, -1]]
        dates, steps = sample.dates[1:][first : last + 1], steps[first : last + 1]
        most = min(max(self.regimes, _USUALLY_COMPARED), observations // CHANGES_PER_REGIME)
        with naming_history(sample.place):
            fit = fit_regimes(steps, self.regimes, self.replicates, progress.part(0, 0.9))
            by_count = []
            for count in range(1, most + 1):
                progress.tick(0.9 + 0.1 * count / most, "Comparing numbers of regimes")
                by_count.append(most_likely(steps, count))
        chances = fit.model.chances(steps)
        start = {"starting_regime": int(chances[-1].argmax()) + 1} if self.start_in_last else {}
        fitted = FittedCases(sample, study, observations)
        fitted.add_random_walk(
            f"{self.regimes} regimes", "Maximum likelihood", Regimes, fit,
            lambda law: law.fields(self.keep_drift) | start,
        )  # fmt: skip
        return RegimeFitResult(
            sample=sample,
            cases=fitted.cases,
            observations=observations,
            fit=fit,
            by_count=by_count,
            dates=dates,
            steps=steps,
            chances=chances,
            case_notes=fitted.notes(),
        )
