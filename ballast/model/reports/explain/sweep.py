"""One input varied along a curve, or two across a heat map."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.risk_drivers import RiskDriver
from ballast.model.analyses.sensitivity import SensitivityResult, Trial, describe
from ballast.model.analyses.sweep import SweepResult
from ballast.model.core.prose import named
from ballast.model.core.units import SCALES, Unit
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
    dash_of,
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
    value_and_interval,
    with_margin,
)

_CASES_WITH_BANDS = 3


def draw(result: SweepResult) -> Iterator[Section]:
    metric = Metric(result.figure, result.settings)
    if len(result.axes) == 1:
        yield Section("Curve", _curve(result, metric))
    else:
        for sweep in result.cases:
            yield Section(
                f"Heat map {sweep.name}", _heat_map(sweep, result.axes, result.trials, metric)
            )


def _input_heading(driver: RiskDriver, trials: Sequence[Trial]) -> Heading:
    """With the decimals that its values need."""
    shown = [v * SCALES.get(driver.unit, 1) for trial in trials for d, v in trial if d == driver]
    exact = (n for n in range(6) if all(math.isclose(v, round(v, n)) for v in shown))
    return Heading(driver.label, driver.unit, next(exact, 6))


def _listing(sweeps: Sequence[SensitivityResult], trials: Sequence[Trial], metric: Metric) -> Table:
    drivers = [driver for driver, _ in trials[0]]
    rows = [
        (
            sweep.name,
            *((value for _, value in trial) if trial else ["base"] * len(drivers)),
            *value_and_interval(point.estimate),
            *(with_margin(point.change) if trial else [None] * 2),
        )
        for sweep in sweeps
        for trial, point in sweep.points.items()
    ]
    headings = [
        Heading("Case"),
        *(_input_heading(driver, trials) for driver in drivers),
        *metric.headings(),
        *metric.change_headings(strong=False),
    ]
    keys = " and ".join(driver.command_line_key for driver in drivers)
    note = f"{metric.note}{SHARED_NUMBERS} Name in scripts: {keys}."
    return table_of_rows("Every run", headings, rows, note)


def _answer(sweep: SensitivityResult, metric: Metric) -> Text:
    done = sorted(quoted_trials(sweep), key=lambda trial: sweep.points[trial].estimate.value)
    now = metric.format(sweep.points[()].estimate.value)
    words = f"{metric.title} under {named(sweep.name)}: {now} now"
    if done:
        least, most = (
            f"{metric.format(sweep.points[trial].estimate.value)} with {describe(trial)}"
            for trial in (done[0], done[-1])
        )
        words += f", and from {least} to {most}" if len(done) > 1 else f", and {least}"
    return headline_of_trials(f"{words}.", sweep)


def _curve(result: SweepResult, metric: Metric) -> list[Exhibit]:
    sweeps, trials = result.cases, result.trials
    few_cases = result.total_cases <= _CASES_WITH_BANDS
    driver, series = trials[0][0][0], []
    for sweep in sweeps:
        done = [trial for trial in trials if trial in sweep.points]
        x = np.array([trial[0][1] for trial in done], np.float64)
        y, low, high = np.array(
            [value_and_interval(sweep.points[trial].estimate) for trial in done]
        ).T
        colour = colour_of(sweep.position)
        if few_cases and ((high > low) & np.isfinite(high - low)).any():
            series.append(Series("", x, low, colour, "band", upper=high))
        series += [
            Series(sweep.name, x, y, colour, dash=dash_of(sweep.position)),
            Series("", x, y, colour, "points"),
        ]
    chart = Chart(
        f"{metric.title} against {driver.label}",
        Axis(driver.label + " (months)" * (driver.unit == Unit.TENOR), _axis_unit(driver)),
        Axis(metric.title, metric.unit),
        series,
        "Bands are 95% intervals." * any(one.style == "band" for one in series),
    )
    finished = sum(len(sweep.points) for sweep in sweeps)
    return [
        *(_answer(sweep, metric) for sweep in sweeps if few_cases),
        *unfinished(finished, result.total_runs, "runs"),
        *trial_warnings(sweeps),
        *trial_screening(sweeps),
        chart,
        _listing(sweeps, trials, metric),
    ]


def _axis_unit(driver: RiskDriver) -> Unit:
    """Charts draw money in millions, which would hide an expense per policy."""
    small = driver.unit == Unit.MONEY and abs(driver.base_value or 0) < 1e5
    return Unit.NUMBER if small or driver.unit == Unit.TENOR else driver.unit


def _heat_map(
    sweep: SensitivityResult,
    axes: Sequence[Sequence[tuple[RiskDriver, float]]],
    trials: Sequence[Trial],
    metric: Metric,
) -> list[Exhibit]:
    down, across = axes

    def cell(trial: Trial) -> float | None:
        return sweep.points[trial].estimate.value if trial in sweep.points else None

    grid = Table(
        f"{metric.title} by {down[0][0].label} (rows) and {across[0][0].label} (columns)",
        [
            Heading(down[0][0].label),
            *(Heading(driver.spelt(v), metric.unit) for driver, v in across),
        ],
        [
            [driver.spelt(value) for driver, value in down],
            *([cell((row, column)) for row in down] for column in across),
        ],
        "Darker is worse.",
        heat=metric.worse,
    )
    return [
        _answer(sweep, metric),
        *unfinished(len(sweep.points), len(sweep.trials), "runs"),
        *trial_warnings([sweep]),
        *trial_screening([sweep]),
        grid,
        _listing([sweep], trials, metric),
    ]
