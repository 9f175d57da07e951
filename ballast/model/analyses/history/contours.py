"""How closely a history fixes the stable law's alpha and c."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ballast.model.analyses.history.tool import HistoryResult, HistoryTool, naming_history
from ballast.model.calibration.contours import LikelihoodSurface, likelihood_surface
from ballast.model.calibration.law_fits import fit_normal
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import METHODS, Method, estimator
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.study.study import Study


@dataclass(frozen=True, kw_only=True)
class LikelihoodContoursResult(HistoryResult):
    observations: int
    skewed: bool
    surface: LikelihoodSurface
    normal_log_likelihood: float
    """The greatest with alpha at 2."""
    other_estimates: Mapping[Method, StableLaw]
    """Those that converged."""


class LikelihoodContours(HistoryTool[LikelihoodContoursResult]):
    title: ClassVar[str] = "Plot the stable law's likelihood"
    about: ClassVar[str] = (
        "How closely does history fix the tail index (alpha) and the scale (c) of a fat-tailed "
        "(stable) distribution? This draws contours around the pairs that fit the changes in one "
        "yield nearly as well as the best pair does. Chan suggested it in discussing Klein (1993)."
    )

    skewed: bool = entry(
        True,
        "Allow skew",
        Unit.FLAG,
        "At each point of the chart, the skew parameter (beta) takes the value that fits best. If "
        "cleared, it is held at 0.",
    )

    def run(
        self, sample: HistorySample, study: Study, progress: Progress
    ) -> LikelihoodContoursResult:
        changes = sample.changes()
        with naming_history(sample.place):
            surface = likelihood_surface(changes, self.skewed, progress)
            others = {m: estimator(m, self.skewed)(changes) for m in METHODS if m != "mle"}
        return LikelihoodContoursResult(
            sample=sample,
            observations=len(changes),
            skewed=self.skewed,
            surface=surface,
            normal_log_likelihood=fit_normal(changes).model.log_likelihood(changes),
            other_estimates={method: fit.model for method, fit in others.items() if fit.converged},
        )
