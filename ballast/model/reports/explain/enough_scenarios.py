"""Whether the answer has settled, and more scenarios until it has."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ballast.model.analyses.convergence import (
    convergence,
    scenarios_needed,
    until_narrow,
    width,
)
from ballast.model.analyses.fragility import cte_warnings, mean_warnings
from ballast.model.analyses.readings import Figure
from ballast.model.analyses.runs import case_names, case_result, checked, stretches
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, spell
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
    ends,
    figure_entry,
    warned,
)
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.study import MOST_SCENARIOS, Study


class EnoughScenarios(Analysis):
    title: ClassVar[str] = "Enough scenarios?"
    about: ClassVar[str] = (
        "Shows how a figure and its 95% interval settle as scenarios are added, and can go on "
        "adding them until the interval is narrow enough. It warns where a mean or a CTE rests on a "
        "few scenarios or on the cap on yields."
    )

    case: str = case_entry()
    figure: Figure = figure_entry()
    target: float | None = entry(
        None,
        "Run until narrower than",
        Unit.PERCENT,
        "The whole width of the interval, as a share of the figure. Blank runs only the study's "
        "scenarios.",
        gt=0,
        le=1,
    )
    most: int = entry(
        1_000_000, "But stop at", Unit.COUNT, "Scenarios for each case.", ge=1, le=MOST_SCENARIOS
    )

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        names = case_names(study, self.case)
        names = [name for name in names if not checked(study, name, progress).prescription]
        if not names:
            raise InputError(
                "Case", "a prescribed set always runs whole, and has no sampling error"
            )
        gauge, first = Gauge(self.figure, study), 0.1 if self.target else 1
        for name, stretch in zip(names, stretches(progress, [""] * len(names)), strict=True):
            case = case_result(study, name, last, stretch.part(0, first), self.figure == "required")
            yield Section(f"Convergence {name}", self._exhibits(case, gauge))
            if self.target:
                rest = stretch.part(first, 1, name)
                for longer in until_narrow(case, self.figure, self.target, self.most, rest):
                    yield Section(f"Convergence {name}", self._exhibits(longer, gauge))

    def _exhibits(self, case: CaseResult, gauge: Gauge) -> list[Exhibit]:
        by_count, count = convergence(case, self.figure), len(case.outcomes)
        final, notes = by_count[count], []
        words = (
            f"{gauge.title} under {case.name}, from {count:,} scenarios: {gauge.say(final.value)}."
        )
        if math.isfinite(width(final)):
            words += (
                f" Its 95% interval, {gauge.say(final.low)} to {gauge.say(final.high)}, has a width "
                f"of {width(final):.2%} of that."
            )
        else:
            words += " That is too few to say how wide its interval is."
        if self.target and not width(final) <= self.target:
            needed = scenarios_needed(final, count, self.target)
            about = f"; that takes about {float(f'{needed:.2g}'):,.0f}" * math.isfinite(needed)
            target = spell(self.target, Unit.PERCENT)
            note = f"It is not narrower than {target} with {count:,} scenarios{about}."
            notes.append(Text(note, "warning"))
        elif count > case.model.study.run.scenarios:
            notes.append(
                Text(f"For this figure in Results, set the study’s scenarios to {count:,}.")
            )
        sizes, colour = np.array(list(by_count), np.float64), colour_of(case.position)
        value, low, high = np.array([ends(estimate) for estimate in by_count.values()]).T
        bounded = np.isfinite(high - low)
        band = Series(
            "95% interval", sizes[bounded], low[bounded], colour, "band", upper=high[bounded]
        )
        chart = Chart(
            f"{gauge.title} as scenarios are added: {case.name}",
            Axis("Scenarios", Unit.COUNT, log=True),
            Axis(gauge.title, gauge.unit),
            [*([band] if bounded.any() else []), Series(case.name, sizes, value, colour)],
            "The band starts where there are enough scenarios to fix both its ends.",
        )
        table = table_of_rows(
            "By number of scenarios",
            [Heading("Scenarios", Unit.COUNT), *gauge.headings(), Heading("Width", Unit.PERCENT)],
            [(size, *ends(found), width(found)) for size, found in list(by_count.items())[::-3]],
            f"{gauge.note}Each row is the first so many scenarios of the same run.",
        )
        return [
            Text(words, "answer"),
            *notes,
            *warned([(case.name, case.warnings)]),
            *(Text(found, "warning") for found in (*mean_warnings(case), *cte_warnings(case))),
            chart,
            table,
        ]
