"""Runs Tilley's model for longer than a study can, to see whether its curves stay sensible."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
)
from ballast.model.calibration.curves.long_paths import (
    LongPaths,
    PathFigures,
    path_figures,
    simulate,
)
from ballast.model.calibration.curves.polynomials import SPAN, decompose_history
from ballast.model.calibration.resampling import bond_equivalent
from ballast.model.calibration.selection import HistorySample, period_of
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.core.validating import build, revised
from ballast.model.rates.curve import Curve
from ballast.model.rates.economy import Economy
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.study.study import Study


@dataclass(frozen=True, kw_only=True)
class TilleyPathsResult(HistoryResult):
    case: str
    """Blank for the published equations."""
    years: int
    start: np.datetime64
    paths: LongPaths
    period: str
    past: PathFigures
    """Of the history, as one path."""


class TilleyPaths(HistoryTool[TilleyPathsResult]):
    title: ClassVar[str] = "Run Tilley's model for 100 years"
    about: ClassVar[str] = (
        "Tests whether Tilley's model of the yield curve is stable, as he did: it starts from the "
        "last curve of the chosen period, runs for a century, and shows how far the curve's level "
        "and slope wander, beside the range that they had in history."
    )
    reads_cases: ClassVar[bool] = True

    case: str = entry(
        "",
        "Case to test",
        Unit.TEXT,
        "A case that uses Tilley's model, such as a fit that you added to the study. Blank for "
        "his published equations.",
    )
    years: int = entry(100, "Years", Unit.WHOLE, "The length of each path.", ge=1, le=200)
    paths: int = entry(
        1000,
        "Paths",
        Unit.COUNT,
        "Tilley ran one. Many show how much one path owes to chance. The study's seed is used.",
        ge=20,
        le=20_000,
    )

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> TilleyPathsResult:
        name, model = self._model(study)
        tenors, yields = bond_equivalent(sample).curves()
        with naming_history(sample.history.title):
            levels = decompose_history(tenors, yields, progress.part(0, 0.1)).coefficients[:, 0]
        known = np.isfinite(levels)
        spreads = np.array([np.diff(_at(tenors, curve, SPAN)) for curve in yields[known]])
        start, last = sample.dates[known][-1], yields[known][-1]
        points = [
            {"tenor": tenor, "par_yield": value}
            for tenor, value in zip(tenors.tolist(), last.tolist(), strict=True)
            if np.isfinite(value)
        ]
        timeline = Timeline(study.company.valuation_date, self.years, 12)
        try:
            paths = simulate(
                model, build(Curve, {"points": points}), timeline, self.paths, study.run.seed,
                progress.part(0.1, 1),
            )  # fmt: skip
        except InputError as error:
            raise error.within(f"Starting from the curve of {start}") from None
        return TilleyPathsResult(
            sample=sample,
            case=name,
            years=self.years,
            start=start,
            paths=paths,
            period=period_of(sample.dates, levels),
            past=path_figures(levels[known, None] / 100, spreads),
        )

    def _model(self, study: Study) -> tuple[str, Tilley]:
        if not self.case.strip():
            return "", Tilley()
        case = study.case(self.case.strip())
        if not isinstance(case.source, Tilley):
            cause = (
                f'"{case.name}" does not use Tilley\'s model. Choose a case that does, or leave '
                "this blank for his published equations"
            )
            raise InputError("Case to test", cause)
        return case.name, revised(case.source, economy=Economy())


def _at(tenors: Ints, curve: Floats, wanted: tuple[int, int]) -> Floats:
    """A curve is flat beyond its ends."""
    known = np.isfinite(curve)
    return np.asarray(np.interp(wanted, tenors[known], curve[known]))
