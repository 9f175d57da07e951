"""Draws the tests of a yield's changes, with the scaling checks and the plots through time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ballast.model.analyses.history.law_tests import LawTestsResult, RollingAlpha
from ballast.model.calibration import scaling
from ballast.model.calibration.hypotheses import LEVEL, HypothesisResult
from ballast.model.calibration.stable_fits import METHODS
from ballast.model.core.units import Unit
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
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.history.common import (
    YEARS,
    number,
    p_value_cell,
    preamble,
)
from ballast.model.reports.history.law_charts import GREY

_ALPHA = Axis("Alpha")


def draw(result: LawTestsResult) -> list[Section]:
    methods = table_of_rows(
        "How each test was made",
        [Heading("Test"), Heading("Statistic and p-value", Unit.PARAGRAPH)],
        [(each.test, each.basis) for each in result.tests],
    )
    data = preamble(result.sample, len(result.years))
    charts = [
        _sequential_variance(result),
        _autocorrelations(result),
        _rolling_alpha(result.rolling_alpha),
    ]
    return [
        Section("Tests", [_answer(result.tests), *data, _table(result.tests), methods]),
        Section("Scaling", [*_sums(result.fits_to_sums), _day_count(result.day_count)]),
        Section("Through time", charts),
    ]


def _answer(tests: Sequence[HypothesisResult]) -> Text:
    made = [each for each in tests if not math.isnan(each.p_value)]
    rejected = sum(each.rejected for each in made)
    words = (
        f"{rejected} of {len(made)} tests reject their hypothesis at the {LEVEL:.0%} level. Chance "
        "alone rejects one in twenty."
    )
    return Text(words, "answer")


def _table(tests: Sequence[HypothesisResult]) -> Table:
    headings = [
        Heading("Test"), number("Statistic"), number("p-value", strong=True),
        Heading("Rejected", Unit.FLAG), Heading("Finding", Unit.PARAGRAPH),
    ]  # fmt: skip
    rows = [(v.test, v.statistic, p_value_cell(v.p_value), v.rejected, v.sentence) for v in tests]
    note = (
        "The stable law is fitted by the Fama-Roll percentile method. The tests of a law take the "
        "changes as independent. Where the runs or Ljung-Box tests reject that, their p-values "
        "are only a guide."
    )
    counts = {(row, 1): number("Statistic", 0) for row, v in enumerate(tests) if v.counted}
    return replace(table_of_rows("Tests of the changes", headings, rows, note), exceptions=counts)


def _sums(fits: Sequence[scaling.SumFit]) -> list[Exhibit]:
    lengths = sorted({each.length for each in fits})
    found = {(each.method, each.shuffled, each.length): each.fit for each in fits}
    headings = [Heading(f"Sums of {length}", Unit.NUMBER) for length in lengths]
    alphas: list[tuple[Heading, list[float]]] = []
    scales = []
    for method in scaling.CARDINALS_METHODS:
        for shuffled in (False, True):
            name = f"{METHODS[method]}, {'shuffled' if shuffled else 'in order'}"
            row = [found.get((method, shuffled, length)) for length in lengths]
            for title, part in (
                (name, "value"),
                ("Bootstrap mean", "mean"),
                ("Standard error", "standard_error"),
            ):
                values = [getattr(fit.estimate("alpha"), part) if fit else math.nan for fit in row]
                alphas.append((number(title, 3, part == "value"), values))
            if method == "fama-roll" and (single := row[0]):
                ratios = [fit.model.c / single.model.c if fit else math.nan for fit in row]
                scales.append((number(name, 3), ratios))
    alpha = fits[0].fit.model.alpha
    scales += [
        (number(f"Independent, at alpha {power:.3g}", 3), [k ** (1 / power) for k in lengths])
        for power in (alpha, 2)
    ]
    return [
        side_by_side(
            "Alpha of sums (Cardinal)", headings, alphas,
            "Under a stable law alpha is the same for sums of any length. A rise towards 2 in the "
            "shuffled rows points to a normal law whose volatility changes.",
        ),
        side_by_side(
            "Scale of sums over that of one change (Den Heyer)", headings, scales,
            "A scale that grows faster in order than shuffled is a sign of memory, or of averaging.",
        ),
    ]  # fmt: skip


def _day_count(found: scaling.DayCount | None) -> Exhibit:
    if found is None:
        return Text("Comparing monthly with daily changes needs some years of daily yields.")
    rows = [
        (number("Daily alpha", 3), [found.daily.alpha]),
        (number("Daily scale (c)", 6), [found.daily.c]),
        (number("Trading days in a month", 2, True), [found.trading_days]),
        (number("Ratio, from month-ends", 2), [found.from_month_ends]),
        (number("Ratio, from monthly averages", 2), [found.from_averages]),
    ]
    note = (
        "The ratio is (monthly c / daily c)^alpha, by Fama-Roll. Under a stable law, that from "
        "month-ends equals the trading days. Averaging alone lowers it by about a quarter."
    )
    return side_by_side(
        "Months against days (Craighead)", [Heading("Value", Unit.NUMBER)], rows, note
    )


def _sequential_variance(result: LawTestsResult) -> Chart:
    line = Series("", result.years[1:], 1e4 * result.sequential_variances, colour_of(0))
    note = "A finite variance settles down. Under a stable law it keeps jumping upward."
    return Chart("Sequential variance", YEARS, Axis("Variance so far (%²)"), [line], note)


def _autocorrelations(result: LawTestsResult) -> Chart:
    lags = np.arange(1.0, len(result.autocorrelations) + 1)
    edge = np.full(len(lags), 1.96 / math.sqrt(len(result.years)))
    series = [
        Series("95% if independent", lags, -edge, GREY, "band", upper=edge),
        Series("Changes", lags, result.autocorrelations, colour_of(0)),
        Series("Squares", lags, result.autocorrelations_of_squares, colour_of(1)),
    ]
    return Chart("Autocorrelations", Axis("Lag", Unit.COUNT), Axis("Correlation"), series)


def _rolling_alpha(rolling: RollingAlpha) -> Exhibit:
    if not len(rolling.alphas):
        return Text(f"There are too few changes for rolling windows of {rolling.window:,}.")
    line = Series("", rolling.years, rolling.alphas, colour_of(0))
    note = f"Fama-Roll's estimate from the last {rolling.window:,} changes. It cannot exceed 2."
    return Chart("Alpha over rolling windows", YEARS, _ALPHA, [line], note)
