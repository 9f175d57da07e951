"""Every tool of the History page, in the order that it lists them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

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

TOOLS: dict[type[HistoryTool[Any]], Callable[[Any], list[Section]]] = {
    # One yield
    LawFit: law_fit.draw,
    LikelihoodContours: contours.draw,
    LawTests: law_tests.draw,
    DependenceFit: dependence.draw,
    PeriodComparison: periods.draw,
    RegimeFit: regimes.draw,
    # Whole curves
    CodispersionFit: codispersion.draw,
    OneFactorFits: short_rate.draw_one_factor,
    SimulatedMomentsFit: short_rate.draw_simulated_moments,
    CurveShapes: shapes.draw_shapes,
    TilleyFit: tilley.draw_fit,
    TilleyPaths: long_paths.draw,
    KrausSmithFit: kraus_smith.draw,
    RebonatoFit: rebonato.draw,
    AcademyLevel: academy.draw,
    InflationFit: economy.draw,
    # The study's cases against history
    ReportCard: report_card.draw,
}
"""Each tool's options, and the function that draws the result of their `run`."""

NAMES: dict[str, type[HistoryTool[Any]]] = {
    "fit-laws": LawFit,
    "likelihood-contours": LikelihoodContours,
    "test-changes": LawTests,
    "fit-dependence": DependenceFit,
    "compare-periods": PeriodComparison,
    "fit-regimes": RegimeFit,
    "fit-across-tenors": CodispersionFit,
    "fit-one-factor": OneFactorFits,
    "fit-by-simulation": SimulatedMomentsFit,
    "curve-shapes": CurveShapes,
    "fit-tilley": TilleyFit,
    "tilley-paths": TilleyPaths,
    "fit-kraus-smith": KrausSmithFit,
    "fit-rebonato": RebonatoFit,
    "academy-level": AcademyLevel,
    "fit-inflation": InflationFit,
    "report-card": ReportCard,
}
"""By the name that a script uses."""


def draw(tool: HistoryTool[Any], selected: HistorySample, result: HistoryResult) -> list[Section]:
    """A tool's result, which says so if its method could not use the frequency selected."""
    first, *rest = TOOLS[type(tool)](result)
    if result.sample.frequency != selected.frequency:
        words = (
            f"This method needs {result.sample.frequency} values, so it takes those from the "
            f"history in place of the {selected.frequency} ones selected."
        )
        exhibits = [*first.exhibits[:1], Text(words), *first.exhibits[1:]]
        first = replace(first, exhibits=exhibits)
    return [first, *rest]
