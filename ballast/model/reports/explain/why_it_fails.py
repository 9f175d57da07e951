"""The rates behind the failures, when they show, and where the money goes."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ballast.model.analyses.failures import (
    Failures,
    deciding_year,
    level_books,
    sources_of_surplus,
    study_failures,
    typical_failure,
)
from ballast.model.analyses.runs import (
    case_names,
    case_result,
    checked,
    settled,
    stretches,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, short_money, tenor_label
from ballast.model.rates.curve import LONGEST_TENOR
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
    side_by_side,
)
from ballast.model.reports.explain.base import (
    GREY,
    Analysis,
    case_entry,
    scenarios_entry,
    warned,
    with_scenarios,
)
from ballast.model.reports.statements import scenario_name
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.runs.run import scenario_count
from ballast.model.study.contracts import LARGEST_AMOUNT
from ballast.model.study.paths import with_value
from ballast.model.study.study import MOST_SCENARIOS, Study

_PATHS_DRAWN = 25
_LEVELS = (0.05, 0.5, 0.95)


class WhyItFails(Analysis):
    title: ClassVar[str] = "Why it fails"
    about: ClassVar[str] = (
        "Sets the rate paths of the failing scenarios against the rest, shows when their surplus "
        "first turns negative, and splits one scenario's gap to the level scenario into parts that "
        "add up exactly."
    )

    case: str = case_entry()
    scenarios: int | None = scenarios_entry()
    scenario: int | None = entry(
        None,
        "Scenario to split",
        Unit.WHOLE,
        "Its number. Blank for the middle one of those that fail, or the worst if none does.",
        ge=1,
        le=MOST_SCENARIOS,
    )
    assets: float | None = entry(
        None,
        "Initial assets",
        Unit.MONEY,
        "Blank for those held. Enter the required assets to study the failures that remain.",
        gt=0,
        le=LARGEST_AMOUNT,
    )
    tenor: int = entry(120, "Yield to draw", Unit.TENOR, "Such as 10Y.", ge=1, le=LONGEST_TENOR)

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        study, studies = with_scenarios(study, self.scenarios), {}
        for name in case_names(study, self.case):
            count = scenario_count(study, checked(study, name, progress))
            if self.scenario and self.scenario > count:
                cause = f"the case {name} has only {count:,} scenarios"
                raise InputError("Scenario to split", cause)
            studies[name] = study
            if self.assets:
                path = ("assets", "initial_assets")
                studies[name] = with_value(settled(study, name), path, self.assets)
        for name, stretch in zip(studies, stretches(progress, [""] * len(studies)), strict=True):
            case = case_result(studies[name], name, last, stretch.part(0, 0.6), solve=False)
            failures = study_failures(case, self.tenor, stretch.part(0.6, 1, name))
            linked = last is not None and any(case is each for each in last.cases)
            exhibits = [*_failing(case, failures, self.tenor, linked), *_gap(case, self.scenario)]
            yield Section(f"Why it fails {name}", exhibits)


def _failing(case: CaseResult, found: Failures, tenor: int, linked: bool) -> list[Exhibit]:
    """`linked` if these are the scenarios of the last run, so that a click can open one."""
    count, failed = len(case.outcomes), int(case.outcomes.failed.sum())
    title, held = f"{tenor_label(tenor)} yield", short_money(case.model.initial_assets)
    words = f"Under {case.name}, with {held}, {failed:,} of {count:,} scenarios fail."
    if case.prescription and not case.counted.all():
        required = int((case.outcomes.failed & case.counted).sum())
        words = f"{words[:-1]}, counting {required} of the {case.counted.sum()} that must pass."
    warnings = warned([(case.name, case.warnings)])
    if not found.failed.any():
        return [Text(words, "answer"), *warnings]
    failing, start = found.yields[:, found.failed], case.model.study.curve.yield_at(tenor)
    rising = float((failing[1:].mean(axis=0) > start).mean())
    share = {0.0: "none", 1.0: "all"}.get(rising, f"{rising:.0%}")
    words += f" In {share} of them the {title} averages more than today’s {start:.2%}."
    shown = found.first_at_market[found.first_at_market > 0]
    if len(shown):
        middle = np.sort(shown)[(len(shown) - 1) // 2]
        early = f"{(shown <= middle).sum() / found.failed.sum():.0%}"
        words += (
            f" By the end of year {middle}, {early} have shown a negative market-value surplus."
        )
    note = f"From the first {len(found.failed):,} scenarios. " * (len(found.failed) < count)
    return [
        Text(words, "answer"),
        *warnings,
        _paths(case, found, title, note, linked),
        *_timing(found, note),
    ]


def _paths(case: CaseResult, found: Failures, title: str, note: str, linked: bool) -> Chart:
    years, colour = np.arange(len(found.yields), dtype=np.float64), colour_of(case.position)
    series = []
    for name, chosen, ink in (("Pass", ~found.failed, GREY), ("Fail", found.failed, colour)):
        if chosen.any():
            low, middle, high = np.quantile(found.yields[:, chosen], _LEVELS, 1, method="nearest")
            series += [
                Series("", years, low, ink, "band", upper=high),
                Series(f"{name}: median", years, middle, ink),
            ]
    drawn = np.flatnonzero(found.failed)[:_PATHS_DRAWN]
    series += [
        Series(
            "", years, found.yields[:, position], colour, dash="dotted", thin=True,
            scenarios=[int(case.outcomes.numbers[position])] * len(years) * linked, case=case.name,
        )
        for position in drawn
    ]  # fmt: skip
    note += (
        f"Bands hold the middle 90% of each group. The dotted lines are {len(drawn)} of the "
        "failing scenarios."
    )
    axes = Axis("Year", Unit.WHOLE), Axis(title, Unit.PERCENT)
    return Chart(f"{title}: failing scenarios and the rest", *axes, series, note)


def _timing(found: Failures, note: str) -> list[Exhibit]:
    years = len(found.yields) - 1
    labels = [*map(str, range(1, years + 1)), "Never"]
    firsts = {"At market value": found.first_at_market, "At book value": found.first_at_book}
    counts = {name: np.roll(np.bincount(f, minlength=years + 1), -1) for name, f in firsts.items()}
    places, failing = np.arange(years + 1.0), int(found.failed.sum())
    chart = Chart(
        "When surplus first turns negative",
        Axis("End of year", labels=labels),
        Axis("Share of failing scenarios", Unit.PERCENT),
        [
            Series(name, places, count / failing, colour_of(4 + number), "bars")
            for number, (name, count) in enumerate(counts.items())
        ],
        f"{note}Book surplus hides unrealised losses, so it turns later, or never.",
    )
    table = Table(
        "Failing scenarios by the year in which surplus first turns negative",
        [Heading("End of year"), *(Heading(name, Unit.COUNT) for name in counts)],
        [labels, *(count.tolist() for count in counts.values())],
    )
    return [chart, table]


def _gap(case: CaseResult, chosen: int | None) -> list[Exhibit]:
    number = int(case.outcomes.numbers[chosen - 1]) if chosen else typical_failure(case)
    if number is None or np.isnan(case.outcomes.surplus[case.position_of(number)]):
        return [Text("The scenario failed numerically, so it has no surplus to split.", "warning")]
    books, name = case.statements(number), scenario_name(case, number)
    name = f"scenario “{name}”" if case.prescription else name
    year = deciding_year(case, books)
    both = (level_books(case.model), books)

    def compared(level: Floats, own: Floats) -> Floats:
        return np.concatenate([level, own, own - level])

    level, own = (sources_of_surplus(each, year) for each in both)
    rows = {part: compared(level[part], own[part]) for part in own}
    total = compared(*(each.year_ends("market_surplus")[year] for each in both))
    gaps = {part: float(row[2]) for part, row in list(rows.items())[1:]}
    largest = max(gaps, key=lambda part: abs(gaps[part]))
    words = (
        f"{name[0].upper()}{name[1:]} ends year {year} with {short_money(total[1])}, against "
        f"{short_money(total[0])} if rates stay level."
    )
    if abs(gaps[largest]) >= 0.5:
        words += f" The largest part of the gap is {largest.lower()}: {short_money(gaps[largest])}."
    table = side_by_side(
        f"Sources of ending surplus: {name} and the level scenario",
        [Heading("Level scenario"), Heading(f"{name[0].upper()}{name[1:]}"), Heading("Gap")],
        [
            *((Heading(part, Unit.MONEY), row + 0.0) for part, row in rows.items()),
            (Heading("Ending surplus", Unit.MONEY, strong=True), total),
        ],
        "Totals over the years, not discounted. Interest margin is investment income less interest "
        "credited. Other items are surrender charges and adjustments, less tax. Ending market value "
        "is the unrealised gain on assets and any gain on equities, plus what surrender would keep "
        "back from policies.",
    )
    moves, places = np.array(list(gaps.values())), np.arange(len(gaps), dtype=np.float64)
    chart = Chart(
        f"The gap from the level scenario to {name}",
        Axis("Effect on ending surplus", Unit.MONEY),
        Axis("", labels=list(gaps)),
        [Series("", moves, places, colour_of(case.position), "bars")],
    )
    return [Text(words, "answer"), table, chart]
