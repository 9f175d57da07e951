"""Fits stable changes in several yields at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from ballast.model.analyses.history.fitted_cases import FittedCases
from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.codispersion import Codispersion, fit_codispersion
from ballast.model.calibration.estimation import Bootstrapped, bootstrap
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.calibration.walk_fields import multivariate_fields
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import RateSeries
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.generators.multivariate_stable import MultivariateStable
from ballast.model.study.study import Study

MOST_TENORS_BY_DEFAULT = 12
_ENOUGH_COVER = 0.75  # a tenor's count of values, as a share of the fullest tenor's


@dataclass(frozen=True, kw_only=True)
class CodispersionFitResult(HistoryResult):
    names: Sequence[str]
    """Of the series that were fitted."""
    left_out: Sequence[str]
    period: str
    """Of the changes that those series have in common."""
    observations: int
    fit: Bootstrapped[Codispersion]
    case_notes: Sequence[str]


class CodispersionFit(HistoryTool[CodispersionFitResult]):
    title: ClassVar[str] = "Fit stable laws across tenors"
    about: ClassVar[str] = (
        "Fits a fat-tailed (stable) distribution to the changes in several yields together, as "
        "Cardinal proposed in discussing Klein (1993). The estimator is Ballast's: each tenor's "
        "scale by the Fama-Roll percentile method, the mean of their alphas, and correlations "
        "from Kendall's tau, which needs no variance."
    )

    tenors: tuple[Annotated[int, Field(ge=1, le=LONGEST_TENOR)], ...] = entry(
        (),
        "Tenors",
        Unit.TENOR,
        "The yields to fit, such as 3M, 1Y, 10Y. Blank for those that have usable values in most "
        "of the period.",
        max_length=40,
    )
    replicates: int = replicates_entry()

    def _series(self, sample: HistorySample) -> tuple[list[RateSeries], list[str]]:
        """Those to fit, and the names of those left out."""
        tenors, yields = sample.curves(sorted(set(self.tenors)))
        by_tenor = {each.tenor: each for each in sample.series}
        series = [by_tenor[tenor] for tenor in tenors.tolist()]
        chosen = series
        if not self.tenors:
            counts = np.isfinite(yields).sum(axis=0)
            usable = counts >= _ENOUGH_COVER * counts.max()
            if sample.selection.change == "log" and (yields > 0).any():
                usable &= ~(yields <= 0).any(axis=0)
            chosen = [each for each, use in zip(series, usable, strict=True) if use] or series
            spaced = np.linspace(0, len(chosen) - 1, min(len(chosen), MOST_TENORS_BY_DEFAULT))
            chosen = [chosen[k] for k in spaced.round().astype(int)]
        return chosen, [each.name for each in series if each not in chosen]

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> CodispersionFitResult:
        series, left_out = self._series(sample)
        steps = np.column_stack([sample.steps(each) for each in series])
        if len(series) < 2:
            raise InputError(sample.history.title, "needs two tenors or more with usable values")
        whole = np.flatnonzero(np.isfinite(steps).all(axis=1))
        if len(whole) < FEWEST_CHANGES:
            cause = f"too few observations: these tenors have only {len(whole)} changes in common"
            raise InputError(sample.history.title, cause)
        first, last = sample.dates[[whole[0], whole[-1] + 1]].astype("datetime64[D]").tolist()
        names, changes = [each.name for each in series], steps[whole]
        for name in names:
            # Each series is fitted alone first, so that an error names the one at fault.
            own = sample.reselected(series=name, first=first, last=last)
            with naming_history(own.place):
                fit_codispersion(own.changes()[:, None])
        fit = bootstrap(fit_codispersion, changes, self.replicates, progress)

        def fields(model: Codispersion) -> Mapping[str, Any]:
            return multivariate_fields(model, [each.tenor for each in series], sample.per_year)

        fitted = FittedCases(own, study, len(changes))
        if sample.selection.change == "log":
            method = "Fama-Roll and Kendall's tau"
            fitted.add("Stable tenors", method, MultivariateStable, fit, fields, ", ".join(names))
        else:
            fitted.refuse("these tenors", "the generator is a random walk in ln i")
        return CodispersionFitResult(
            sample=sample,
            cases=fitted.cases,
            names=names,
            left_out=left_out,
            period=own.period,
            observations=len(changes),
            fit=fit,
            case_notes=fitted.notes(),
        )
