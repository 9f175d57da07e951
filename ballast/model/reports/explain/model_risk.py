"""How much the answer depends on the rate model."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.model_risk import CrossTable, ModelRiskResult, UtilityDistances
from ballast.model.core.prose import named
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.reports.answer import headline_of_cases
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
from ballast.model.reports.explain.common import (
    Metric,
    assets_needed,
    interval_chart,
    unfinished,
    value_and_interval,
    warning_texts,
    with_interval,
    with_margin,
)
from ballast.model.reports.summary import case_heading
from ballast.model.runs.results import CaseResult, quoted


def draw(result: ModelRiskResult) -> Iterator[Section]:
    waiting = unfinished(len(result.ranked), result.total_cases, "cases")
    yield Section("Ranking", [*waiting, *_ranking(result)])
    if sampled := result.sampled:
        yield Section(
            "Cross table", [*waiting, *_cross(result.ranked, sampled, result.cross_table)]
        )
        yield Section("Utility distance", [*waiting, *_distances(sampled, result.utility)])


def _cross(
    ranked: Sequence[CaseResult], sampled: Sequence[CaseResult], table: CrossTable
) -> list[Exhibit]:
    rows, chances = table.amounts, table.chances
    grid = Table(
        "Chance of failure with the row’s assets, if the column’s model is true",
        [Heading("If you hold"), *(case_heading(case, Unit.PERCENT) for case in sampled)],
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
            Heading("If you hold"),
            Heading("Assets", Unit.MONEY),
            Heading("True model"),
            *with_interval("Chance of failure", Unit.PERCENT),
        ],
        [
            (name, amount, case.name, *value_and_interval(column[row]))
            for row, (name, amount) in enumerate(rows)
            for case, column in zip(sampled, chances, strict=True)
        ],
        "Exact binomial intervals, taking each amount as given.",
    )
    lowest = quoted(ranked)[0]
    amount = lowest.required_assets().value
    worst = max(quoted(sampled), key=lambda case: case.assets_needed.share_above(amount).value)
    if worst is lowest or not math.isfinite(amount):
        return [grid, detail]
    words = (
        f"Hold the {short_money(amount)} that {named(lowest.name)} requires, and the chance of failure "
        f"is {worst.assets_needed.share_above(amount).value:.1%} if {named(worst.name)} is true."
    )
    return [headline_of_cases(words, sampled), grid, detail]


def _distances(cases: Sequence[CaseResult], utility: UtilityDistances) -> list[Exhibit]:
    names = [case.name for case in cases]
    means = table_of_rows(
        "Expected utility of ending surplus",
        [Heading("Case"), *with_interval("Expected utility", Unit.NUMBER)],
        [(name, *value_and_interval(utility.expected[name])) for name in names],
        f"At the assets held. Utility is {utility.formula}",
    )
    fragile = ["a few scenarios decide the expected utility, so its interval may be too narrow."]
    warnings = warning_texts((name, fragile) for name in utility.driven_by_outliers)
    pairs = utility.distances
    if not pairs:
        return [Text("A distance needs two cases with random scenarios."), *warnings, means]
    sound = {case.name for case in quoted(cases)}
    among = [each for each in pairs.items() if sound.issuperset(each[0])]
    answer = []
    if among:
        (first, second), widest = max(among, key=lambda p: np.nan_to_num(p[1].value))
        between = f"between {named(first)} and {named(second)}"
        words = f"The {'greatest ' * (len(among) > 1)}distance, {between}, is {widest.value:.4g}."
        answer.append(headline_of_cases(words, cases))
    values = [utility.expected[name].value for name in names]
    return [
        *answer,
        *warnings,
        means,
        Table(
            "Distance between models",
            [Heading("Case"), *(case_heading(case, Unit.NUMBER) for case in cases)],
            [names, *([abs(one - other) for one in values] for other in values)],
            "The distance is the absolute difference in expected utility.",
            heat="high",
        ),
        table_of_rows(
            "The same distances, with their intervals",
            [Heading("Between"), Heading("And"), *with_interval("Distance", Unit.NUMBER)],
            [(*pair, *value_and_interval(estimate)) for pair, estimate in pairs.items()],
            "The intervals allow for the random numbers that cases share.",
        ),
    ]


def _ranking(result: ModelRiskResult) -> list[Exhibit]:
    ranked, required, metric = result.ranked, result.required, Metric("required", result.settings)
    first, last = (quoted(ranked)[end].name for end in (0, -1))
    least, most = required[first].value, required[last].value
    words = lowest = f"Under {named(first)} {assets_needed(least)}."
    if first != last:
        words = (
            f"Required assets run from {metric.format(least)} under {named(first)} to "
            f"{metric.format(most)} under {named(last)}."
        )
        if most == math.inf:
            words = f"Under {named(last)} no amount of assets is enough. {lowest}"
        elif least > 0:
            words += f" The choice of model makes a difference of {metric.format(most - least)}"
            words += f", or {most / least - 1:.1%} of the lowest."
    any_flagged = any(case.flags for case in ranked)
    ranks = {case.name: rank for rank, case in enumerate(reversed(quoted(ranked)), 1)}
    rows = [
        (
            ranks.get(case.name),
            case.name,
            *(["Yes" if case.flags else ""] if any_flagged else []),
            *value_and_interval(required[case.name]),
            *with_margin(result.above_lowest[case.name]),
            len(case.outcomes),
        )
        for case in reversed([*(x for x in ranked if x.name not in ranks), *quoted(ranked)])
    ]
    headings = [
        Heading("Rank", Unit.WHOLE),
        Heading("Case"),
        *([Heading("Flagged")] if any_flagged else []),
        *metric.headings(),
        *metric.change_headings("Above lowest", strong=False),
        Heading("Scenarios", Unit.COUNT),
    ]
    note = f"For a {spell(result.settings.failure_probability, Unit.PERCENT)} chance of failure"
    if any(case.prescription for case in ranked):
        note += "; a prescribed set must pass every required scenario"
    points = [(c.name, required[c.name], colour_of(c.position)) for c in reversed(quoted(ranked))]
    return [
        headline_of_cases(words, ranked),
        *warning_texts((case.name, case.warnings) for case in ranked),
        table_of_rows("Required assets, ranked", headings, rows, f"{note}."),
        interval_chart(
            "Required assets by case",
            Axis(metric.title, metric.unit),
            points,
            "With 95% intervals." + " Flagged cases are left out." * (len(points) < len(ranked)),
        ),
    ]
