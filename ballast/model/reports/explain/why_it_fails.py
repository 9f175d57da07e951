"""The rates behind the failures, when they show, and where the money goes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ballast.model.analyses.why_it_fails import (
    DISCOUNTING,
    Failures,
    SurplusSplit,
    WhyItFailsResult,
)
from ballast.model.core.prose import named
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, short_money, tenor_label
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
    side_by_side,
)
from ballast.model.reports.explain.common import warning_texts
from ballast.model.reports.fans import named_lines
from ballast.model.reports.one_scenario import scenario_name
from ballast.model.reports.years import on_year_axis, year_axis, year_column, year_end
from ballast.model.runs.results import CaseResult

_PATHS_DRAWN = 25
_LEVELS = (0.05, 0.5, 0.95)
_DISCOUNTED = (
    "Each year’s amounts are discounted from its end, at that scenario’s own Treasury rate for each "
    f"step, after tax. {DISCOUNTING} takes out interest at that rate on the surplus brought forward, "
    "or on a deficit adds it back, so it offsets part of the interest margin or the borrowing cost."
)


def draw(result: WhyItFailsResult) -> Iterator[Section]:
    case = result.case
    exhibits = _failing(case, result.failures, result.tenor, result.from_last_run)
    yield Section(f"Why it fails {case.name}", [*exhibits, *_gap(case, result.split)])


def _failing(case: CaseResult, found: Failures, tenor: int, linked: bool) -> list[Exhibit]:
    """`linked` if these are the scenarios of the last run, so that a click can open one."""
    count, failed = len(case.outcomes), int(case.outcomes.failed.sum())
    title, held = f"{tenor_label(tenor)} yield", short_money(case.initial_assets)
    words = (
        f"Under {named(case.name)}, with assets of {held}, {failed:,} of {count:,} scenarios fail."
    )
    if case.prescription and not case.counted.all():
        required = int((case.outcomes.failed & case.counted).sum())
        words = f"{words[:-1]}, including {required} of the {case.counted.sum()} that must pass."
    timeline = case.study.company.timeline
    warnings = warning_texts([(case.name, case.warnings)])
    if not found.failed.any():
        return [headline_of_case(words, case.name, case.warnings), *warnings]
    failing, start = found.yields[:, found.failed], case.study.curve.yield_at(tenor)
    rising = float((failing[1:].mean(axis=0) > start).mean())
    share = {0.0: "none", 1.0: "all"}.get(rising, f"{rising:.0%}")
    words += f" In {share} of them the {title} averages more than today’s {start:.2%}."
    shown = found.first_at_market[found.first_at_market > 0]
    if len(shown):
        middle = np.sort(shown)[(len(shown) - 1) // 2]
        early = f"{(shown <= middle).sum() / found.failed.sum():.0%}"
        words += f" By {year_end(timeline, int(middle))}, {early} of them have had a negative "
        words += "market-value surplus."
    note = f"From the first {len(found.failed):,} scenarios. " * (len(found.failed) < count)
    return [
        headline_of_case(words, case.name, case.warnings),
        *warnings,
        _paths(case, found, title, note, linked),
        *_timing(timeline, found, note),
    ]


def _paths(case: CaseResult, found: Failures, title: str, note: str, linked: bool) -> Chart:
    timeline, colour = case.study.company.timeline, colour_of(case.position)
    years, axes = on_year_axis(timeline), (year_axis(timeline), Axis(title, Unit.PERCENT))
    title = f"{title}: failing scenarios and the rest"

    def link(position: int) -> list[int]:
        return [int(case.outcomes.numbers[position])] * len(years) * linked

    if case.prescription:
        series = [
            replace(line, dash="solid" if fails else "dotted", scenarios=link(k), case=case.name)
            for k, line in enumerate(named_lines(years, found.yields, case.prescription.names))
            for fails in [found.failed[k]]
        ]
        return Chart(title, *axes, series, "Solid lines fail, and dotted lines pass.")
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
            scenarios=link(position), case=case.name,
        )
        for position in drawn
    ]  # fmt: skip
    note += (
        f"Bands hold the middle 90% of each group. The dotted lines are {len(drawn)} of the "
        "failing scenarios."
    )
    return Chart(title, *axes, series, note)


def _timing(timeline: Timeline, found: Failures, note: str) -> list[Exhibit]:
    years, (heading, ends) = timeline.years, year_column(timeline, 1)
    # A chart has no room for a whole date under each bar.
    labels = [*(f"{year:.0f}" for year in on_year_axis(timeline)[1:]), "Never"]
    firsts = {"At market value": found.first_at_market, "At book value": found.first_at_book}
    counts = {name: np.roll(np.bincount(f, minlength=years + 1), -1) for name, f in firsts.items()}
    places, failing = np.arange(years + 1.0), int(found.failed.sum())
    chart = Chart(
        "When surplus first turns negative",
        Axis(year_axis(timeline).title, labels=labels),
        Axis("Share of failing scenarios", Unit.PERCENT),
        [
            Series(name, places, count / failing, colour_of(4 + number), "bars")
            for number, (name, count) in enumerate(counts.items())
        ],
        f"{note}Book surplus leaves out unrealised losses, so it turns negative later, or never.",
    )
    rows = np.flatnonzero(sum(counts.values()))
    table = Table(
        "Failing scenarios by the year in which surplus first turns negative",
        [heading, *(Heading(name, Unit.COUNT) for name in counts)],
        [[[*ends, "Never"][k] for k in rows], *(x[rows].tolist() for x in counts.values())],
        "Years in which none does are left out.",
    )
    return [chart, table]


def _gap(case: CaseResult, split: SurplusSplit | str) -> list[Exhibit]:
    if isinstance(split, str):
        return [Text(split, "warning")]
    name, year, rows, total = (
        scenario_name(case, split.number),
        split.year,
        split.sources,
        split.total,
    )
    name = f"scenario “{name}”" if case.prescription else name
    gaps = {part: float(row[2]) for part, row in list(rows.items())[1:]}
    largest = max((x for x in gaps if x != DISCOUNTING), key=lambda part: abs(gaps[part]))
    subject, date = f"{name[0].upper()}{name[1:]}", year_end(case.study.company.timeline, year)
    own, level = short_money(total[1]), short_money(total[0])
    if split.discounted:
        figure, basis = "Present value of ending surplus", _DISCOUNTED
        words = f"In {name}, the surplus at {date} has a present value of {own}"
    else:
        figure, basis = "Ending surplus", "Totals over the years, not discounted."
        words = f"{subject} ends with {own} at {date}"
    words += f", against {level} if rates stay level."
    if abs(gaps[largest]) >= 0.5:
        words += f" The largest part of the gap is {largest.lower()}: {short_money(gaps[largest])}."
    table = side_by_side(
        f"Sources of ending surplus{', in present value' * split.discounted}: {name} and the "
        "level scenario",
        [Heading("Level scenario"), Heading(subject), Heading("Gap")],
        [
            *((Heading(part, Unit.MONEY), row + 0.0) for part, row in rows.items()),
            (Heading(figure, Unit.MONEY, strong=True), total),
        ],
        f"{basis} Interest margin is investment income, with that on "
        "any index options, less interest credited. Other items are charges and adjustments, tax, "
        "and any commissions, annuitisations and outside cash flows. Ending market value is the "
        "unrealised gain on assets and any gain on equities, plus the account value, less the cost "
        "of settling the policies.",
    )
    moves, places = np.array(list(gaps.values())), np.arange(len(gaps), dtype=np.float64)
    chart = Chart(
        f"The gap from the level scenario to {name}",
        Axis(f"Effect on {figure.lower()}", Unit.MONEY),
        Axis("", labels=list(gaps)),
        [Series("", moves, places, colour_of(case.position), "bars")],
    )
    return [Text(words, "answer"), table, chart]
