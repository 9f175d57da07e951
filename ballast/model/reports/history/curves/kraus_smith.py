"""The fit of Kraus and Smith's model to a history of curves."""

from typing import ClassVar

import numpy as np

from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves.fits import REPLICATES
from ballast.model.calibration.curves.kraus_smith import Shocks, fit_kraus_smith, zero_yields
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, tenor_label
from ballast.model.imports.histories.history import in_years
from ballast.model.reports.exhibits import Axis, Chart, Exhibit, Section, Series, Text, colour_of
from ballast.model.reports.history.curves import common
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Study

_VENTERS_TENORS = (3, 6, 12, 24, 36, 60, 84, 120, 360)
_HELD = ("drift_volatility", "curvature_volatility", "curvature_price_of_risk")
_SHOCKS = {
    "correlated": "Correlated",
    "independent": "Independent",
    "published": "Independent, with Venter's s and v",
}


class KrausSmithFit(HistoryTool):
    title: ClassVar[str] = "Fit Kraus-Smith"
    about: ClassVar[str] = (
        "Regresses each date's yields on the tenor and its square, which gives the short rate, its "
        "drift and the curvature. Their changes give the shocks, and what the curves foretold but "
        "did not happen gives the prices of risk. Venter used quarters from 1982 to 1995."
    )

    shocks: Shocks = entry(
        "correlated",
        "Shocks",
        Unit.CHOICE,
        "In history the shocks to drift and curvature almost cancel. Taken as independent, they "
        "make long yields far too volatile.",
        choices=_SHOCKS,
    )
    to_zero_yields: bool = entry(
        False,
        "Convert to zero yields",
        Unit.FLAG,
        "The model is of continuously compounded zero yields. Unticked, par yields stand in for "
        "them as they are quoted, which reproduces Venter's fit.",
    )
    replicates: int = common.replicates_entry(REPLICATES)

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        known = [tenor for tenor in sample.curves()[0].tolist() if tenor <= _VENTERS_TENORS[-1]]
        usual = [tenor for tenor in known if tenor in _VENTERS_TENORS]
        tenors, yields = sample.curves(usual if len(usual) > 4 else known)
        whole = np.isfinite(yields).all(axis=1)
        yields[~whole] = np.nan
        if self.to_zero_yields and whole.any():
            yields[whole] = zero_yields(tenors, yields[whole])
        with common.placed(sample.history.title):
            fit = fit_kraus_smith(
                tenors, yields, 1 / sample.per_year, self.shocks, progress, self.replicates
            )
        period, labels = (
            common.period_of(sample.dates, yields[:, 0]),
            list(map(tenor_label, tenors)),
        )

        axis, x = common.tenor_axis(labels)
        misses = np.mean((fit.curves - yields) ** 2, axis=1)
        best, worst = np.nanargmin(misses), np.nanargmax(misses)
        pairs = {
            f"Best, {sample.dates[best]}": (yields[best], fit.curves[best]),
            f"Worst, {sample.dates[worst]}": (yields[worst], fit.curves[worst]),
            "Mean": (yields[whole].mean(axis=0), fit.curves[whole].mean(axis=0)),
        }
        series = []
        for k, (name, (actual, fitted)) in enumerate(pairs.items()):
            series += [
                Series(name, x, fitted, colour_of(k)),
                Series("", x, actual, colour_of(k), "points"),
            ]
        answer = (
            f"Kraus-Smith misses the {whole.sum():,} curves of {period} by "
            f"{fit.error * 10_000:.0f} bp (root mean square). It suits horizons of a year or two."
        )
        estimates = common.estimate_rows(fit, (*fit.fitted, *_HELD))
        note = (
            f"Tenors: {', '.join(labels)}. {common.IN_BLOCKS.format(self.replicates)} The case "
            "moves the price of curvature risk to suit the study's starting curve."
        )
        years = in_years(sample.dates)
        exhibits: list[Exhibit] = [
            Text(answer, "answer"),
            *common.warnings(fit.warnings),
            *common.averaging(sample),
            common.estimates_table("Kraus-Smith", estimates, note),
            Chart(
                "The best, worst and mean fit", axis, Axis("Yield", Unit.PERCENT), series,
                "Lines are fitted, and points actual.",
            ),
            *(
                Chart(name, common.YEAR, Axis(name, Unit.PERCENT), [Series("", years, y, colour_of(0))])
                for name, y in zip(("Short rate", "Drift", "Curvature"), fit.factors.T, strict=True)
            ),
        ]  # fmt: skip
        basis = "zero" if self.to_zero_yields else "quoted"
        case = fitted_case(
            f"Kraus-Smith, {period}", fit.model, sample,
            f"regressions of {basis} yields on tenor; shocks: {_SHOCKS[self.shocks]}",
            fit.observations, fit.replicates, ", ".join(labels), period,
        )  # fmt: skip
        return Findings([Section("Kraus-Smith fit", exhibits)], [case])
