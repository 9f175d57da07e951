"""Draws the Academy's rule for the long-run level."""

import numpy as np

from ballast.model.analyses.history.curves.academy import AcademyLevelResult
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import in_years
from ballast.model.rates.generators.academy import RULE_WEIGHTS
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
from ballast.model.reports.history.common import YEARS
from ballast.model.reports.history.curves import common


def draw(result: AcademyLevelResult) -> list[Section]:
    fit, dates, yields, filled = result.fit, result.dates, result.yields, result.months_filled
    parts = Table(
        "The rule",
        [Heading("Part"), Heading("Weight", Unit.PERCENT, 0), Heading("Yield", Unit.PERCENT)],
        [
            ["Median of 50 years", "Mean of 10 years", "Mean of 3 years", "Weighted"],
            [*RULE_WEIGHTS, 1.0],
            [*fit.averages, fit.unrounded],
        ],
        f"In {filled} months with no 20Y yield, the mean of 10Y and 30Y stands in."
        if filled
        else "",
    )
    years = in_years(dates)
    series = [Series("20Y yield", years, yields, GREY)]
    if np.isfinite(fit.path).any():
        series.append(Series("The rule, before rounding", years, fit.path, colour_of(0)))
    note = (
        "The rule is a convention. The interval shows how much the result depends on particular "
        "years, by resampling the years within each of its three periods. The true long-run level "
        "is far less certain."
    )
    answer = (
        f"At the end of {dates[-1]} the rule gives {fit.unrounded:.2%}, which rounds to "
        f"{fit.model.long_run_level:.2%}."
    )
    exhibits: list[Exhibit] = [
        Text(answer, "answer"),
        *as_warnings(fit.warnings),
        parts,
        common.estimates_table("The level", common.estimate_rows(fit, fit.fitted), note),
        Chart("The 20-year yield", YEARS, Axis("Yield", Unit.PERCENT), series),
    ]
    return [Section("Academy level", exhibits)]
