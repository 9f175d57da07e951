"""The tests of a yield's changes, with the scaling checks and the plots that go with them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ballast.model.calibration import scaling
from ballast.model.calibration.dependence import autocorrelations
from ballast.model.calibration.hypotheses import LEVEL, HypothesisResult, HypothesisTests
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.calibration.stable_fits import METHODS, alpha_from, fractile_statistics
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import in_years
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
    number,
    p_value_cell,
    placed,
    preamble,
    replicates_entry,
)
from ballast.model.reports.history.law_charts import GREY
from ballast.model.reports.history.overview import YEARS
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Study

_MOST_LAGS = 24
_MOST_WINDOWS = 400
_ALPHA = Axis("Alpha")


class LawTests(HistoryTool):
    title: ClassVar[str] = "Test the changes"
    about: ClassVar[str] = (
        "Are the changes in one yield normal, stable, symmetric and independent? These are the "
        "tests of Klein (1993) and of his discussants Bailey, Cardinal, Chan, Craighead, Huber "
        "and Stone."
    )

    window: int = entry(
        60,
        "Changes in a rolling window",
        Unit.COUNT,
        "For the plot of alpha through time. Short windows are noisy.",
        ge=FEWEST_CHANGES,
        le=5000,
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        changes, steps = sample.changes(), sample.steps()
        with placed(sample):
            outcomes = HypothesisTests(steps).run(progress.part(0, 0.5))
        sums = scaling.fits_to_sums(steps, self.replicates, progress.part(0.5, 1))
        dates = in_years(sample.dates[1:][np.isfinite(steps)])
        charts = [
            _sequential_variance(dates, changes),
            _autocorrelations(steps, len(changes)),
            _rolling_alpha(dates, changes, self.window),
        ]
        methods = table_of_rows(
            "How each test was made",
            [Heading("Test"), Heading("Statistic and p-value", Unit.PARAGRAPH)],
            [(each.test, each.basis) for each in outcomes],
        )
        tests = [_answer(outcomes), *preamble(sample, len(changes)), _table(outcomes), methods]
        checks = [*_sums(sums), _day_count(sample)]
        return Findings(
            [Section("Tests", tests), Section("Scaling", checks), Section("Through time", charts)]
        )


def _answer(outcomes: Sequence[HypothesisResult]) -> Text:
    made = [each for each in outcomes if not math.isnan(each.p_value)]
    rejected = sum(each.rejected for each in made)
    words = (
        f"{rejected} of {len(made)} tests reject their hypothesis at the {LEVEL:.0%} level. Chance "
        "alone rejects one in twenty."
    )
    return Text(words, "answer")


def _table(outcomes: Sequence[HypothesisResult]) -> Table:
    headings = [
        Heading("Test"), number("Statistic"), number("p-value", strong=True),
        Heading("Rejected", Unit.FLAG), Heading("Finding", Unit.PARAGRAPH),
    ]  # fmt: skip
    rows = [
        (v.test, v.statistic, p_value_cell(v.p_value), v.rejected, v.sentence) for v in outcomes
    ]
    note = (
        "The stable law is Fama-Roll's. The tests of a law take the changes as independent. Where "
        "the runs or Ljung-Box tests reject that, their p-values are only a guide."
    )
    counts = {(row, 1): number("Statistic", 0) for row, v in enumerate(outcomes) if v.counted}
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


def _day_count(sample: HistorySample) -> Exhibit:
    found = scaling.day_count(sample)
    if found is None:
        return Text(
            "Craighead's check of monthly against daily scales needs some years of daily yields."
        )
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


def _sequential_variance(years: Floats, changes: Floats) -> Chart:
    counts, centred = np.arange(1, len(changes) + 1), changes - changes.mean()
    squares = (centred**2).cumsum() - centred.cumsum() ** 2 / counts
    line = Series("", years[1:], 1e4 * squares[1:] / counts[:-1], colour_of(0))
    note = "A finite variance settles down. Under a stable law it keeps jumping upward."
    return Chart("Sequential variance", YEARS, Axis("Variance so far (%²)"), [line], note)


def _autocorrelations(steps: Floats, count: int) -> Chart:
    lags = np.arange(1.0, min(_MOST_LAGS, count // 4) + 1)
    edge = np.full(len(lags), 1.96 / math.sqrt(count))
    series = [Series("95% if independent", lags, -edge, GREY, "band", upper=edge)]
    for position, (name, values) in enumerate((("Changes", steps), ("Squares", steps**2))):
        series.append(Series(name, lags, autocorrelations(values, len(lags)), colour_of(position)))
    return Chart("Autocorrelations", Axis("Lag", Unit.COUNT), Axis("Correlation"), series)


def _rolling_alpha(years: Floats, changes: Floats, window: int) -> Exhibit:
    if len(changes) <= window:
        return Text(f"There are too few changes for rolling windows of {window:,}.")
    stride = (len(changes) - window) // _MOST_WINDOWS + 1
    c, z = fractile_statistics(sliding_window_view(changes, window)[::stride])
    line = Series(
        "", years[window - 1 :: stride], np.where(c > 0, alpha_from(z), np.nan), colour_of(0)
    )
    note = f"Fama-Roll's estimate from the last {window:,} changes. It cannot exceed 2."
    return Chart("Alpha over rolling windows", YEARS, _ALPHA, [line], note)
