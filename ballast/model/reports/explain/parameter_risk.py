"""How much of the answer's uncertainty comes from estimating the model."""

import math
from collections.abc import Iterator

import numpy as np

from ballast.model.analyses.parameter_risk import ParameterRiskResult
from ballast.model.core.prose import named
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit, counted
from ballast.model.measures.statistics import Estimate
from ballast.model.reports.answer import headline_of_case
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.explain.common import (
    Metric,
    assets_needed,
    interval_chart,
    screening_note,
    unfinished,
    value_and_interval,
    warning_texts,
)

_MOST_PARAMETERS = 8
_FEW_SAMPLES = 19  # the range of n holds (n − 1) / (n + 1) of a distribution: here, 90%


def draw(spread: ParameterRiskResult) -> Iterator[Section]:
    tried = len(spread.replicates) + len(spread.refused)
    notes = [*unfinished(tried, spread.total_samples, "samples"), *_left_out(spread)]
    exhibits = _exhibits(spread, notes) if spread.replicates else notes
    yield Section(f"Parameter risk {spread.case.name}", exhibits)


def _left_out(spread: ParameterRiskResult) -> list[Text]:
    if not spread.refused:
        return []
    words = (
        f"Samples left out because they could not be run: {len(spread.refused)}. The spread may be "
        f"wider than is shown. The first: {spread.refused[0]}."
    )
    return [Text(words, "warning")]


def _exhibits(spread: ParameterRiskResult, notes: list[Text]) -> list[Exhibit]:
    name = spread.case.name
    span = Metric("required", spread.settings).format_range
    fitted, pooled = spread.fitted, spread.pooled()
    low, high = spread.interval()
    deviation, colour = spread.deviation(), colour_of(spread.position)
    count = len(spread.replicates)
    few = f" With only {counted(count, 'bootstrap sample')}, that is probably too narrow."
    words = (
        f"Under {named(name)} {assets_needed(fitted.value)}. With other parameters that the "
        f"same history could have given, the range is {span(low, high)}."
        f"{few * (count < _FEW_SAMPLES)} From sampling error alone it is "
        f"{span(fitted.low, fitted.high)}."
    )
    sources = [
        ("Sampling error", fitted, fitted.standard_error),
        ("Parameters", Estimate(fitted.value, low, high), deviation),
        (
            "Both together",
            spread.with_sampling_error(),
            math.hypot(deviation, fitted.standard_error),
        ),
    ]
    amounts = [Heading(title, Unit.MONEY) for title in ("Standard deviation", "95% from", "95% to")]
    table = table_of_rows(
        "Uncertainty in required assets",
        [Heading("Source"), *amounts],
        [(source, error, *value_and_interval(estimate)[1:]) for source, estimate, error in sources],
        f"The range for parameters is the middle 95% of {len(spread.replicates)} bootstrap samples "
        "(with fewer than 79, all of them). The last row combines the two sources as the square "
        "root of the sum of their squares.",
    )
    mixture = Text(
        f"Over the scenarios of all the samples together, which treats the parameters as unknown, "
        f"{assets_needed(pooled.value)} (95% interval: {span(pooled.low, pooled.high)})."
        if pooled
        else "For the assets required over the scenarios of all the samples together, turn off "
        "Screen the scenarios."
    )
    across = Axis("Required assets", Unit.MONEY)
    ordered = np.sort(spread.required)
    shares = np.arange(1, len(ordered) + 1) / len(ordered)
    curve = Chart(
        "Required assets by bootstrap sample",
        across,
        Axis("Samples that need this or less", Unit.PERCENT, span=(0, 1)),
        [
            Series("Bootstrap samples", ordered, shares, colour, "points"),
            Series("As fitted", np.full(2, fitted.value), np.arange(2.0), GREY, dash="dashed"),
        ],
    )
    return [
        headline_of_case(words, name, spread.warnings),
        *notes,
        *warning_texts([(name, spread.warnings)]),
        *screening_note(spread.screened),
        table,
        mixture,
        interval_chart(
            "95% ranges", across, [(source, estimate, colour) for source, estimate, _ in sources]
        ),
        curve,
        _samples(spread),
    ]


def _samples(spread: ParameterRiskResult) -> Table:
    case = spread.case
    sources = [case.source, *(replicate.source for replicate in spread.replicates)]
    moved = [
        declared
        for field, declared in inputs_of(type(case.source)).items()
        if isinstance(getattr(case.source, field), float)
        and len({getattr(source, field) for source in sources}) > 1
    ][:_MOST_PARAMETERS]
    return Table(
        "Every sample",
        [
            Heading("Sample"),
            *(Heading(declared.label, declared.unit or Unit.NUMBER) for declared in moved),
            Heading("Required assets", Unit.MONEY, strong=True),
        ],
        [
            ["As fitted", *(f"Sample {number}" for number in range(1, len(sources)))],
            *([getattr(source, declared.name) for source in sources] for declared in moved),
            [spread.fitted.value, *spread.required.tolist()],
        ],
        str(case.fit),
    )
