"""Whether the answer has settled, and more scenarios until it has."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ballast.model.analyses.enough_scenarios import Convergence, scenarios_needed, width
from ballast.model.core.prose import named
from ballast.model.core.units import Unit, spell
from ballast.model.measures.statistics import Estimate
from ballast.model.reports.answer import headline_of_case
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Text,
    as_warnings,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.explain.common import Metric, value_and_interval, warning_texts


def draw(result: Convergence) -> Iterator[Section]:
    yield Section(f"Convergence {result.case.name}", _exhibits(result))


def convergence_chart(
    name: str, position: int, metric: Metric, by_count: Mapping[int, Estimate]
) -> Chart:
    sizes, colour = np.array(list(by_count), np.float64), colour_of(position)
    value, low, high = np.array([value_and_interval(estimate) for estimate in by_count.values()]).T
    bounded = np.isfinite(low) & np.isfinite(high)
    band = Series("95% interval", sizes[bounded], low[bounded], colour, "band", upper=high[bounded])
    return Chart(
        f"{metric.title} as scenarios are added: {name}",
        Axis("Scenarios", Unit.COUNT, log=True),
        Axis(metric.title, metric.unit),
        [*([band] if bounded.any() else []), Series(name, sizes, value, colour)],
        "The band starts where there are enough scenarios to fix both its ends.",
    )


def _exhibits(result: Convergence) -> list[Exhibit]:
    case, metric = result.case, Metric(result.figure, result.settings)
    by_count, count = result.by_count, len(case.outcomes)
    final, notes = by_count[count], []
    words = f"{metric.title} under {named(case.name)}, from {count:,} scenarios: "
    words += f"{metric.format(final.value)}."
    if math.isfinite(width(final)):
        words += (
            f" Its 95% interval, {metric.format(final.low)} to {metric.format(final.high)}, has a "
            f"width of {width(final):.2%} of the estimate."
        )
    else:
        words += " That is too few to say how wide its interval is."
    if result.target and not width(final) <= result.target:
        needed = scenarios_needed(final, count, result.target)
        about = f"; that would take about {float(f'{needed:.2g}'):,.0f}" * math.isfinite(needed)
        target = spell(result.target, Unit.PERCENT)
        note = f"It is not narrower than {target} with {count:,} scenarios{about}."
        notes.append(Text(note, "warning"))
    elif count > case.study.run.scenarios:
        notes.append(
            Text(
                "To get this figure on the Results page, set the study’s number of scenarios to "
                f"{count:,}."
            )
        )
    table = table_of_rows(
        "By number of scenarios",
        [Heading("Scenarios", Unit.COUNT), *metric.headings(), Heading("Width", Unit.PERCENT)],
        [
            (size, *value_and_interval(found), width(found))
            for size, found in list(by_count.items())[::-3]
        ],
        f"{metric.note}Each row uses that many scenarios from the start of the same run.",
    )
    return [
        headline_of_case(words, case.name, case.warnings),
        *notes,
        *warning_texts([(case.name, case.warnings)]),
        *as_warnings(result.outlier_warnings),
        convergence_chart(case.name, case.position, metric, by_count),
        table,
    ]
