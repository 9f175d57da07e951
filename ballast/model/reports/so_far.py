"""The answer while a run goes on. Only the window shows it: it is never saved or exported."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ballast.model.analyses.measurements import Figure
from ballast.model.core.prose import named
from ballast.model.core.units import Unit
from ballast.model.measures.statistics import Estimate
from ballast.model.reports.answer import answer_of, headline_of_case
from ballast.model.reports.exhibits import Exhibit, Heading, Table, Text, colour_of, side_by_side
from ballast.model.reports.explain.common import Metric, value_and_interval
from ballast.model.reports.explain.enough_scenarios import convergence_chart
from ballast.model.runs.results import CaseResult
from ballast.model.runs.so_far import Estimates, Unfinished
from ballast.model.study.study import Study

_UNFINISHED = (
    "The run is unfinished. These figures are not saved or exported, and its warnings are not "
    "shown until it ends."
)
_NOT_YET = (
    "A case has no figures until a random sample of its scenarios has been projected. Scenarios "
    "from a file or a history may be in some order, so they must all be projected first."
)


class AnswerSoFar(NamedTuple):
    headline: str
    exhibits: Sequence[Exhibit]


def answer_so_far(study: Study, cases: Sequence[CaseResult | Unfinished]) -> AnswerSoFar:
    finished = [case for case in cases if isinstance(case, CaseResult)]
    running = next((x for x in cases if isinstance(x, Unfinished) and x.estimates), None)
    figure: Figure = "required" if study.run.solve else "failure"
    metric = Metric(figure, study.run)
    headline = f"The run is unfinished. Cases finished: {len(finished)} of {len(cases)}."
    exhibits: list[Exhibit] = [Text(_UNFINISHED, "warning")]
    if finished:
        exhibits.append(Text(answer_of(study, finished), "answer"))
    charts = []
    if running:
        by_count = {x.scenarios: x.required or x.failure for x in running.estimates}
        words = _estimated(running, metric, by_count[running.estimates[-1].scenarios])
        answer = headline_of_case(words, running.case.case.name, running.case.scenario_set.warnings)
        headline = f"The run is unfinished. {answer.words}"
        exhibits.append(answer)
        # A line with no band around it would look like a trend, when it is only noise.
        if any(math.isfinite(each.high - each.low) for each in by_count.values()):
            name = f"{running.case.case.name}, unfinished"
            charts = [convergence_chart(name, running.case.position, metric, by_count)]
    sampled = [case for case in cases if not _is_prescribed(case)]
    tables = [_table(sampled, study.run.solve)] if sampled else []
    return AnswerSoFar(headline, [*exhibits, *tables, *charts])


def _is_prescribed(case: CaseResult | Unfinished) -> bool:
    return bool((case.case.scenario_set if isinstance(case, Unfinished) else case).prescription)


def _estimated(running: Unfinished, metric: Metric, latest: Estimate) -> str:
    interval = f"The 95% interval is {metric.format_range(latest.low, latest.high)}."
    if math.isinf(latest.high) and math.isfinite(latest.value):
        interval = "That is too few to give it an interval."
    return (
        f"{metric.title} so far under {named(running.case.case.name)}, from "
        f"{running.estimates[-1].scenarios:,} of {running.case.count:,} scenarios: "
        f"{metric.format(latest.value)}. {interval}"
    )


def _cells(estimate: Estimate | None, count: int) -> list[object]:
    return [*value_and_interval(estimate), count] if estimate else [None] * 4


def _column(case: CaseResult | Unfinished) -> tuple[Heading, list[object]]:
    """Its state and size, its chance of failure, and its required assets."""
    if isinstance(case, CaseResult):
        chance = _cells(case.failure_probability(), case.chance_rests_on(case.initial_assets))
        required = None if case.break_even is None else case.required_assets()
        count = case.scenario_count
        heading = Heading(case.name, colour=colour_of(case.position))
        return heading, ["Finished", count, *chance, *_cells(required, count)]
    prepared, cells = case.case, _cells(None, 0) * 2
    if case.estimates:
        latest: Estimates = case.estimates[-1]
        cells = _cells(latest.failure, latest.scenarios) + _cells(latest.required, latest.scenarios)
    heading = Heading(prepared.case.name, colour=colour_of(prepared.position))
    return heading, ["Unfinished", prepared.count, *cells]


def _table(cases: Sequence[CaseResult | Unfinished], solved: bool) -> Table:
    def rows_of(title: str, unit: Unit) -> list[Heading]:
        ends = [Heading(f"  95% interval, {end}", unit) for end in ("from", "to")]
        count = Heading("  Scenarios it rests on", Unit.COUNT)
        return [Heading(title, unit, strong=True), *ends, count]

    measures = [
        Heading("State"),
        Heading("Scenarios to run", Unit.COUNT),
        *rows_of("Chance of failure", Unit.PERCENT),
        *rows_of("Required assets", Unit.MONEY) * solved,
    ]
    headings, columns = zip(*map(_column, cases), strict=True)
    rows = [(measure, [column[k] for column in columns]) for k, measure in enumerate(measures)]
    waiting = any(isinstance(case, Unfinished) and not case.estimates for case in cases)
    return side_by_side("Results so far", headings, rows, _NOT_YET * waiting)
