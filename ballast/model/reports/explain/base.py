"""What every analysis has, and the exhibits that several share."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Literal

import numpy as np

from ballast.model.analyses.dials import dials
from ballast.model.analyses.readings import Figure, has_figure
from ballast.model.analyses.runs import case_names, checked, with_run
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit, short_money
from ballast.model.measures.statistics import Estimate
from ballast.model.reports.exhibits import Axis, Chart, Heading, Section, Series, Text
from ballast.model.runs.results import RunResult
from ballast.model.study.study import MOST_SCENARIOS, Study

GREY = "888888"
_FIGURE = re.compile(r"\d[\d,.]*")


class Analysis(Record, ABC):
    """Its fields, declared with `entry` and all with defaults, are the options on its form."""

    title: ClassVar[str]
    about: ClassVar[str]
    """A short paragraph for its form: the question that it answers, and how."""

    @abstractmethod
    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        """Sections as parts finish. One takes the place of an earlier one of the same title.

        `last` saves running a case again if its inputs are the same. Options are checked, and any
        `InputError` about them raised, before anything is projected.
        """


def latest(sections: Iterable[Section]) -> list[Section]:
    """The last of each title, in the order in which the titles first came."""
    return list({section.title: section for section in sections}.values())


def offers(study: Study, field: str) -> Mapping[str, str]:
    """What an option of text may be, each value with its label. Nothing for free text."""
    cases = {case.name: case.name for case in study.cases}
    if field == "case":
        return {"": "(every case)", **cases}
    if field == "earlier_case":
        return {"": "(the same name)", **cases}
    if field == "input":
        return {"": "(none)", **{dial.key: dial.full_name for dial in dials(study)}}
    return {}


def case_entry() -> Any:
    return entry("", "Case", Unit.TEXT, "One case, or each in turn.")


def scenarios_entry() -> Any:
    help = "For each run. Blank for the study's number."
    return entry(None, "Scenarios", Unit.COUNT, help, ge=1, le=MOST_SCENARIOS)


def figure_entry() -> Any:
    return entry(
        "required",
        "Figure",
        Unit.CHOICE,
        "Required assets take several times as long as the others, which are at the assets held.",
        choices={
            "required": "Required assets",
            "failure": "Chance of failure",
            "cte": "CTE of the scenario reserve",
            "surplus": "Present value of surplus",
        },
    )


def with_scenarios(study: Study, scenarios: int | None) -> Study:
    return study if scenarios is None else with_run(study, scenarios=scenarios)


def cases_with(figure: Figure, study: Study, chosen: str, progress: Progress) -> list[str]:
    """The chosen cases that have this figure."""
    names = case_names(study, chosen)
    names = [name for name in names if has_figure(checked(study, name, progress), figure)]
    if not names:
        raise InputError("Figure", "needs random scenarios, and a prescribed set has none")
    return names


class Gauge:
    """How a figure is named and shown."""

    def __init__(self, figure: Figure, study: Study) -> None:
        self.unit = Unit.PERCENT if figure == "failure" else Unit.MONEY
        self.title, self.phrase = {
            "required": ("Required assets", "required assets"),
            "failure": ("Chance of failure", "the chance of failure"),
            "cte": (cte := f"CTE {100 * study.run.cte_level:g} reserve", f"the {cte}"),
            "surplus": ("PV of ending surplus", "the present value of ending surplus"),
        }[figure]
        self.worse: Literal["high", "low"] = "low" if figure == "surplus" else "high"
        self.note = ""
        if figure == "surplus":
            self.note = "It is the mean of a sample, or the lowest of a prescribed set. "

    def say(self, value: float) -> str:
        if self.unit == Unit.PERCENT:
            return f"{value:.2%}"
        return "more than any amount" if value == math.inf else short_money(value)

    def say_change(self, change: float) -> str:
        size = f"{100 * abs(change):.2f} points" if self.unit == Unit.PERCENT else None
        return f"{'down' if change < 0 else 'up'} {size or self.say(abs(change))}"

    def headings(self, strong: bool = True) -> list[Heading]:
        return with_interval(self.title, self.unit, strong)

    def change_headings(self, title: str = "Change", strong: bool = True) -> list[Heading]:
        """The headings of `with_margin`."""
        return [Heading(title, self.unit, strong=strong), Heading("± at 95%", self.unit)]


def with_interval(title: str, unit: Unit, strong: bool = True) -> list[Heading]:
    """The headings of `ends`."""
    return [Heading(title, unit, strong=strong), Heading("95% from", unit), Heading("95% to", unit)]


def ends(estimate: Estimate) -> tuple[float, float, float]:
    return estimate.value, estimate.low, estimate.high


def with_margin(change: Estimate) -> tuple[float, float]:
    return change.value, max(change.high - change.value, change.value - change.low)


def dots(
    title: str, axis: Axis, rows: Sequence[tuple[str, Estimate, str]], note: str = ""
) -> Chart:
    """A name, an estimate and a colour in each row, drawn as a point with its interval."""
    series = []
    for position, (_, estimate, colour) in enumerate(rows):
        value, low, high = np.array(ends(estimate))[:, None]
        row = np.full(1, float(position))
        series.append(Series("", value, row, colour, "points", lower=low, upper=high))
    return Chart(title, axis, Axis("", labels=[name for name, _, _ in rows]), series, note)


def unfinished(done: int, total: int, what: str) -> list[Text]:
    words = f"Not complete: {done:,} of {total:,} {what} have finished."
    return [Text(words, "warning")] if done < total else []


def warned(warnings: Iterable[tuple[str, Iterable[str]]]) -> list[Text]:
    """Each warning once, after the first runs that had it. Of those that differ only in their
    figures, the first is given."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for name, found in warnings:
        for warning in found:
            kinds.setdefault(_FIGURE.sub("", warning), {}).setdefault(warning, []).append(name)

    def listed(names: Sequence[str]) -> str:
        return f"{', '.join(names[:3])}{' and others' * (len(names) > 3)}"

    texts = []
    for alike in kinds.values():
        (warning, names), *rest = alike.items()
        others = [name for _, theirs in rest for name in theirs]
        also = f" Likewise, with other figures: {listed(others)}." if others else ""
        texts.append(Text(f"{listed(names)}: {warning}{also}", "warning"))
    return texts
