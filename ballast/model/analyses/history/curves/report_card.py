"""Compares all of a study's cases with history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
)
from ballast.model.calibration.curves import spreads
from ballast.model.calibration.curves.report_card import (
    Comparison,
    ComparisonSettings,
    compare,
)
from ballast.model.calibration.curves.spreads import SPREAD_NAMES
from ballast.model.calibration.law_fits import fit_student
from ballast.model.calibration.laws import StudentLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.study.study import Study

_SPREADS = "Slope of the curve against the short rate"


@dataclass(frozen=True)
class ResidualFit:
    """Student's t fitted to one spread's residuals, pooled over Venter's five periods."""

    residuals: Floats
    law: StudentLaw
    distances: Sequence[float]
    """Kolmogorov-Smirnov distances from the law: of these residuals, then of each case's."""
    shape_distances: Sequence[float]
    """The same, after scaling each set of residuals to the law's interquartile range."""


@dataclass(frozen=True, kw_only=True)
class ReportCardResult(HistoryResult):
    comparison: Comparison
    period_lines: Sequence[Sequence[spreads.SpreadRegression]]
    """The regressions on Treasury history, by Venter's period and spread."""
    residual_fits: Sequence[ResidualFit]
    """By spread."""
    plotted_spread: int
    """A position in `SPREAD_NAMES`."""


class ReportCard(HistoryTool[ReportCardResult]):
    title: ClassVar[str] = "Report card: the cases against history"
    reads_cases: ClassVar[bool] = True
    about: ClassVar[str] = (
        "Shows whether each case's scenarios behave like the chosen history. It compares changes "
        "over a month to five years (Jetton's test), volatility by tenor, persistence, short "
        "against long rates, inverted curves, and the curve's slope against the short rate "
        "(Venter's test). It is a guide, not a pass mark."
    )

    years: int = entry(
        10,
        "Years",
        Unit.WHOLE,
        "The length of each scenario. The history is cut into periods of the same length.",
        ge=2,
        le=30,
    )
    scenarios: int = entry(
        1000,
        "Scenarios",
        Unit.COUNT,
        "The number of scenarios to draw from each case.",
        ge=50,
        le=10_000,
    )
    short: int = entry(
        3,
        "Short yield",
        Unit.TENOR,
        "The tenor that stands for short rates, such as 3M.",
        ge=1,
        le=360,
    )
    long: int = entry(
        120,
        "Long yield",
        Unit.TENOR,
        "The tenor that stands for long rates, such as 10Y.",
        ge=1,
        le=360,
    )
    changes: Literal["points", "logarithms"] = entry(
        "points",
        "Measure changes in",
        Unit.CHOICE,
        "Logarithms allow for a history whose yields were higher or lower than today's, but only "
        "yields above zero have them.",
        choices={"points": "The yield", "logarithms": "Its logarithm"},
    )
    month: int = entry(
        43,
        "Across scenarios at month",
        Unit.WHOLE,
        "Spreads between yields are compared with the short rate across all scenarios, this many "
        "months ahead. Venter used 43.",
        group=_SPREADS,
        ge=1,
        le=360,
    )
    spread: Literal["10Y less 3Y", "10Y less 5Y", "5Y less 3Y", "3Y less 1Y"] = entry(
        "10Y less 3Y",
        "Spread to plot",
        Unit.CHOICE,
        "The difference between two yields to chart against the short rate. The tables give all "
        "four.",
        group=_SPREADS,
    )

    @model_validator(mode="after")
    def _short_before_long(self) -> Self:
        if self.short >= self.long:
            raise ValueError("the short yield must have a shorter tenor than the long yield")
        return self

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> ReportCardResult:
        logarithms = self.changes == "logarithms"
        settings = ComparisonSettings(
            self.short, self.long, self.years, self.month, self.scenarios, logarithms
        )
        sample = sample.reselected(frequency="monthly")
        found = compare(sample, study, settings, progress)
        if not found.cases:
            raise InputError("Cases", f"none can be compared. {' '.join(found.left_out)}"[:-1])
        return ReportCardResult(
            sample=sample,
            comparison=found,
            period_lines=spreads.period_lines(),
            residual_fits=[_residual_fit(found, spread) for spread in range(len(SPREAD_NAMES))],
            plotted_spread=SPREAD_NAMES.index(self.spread),
        )


def _residual_fit(comparison: Comparison, spread: int) -> ResidualFit:
    pooled = spreads.pooled_residuals(spread)
    law = fit_student(pooled, mean=0).model
    compared = [pooled, *(case.lines[spread].residuals for case in comparison.cases)]
    return ResidualFit(
        pooled,
        law,
        [spreads.residual_distance(each, law) for each in compared],
        [spreads.residual_distance(each, law, rescaled=True) for each in compared],
    )
