"""Every tool of the History page, in the order that it lists them."""

from ballast.model.reports.history.codispersion import CodispersionFit
from ballast.model.reports.history.curves.academy import AcademyLevel
from ballast.model.reports.history.curves.economy import InflationFit
from ballast.model.reports.history.curves.kraus_smith import KrausSmithFit
from ballast.model.reports.history.curves.report_card import ReportCard
from ballast.model.reports.history.curves.short_rate import OneFactorFits, SimulatedMomentsFit
from ballast.model.reports.history.curves.tilley import CurveShapes, TilleyFit
from ballast.model.reports.history.dependence import DependenceFit
from ballast.model.reports.history.law_fit import LawFit
from ballast.model.reports.history.law_tests import LawTests
from ballast.model.reports.history.periods import PeriodComparison
from ballast.model.reports.history.tool import HistoryTool

TOOLS: tuple[type[HistoryTool], ...] = (
    # One yield
    LawFit,
    LawTests,
    DependenceFit,
    PeriodComparison,
    # Whole curves
    CodispersionFit,
    OneFactorFits,
    SimulatedMomentsFit,
    CurveShapes,
    TilleyFit,
    KrausSmithFit,
    AcademyLevel,
    InflationFit,
    # The study's cases against history
    ReportCard,
)
