"""Describes each curve by Tilley's polynomials, and fits his equations."""

import datetime
import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves.polynomials import (
    SPAN,
    Decomposition,
    PolynomialFit,
    Terms,
    decompose_history,
    eigenvalues,
    fit_tilley,
    method_of,
)
from ballast.model.calibration.curves.shock_shapes import (
    ChiSquareFit,
    MixtureMethod,
    fit_by_chi_square,
)
from ballast.model.calibration.estimation import ParameterEstimate, robust_estimate
from ballast.model.calibration.resampling import bond_equivalent, every_four_weeks
from ballast.model.calibration.selection import HistorySample, period_of
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.rates.polynomials import basis
from ballast.model.study.study import Study

_LACKS_THE_ENDS = (
    "Most of these curves lack the 3M or the 30Y yield, so their shapes move almost together. "
    "Pruning may then keep large terms that offset each other in history, but not on a starting "
    "curve that has both ends. Keep Tilley's own terms instead."
)


@dataclass(frozen=True, kw_only=True)
class CurveShapesResult(HistoryResult):
    decomposition: Decomposition
    tenors: Ints
    shown_row: int
    """The position among the sample's dates of the curve that was asked for."""
    shown_curve: Floats


class CurveShapes(HistoryTool[CurveShapesResult]):
    title: ClassVar[str] = "Describe curves by Tilley's polynomials"
    about: ClassVar[str] = (
        "Splits each date's yield curve into the four shapes of Tilley's rate model: level, tilt "
        "(slope), warp (curvature) and undulation (a wave). It shows how much each improves the "
        "fit. It needs four tenors or more."
    )

    date: datetime.date | None = entry(
        None,
        "Show the curve of",
        Unit.DATE,
        "The last curve on or before this date is charted. Blank for the latest.",
        edge="last",
    )

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> CurveShapesResult:
        tenors, yields = sample.curves()
        with naming_history(sample.history.title):
            found = decompose_history(tenors, yields, progress)
        known = np.isfinite(found.errors[:, 0])
        rows = np.flatnonzero(known)
        if self.date:
            rows = rows[sample.dates[rows] <= np.datetime64(self.date).astype(sample.dates.dtype)]
            if not len(rows):
                cause = f"the first curve of this period is that of {sample.dates[known][0]}"
                raise InputError("Show the curve of", cause)
        return CurveShapesResult(
            sample=sample,
            decomposition=found,
            tenors=tenors,
            shown_row=int(rows[-1]),
            shown_curve=yields[rows[-1]],
        )


@dataclass(frozen=True, kw_only=True)
class TilleyFitResult(HistoryResult):
    decomposition: Decomposition
    period: str
    fit: PolynomialFit
    chi_squares: tuple[ChiSquareFit, ...]
    """By equation, whichever method the case uses."""
    eigenvalue_sizes: Floats
    """Largest first."""
    largest_eigenvalue: ParameterEstimate
    long_run_level: ParameterEstimate
    """Its value is NaN if the equations do not revert, as is that of the spread."""
    long_run_spread: ParameterEstimate
    """30Y less 3M."""


class TilleyFit(HistoryTool[TilleyFitResult]):
    title: ClassVar[str] = "Fit Tilley's model"
    about: ClassVar[str] = (
        "Fits Tilley's model of the whole yield curve. It regresses each curve's level and three "
        "shapes on those of the two curves before, checks that the equations revert to a mean, "
        "and fits a mix of two normal distributions to each equation's shocks. Daily and weekly "
        "dates are taken every four weeks; monthly equations are converted to that step."
    )

    terms: Terms = entry(
        "pruned",
        "Terms to keep",
        Unit.CHOICE,
        "Which regression terms to keep. Pruning drops the weakest until all pass a t test at 5%, "
        "but keeps each equation's constant and its own two lags, as Tilley did.",
        choices={"pruned": "Pruned by t statistic", "tilley": "Those of Tilley", "all": "All"},
    )
    mixtures: MixtureMethod = entry(
        "likelihood",
        "Fit the shocks by",
        Unit.CHOICE,
        "How the case's mix of two normal distributions is chosen. Likelihood uses each shock's "
        "size. Chi-square, which Tilley used, counts the shocks in classes, and so sees less of "
        "the largest. The results show both.",
        choices={"likelihood": "Likelihood", "chi-square": "Chi-square, as Tilley did"},
    )
    scaled: bool = entry(
        False,
        "Scale shapes by the level",
        Unit.FLAG,
        "Fits the variant for low rates, in which the curve flattens as its level falls, so that "
        "yields seldom go negative.",
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> TilleyFitResult:
        sample = every_four_weeks(sample)
        tenors, yields = bond_equivalent(sample).curves()
        step = 1 / 13 if sample.frequency == "four-weekly" else 1 / sample.per_year
        with naming_history(sample.history.title):
            found = decompose_history(tenors, yields, progress.part(0, 0.1))
            fit = fit_tilley(
                found.comparable(), step, self.terms, self.scaled, progress.part(0.1, 1),
                self.replicates, mixture_method=self.mixtures,
            )  # fmt: skip
        if self.terms == "pruned" and (np.nanmedian(found.spans, axis=0) != SPAN).any():
            fit = replace(fit, warnings=(*fit.warnings, _LACKS_THE_ENDS))
        period, model = period_of(sample.dates, found.errors[:, 0]), fit.model
        case = fitted_case(
            f"Tilley, {period}", model, sample, method_of(self.terms, self.mixtures),
            fit.observations, fit.replicates, "the whole curve", period,
        )  # fmt: skip
        replicates = np.array([_long_run(other) for other in fit.replicates]).reshape(-1, 3).T
        largest, level, spread = (
            robust_estimate(value, others[np.isfinite(others)])
            for value, others in zip(_long_run(model), replicates, strict=True)
        )
        return TilleyFitResult(
            sample=sample,
            cases=[case],
            decomposition=found,
            period=period,
            fit=fit,
            chi_squares=tuple(fit_by_chi_square(each.residuals) for each in fit.regressions),
            eigenvalue_sizes=np.abs(eigenvalues(model)),
            largest_eigenvalue=largest,
            long_run_level=level,
            long_run_spread=spread,
        )


def _long_run(model: Tilley) -> tuple[float, float, float]:
    """The largest eigenvalue, and the long-run level and spread. Those are NaN without reversion."""
    largest, point = float(abs(eigenvalues(model)[0])), model.fixed_point()
    if point is None or largest >= 1:
        return largest, math.nan, math.nan
    short, long = basis(np.array(SPAN))[:, 1:] @ point[1:] / 100
    return largest, math.exp(point[0]) / 100, long - short
