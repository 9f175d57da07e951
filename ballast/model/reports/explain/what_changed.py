"""Two studies compared: the inputs that differ, and the change in the answer, step by step."""

from collections.abc import Iterator

import numpy as np

from ballast.model.analyses.what_changed import Attribution, ChangedInputs
from ballast.model.core.prose import named
from ballast.model.core.units import Unit
from ballast.model.reports.answer import headline_of_case
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.explain.common import (
    Metric,
    screening_note,
    unfinished,
    value_and_interval,
    warning_texts,
    with_margin,
)
from ballast.model.reports.explain.terminations import terminations_exhibits

_INFORCE_STEPS = ("Terminations", "Ageing", "New business")


def draw(result: ChangedInputs | Attribution) -> Iterator[Section]:
    if isinstance(result, ChangedInputs):
        yield Section("Inputs that differ", _differences(result))
    else:
        yield Section(f"Attribution {result.name}", _attribution(result))


def _differences(result: ChangedInputs) -> list[Exhibit]:
    rows = result.differences
    exhibits: list[Exhibit] = [Text("The two studies have the same inputs.", "answer")]
    if rows:
        count = "One input differs" if len(rows) == 1 else f"{len(rows):,} inputs differ"
        words = f"{count} from “{result.earlier_name}”, at {result.earlier_date}."
        headings = [Heading("Input"), Heading("Earlier study"), Heading("This study")]
        exhibits = [Text(words, "answer"), table_of_rows("Inputs that differ", headings, rows)]
    if earlier := result.earlier_approximations:
        heading = Heading("What was done", Unit.PARAGRAPH)
        exhibits.append(Table("The earlier study's approximations", [heading], [earlier]))
    return exhibits


def _metric(result: Attribution) -> Metric:
    metric = Metric("required" if result.figure == "additional" else result.figure, result.settings)
    if result.figure == "additional":
        metric.title, metric.phrase = "Additional reserve", "the additional reserve"
        metric.note = "The additional reserve is zero whenever every required scenario passes. "
    elif result.figure == "surplus" and result.prescribed:
        metric.title = "Lowest PV of ending surplus"
        metric.note = "The lowest may be in a different scenario at each step. "
    return metric


def _answer(result: Attribution, metric: Metric) -> Text:
    first, *rest = result.steps
    before, after = (metric.format(x.measurement.estimate.value) for x in (first, rest[-1]))
    words = f"{metric.title} under {named(result.name)}: from {before} to {after}"
    changes: dict[str, float] = {}
    # Unless the assets move with them, the parts of the in-force are large and offset each other.
    together = result.figure != "required" and not result.assets_follow_reserve
    for step in rest:
        name = (
            "in-force" if together and step.name.startswith(_INFORCE_STEPS) else step.name.lower()
        )
        changes[name] = changes.get(name, 0) + (step.effect.value if step.effect else 0)
    if (sizes := np.nan_to_num(np.abs(list(changes.values())))).any():
        largest = list(changes)[int(sizes.argmax())]
        words += f". The largest step is {largest}: {metric.format_change(changes[largest])}"
    warnings = [each for step in result.steps for each in step.warnings]
    return headline_of_case(f"{words}.", result.name, warnings)


def _note(result: Attribution, metric: Metric) -> str:
    assets = "The earlier holdings are scaled to the reserve at each step, until they are replaced."
    if not result.assets_follow_reserve:
        assets = (
            "The earlier holdings neither pay the benefits nor receive the premiums, so the holdings "
            "step offsets much of the effect that the in-force has on surplus."
        )
    split = (
        "The terminations step removes, on the earlier date, the policies that have since left. "
        "The ageing step moves the rest to this valuation date, with this study's data for them. "
    ) * any(step.name.startswith(_INFORCE_STEPS) for step in result.steps)
    return (
        f"{metric.note}{split}{assets} Changes in lapse and withdrawal rates count under "
        "Assumptions. A step that cannot be run alone is combined with the next."
    )


def _steps(result: Attribution, metric: Metric) -> Table:
    lines = [(step.name, step.effect, step.measurement.estimate) for step in result.steps]
    if result.total_change:
        lines.append(("Total change", result.total_change, lines[-1][2]))
    rows = [
        (name, *(with_margin(effect) if effect else [None] * 2), *value_and_interval(figure))
        for name, effect, figure in lines
    ]
    headings = [Heading("Step"), *metric.change_headings(), *metric.headings(strong=False)]
    shown = (
        (0, 1, 3) if result.prescribed else range(len(headings))
    )  # an exact figure has no interval
    return table_of_rows(
        "From the earlier study to this one",
        [headings[column] for column in shown],
        [[row[column] for column in shown] for row in rows],
        _note(result, metric),
    )


def _attribution(result: Attribution) -> list[Exhibit]:
    steps, metric = result.steps, _metric(result)
    moves = np.array([step.effect.value for step in steps if step.effect])
    opening = unfinished(len(moves), result.total_steps - 1, "steps") or [_answer(result, metric)]
    chart = Chart(
        "The change, step by step",
        Axis(f"Change in {metric.phrase.removeprefix('the ')}", metric.unit),
        Axis("", labels=[step.name for step in steps[1:]]),
        [Series("", moves, np.arange(float(len(moves))), colour_of(result.position), "bars")],
    )
    experience = terminations_exhibits(result.terminations) if result.terminations else []
    return [
        *opening,
        *experience[:1],
        *as_warnings(result.warnings),
        *screening_note(step.measurement.screened for step in steps),
        _steps(result, metric),
        *([chart] if len(moves) else []),
        *experience[1:],
        *warning_texts((step.name, step.warnings) for step in steps),
    ]
