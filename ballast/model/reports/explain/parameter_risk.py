"""How much of the answer's uncertainty comes from estimating the model."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ballast.model.analyses.parameters import (
    ParameterSpread,
    parameter_spread,
    replicates_of,
)
from ballast.model.analyses.runs import case_names, checked, position_of, stretches
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.measures.statistics import Estimate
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
    table_of_rows,
)
from ballast.model.reports.explain.base import (
    GREY,
    Analysis,
    Gauge,
    case_entry,
    dots,
    ends,
    scenarios_entry,
    unfinished,
    warned,
    with_scenarios,
)
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study

_MOST_PARAMETERS = 8


class ParameterRisk(Analysis):
    title: ClassVar[str] = "Parameter risk"
    about: ClassVar[str] = (
        "For a case fitted on the History page: finds required assets again with the parameters "
        "from each bootstrap sample of the history. More scenarios shrink the sampling error, but "
        "only more history would shrink this."
    )

    case: str = case_entry()
    scenarios: int | None = scenarios_entry()
    samples: int = entry(
        40, "Bootstrap samples", Unit.COUNT, "At most as many as the case holds.", ge=2, le=1000
    )

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        study = with_scenarios(study, self.scenarios)
        counts = {n: len(replicates_of(study.case(n))) for n in case_names(study, self.case)}
        names = [name for name, count in counts.items() if count > 1]
        if not names:
            raise InputError(
                f'Case "{self.case}"' if self.case else "Cases",
                "no bootstrap of the parameters is held. Fit a model on the History page and add "
                "it as a case; editing a fitted parameter drops its bootstrap",
            )
        for name in names:
            checked(study, name, progress)
        for name, stretch in zip(names, stretches(progress, [""] * len(names)), strict=True):
            for spread in parameter_spread(study, name, self.samples, last, stretch):
                tried, total = len(spread.replicates) + len(spread.refused), counts[name]
                notes = [*unfinished(tried, min(total, self.samples), "samples"), *_lost(spread)]
                exhibits = _exhibits(study, name, spread, notes) if spread.replicates else notes
                yield Section(f"Parameter risk {name}", exhibits)


def _lost(spread: ParameterSpread) -> list[Text]:
    if not spread.refused:
        return []
    words = (
        f"Samples left out because they could not be run: {len(spread.refused)}. The spread may be "
        f"wider than is shown. The first: {spread.refused[0]}."
    )
    return [Text(words, "warning")]


def _exhibits(study: Study, name: str, spread: ParameterSpread, notes: list[Text]) -> list[Exhibit]:
    say, fitted, pooled = Gauge("required", study).say, spread.fitted, spread.pooled()
    low, high = spread.interval()
    deviation, colour = spread.deviation(), colour_of(position_of(study, name))
    words = (
        f"Under {name} the block needs {say(fitted.value)}. Other parameters that the same history "
        f"could have given put that anywhere from {say(low)} to {say(high)}; sampling error alone, "
        f"from {say(fitted.low)} to {say(fitted.high)}."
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
    money = [Heading(title, Unit.MONEY) for title in ("Standard deviation", "95% from", "95% to")]
    table = table_of_rows(
        "Uncertainty in required assets",
        [Heading("Source"), *money],
        [(source, error, *ends(estimate)[1:]) for source, estimate, error in sources],
        f"The range for parameters is the middle 95% of {len(spread.replicates)} bootstrap samples "
        "(with fewer than 79, all of them). The last row adds the two variances, and on each "
        "side the squares of the two margins.",
    )
    mixture = Text(
        f"Over the scenarios of all the samples together, which treats the parameters as unknown, "
        f"the block needs {say(pooled.value)} (95% interval {say(pooled.low)} to {say(pooled.high)})."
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
        Text(words, "answer"),
        *notes,
        *warned([(name, spread.warnings)]),
        table,
        mixture,
        dots("95% ranges", across, [(source, estimate, colour) for source, estimate, _ in sources]),
        curve,
        _samples(study, name, spread),
    ]


def _samples(study: Study, name: str, spread: ParameterSpread) -> Table:
    case = study.case(name)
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
