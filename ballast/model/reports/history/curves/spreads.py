"""Venter's test of spreads against the short rate: tables, scatter plots and Q-Q plots."""

import math
from collections.abc import Sequence

import numpy as np

from ballast.model.analyses.history.curves.report_card import ReportCardResult
from ballast.model.calibration.curves import spreads
from ballast.model.calibration.curves.spreads import SPREAD_NAMES, SpreadRegression
from ballast.model.calibration.law_fits import MOST_DEGREES_OF_FREEDOM
from ballast.model.core.compiled import Floats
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
    colour_of,
    table_of_rows,
)

_MOST_POINTS = 500
_CHANCES = (np.arange(100) + 0.5) / 100


def spread_section(result: ReportCardResult) -> Section:
    found, spread, periods = result.comparison, result.plotted_spread, result.period_lines
    names = [f"{k + 1}: {first} to {last}" for k, (first, last) in enumerate(spreads.PERIODS)]
    measured = [(f"Period {name}", lines) for name, lines in zip(names, periods, strict=True)]
    measured.append(("The chosen history, whole", found.history.lines))
    measured += [(f"{case.name}, month {case.month}", case.lines) for case in found.cases]

    def table(
        title: str, field: str, published: Floats, unit: Unit, places: int, note: str
    ) -> Table:
        rows = [(f"Venter's period {k + 1}", *row) for k, row in enumerate(published.tolist())]
        rows += [(name, *(getattr(line, field) for line in lines)) for name, lines in measured]
        headings = [Heading(""), *(Heading(name, unit, places) for name in SPREAD_NAMES)]
        return table_of_rows(title, headings, rows, note)

    errors = [line.slope_error for case in found.cases for line in case.lines]
    largest = max((error for error in errors if not math.isnan(error)), default=0)
    exhibits: list[Exhibit] = [
        Text(
            "Within any few years, spreads fall as the short rate rises, and scatter about that "
            "line. A good generator does the same across its scenarios at one date. A model of "
            "one factor has no scatter."
        ),
        table(
            "Slope on the 3M yield", "slope", spreads.PUBLISHED_SLOPES, Unit.NUMBER, 4,
            "Venter's paper gives no dates for its five periods. Ballast's were chosen to come "
            "near his figures, using monthly Treasury averages and the bill's discount rate, and "
            "leave out the years on either side of the third. A "
            "long history mixes periods, so its slope is flatter. No case's slope has a standard "
            f"error above {largest:.3f}.",
        ),
        table(
            "Scatter about the line", "scatter", spreads.PUBLISHED_SCATTER, Unit.BASIS_POINTS, 1,
            "The standard deviation of the residuals.",
        ),
    ]  # fmt: skip
    past = [lines[spread] for lines in periods]
    series = [
        each
        for k, (name, line) in enumerate(zip(names, past, strict=True))
        for each in _scatter(name, line, colour_of(k))
    ]
    exhibits.append(_plot("Venter's five periods", spread, series))
    x, y = np.hstack([_points(line) for line in past])
    behind = Series("Venter's periods", x, y, GREY, "points", thin=True)
    for each in (found.history, *found.cases):
        if not math.isnan(each.lines[spread].slope):
            when = f", month {each.month}" if each.month else ", as chosen"
            own = _scatter(each.name, each.lines[spread], colour_of(max(each.position, 0)))
            exhibits.append(_plot(each.name + when, spread, [behind, *own]))
    return Section("Spreads", exhibits)


def _points(line: SpreadRegression) -> Floats:
    stride = math.ceil(len(line.spreads) / _MOST_POINTS)
    return np.array([line.short_rates[::stride], line.spreads[::stride]])


def _scatter(name: str, line: SpreadRegression, colour: str) -> list[Series]:
    ends = np.array([line.short_rates.argmin(), line.short_rates.argmax()])
    x, y = _points(line)
    return [
        Series(name, x, y, colour, "points", thin=True),
        Series("", line.short_rates[ends], (line.spreads - line.residuals)[ends], colour),
    ]


def _frame(values: Floats) -> tuple[float, float]:
    """All the points, unless a few would flatten the rest."""
    low, high = np.quantile(values, (0.02, 0.98))
    low, high = max(values.min(), 2 * low - high), min(values.max(), 2 * high - low)
    return float(low - 0.03 * (high - low)), float(high + 0.03 * (high - low))


def _plot(title: str, spread: int, series: Sequence[Series]) -> Chart:
    x, y = np.hstack([[each.x, each.y] for each in series if each.style == "points"])
    across, up = _frame(x), _frame(y)
    outside = int(((x < across[0]) | (x > across[1]) | (y < up[0]) | (y > up[1])).sum())
    return Chart(
        f"{SPREAD_NAMES[spread]}: {title}",
        Axis("3M yield", Unit.PERCENT, span=across),
        Axis(SPREAD_NAMES[spread], Unit.PERCENT, span=up),
        series,
        f"Points beyond the edge of the chart: {outside}." if outside else "",
    )


def residual_section(result: ReportCardResult) -> Section:
    found, spread, fits = result.comparison, result.plotted_spread, result.residual_fits
    laws = [fit.law for fit in fits]
    expected = laws[spread].quantile(_CHANCES)

    def quantiles(name: str, residuals: Floats, colour: str) -> Series:
        return Series(name, expected, np.quantile(residuals, _CHANCES), colour, "points", thin=True)

    def plot(title: str, series: Sequence[Series]) -> Chart:
        return Chart(
            f"Residuals of {SPREAD_NAMES[spread]}: {title}",
            Axis("Fitted Student's t", Unit.PERCENT),
            Axis("Residual", Unit.PERCENT),
            [Series("Fitted t", expected[[0, -1]], expected[[0, -1]], GREY), *series],
        )

    history = quantiles("Venter's periods", fits[spread].residuals, GREY)
    headings = [Heading(""), *(Heading(name, Unit.NUMBER, 3) for name in SPREAD_NAMES)]
    exhibits: list[Exhibit] = [
        Text(
            "The residuals of Venter's five periods are pooled and fitted by one Student's t. A "
            "case whose points follow the line scatters as history did; one whose points lie "
            "flatter scatters too little."
        ),
        Table(
            "Student's t, fitted to history",
            [
                Heading("Spread"),
                Heading("Degrees of freedom", Unit.NUMBER, 1),
                Heading("Scale", Unit.BASIS_POINTS, 1),
            ],
            [SPREAD_NAMES, [law.degrees_of_freedom for law in laws], [law.scale for law in laws]],
            "Venter found 33 degrees of freedom for 10Y less 3Y, on his own dates. More degrees "
            "of freedom mean a distribution nearer to the normal; the search stops at "
            f"{MOST_DEGREES_OF_FREEDOM:,.0f}, which is as good as normal.",
        ),
    ]
    names = ["Venter's periods", *(case.name for case in found.cases)]
    exhibits += [
        Table(
            "Distance from the fitted t",
            headings,
            [names, *(fit.distances for fit in fits)],
            "Kolmogorov-Smirnov: the largest gap in probability. 0 is a perfect match.",
        ),
        Table(
            "Distance in shape alone",
            headings,
            [names, *(fit.shape_distances for fit in fits)],
            "Residuals are first scaled to the t's quartiles.",
        ),
    ]
    exhibits.append(plot("history", [history]))
    exhibits += [
        plot(case.name, [history, quantiles(case.name, residuals, colour_of(case.position))])
        for case in found.cases
        if len(residuals := case.lines[spread].residuals)
    ]
    return Section("Residuals", exhibits)
