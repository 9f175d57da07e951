"""Two studies compared: the inputs that differ, and the walk from one answer to the other."""

import itertools
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from ballast.model.analyses.differences import differences
from ballast.model.analyses.readings import Figure, Reading, change
from ballast.model.analyses.runs import position_of, stretches
from ballast.model.analyses.walk import Stage, stages, walk
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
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
    ends,
    figure_entry,
    scenarios_entry,
    unfinished,
    warned,
    with_margin,
    with_scenarios,
)
from ballast.model.runs.results import RunResult
from ballast.model.study import storage
from ballast.model.study.study import Study


class WhatChanged(Analysis):
    title: ClassVar[str] = "What changed"
    about: ClassVar[str] = (
        "Lists the inputs that differ from an earlier study, and walks its answer to this one's by "
        "changing the curve, the in-force, the holdings, the assumptions and the model in turn. "
        "The steps add up to the whole change; another order would share it out differently."
    )

    earlier: str = entry("", "Earlier study", Unit.FILE, "A study file, such as last year's.")
    case: str = case_entry()
    earlier_case: str = entry(
        "", "Its case", Unit.TEXT, "The earlier study's case to start from, if it has another name."
    )
    figure: Figure = figure_entry()
    scenarios: int | None = scenarios_entry()

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        if not self.earlier.strip():
            raise InputError("Earlier study", "choose the study file to compare with")
        earlier = storage.load(self.earlier.strip())
        yield Section("Inputs that differ", _differences(earlier, study))
        earlier, study = (with_scenarios(each, self.scenarios) for each in (earlier, study))
        known = {case.name.casefold() for case in earlier.cases}
        names = cases_with(self.figure, study, self.case, progress)
        shared = [name for name in names if (self.earlier_case or name).casefold() in known]
        if not shared:
            listed = ", ".join(case.name for case in earlier.cases)
            raise InputError("Its case", f"choose one of the earlier study’s cases: {listed}")
        paths = [stages(earlier, self.earlier_case or n, study, n, progress) for n in shared]
        gauge, steps = Gauge(self.figure, study), stretches(progress, [""] * len(shared))
        for name, path, stretch in zip(shared, paths, steps, strict=True):
            done = []
            for found in walk(path, name, self.figure, last, stretch):
                done.append(found)
                yield Section(f"Walk {name}", _walk(name, path, done, gauge))


def _differences(earlier: Study, study: Study) -> list[Exhibit]:
    rows = list(differences(earlier, study))
    if not rows:
        return [Text("The two studies have the same inputs.", "answer")]
    count = "One input differs" if len(rows) == 1 else f"{len(rows):,} inputs differ"
    words = f"{count} from “{earlier.name}”, at {earlier.company.valuation_date}."
    headings = [Heading("Input"), Heading("Earlier study"), Heading("This study")]
    return [Text(words, "answer"), table_of_rows("Inputs that differ", headings, rows)]


def _walk(
    name: str, path: Sequence[Stage], done: Sequence[tuple[Reading, tuple[str, ...]]], gauge: Gauge
) -> list[Exhibit]:
    readings, labels = [reading for reading, _ in done], [stage.name for stage in path[: len(done)]]
    changes = [change(before, after) for before, after in itertools.pairwise(readings)]
    first, final = readings[0].estimate, readings[-1].estimate
    rows = [
        (label, *(with_margin(step) if step else [None] * 2), *ends(reading.estimate))
        for label, step, reading in zip(labels, [None, *changes], readings, strict=True)
    ]
    opening: list[Exhibit] = [*unfinished(len(changes), len(path) - 1, "steps")]
    if not opening:
        whole = change(readings[0], readings[-1])
        rows.append(("In all, to this study", *with_margin(whole), *ends(final)))
        words = (
            f"{gauge.title} under {name}: from {gauge.say(first.value)} to {gauge.say(final.value)}"
        )
        sizes = np.nan_to_num([abs(step.value) for step in changes])
        if sizes.any():
            largest = int(sizes.argmax())
            words += (
                f". The largest step is {labels[largest + 1].lower()}: "
                f"{gauge.say_change(changes[largest].value)}"
            )
        opening = [Text(f"{words}.", "answer")]
    table = table_of_rows(
        "From the earlier study to this one",
        [Heading("Step"), *gauge.change_headings(), *gauge.headings(strong=False)],
        rows,
        f"{gauge.note}The valuation date and contract terms change with the in-force; until their own "
        "step the earlier holdings keep their remaining terms. Lapse and withdrawal rates are "
        "assumptions. A step that cannot be run alone is taken with the next.",
    )
    moves, places = np.array([step.value for step in changes]), np.arange(float(len(changes)))
    chart = Chart(
        "The change, step by step",
        Axis(f"Change in {gauge.phrase.removeprefix('the ')}", gauge.unit),
        Axis("", labels=labels[1:]),
        [Series("", moves, places, colour_of(position_of(path[0].study, name)), "bars")],
    )
    warnings = warned(zip(labels, (found for _, found in done), strict=True))
    return [*opening, *warnings, table, *([chart] if changes else [])]
