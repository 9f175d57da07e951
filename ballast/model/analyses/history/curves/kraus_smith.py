"""Fits Kraus and Smith's model to a history of curves."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves.kraus_smith import (
    VENTERS_TENORS,
    DriftPrice,
    KrausSmithModelFit,
    Shocks,
    fit_kraus_smith,
    zero_yields,
)
from ballast.model.calibration.resampling import bond_equivalent
from ballast.model.calibration.selection import HistorySample, period_of
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, tenor_label
from ballast.model.study.study import Study

_SHOCKS = {
    "correlated": "Correlated",
    "independent": "Independent",
    "published": "Independent, with Venter's s and v",
}


@dataclass(frozen=True, kw_only=True)
class KrausSmithFitResult(HistoryResult):
    tenors: Ints
    yields: Floats
    """Those that were fitted, by date and tenor. A date that lacks any tenor is all NaN."""
    period: str
    fit: KrausSmithModelFit


class KrausSmithFit(HistoryTool[KrausSmithFitResult]):
    title: ClassVar[str] = "Fit Kraus-Smith"
    about: ClassVar[str] = (
        "Fits the Kraus-Smith model of the whole yield curve. It regresses each date's yields on "
        "the tenor and its square, which gives the short rate, its drift and the curvature. Their "
        "changes give the shocks, and the gap between the changes that the curves implied and "
        "those that followed gives the prices of risk. Venter's published fit used quarterly "
        "averages from October 1982 to 1995."
    )

    shocks: Shocks = entry(
        "correlated",
        "Shocks",
        Unit.CHOICE,
        "Whether the shocks to the three factors are correlated. In history those to drift and "
        "curvature almost cancel, so independent shocks make long yields far too volatile. s and v "
        "are the volatilities of drift and curvature.",
        choices=_SHOCKS,
    )
    drift_price: DriftPrice = entry(
        "mean",
        "Price of drift risk",
        Unit.CHOICE,
        "The case's price may make the drift's surprises average zero, or make their mean square "
        "that of the model. Venter published the second, which is far less steady and may have no "
        "solution. The results show both.",
        choices={"mean": "From the mean", "variance": "From the variance, as Venter did"},
    )
    to_zero_yields: bool = entry(
        False,
        "Convert to zero yields",
        Unit.FLAG,
        "The model describes continuously compounded spot yields. If this is cleared, par yields "
        "are used as quoted, as in Venter's published fit.",
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> KrausSmithFitResult:
        known = [tenor for tenor in sample.curves()[0].tolist() if tenor <= VENTERS_TENORS[-1]]
        usual = [tenor for tenor in known if tenor in VENTERS_TENORS]
        wanted = usual if len(usual) > 4 else known
        tenors, yields = (bond_equivalent(sample) if self.to_zero_yields else sample).curves(wanted)
        whole = np.isfinite(yields).all(axis=1)
        yields[~whole] = np.nan
        if self.to_zero_yields and whole.any():
            yields[whole] = zero_yields(tenors, yields[whole])
        with naming_history(sample.history.title):
            fit = fit_kraus_smith(
                tenors, yields, 1 / sample.per_year, self.shocks, progress, self.replicates,
                self.drift_price,
            )  # fmt: skip
        period, labels = period_of(sample.dates, yields[:, 0]), map(tenor_label, tenors)
        basis = "zero" if self.to_zero_yields else "quoted"
        method = f"regressions of {basis} yields on tenor; shocks: {_SHOCKS[self.shocks]}"
        if self.drift_price == "variance":
            method += "; price of drift risk from the variance"
        case = fitted_case(
            f"Kraus-Smith, {period}", fit.model, sample, method,
            fit.observations, fit.replicates, ", ".join(labels), period,
        )  # fmt: skip
        return KrausSmithFitResult(
            sample=sample, cases=[case], tenors=tenors, yields=yields, period=period, fit=fit
        )
