"""Draws the fit of Kraus and Smith's model."""

import math

import numpy as np

from ballast.model.analyses.history.curves.kraus_smith import KrausSmithFitResult
from ballast.model.calibration.curves.drift_price import VENTERS_PRICES, no_root
from ballast.model.core.units import Unit, tenor_label
from ballast.model.imports.histories.history import in_years
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Text,
    as_warnings,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.history.common import YEARS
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
        *as_warnings(fit.warnings),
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
    return [Section("Kraus-Smith fit", exhibits), Section("Drift risk", _drift_risk(result))]


def _drift_risk(result: KrausSmithFitResult) -> list[Exhibit]:
    fit, s = result.fit, result.fit.model.parameter("drift_volatility")
    constant, moving = fit.constant_prices, fit.moving_prices
    answer = f"The price of drift risk is {constant.from_mean:.5f} from the mean of its surprises"
    if not math.isnan(constant.from_variance):
        answer += f", and {constant.from_variance:.5f} from their variance"
    unsolved = [
        f"With a {name} volatility of the short rate, {no_root(prices, s)}."
        for name, prices in (("constant", constant), ("moving", moving))
        if math.isnan(prices.from_variance)
    ]
    titles = ("Constant volatility", "Moving volatility", "Venter's, independent shocks")
    table = table_of_rows(
        "Price of drift risk",
        [Heading("Estimate"), *(Heading(title, Unit.NUMBER, 5) for title in titles)],
        [
            ("From the mean", constant.from_mean, moving.from_mean, VENTERS_PRICES[0]),
            ("From the variance", constant.from_variance, moving.from_variance, VENTERS_PRICES[1]),
        ],
        "A surprise is the drift's change, less the change that the curve implied. The first "
        "estimate makes surprises average zero. The second makes their mean square that of the "
        "model; it has two solutions or none, and Venter's is the lower. The case's short rate has "
        "a constant volatility.",
    )
    exhibits: list[Exhibit] = [Text(f"{answer}.", "answer"), *as_warnings(unsolved[:1]), table]
    if not math.isnan(free := fit.unconstrained_drift_variance):
        exhibits.append(
            Text(
                f"The variance of the drift (s²) is {s**2:.3g} a year. The shape of the mean curve "
                f"alone would make it {free:.3g}; the model says that the two are equal."
            )
        )
    years, sigma = in_years(result.sample.dates), fit.model.parameter("volatility")
    series = [
        Series("Each surprise", years, np.sqrt(fit.squared_surprises), GREY, "points", thin=True),
        Series("Moving", years, np.sqrt(fit.moving_variance), colour_of(0)),
        Series("Constant", years[[0, -1]], np.full(2, sigma), colour_of(1), dash="dashed"),
    ]
    note = (
        "The short rate's surprise is its next change, less what its drift implied. The moving "
        "variance is a centred average of seven squared surprises, taken again once each is capped "
        "at twice that average. The cap makes it lower than the constant one, on the whole."
    )
    axis = Axis("Volatility a year", Unit.PERCENT)
    return [*exhibits, Chart("The short rate's volatility", YEARS, axis, series, note)]
