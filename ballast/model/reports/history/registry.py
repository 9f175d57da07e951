"""Every tool of the History page, in the order that it lists them."""

from collections.abc import Callable
from typing import Any

from ballast.model.analyses.history.codispersion import CodispersionFit
from ballast.model.analyses.history.curves.academy import AcademyLevel
from ballast.model.analyses.history.curves.economy import InflationFit
from ballast.model.analyses.history.curves.kraus_smith import KrausSmithFit
from ballast.model.analyses.history.curves.rebonato import RebonatoFit
from ballast.model.analyses.history.curves.report_card import ReportCard
from ballast.model.analyses.history.curves.short_rate import OneFactorFits, SimulatedMomentsFit
from ballast.model.analyses.history.curves.tilley import CurveShapes, TilleyFit
from ballast.model.analyses.history.dependence import DependenceFit
from ballast.model.analyses.history.law_fit import LawFit
from ballast.model.analyses.history.law_tests import LawTests
from ballast.model.analyses.history.periods import PeriodComparison
from ballast.model.analyses.history.regimes import RegimeFit
from ballast.model.analyses.history.tool import HistoryTool
from ballast.model.reports.exhibits import Section
from ballast.model.reports.history import (
    codispersion,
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
    rebonato,
    report_card,
    short_rate,
    tilley,
)

TOOLS: dict[type[HistoryTool[Any]], Callable[[Any], list[Section]]] = {
    # One yield
    LawFit: law_fit.draw,
    LawTests: law_tests.draw,
    DependenceFit: dependence.draw,
    PeriodComparison: periods.draw,
    RegimeFit: regimes.draw,
    # Whole curves
    CodispersionFit: codispersion.draw,
    OneFactorFits: short_rate.draw_one_factor,
    SimulatedMomentsFit: short_rate.draw_simulated_moments,
    CurveShapes: tilley.draw_shapes,
    TilleyFit: tilley.draw_fit,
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
    "test-changes": LawTests,
    "fit-dependence": DependenceFit,
    "compare-periods": PeriodComparison,
    "fit-regimes": RegimeFit,
    "fit-across-tenors": CodispersionFit,
    "fit-one-factor": OneFactorFits,
    "fit-by-simulation": SimulatedMomentsFit,
    "curve-shapes": CurveShapes,
    "fit-tilley": TilleyFit,
    "fit-kraus-smith": KrausSmithFit,
    "fit-rebonato": RebonatoFit,
    "academy-level": AcademyLevel,
    "fit-inflation": InflationFit,
    "report-card": ReportCard,
}
"""By the name that a script uses."""
