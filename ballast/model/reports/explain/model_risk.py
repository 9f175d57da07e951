"""How much the answer depends on the rate model."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, field_validator

from ballast.model.analyses.fragility import dominant_few
from ballast.model.analyses.readings import Reading, change, read
from ballast.model.analyses.runs import case_names, case_results
from ballast.model.analyses.utility import UTILITY, distance, expected_utility
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.reports.exhibits import (
    Axis,
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.explain.base import (
    Analysis,
    Gauge,
    dots,
    ends,
    scenarios_entry,
    unfinished,
    warned,
    with_interval,
    with_margin,
    with_scenarios,
)
from ballast.model.reports.summary import case_heading
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.contracts import LARGEST_AMOUNT
from ballast.model.study.study import Study

Amount = Annotated[float, Field(gt=0, le=LARGEST_AMOUNT, strict=True)]


class ModelRisk(Analysis):
    title: ClassVar[str] = "Model risk"
    about: ClassVar[str] = (
        "Ranks the cases by the assets that they require, and asks Klein's question: if you hold "
        "what one model requires and another is true, how often do you fail? His distance between "
        "two models is the difference in the expected utility of ending surplus."
    )

    scenarios: int | None = scenarios_entry()
    amounts: tuple[Amount, ...] = entry(
        (), "Other amounts to hold", Unit.MONEY, "More rows for the cross table.", max_length=50
    )
    utility: str = entry(
        next(iter(UTILITY.presets.values())),
        UTILITY.name,
        Unit.FORMULA,
        "Of “surplus” and the opening “reserve”, in dollars. Limit the worst losses, or a few "
        "scenarios will decide the answer.",
        language=UTILITY,
    )

    @field_validator("utility")
    @classmethod
    def _parses(cls, text: str) -> str:
        if UTILITY.parse(text).treasuries:
            raise ValueError("cannot use Treasury yields")
        return text

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        study, cases = with_scenarios(study, self.scenarios), []
        required: dict[str, Reading] = {}
        utility: dict[str, Reading] = {}
        for case in case_results(study, case_names(study, ""), last, progress, solve=True):
            cases.append(case)
            required[case.name] = read(case, "required")
            waiting = unfinished(len(cases), len(study.cases), "cases")
            ranked = sorted(cases, key=lambda each: required[each.name].estimate.value)
            yield Section("Ranking", [*waiting, *_ranking(study, ranked, required)])
            sampled = [each for each in ranked if not each.prescription]
            if sampled:
                yield Section("Cross table", [*waiting, *self._cross(ranked, sampled)])
                if not case.prescription:
                    utility[case.name] = expected_utility(self.utility, case)
                yield Section("Utility distance", [*waiting, *self._distances(sampled, utility)])

    def _cross(self, ranked: Sequence[CaseResult], sampled: Sequence[CaseResult]) -> list[Exhibit]:
        held = {case.model.initial_assets for case in ranked}
        needs = [(f"What {case.name} requires", case.required_assets().value) for case in ranked]
        rows = [
            *(("The assets held", amount) for amount in held),
            *((name, amount) for name, amount in needs if math.isfinite(amount)),
            *(("Your amount", amount) for amount in self.amounts),
        ]
        rows.sort(key=lambda row: row[1])
        chances = [
            [case.assets_needed.share_above(amount) for _, amount in rows] for case in sampled
        ]
        grid = Table(
            "Chance of failure: hold the row’s assets, and let the column’s model be true",
            [Heading("Hold"), *(case_heading(case, Unit.PERCENT) for case in sampled)],
            [
                [f"{name}: {short_money(amount)}" for name, amount in rows],
                *([chance.value for chance in column] for column in chances),
            ],
            "The share of the model’s scenarios that need more than that amount to pass.",
            heat="high",
        )
        detail = table_of_rows(
            "The same chances, with their intervals",
            [
                Heading("Hold"),
                Heading("Assets", Unit.MONEY),
                Heading("True model"),
                *with_interval("Chance of failure", Unit.PERCENT),
            ],
            [
                (name, amount, case.name, *ends(column[row]))
                for row, (name, amount) in enumerate(rows)
                for case, column in zip(sampled, chances, strict=True)
            ],
            "Exact binomial intervals, taking each amount as given.",
        )
        lowest, amount = ranked[0], ranked[0].required_assets().value
        worst = max(sampled, key=lambda case: case.assets_needed.share_above(amount).value)
        if worst is lowest or not math.isfinite(amount):
            return [grid, detail]
        words = (
            f"Hold the {short_money(amount)} that {lowest.name} requires, and the chance of failure "
            f"is {worst.assets_needed.share_above(amount).value:.1%} if {worst.name} is true."
        )
        return [Text(words, "answer"), grid, detail]

    def _distances(self, cases: Sequence[CaseResult], utility: dict[str, Reading]) -> list[Exhibit]:
        names = [case.name for case in cases]
        means = table_of_rows(
            "Expected utility of ending surplus",
            [Heading("Case"), *with_interval("Expected utility", Unit.NUMBER)],
            [(name, *ends(utility[name].estimate)) for name in names],
            f"At the assets held. Utility is {self.utility}",
        )
        fragile = [
            "a few scenarios decide the expected utility, so its interval may be too narrow."
        ]
        warnings = warned(
            (name, fragile)
            for name in names
            if dominant_few(np.asarray(utility[name].by_scenario)).any()
        )
        pairs = {
            p: distance(*map(utility.__getitem__, p)) for p in itertools.combinations(names, 2)
        }
        if not pairs:
            return [Text("A distance needs two cases with random scenarios."), *warnings, means]
        (first, second), widest = max(pairs.items(), key=lambda p: np.nan_to_num(p[1].value))
        words = f"The {'greatest ' * (len(pairs) > 1)}distance, between {first} and {second}, is "
        values = [utility[name].estimate.value for name in names]
        return [
            Text(f"{words}{widest.value:.4g}.", "answer"),
            *warnings,
            means,
            Table(
                "Distance between models",
                [Heading("Case"), *(case_heading(case, Unit.NUMBER) for case in cases)],
                [names, *([abs(one - other) for one in values] for other in values)],
                "The size of the difference in expected utility.",
                heat="high",
            ),
            table_of_rows(
                "The same distances, with their intervals",
                [Heading("Between"), Heading("And"), *with_interval("Distance", Unit.NUMBER)],
                [(*pair, *ends(estimate)) for pair, estimate in pairs.items()],
                "The intervals allow for the random numbers that cases share.",
            ),
        ]


def _ranking(
    study: Study, ranked: Sequence[CaseResult], required: dict[str, Reading]
) -> list[Exhibit]:
    gauge, lowest = Gauge("required", study), required[ranked[0].name]
    least, most = (required[case.name].estimate.value for case in (ranked[0], ranked[-1]))
    words = f"Under {ranked[0].name} the block needs {gauge.say(least)}."
    if len(ranked) > 1:
        words = (
            f"Required assets run from {gauge.say(least)} under {ranked[0].name} to "
            f"{gauge.say(most)} under {ranked[-1].name}."
        )
        if math.isfinite(most) and least > 0:
            words += f" The choice of model is worth {gauge.say(most - least)}"
            words += f", or {most / least - 1:.1%} of the lowest."
    rows = [
        (
            rank,
            case.name,
            *ends(required[case.name].estimate),
            *with_margin(change(lowest, required[case.name])),
            len(case.outcomes),
        )
        for rank, case in enumerate(reversed(ranked), 1)
    ]
    headings = [
        Heading("Rank", Unit.WHOLE),
        Heading("Case"),
        *gauge.headings(),
        *gauge.change_headings("Above lowest", strong=False),
        Heading("Scenarios", Unit.COUNT),
    ]
    note = f"For a {spell(study.run.failure_probability, Unit.PERCENT)} chance of failure"
    if any(case.prescription for case in ranked):
        note += "; a prescribed set must pass every required scenario"
    points = [(c.name, required[c.name].estimate, colour_of(c.position)) for c in reversed(ranked)]
    return [
        Text(words, "answer"),
        *warned((case.name, case.warnings) for case in ranked),
        table_of_rows("Required assets, ranked", headings, rows, f"{note}."),
        dots(
            "Required assets by case", Axis(gauge.title, gauge.unit), points, "With 95% intervals."
        ),
    ]
