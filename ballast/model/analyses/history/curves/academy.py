"""The Academy's rule for the long-run level, on the chosen history."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
)
from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves.academy import LevelFit, fit_academy, twenty_year_yields
from ballast.model.calibration.selection import HistorySample, period_of
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.imports.histories.history import Dates
from ballast.model.rates.generators.academy import RULE_MONTHS
from ballast.model.study.study import Study


@dataclass(frozen=True, kw_only=True)
class AcademyLevelResult(HistoryResult):
    dates: Dates
    yields: Floats
    """The 20-year yield on those dates."""
    months_filled: int
    """How many months of the rule's 50 years had no 20-year yield, and were interpolated."""
    fit: LevelFit


class AcademyLevel(HistoryTool[AcademyLevelResult]):
    title: ClassVar[str] = "Set the Academy's long-run level"
    about: ClassVar[str] = (
        "Works out the mean reversion point of the American Academy of Actuaries' generator: 20% "
        "of the 20-year yield's 50-year median, 30% of its 10-year mean and 50% of its 3-year "
        "mean, to the nearest 0.25%. The rule looks back from the end of the chosen period, "
        "whenever that starts."
    )

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> AcademyLevelResult:
        sample = sample.reselected(frequency="monthly", first=None)
        if sample.frequency != "monthly":
            cause = f"the Academy's rule needs monthly yields, and these are {sample.frequency}"
            raise InputError(sample.history.title, cause)
        given, yields = twenty_year_yields(sample)
        end = len(yields) - int(np.isfinite(yields[::-1]).argmax())
        dates, yields, used = sample.dates[:end], yields[:end], slice(-RULE_MONTHS[0], None)
        with naming_history(f"{sample.history.title}, 20Y"):
            fit = fit_academy(yields, progress)

        filled = int((np.isnan(given[:end]) & np.isfinite(yields))[used].sum())
        case = fitted_case(
            f"Academy, level of {dates[-1]}", fit.model, sample,
            "the Academy's rule for the long-run level; the other parameters are the Academy's",
            fit.observations, fit.replicates, "20Y", period_of(dates[used], yields[used]),
        )  # fmt: skip
        return AcademyLevelResult(
            sample=sample, cases=[case], dates=dates, yields=yields, months_filled=filled, fit=fit
        )
