"""Draws the fit of Kraus and Smith's model."""

import numpy as np

from ballast.model.analyses.history.curves.kraus_smith import KrausSmithFitResult
from ballast.model.core.units import Unit, tenor_label
from ballast.model.imports.histories.history import in_years
from ballast.model.reports.exhibits import Axis, Chart, Exhibit, Section, Series, Text, colour_of
from ballast.model.reports.history.common import YEARS, warnings_of
from ballast.model.reports.history.curves import common

_HELD = ("drift_volatility", "curvature_volatility", "curvature_price_of_risk")


def draw(result: KrausSmithFitResult) -> list[Section]:
    sample, fit, yields, period = result.sample, result.fit, result.yields, result.period
    whole, labels = np.isfinite(yields).all(axis=1), list(map(tenor_label, result.tenors))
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
        f"Tenors: {', '.join(labels)}. {common.IN_BLOCKS.format(len(fit.replicates))} The case "
        "moves the price of curvature risk to suit the study's starting curve."
    )
    years = in_years(sample.dates)
    exhibits: list[Exhibit] = [
        Text(answer, "answer"),
        *warnings_of(fit.warnings),
        *common.averaging(sample),
        common.estimates_table("Kraus-Smith", estimates, note),
        Chart(
            "The best, worst and mean fit", axis, Axis("Yield", Unit.PERCENT), series,
            "Lines are fitted, and points actual.",
        ),
        *(
            Chart(name, YEARS, Axis(name, Unit.PERCENT), [Series("", years, y, colour_of(0))])
            for name, y in zip(("Short rate", "Drift", "Curvature"), fit.factors.T, strict=True)
        ),
    ]  # fmt: skip
    return [Section("Kraus-Smith fit", exhibits)]
