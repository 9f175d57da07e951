"""Draws the fit of Rebonato's model."""

import numpy as np

from ballast.model.analyses.history.curves.rebonato import RebonatoFitResult
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
)
from ballast.model.reports.history.common import number
from ballast.model.reports.history.curves import common


def draw(result: RebonatoFitResult) -> list[Section]:
    fit, sample = result.fit, result.sample
    model, forwards = fit.model, fit.forwards
    answer = (
        f"The fitted volatility is {model.short_volatility:.1%} a year for near forward rates, and "
        f"{model.long_volatility:.1%} for distant ones."
    )
    data = (
        f"{sample.history.title}, {result.period}: {fit.observations:,} {sample.frequency} changes "
        "of the curve."
    )
    note = common.IN_BLOCKS.format(len(fit.replicates))
    note += " The price of risk here is the history's, and reflects the trend of that period."
    if result.given_price is not None:
        note += f" The case has {result.given_price:g} in its place."
    middles = (forwards.starts + forwards.ends) / 24
    years = np.linspace(0, forwards.ends[-1] / 12, 121)
    chart = Chart(
        "Volatility of forward rates",
        Axis("Years ahead"),
        Axis("Volatility a year", Unit.PERCENT),
        [
            Series("History", middles, forwards.volatilities, GREY, "points"),
            Series("Model", years, model.volatility_at(years), colour_of(0)),
        ],
        "Each point is at the middle of its forward rate's period.",
    )
    summary: list[Exhibit] = [
        Text(answer, "answer"),
        Text(data),
        *as_warnings([*sample.history.notices, *fit.warnings]),
        *common.averaging(sample),
        common.estimates_table("Parameters", common.estimate_rows(fit, fit.fitted), note),
        chart,
    ]
    by_period = Table(
        "Volatility of each forward rate",
        [
            Heading("Forward period"),
            Heading("Changes", Unit.COUNT),
            Heading("History", Unit.PERCENT, 1),
            Heading("Model", Unit.PERCENT, 1),
            number("Correlation with the mean change", 2),
        ],
        [
            forwards.labels,
            forwards.counts.tolist(),
            forwards.volatilities,
            fit.volatilities,
            forwards.correlations,
        ],
        "Volatility is the standard deviation of a year's change in the logarithm of the rate. The "
        "model has one shock, so all its correlations are 1. Where history's are lower, its forward "
        "rates partly offset each other, and the model's long yields move more than history's did.",
    )
    return [Section("Rebonato", summary), Section("Forward rates", [by_period])]
