"""How a yield's changes depend on its earlier ones: MA(1), AR-ARCH and long memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ballast.model.analyses.history.fitted_cases import FittedCases
from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    keep_drift_entry,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration import dependence
from ballast.model.calibration.estimation import (
    Bootstrapped,
    FitResult,
    bootstrap,
    two_sided_p_value,
)
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import fama_roll
from ballast.model.calibration.walk_fields import ar_arch_fields, fractional_fields
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.study.study import Study

_MOST_SIMULATED = 3_000_000  # changes, over all the replicates of the Hurst exponent


@dataclass(frozen=True)
class RescaledRange:
    fit: Bootstrapped[dependence.LongMemory]
    shuffles: Sequence[dependence.LongMemory]
    """The same fit to the changes in random orders, which have no memory."""
    p_value: float
    """Of no memory, against those shuffles."""
    window_lengths: Floats
    ranges: Floats
    """The mean range over standard deviation, for each length of window."""


@dataclass(frozen=True, kw_only=True)
class DependenceFitResult(HistoryResult):
    observations: int
    ar_arch: Bootstrapped[dependence.Autoregression]
    moving_average: FitResult[dependence.MovingAverage]
    long_memory: RescaledRange | str
    """Or the reason that it could not be estimated."""
    case_notes: Sequence[str]


class DependenceFit(HistoryTool[DependenceFitResult]):
    title: ClassVar[str] = "Fit dependence through time"
    about: ClassVar[str] = (
        "Does a change in yield depend on earlier changes? This fits three models in which it "
        "does: a moving average (Huber), an autoregression with changing volatility (Stone), and "
        "long memory (Den Heyer). All are from the discussion of Klein's 1993 paper."
    )

    keep_drift: bool = keep_drift_entry()
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> DependenceFitResult:
        changes, steps = sample.changes(), sample.steps()
        fitted = FittedCases(sample, study, len(changes))
        with naming_history(sample.place):
            ar_arch = self._ar_arch(steps, fitted, progress.part(0, 0.6, "AR-ARCH"))
            moving_average = dependence.fit_moving_average(steps)
        long_memory: RescaledRange | str
        try:
            long_memory = self._long_memory(steps, fitted, progress.part(0.6, 1, "Rescaled range"))
        except InputError as error:
            long_memory = error.cause
        return DependenceFitResult(
            sample=sample,
            cases=fitted.cases,
            observations=len(changes),
            ar_arch=ar_arch,
            moving_average=moving_average,
            long_memory=long_memory,
            case_notes=fitted.notes(),
        )

    def _ar_arch(
        self, steps: Floats, fitted: FittedCases, progress: Progress
    ) -> Bootstrapped[dependence.Autoregression]:
        rows = dependence.lagged_rows(steps)
        fit = bootstrap(dependence.fit_autoregression, rows, self.replicates, progress)
        fields = partial(ar_arch_fields, keep_drift=self.keep_drift)
        fitted.add_random_walk("AR-ARCH", "Maximum likelihood", ArArch, fit, fields, monthly=True)
        return fit

    def _long_memory(self, steps: Floats, fitted: FittedCases, progress: Progress) -> RescaledRange:
        changes = dependence.without_gaps(steps)
        if len(changes) < dependence.FEWEST_FOR_HURST:
            raise InputError("", f"it needs {dependence.FEWEST_FOR_HURST} changes or more")
        count = min(self.replicates, max(40, _MOST_SIMULATED // len(steps)))
        fit, shuffles = dependence.fit_long_memory(steps, count, progress.part(0, 0.8))
        stable = bootstrap(fama_roll, changes, count, progress.part(0.8, 1))

        def fields(pair: tuple[dependence.LongMemory, StableLaw]) -> Mapping[str, Any]:
            return fractional_fields(*pair)

        pairs = list(zip(fit.replicates, stable.replicates, strict=False))
        both = Bootstrapped((fit.model, stable.model), pairs, fit.notices + stable.notices)
        fitted.add_random_walk(
            "Fractional", "Rescaled range and Fama-Roll", Fractional, both, fields, True
        )

        p_value = two_sided_p_value(np.array([each.slope for each in shuffles]), fit.model.slope)
        return RescaledRange(fit, shuffles, p_value, *dependence.rescaled_ranges(steps))
