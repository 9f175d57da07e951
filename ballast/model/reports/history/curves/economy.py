"""Draws the regressions of inflation and share prices on the curve."""

import numpy as np

from ballast.model.analyses.history.curves.economy import InflationFitResult
from ballast.model.calibration.curves.economy import (
    EconomyEquation,
    EconomyFit,
)
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import Dates, History, in_years
from ballast.model.rates.economy import Economy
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

_BILLS = " 3M and 6M are bills on a discount basis, which cover more of the period."


def draw(result: InflationFitResult) -> list[Section]:
    fit, dates = result.fit, result.sample.dates
    remark = _yields_used(result.sample) + (_BILLS if result.uses_bills else "")
    sections = [
        Section(name, _exhibits(name, index, fit, equation, dates, remark))
        for name, index, equation in zip(
            ("Inflation", "Share prices"), result.indices, fit.equations, strict=False
        )
    ]
    return sections + [_in_logarithms(shares, dates) for shares in fit.equations[1:]]


def _yields_used(sample: HistorySample) -> str:
    if sample.averaged:
        return " Yields are each quarter's average, as Venter's were."
    if sample.history.frequency == "quarterly":
        return " Yields are the history's own for each quarter. Venter's were averages."
    return " Yields are each quarter's last value. Venter's were its average."


def _in_logarithms(shares: EconomyEquation, dates: Dates) -> Section:
    found, declared = shares.in_logarithms(), inputs_of(Economy)
    answer = (
        f"In logarithms, the regression explains {max(found.r_squared, 0):.0%} of the variance of "
        f"share prices, against {max(shares.regression.r_squared, 0):.0%} for their rises."
    )
    table = Table(
        "The logarithm of each quarter's ratio of share prices",
        [
            Heading("Term"),
            Heading("Estimate", Unit.NUMBER, strong=True),
            Heading("t", Unit.NUMBER, 1),
        ],
        [
            [declared[field].label for field in shares.fields],
            [*found.coefficients, found.residual_sd],
            [*found.t_statistics, None],
        ],
        "Venter's variant, on the same two variables. He prints no coefficients for it. The case "
        "uses the regression of rises.",
    )
    logs, years = np.log1p(shares.values), in_years(dates[shares.quarters])
    compounded = np.cumprod(1 + shares.values - shares.regression.residuals).astype(np.float64)
    series = [
        Series("Actual", years, np.exp(logs.cumsum()), GREY),
        Series("Fitted to rises", years, compounded, colour_of(0)),
        Series(
            "Fitted in logarithms", years, np.exp((logs - found.residuals).cumsum()), colour_of(1)
        ),
    ]
    note = "Fitted rises compound to more than the actual ones. The fit in logarithms ends on them."
    chart = Chart("Compounded over the quarters fitted", YEARS, Axis("Growth of 1"), series, note)
    return Section("Shares in logarithms", [Text(answer, "answer"), table, chart])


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
        Series("Actual", years, actual, GREY),
        Series("Fitted", years, fitted, colour_of(0)),
    ]
    note = f"From {index.title}.{remark} {common.IN_BLOCKS.format(len(fit.replicates))}"
    return [
        Text(answer, "answer"),
        *as_warnings(index.notices, index.title),
        *as_warnings(fit.warnings if name == "Inflation" else ()),
        common.estimates_table(name, estimates, note),
        beside,
        Chart("Actual and fitted", YEARS, Axis("Rise in a quarter", Unit.PERCENT), series),
    ]
