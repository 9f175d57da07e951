"""Several inputs, each moved down and up in turn, ranked by their effect."""

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from ballast.model.analyses.dials import dial_of, standard_set, usual_range
from ballast.model.analyses.readings import Figure
from ballast.model.analyses.runs import position_of, settled, stretches
from ballast.model.analyses.sensitivity import Sensitivity, Trial
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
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
from ballast.model.reports.explain.base import (
    Analysis,
    Gauge,
    case_entry,
    cases_with,
    figure_entry,
    scenarios_entry,
    unfinished,
    with_margin,
    with_scenarios,
)
from ballast.model.reports.explain.sweep import (
    SHARED_NUMBERS,
    chosen_range,
    high_entry,
    low_entry,
    trial_warnings,
)
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study

_Pair = tuple[Trial, Trial]


class Swing(Record):
    input: str = entry("", "Input", Unit.TEXT, "Type part of its name to search.")
    low: str = low_entry("Low")
    high: str = high_entry("High")


class Tornado(Analysis):
    title: ClassVar[str] = "Tornado"
    about: ClassVar[str] = (
        "Moves each of several inputs down and then up, on the same random numbers, and ranks them "
        "by their effect. The sizes in the standard set are ours, and not any regulator's."
    )

    case: str = case_entry()
    figure: Figure = figure_entry()
    scenarios: int | None = scenarios_entry()
    standard: bool = entry(
        True,
        "The standard set",
        Unit.FLAG,
        "Base lapses, spreads and prepayment ±20%; dynamic lapse and defaults ±50%; expenses and "
        "mortality ±10%; alpha ±0.1; the rate cap halved and doubled.",
    )
    swings: tuple[Swing, ...] = entry(
        (),
        "Your own inputs",
        None,
        "One that is in the standard set takes its place.",
        max_length=50,
    )

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        study, plans = with_scenarios(study, self.scenarios), []
        for name in cases_with(self.figure, study, self.case, progress):
            pairs, absent = self._pairs(settled(study, name), position_of(study, name))
            if pairs:
                trials = [trial for pair in pairs for trial in pair]
                plans.append((Sensitivity(study, name, trials, progress), pairs, absent))
        if not plans:
            raise InputError(
                "Your own inputs", "add one that affects the case, or use the standard set"
            )
        gauge, steps = Gauge(self.figure, study), stretches(progress, [""] * len(plans))
        for (sweep, pairs, absent), stretch in zip(plans, steps, strict=True):
            for trial in sweep.run(self.figure, last, stretch):
                if any(trial == high for _, high in pairs):
                    yield Section(f"Tornado {sweep.name}", _tornado(sweep, pairs, absent, gauge))

    def _pairs(self, study: Study, position: int) -> tuple[list[_Pair], list[str]]:
        """Also the names of the standard sensitivities that do not apply."""
        standard = list(standard_set(study, position)) if self.standard else []
        own = [(dial_of(study, swing.input), swing) for swing in self.swings if swing.input]
        ranges = [
            (dial, usual_range(study, dial))
            for _, dial in standard
            if dial and all(dial.key != other.key for other, _ in own)
        ]
        ranges += [
            (dial, chosen_range(study, dial, swing.low, swing.high))
            for dial, swing in own
            if dial.case_position in (None, position)
        ]
        pairs: list[_Pair] = [(((dial, min(two)),), ((dial, max(two)),)) for dial, two in ranges]
        return pairs, [name for name, dial in standard if dial is None]


def _tornado(
    sweep: Sensitivity, pairs: Sequence[_Pair], absent: Sequence[str], gauge: Gauge
) -> list[Exhibit]:
    def changes(pair: _Pair) -> list[float]:
        return [sweep.points[trial].change.value for trial in pair]

    def reach(pair: _Pair) -> float:
        span = max(0, *changes(pair)) - min(0, *changes(pair))
        return 0.0 if math.isnan(span) else span

    def values(pair: _Pair) -> list[str]:
        return [dial.spelt(value) for ((dial, value),) in pair]

    done = [pair for pair in pairs if all(trial in sweep.points for trial in pair)]
    done.sort(key=reach, reverse=True)
    labels = [f"{pair[0][0][0].label}: {' to '.join(values(pair))}" for pair in done]
    rows, moves = np.arange(len(done), dtype=np.float64), np.array([changes(p) for p in done]).T
    base = sweep.points[()].estimate
    interval = f", whose 95% interval is {gauge.say(base.low)} to {gauge.say(base.high)}"
    if not math.isfinite(base.high - base.low):
        interval = ", from too few scenarios to give it an interval"
    chart = Chart(
        f"What moves {gauge.phrase}: {sweep.name}",
        Axis(f"Change in {gauge.phrase.removeprefix('the ')}", gauge.unit),
        Axis("", labels=labels),
        [
            Series("Low value", moves[0], rows, colour_of(5), "bars"),
            Series("High value", moves[1], rows, colour_of(4), "bars"),
        ],
        f"Changes from {gauge.say(base.value)}{interval * (base.high > base.low)}.",
    )
    runs = [
        (dial.label, dial.spelt(value), point.estimate.value, *with_margin(point.change), dial.key)
        for pair in done
        for trial in pair
        for (dial, value), point in [(trial[0], sweep.points[trial])]
    ]
    table = table_of_rows(
        "Every run",
        [
            Heading("Input"),
            Heading("Value"),
            Heading(gauge.title, gauge.unit),
            *gauge.change_headings(),
            Heading("Key for --set"),
        ],
        [("As it stands", None, base.value, None, None, None), *runs],
        f"{gauge.note}{SHARED_NUMBERS}",
    )
    effects = " and ".join(
        f"{gauge.say_change(change)} at {value}"
        for change, value in zip(changes(done[0]), values(done[0]), strict=True)
    )
    words = (
        f"{gauge.title} under {sweep.name}: {gauge.say(base.value)}. The largest effect is that of "
        f"{done[0][0][0][0].label}: {effects}."
    )
    left_out = f"Left out, as this case has none to vary: {', '.join(absent)}."
    return [
        Text(words, "answer"),
        *unfinished(len(done), len(pairs), "inputs"),
        *trial_warnings([sweep]),
        chart,
        table,
        *([Text(left_out)] if absent else []),
    ]
