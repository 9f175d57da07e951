"""Every tool of the History page, in the order that it lists them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ballast.model.analyses.history.codispersion import CodispersionFit
from ballast.model.analyses.history.contours import LikelihoodContours
from ballast.model.analyses.history.curves.academy import AcademyLevel
from ballast.model.analyses.history.curves.economy import InflationFit
from ballast.model.analyses.history.curves.kraus_smith import KrausSmithFit
from ballast.model.analyses.history.curves.long_paths import TilleyPaths
from ballast.model.analyses.history.curves.rebonato import RebonatoFit
from ballast.model.analyses.history.curves.report_card import ReportCard
from ballast.model.analyses.history.curves.short_rate import OneFactorFits, SimulatedMomentsFit
from ballast.model.analyses.history.curves.tilley import CurveShapes, TilleyFit
from ballast.model.analyses.history.dependence import DependenceFit
from ballast.model.analyses.history.law_fit import LawFit
from ballast.model.analyses.history.law_tests import LawTests
from ballast.model.analyses.history.periods import PeriodComparison
from ballast.model.analyses.history.regimes import RegimeFit
from ballast.model.analyses.history.tool import HistoryResult, HistoryTool
from ballast.model.calibration.selection import HistorySample
from ballast.model.reports.exhibits import Section, Text
from ballast.model.reports.history import (
    codispersion,
    contours,
    dependence,
    law_fit,
    law_tests,
    periods,
    regimes,
)
from ballast.model.reports.history.curves import (
    academy,
    economy,
    kraus_smith,
    long_paths,
    rebonato,
    report_card,
    shapes,
    short_rate,
    tilley,
)


class RegisteredTool(NamedTuple):
    name: str
    """The one that a script uses."""
    draw: Callable[[Any], list[Section]]


TOOLS: dict[type[HistoryTool[Any]], RegisteredTool] = {
    # One yield
    LawFit: RegisteredTool("fit-laws", law_fit.draw),
    LikelihoodContours: RegisteredTool("likelihood-contours", contours.draw),
    LawTests: RegisteredTool("test-changes", law_tests.draw),
    DependenceFit: RegisteredTool("fit-dependence", dependence.draw),
    PeriodComparison: RegisteredTool("compare-periods", periods.draw),
    RegimeFit: RegisteredTool("fit-regimes", regimes.draw),
    # Whole curves
    CodispersionFit: RegisteredTool("fit-across-tenors", codispersion.draw),
    OneFactorFits: RegisteredTool("fit-one-factor", short_rate.draw_one_factor),
    SimulatedMomentsFit: RegisteredTool("fit-by-simulation", short_rate.draw_simulated_moments),
    CurveShapes: RegisteredTool("curve-shapes", shapes.draw_shapes),
    TilleyFit: RegisteredTool("fit-tilley", tilley.draw_fit),
    TilleyPaths: RegisteredTool("tilley-paths", long_paths.draw),
    KrausSmithFit: RegisteredTool("fit-kraus-smith", kraus_smith.draw),
    RebonatoFit: RegisteredTool("fit-rebonato", rebonato.draw),
    AcademyLevel: RegisteredTool("academy-level", academy.draw),
    InflationFit: RegisteredTool("fit-inflation", economy.draw),
    # The study's cases against history
    ReportCard: RegisteredTool("report-card", report_card.draw),
}
"""By each tool's options."""


def draw(tool: HistoryTool[Any], selected: HistorySample, result: HistoryResult) -> list[Section]:
    """A tool's result, which says so if its method could not use the frequency selected."""
    first, *rest = TOOLS[type(tool)].draw(result)
    if result.sample.frequency != selected.frequency:
        words = (
            f"This method needs {result.sample.frequency} values, so it takes those from the "
            f"history in place of the {selected.frequency} ones selected."
        )
        exhibits = [*first.exhibits[:1], Text(words), *first.exhibits[1:]]
        first = replace(first, exhibits=exhibits)
    return [first, *rest]
