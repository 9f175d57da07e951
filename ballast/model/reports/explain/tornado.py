"""Several inputs, each moved down and up in turn, ranked by their effect."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.sensitivity import Trial
from ballast.model.analyses.tornado import TornadoResult
from ballast.model.core.prose import listed_names, named
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Text,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.explain.common import (
    SHARED_NUMBERS,
    Metric,
    headline_of_trials,
    quoted_trials,
    trial_screening,
    trial_warnings,
    unfinished,
    with_margin,
)


def draw(result: TornadoResult) -> Iterator[Section]:
    yield Section(f"Tornado {result.runs.name}", _tornado(result))


def _tornado(result: TornadoResult) -> list[Exhibit]:
    sweep, pairs, absent = result.runs, result.pairs, result.not_applicable
    metric = Metric(result.figure, result.settings)

    def changes(pair: Sequence[Trial]) -> list[float]:
        return [sweep.points[trial].change.value for trial in pair]

    def swing(pair: Sequence[Trial]) -> float:
        span = max(0, *changes(pair)) - min(0, *changes(pair))
        return 0.0 if math.isnan(span) else span

    def values(pair: Sequence[Trial]) -> list[str]:
        return [driver.spelt(value) for ((driver, value),) in pair]

    done = [pair for pair in pairs if all(trial in sweep.points for trial in pair)]
    done.sort(key=swing, reverse=True)
    labels = [f"{pair[0][0][0].label}: {' to '.join(values(pair))}" for pair in done]
    rows, moves = np.arange(len(done), dtype=np.float64), np.array([changes(p) for p in done]).T
    base = sweep.points[()].estimate
    interval = f", whose 95% interval is {metric.format(base.low)} to {metric.format(base.high)}"
    if not math.isfinite(base.high - base.low):
        interval = ", from too few scenarios to give it an interval"
    chart = Chart(
        f"What moves {metric.phrase}: {sweep.name}",
        Axis(f"Change in {metric.phrase.removeprefix('the ')}", metric.unit),
        Axis("", labels=labels),
        [
            Series("Low value", moves[0], rows, colour_of(5), "bars"),
            Series("High value", moves[1], rows, colour_of(4), "bars"),
        ],
        f"Changes from {metric.format(base.value)}{interval * (base.high > base.low)}.",
    )
    runs = [
        (
            driver.label,
            driver.spelt(value),
            point.estimate.value,
            *with_margin(point.change),
            driver.command_line_key,
        )
        for pair in done
        for trial in pair
        for (driver, value), point in [(trial[0], sweep.points[trial])]
    ]
    table = table_of_rows(
        "Every run",
        [
            Heading("Input"),
            Heading("Value"),
            Heading(metric.title, metric.unit),
            *metric.change_headings(),
            Heading("Name in scripts"),
        ],
        [("Base", None, base.value, None, None, None), *runs],
        f"{metric.note}{SHARED_NUMBERS}",
    )
    words = f"{metric.title} under {named(sweep.name)}: {metric.format(base.value)}."
    quoted = quoted_trials(sweep)
    if sound := [ends for pair in done if (ends := [x for x in pair if x in quoted])]:
        largest = max(sound, key=swing)
        effects = " and ".join(
            f"{metric.format_change(change)} at {value}"
            for change, value in zip(changes(largest), values(largest), strict=True)
        )
        words += f" The largest effect is that of {largest[0][0][0].label}: {effects}."
    left_out = f"Not applicable to this case: {listed_names(absent)}."
    return [
        headline_of_trials(words, sweep),
        *unfinished(len(done), len(pairs), "inputs"),
        *trial_warnings([sweep]),
        *trial_screening([sweep]),
        chart,
        table,
        *([Text(left_out)] if absent else []),
    ]
