"""One input varied along a curve, or two across a heat map."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from ballast.model.analyses.dials import Dial, dial_of, usual_range
from ballast.model.analyses.readings import Figure
from ballast.model.analyses.runs import position_of, settled, stretches
from ballast.model.analyses.sensitivity import Sensitivity, Trial, describe
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import SCALES, WHOLE_UNITS, Unit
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
from ballast.model.reports.explain.base import (
    Analysis,
    Gauge,
    case_entry,
    cases_with,
    ends,
    figure_entry,
    scenarios_entry,
    unfinished,
    warned,
    with_margin,
    with_scenarios,
)
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study

_MOST_VALUES = 50
_CASES_WITH_BANDS = 3
SHARED_NUMBERS = (
    "A change is from the study as it stands. Every run shares its random numbers, so a change is "
    "usually known more closely than the figure itself."
)


def low_entry(label: str) -> Any:
    return entry("", label, Unit.TEXT, "Such as 2.5% or 1.6. Blank for a little below today's.")


def high_entry(label: str) -> Any:
    return entry("", label, Unit.TEXT, "Blank for a little above.")


class Varied(Record):
    """Its values are text as `--set` takes it, since their unit depends on the input."""

    input: str = entry("", "Input", Unit.TEXT, "Type part of its name to search.")
    low: str = low_entry("From")
    high: str = high_entry("To")
    count: int = entry(5, "Values", Unit.COUNT, "Evenly spaced.", ge=2, le=_MOST_VALUES)
    listed: str = entry("", "Or these values", Unit.TEXT, "In place of a range. Separate with ;")

    def values(self, study: Study, dial: Dial) -> list[float]:
        if texts := [text for text in self.listed.split(";") if text.strip()]:
            if self.low or self.high:
                raise InputError(dial.label, "give a range or a list of values, not both")
            if len(texts) > _MOST_VALUES:
                raise InputError(dial.label, f"give at most {_MOST_VALUES} values")
            return sorted(set(map(dial.value_of, texts)))
        start, end = chosen_range(study, dial, self.low, self.high)
        spaced = np.linspace(start, end, self.count).tolist()
        whole = dial.unit in WHOLE_UNITS
        return sorted({round(value) if whole else float(f"{value:.12g}") for value in spaced})


def chosen_range(study: Study, dial: Dial, low: str, high: str) -> tuple[float, float]:
    """The ends as given, with the usual ones for blanks."""
    return (
        dial.value_of(low) if low else usual_range(study, dial)[0],
        dial.value_of(high) if high else usual_range(study, dial)[1],
    )


def trial_warnings(sweeps: Sequence[Sensitivity]) -> list[Text]:
    return warned(
        (f"{sweep.name} with {describe(trial)}" if trial else sweep.name, point.warnings)
        for sweep in sweeps
        for trial, point in sweep.points.items()
    )


class Sweep(Analysis):
    title: ClassVar[str] = "Vary one or two inputs"
    about: ClassVar[str] = (
        "Runs the study again for each value of any numeric input, on the same random numbers. One "
        "input gives a curve, and two a heat map. A stress moves a whole family of inputs at once."
    )

    case: str = case_entry()
    figure: Figure = figure_entry()
    scenarios: int | None = scenarios_entry()
    first: Varied = entry(Varied(input="stress.dynamic_lapse"), "Vary", None, "")
    second: Varied = entry(Varied(), "And, for a heat map", None, "")

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        study = with_scenarios(study, self.scenarios)
        varied = [each for each in (self.first, self.second) if each.input]
        if not varied:
            raise InputError("Vary > Input", "choose an input to vary")
        dials = [dial_of(study, each.input) for each in varied]
        if len({dial.key for dial in dials}) < len(dials):
            raise InputError(dials[0].label, "is chosen twice")
        names = cases_with(self.figure, study, self._chosen(study, dials), progress)
        around = settled(study, names[0]) if len(names) == 1 else study
        axes = [
            [(dial, value) for value in each.values(around, dial_of(around, dial.key))]
            for each, dial in zip(varied, dials, strict=True)
        ]
        trials: list[Trial] = list(itertools.product(*axes))
        sweeps = [Sensitivity(study, name, trials, progress) for name in names]
        gauge = Gauge(self.figure, study)
        for sweep, stretch in zip(sweeps, stretches(progress, [""] * len(names)), strict=True):
            for trial in sweep.run(self.figure, last, stretch):
                if not trial:
                    continue
                if len(dials) == 1:
                    yield Section("Curve", _curve(study, sweeps, trials, gauge))
                else:
                    yield Section(f"Heat map {sweep.name}", _heat_map(sweep, axes, trials, gauge))

    def _chosen(self, study: Study, dials: Sequence[Dial]) -> str:
        """An input of one case's rate model can move only that case."""
        chosen = study.case(self.case).name if self.case else ""
        for dial in dials:
            if dial.case_position is not None:
                owner = study.cases[dial.case_position].name
                if chosen not in ("", owner):
                    raise InputError(dial.full_name, f"does not affect the case {chosen}")
                chosen = owner
        return chosen


def _input_heading(dial: Dial, trials: Sequence[Trial]) -> Heading:
    """With the decimals that its values need."""
    shown = [v * SCALES.get(dial.unit, 1) for trial in trials for d, v in trial if d == dial]
    exact = (n for n in range(6) if all(math.isclose(v, round(v, n)) for v in shown))
    return Heading(dial.label, dial.unit, next(exact, 6))


def _listing(sweeps: Sequence[Sensitivity], trials: Sequence[Trial], gauge: Gauge) -> Table:
    dials = [dial for dial, _ in trials[0]]
    rows = [
        (
            sweep.name,
            *((value for _, value in trial) if trial else ["as it stands"] * len(dials)),
            *ends(point.estimate),
            *(with_margin(point.change) if trial else [None] * 2),
        )
        for sweep in sweeps
        for trial, point in sweep.points.items()
    ]
    headings = [
        Heading("Case"),
        *(_input_heading(dial, trials) for dial in dials),
        *gauge.headings(),
        *gauge.change_headings(strong=False),
    ]
    keys = " and ".join(dial.key for dial in dials)
    note = f"{gauge.note}{SHARED_NUMBERS} On the command line, --set takes {keys}."
    return table_of_rows("Every run", headings, rows, note)


def _answer(sweep: Sensitivity, gauge: Gauge) -> Text:
    done = sorted(filter(None, sweep.points), key=lambda trial: sweep.points[trial].estimate.value)
    least, most = (
        f"{gauge.say(sweep.points[trial].estimate.value)} with {describe(trial)}"
        for trial in (done[0], done[-1])
    )
    now = gauge.say(sweep.points[()].estimate.value)
    found = f"from {least} to {most}" if len(done) > 1 else least
    return Text(f"{gauge.title} under {sweep.name}: {now} now, and {found}.", "answer")


def _curve(
    study: Study, sweeps: Sequence[Sensitivity], trials: Sequence[Trial], gauge: Gauge
) -> list[Exhibit]:
    dial, series = trials[0][0][0], []
    begun = [sweep for sweep in sweeps if len(sweep.points) > 1]
    for sweep in begun:
        done = [trial for trial in trials if trial in sweep.points]
        x = np.array([trial[0][1] for trial in done], np.float64)
        y, low, high = np.array([ends(sweep.points[trial].estimate) for trial in done]).T
        position = position_of(study, sweep.name)
        colour = colour_of(position)
        if len(sweeps) <= _CASES_WITH_BANDS and ((high > low) & np.isfinite(high - low)).any():
            series.append(Series("", x, low, colour, "band", upper=high))
        series += [
            Series(sweep.name, x, y, colour, dash=dash_of(position)),
            Series("", x, y, colour, "points"),
        ]
    chart = Chart(
        f"{gauge.title} against {dial.label}",
        Axis(dial.label + " (months)" * (dial.unit == Unit.TENOR), _drawn_in(dial)),
        Axis(gauge.title, gauge.unit),
        series,
        "Bands are 95% intervals." * any(one.style == "band" for one in series),
    )
    finished = sum(len(sweep.points) for sweep in sweeps)
    return [
        *(_answer(sweep, gauge) for sweep in begun if len(sweeps) <= _CASES_WITH_BANDS),
        *unfinished(finished, sum(len(sweep.trials) for sweep in sweeps), "runs"),
        *trial_warnings(sweeps),
        chart,
        _listing(sweeps, trials, gauge),
    ]


def _drawn_in(dial: Dial) -> Unit:
    """Charts draw money in millions, which would hide an expense per policy."""
    small = dial.unit == Unit.MONEY and abs(dial.present or 0) < 1e5
    return Unit.NUMBER if small or dial.unit == Unit.TENOR else dial.unit


def _heat_map(
    sweep: Sensitivity,
    axes: Sequence[Sequence[tuple[Dial, float]]],
    trials: Sequence[Trial],
    gauge: Gauge,
) -> list[Exhibit]:
    down, across = axes

    def cell(trial: Trial) -> float | None:
        return sweep.points[trial].estimate.value if trial in sweep.points else None

    grid = Table(
        f"{gauge.title} by {down[0][0].label} (rows) and {across[0][0].label} (columns)",
        [Heading(down[0][0].label), *(Heading(dial.spelt(v), gauge.unit) for dial, v in across)],
        [
            [dial.spelt(value) for dial, value in down],
            *([cell((row, column)) for row in down] for column in across),
        ],
        "Darker is worse.",
        heat=gauge.worse,
    )
    return [
        _answer(sweep, gauge),
        *unfinished(len(sweep.points), len(sweep.trials), "runs"),
        *trial_warnings([sweep]),
        grid,
        _listing([sweep], trials, gauge),
    ]
