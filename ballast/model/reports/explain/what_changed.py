"""Two studies compared: the inputs that differ, and the change in the answer, step by step."""

from collections.abc import Iterator

import numpy as np

from ballast.model.analyses.what_changed import Attribution, ChangedInputs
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
    Metric,
    unfinished,
    value_and_interval,
    warning_texts,
    with_margin,
)


def draw(result: ChangedInputs | Attribution) -> Iterator[Section]:
    if isinstance(result, ChangedInputs):
        yield Section("Inputs that differ", _differences(result))
    else:
        yield Section(f"Attribution {result.name}", _attribution(result))


def _differences(result: ChangedInputs) -> list[Exhibit]:
    rows = result.differences
    if not rows:
        return [Text("The two studies have the same inputs.", "answer")]
    count = "One input differs" if len(rows) == 1 else f"{len(rows):,} inputs differ"
    words = f"{count} from “{result.earlier_name}”, at {result.earlier_date}."
    headings = [Heading("Input"), Heading("Earlier study"), Heading("This study")]
    return [Text(words, "answer"), table_of_rows("Inputs that differ", headings, rows)]


def _attribution(result: Attribution) -> list[Exhibit]:
    name, steps, metric = result.name, result.steps, Metric(result.figure, result.settings)
    labels = [step.name for step in steps]
    changes = [step.effect for step in steps if step.effect]
    first, final = steps[0].measurement.estimate, steps[-1].measurement.estimate
    rows = [
        (
            step.name,
            *(with_margin(step.effect) if step.effect else [None] * 2),
            *value_and_interval(step.measurement.estimate),
        )
        for step in steps
    ]
    opening: list[Exhibit] = [*unfinished(len(changes), result.total_steps - 1, "steps")]
    if result.total_change:
        rows.append(("Total change", *with_margin(result.total_change), *value_and_interval(final)))
        before, after = metric.format(first.value), metric.format(final.value)
        words = f"{metric.title} under {name}: from {before} to {after}"
        sizes = np.nan_to_num([abs(step.value) for step in changes])
        if sizes.any():
            largest = int(sizes.argmax())
            words += (
                f". The largest step is {labels[largest + 1].lower()}: "
                f"{metric.format_change(changes[largest].value)}"
            )
        opening = [Text(f"{words}.", "answer")]
    table = table_of_rows(
        "From the earlier study to this one",
        [Heading("Step"), *metric.change_headings(), *metric.headings(strong=False)],
        rows,
        f"{metric.note}The valuation date and contract terms change with the in-force; until their own "
        "step the earlier holdings keep their remaining terms. Lapse and withdrawal rates are "
        "assumptions. A step that cannot be run alone is taken with the next.",
    )
    moves, places = np.array([step.value for step in changes]), np.arange(float(len(changes)))
    chart = Chart(
        "The change, step by step",
        Axis(f"Change in {metric.phrase.removeprefix('the ')}", metric.unit),
        Axis("", labels=labels[1:]),
        [Series("", moves, places, colour_of(result.position), "bars")],
    )
    warnings = warning_texts((step.name, step.warnings) for step in steps)
    return [*opening, *warnings, table, *([chart] if changes else [])]
