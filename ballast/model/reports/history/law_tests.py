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
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.history.common import (
    YEARS,
    number,
    p_value_cell,
    preamble,
)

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
        Section(
            "Scaling",
            [
                *_scaling_check(result.scaling_check),
                *_sums(result.fits_to_sums),
                _day_count(result.day_count),
            ],
        ),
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


def _scaling_check(check: scaling.ScalingCheck | str) -> list[Exhibit]:
    if isinstance(check, str):
        return [Text(f"Den Heyer's check of scaling was not made: {check}.")]
    figures = [
        ("Shuffled: alpha of sums of 16", "Alpha of sums of 4", check.shuffled_alpha),
        ("Shuffled: c16 / c4", "4^(1/alpha)", check.shuffled_scale),
        ("In order: c4 / c1, with memory", "4^(H − 0.5 + 1/alpha)", check.scale_with_memory),
        ("In order: c4 / c1, with no memory", "4^(1/alpha)", check.scale_without_memory),
    ]
    stable = check.shuffled_alpha.agrees and check.shuffled_scale.agrees
    in_order = {
        (True, True): "could scale with or without long memory",
        (True, False): "scale as they would with long memory, and not as independent changes do",
        (False, True): "scale as independent changes do, and not as they would with long memory",
        (
            False,
            False,
        ): "scale neither as independent changes do nor as they would with long memory",
    }[check.scale_with_memory.agrees, check.scale_without_memory.agrees]
    answer = (
        f"Shuffled, sums of the changes {'could' if stable else 'do not'} scale as a stable law "
        f"says. In their own order they {in_order}."
    )
    headings = [
        Heading("Figure"), number("History", 3, True), Heading("Should equal"), number("Which is", 3),
        number("95% from", 3), number("95% to", 3), Heading("Agrees", Unit.FLAG),
    ]  # fmt: skip
    rows = [(name, f.found, rule, f.expected, f.low, f.high, f.agrees) for name, rule, f in figures]
    note = (
        "c1, c4 and c16 are Fama-Roll's scales of single changes and of sums of 4 and 16. Single "
        f"changes have alpha {check.alpha:.3f}, and a Hurst exponent (H) of {check.hurst:.3f}; 0.5 "
        f"means no memory. Shuffled figures are means over {scaling.SHUFFLES} shuffles, each with "
        f"{check.long_sums:,} sums of 16. The ranges are simulated from independent stable changes, "
        "and allow for the bias of fits to few sums. That with memory is moved by H, and "
        "widened for its error. Averaged yields raise both H and c4 / c1."
    )
    title = "Sums of 4 and of 16 changes (Den Heyer)"
    return [Text(answer, "answer"), table_of_rows(title, headings, rows, note)]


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
            "Scale of sums over that of one change", headings, scales,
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
