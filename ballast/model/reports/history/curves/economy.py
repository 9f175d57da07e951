"""Draws the regressions of inflation and share prices on the curve."""

import numpy as np

from ballast.model.analyses.history.curves.economy import InflationFitResult
from ballast.model.calibration.curves.economy import (
    EconomyEquation,
    EconomyFit,
)
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import Dates, History, in_years
from ballast.model.rates.economy import Economy
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    colour_of,
)
from ballast.model.reports.history.common import YEARS, warnings_of
from ballast.model.reports.history.curves import common

_BILLS = " 3M and 6M are bills on a discount basis, which cover more of the period."


def draw(result: InflationFitResult) -> list[Section]:
    fit, dates, remark = result.fit, result.sample.dates, _BILLS if result.uses_bills else ""
    return [
        Section(name, _exhibits(name, index, fit, equation, dates, remark))
        for name, index, equation in zip(
            ("Inflation", "Share prices"), result.indices, fit.equations, strict=False
        )
    ]


def _exhibits(
    name: str, index: History, fit: EconomyFit, equation: EconomyEquation, dates: Dates, remark: str
) -> list[Exhibit]:
    found, quarters = equation.regression, dates[equation.quarters]
    answer = (
        f"The regression explains {max(found.r_squared, 0):.0%} of the variance of {name.lower()} "
        f"in {len(quarters)} quarters, {quarters[0]} to {quarters[-1]}. The residuals have a "
        f"standard deviation of {found.residual_sd:.2%} a quarter."
    )
    estimates = common.estimate_rows(fit, equation.fields)
    published = [getattr(Economy(), field) for field in equation.fields]
    beside = Table(
        "Compared with Venter's fit",
        [
            Heading("Term"),
            Heading("This fit", Unit.NUMBER, strong=True),
            Heading("t, by least squares", Unit.NUMBER, 1),
            Heading("Venter's", Unit.NUMBER),
        ],
        [
            [label for label, _, _ in estimates],
            [each.value for _, _, each in estimates],
            [*found.t_statistics, None],
            published,
        ],
    )
    actual, fitted = np.full((2, len(dates)), np.nan)
    actual[equation.quarters] = equation.values - (name == "Inflation")
    fitted[equation.quarters] = actual[equation.quarters] - found.residuals
    shown = (dates >= quarters[0]) & (dates <= quarters[-1])
    years, actual, fitted = in_years(dates[shown]), actual[shown], fitted[shown]
    series = [
        Series("Actual", years, actual, common.GREY),
        Series("Fitted", years, fitted, colour_of(0)),
    ]
    note = f"From {index.title}.{remark} {common.IN_BLOCKS.format(len(fit.replicates))}"
    return [
        Text(answer, "answer"),
        *warnings_of(index.notices, index.title),
        *warnings_of(fit.warnings if name == "Inflation" else ()),
        common.estimates_table(name, estimates, note),
        beside,
        Chart("Actual and fitted", YEARS, Axis("Rise in a quarter", Unit.PERCENT), series),
    ]
