"""The distributions of surplus and of the assets needed, over sampled scenarios."""

from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.prose import named
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.measures.statistics import Estimate, Sample
from ballast.model.reports.answer import Surplus, leading_surplus
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Series,
    Table,
    Text,
    colour_of,
    dash_of,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.screened import (
    failure_curve_note,
    gives_cte,
    gives_percentile,
    joined,
    sample_note,
    screened,
)
from ballast.model.reports.summary import by_case, case_heading, rests_on
from ballast.model.runs.results import CaseResult
from ballast.model.study.study import Study

PERCENTILES = (0.001, 0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
FAILURE_PROBABILITIES = (0.5, 0.25, 0.1, 0.05, 0.025, 0.01, 0.005, 0.001)
_CTE_LEVELS = (0.7, 0.9, 0.95, 0.98)
_BINS = 60
_POINTS = 300
_CASES_WITH_DETAIL = 3  # with more, bars and bands hide each other

_FROM, _TO = Heading("95% interval, from", Unit.MONEY), Heading("95% interval, to", Unit.MONEY)
_NORMAL = Heading("Normal approximation", Unit.MONEY)
_ERRORS_UNDERSTATED = (
    "A CTE’s standard error may be understated, because it cannot allow for rare, very large "
    "losses that the run did not meet. The intervals of percentiles are valid however fat the "
    "tail."
)
_NET_OF_LOANS = (
    "In this study the portfolio yield is net of loans, which gives absurdly large losses in a "
    "few scenarios. The true CTE can then be more than two standard errors from the estimate in "
    "most runs, so rely on the percentiles."
)
_OFF_BY = Heading("Error of the approximation", Unit.MONEY)


def case_line(case: CaseResult, x: Floats, y: Floats, scenarios: Sequence[int] = ()) -> Series:
    colour, dash = colour_of(case.position), dash_of(case.position)
    return Series(case.name, x, y, colour, dash=dash, scenarios=scenarios, case=case.name)


def span_of(
    samples: Sequence[Sample], low: float, high: float, *shown: float
) -> tuple[float, float]:
    """A range that holds the body of every sample, and the amounts `shown`."""
    ends = [sample.ordered[sample.rank(level) - 1] for sample in samples for level in (low, high)]
    ends = [end for end in (*ends, *shown) if np.isfinite(end)]
    padding = 0.06 * (max(ends) - min(ends)) or 0.01 * abs(ends[0]) or 1.0
    return float(min(ends) - padding), float(max(ends) + padding)


def _outside(cases: Sequence[CaseResult], surplus: Surplus, span: tuple[float, float]) -> str:
    parts = []
    for case in cases:
        sample = surplus.sample(case)
        below, above = sample.share_below(span[0]).value, sample.share_above(span[1]).value
        if below or above:
            worst = sample.ordered[0]
            lowest = f", down to {short_money(worst)}" if below and np.isfinite(worst) else ""
            parts.append(f"{named(case.name)} {below + above:.1%}{lowest}")
    return f"Scenarios beyond the edge of the chart: {'; '.join(parts)}." if parts else ""


def spaced_ranks(size: int) -> Ints:
    """Positions in a sorted sample: evenly spaced, and closer together in both tails."""
    tail = np.geomspace(1, size, _POINTS // 3)
    ranks = np.concatenate([np.linspace(1, size, _POINTS // 3), tail, size + 1 - tail])
    return np.unique(np.round(ranks).astype(np.int64)) - 1


def _ranked_numbers(case: CaseResult, values: Floats, worst: float, ranks: Ints) -> Ints:
    """`values` are of the case's `outcomes`, or of all that it `projected`."""
    order = np.argsort(np.where(np.isnan(values), worst, values))
    return case.projected.numbers[order[ranks]]


def surplus_charts(cases: Sequence[CaseResult], surplus: Surplus) -> list[Chart]:
    span = span_of([surplus.sample(case) for case in cases], 0.07, 0.99, 0.0)
    edges = np.linspace(*span, _BINS + 1)
    centres, bars, lines = (edges[1:] + edges[:-1]) / 2, [], []
    for case in cases:
        sample = surplus.sample(case)
        shares = np.diff(np.searchsorted(sample.ordered, edges)) / sample.size
        if len(cases) <= _CASES_WITH_DETAIL:
            bars.append(Series(case.name, centres, shares, colour_of(case.position), "bars"))
        else:
            bars.append(case_line(case, centres, shares))
        ranks = spaced_ranks(sample.size)
        ranks = ranks[np.isfinite(sample.ordered[ranks])]
        numbers = _ranked_numbers(case, surplus.by_scenario(case.outcomes), -np.inf, ranks).tolist()
        lines.append(case_line(case, sample.ordered[ranks], (ranks + 1) / sample.size, numbers))
    across, note = (
        Axis(surplus.name.capitalize(), Unit.MONEY, span=span),
        joined(sample_note(cases), _outside(cases, surplus, span)),
    )
    at_most = Axis("Chance of this or less", Unit.PERCENT, span=(0, 1))
    return [
        Chart(
            f"Histogram of {surplus.name}",
            across,
            Axis("Share of scenarios", Unit.PERCENT),
            bars,
            note,
        ),
        Chart(f"Cumulative distribution of {surplus.name}", across, at_most, lines, note),
    ]


def surplus_tables(cases: Sequence[CaseResult], surplus: Surplus) -> list[Table]:
    def negative(case: CaseResult) -> tuple[float, float, float]:
        estimate = case.negative_probability()
        return estimate.value, estimate.low, estimate.high

    moments = by_case(
        surplus.name.capitalize(),
        cases,
        [
            (
                Heading("Chance that it is negative", Unit.PERCENT, strong=True),
                lambda c: negative(c)[0],
            ),
            (Heading("  95% interval, from", Unit.PERCENT), lambda case: negative(case)[1]),
            (Heading("  95% interval, to", Unit.PERCENT), lambda case: negative(case)[2]),
            *rests_on(cases, lambda case: case.chance_rests_on(case.initial_assets)),
            (Heading("Mean", Unit.MONEY), lambda case: surplus.sample(case).mean().value),
            (
                Heading("  Standard error", Unit.MONEY),
                lambda case: surplus.sample(case).mean().standard_error,
            ),
            (
                Heading("Standard deviation", Unit.MONEY),
                lambda case: surplus.sample(case).deviation,
            ),
            (Heading("Worst", Unit.MONEY), lambda c: float(surplus.by_scenario(c.projected).min())),
            (Heading("Best", Unit.MONEY), lambda case: float(surplus.sample(case).ordered[-1])),
        ],
        joined(
            "At market value. With fat tails the mean and standard deviation rest on a few "
            "scenarios and on the cap on yields; percentiles do not.",
            sample_note(cases),
            "The chance that it is negative, and the worst, also count the scenarios that need the "
            "most assets." * bool(screened(cases)),
        ),
    )
    return [moments, *(_percentile_table(case, surplus) for case in cases)]


def _percentile_table(case: CaseResult, surplus: Surplus) -> Table:
    rows, sample = [], surplus.sample(case)
    for level in (each for each in PERCENTILES if gives_percentile(case, each)):
        estimate, normal = sample.percentile(level), sample.normal_percentile(level)
        rows.append(
            (level, estimate.value, estimate.low, estimate.high, normal, normal - estimate.value)
        )
    value = Heading("From the scenarios", Unit.MONEY, colour=colour_of(case.position), strong=True)
    return table_of_rows(
        f"Percentiles of {surplus.name}: {case.name}",
        [Heading("Percentile", Unit.PERCENT, 1), value, _FROM, _TO, _NORMAL, _OFF_BY],
        rows,
        joined(
            "The normal approximation has the same mean and standard deviation.",
            sample_note([case]),
            "Percentiles that need a larger sample are left out." * (len(rows) < len(PERCENTILES)),
        ),
    )


def _needed_frame(cases: Sequence[CaseResult], least_chance: float) -> tuple[float, float]:
    held = [case.initial_assets for case in cases]
    most = [case.required_assets(least_chance).value for case in cases]
    return span_of([case.assets_needed for case in cases], 0.01, 0.01, *held, *most)


def failure_chart(cases: Sequence[CaseResult], log: bool) -> Chart:
    chosen = cases[0].study.run.failure_probability
    least = min(max(1 / max(case.scenario_count for case in cases), 1e-4), chosen / 2)
    span = _needed_frame(cases, min(chosen, 0.01) / (10 if log else 1.5))
    bands, lines = [], []
    for case in cases:
        solved = np.asarray(case.projected_break_even)
        needed = Sample(solved, np.inf) if case.screening else case.assets_needed
        ranks = spaced_ranks(needed.size)
        ranks = ranks[np.isfinite(needed.ordered[ranks]) & (ranks < needed.size - log)]
        assets = needed.ordered[ranks]
        chances = [case.chance_with(amount) for amount in assets]
        numbers = _ranked_numbers(case, solved, np.inf, ranks).tolist()
        lines.append(case_line(case, assets, np.array([p.value for p in chances]), numbers))
        if len(cases) <= _CASES_WITH_DETAIL:
            low, high = (
                np.array([(max(p.low, least / 2), p.high) for p in chances]).reshape(-1, 2).T
            )
            bands.append(Series("", assets, low, colour_of(case.position), "band", upper=high))
    label = f"{spell(chosen, Unit.PERCENT)} allowed"
    allowed = Series(label, np.array(span), np.full(2, chosen), GREY, dash="dashed", thin=True)
    return Chart(
        "Failure curve" + (", log scale" if log else ""),
        Axis("Initial assets", Unit.MONEY, span=span),
        Axis("Chance of failure", Unit.PERCENT, log, (least, 1) if log else (0, 1)),
        [*bands, *lines, allowed],
        joined("Bands are 95% intervals." * bool(bands), failure_curve_note(cases)),
    )


def leading_chart(study: Study, cases: Sequence[CaseResult]) -> Chart:
    """The one that stands beside the answer."""
    if study.run.solve:
        return failure_chart(cases, log=True)
    return surplus_charts(cases, leading_surplus(study))[1]


def required_asset_tables(cases: Sequence[CaseResult]) -> list[Table]:
    chosen = cases[0].study.run.failure_probability
    tables = []
    for case in cases:
        rows: list[tuple[float, ...]] = []
        for chance in sorted({*FAILURE_PROBABILITIES, chosen}, reverse=True):
            needed, normal = (
                case.required_assets(chance),
                case.assets_needed.normal_percentile(1 - chance),
            )
            rows.append(
                (chance, needed.value, needed.low, needed.high, normal, normal - needed.value)
            )
        value = Heading("Required assets", Unit.MONEY, colour=colour_of(case.position), strong=True)
        headings = [Heading("Chance of failure", Unit.PERCENT), value, _FROM, _TO, _NORMAL, _OFF_BY]
        note = (
            "Each amount is a percentile, over the scenarios, of the assets with which a scenario "
            "just passes."
        )
        if case.screening:
            headings.insert(4, Heading("Scenarios it rests on", Unit.COUNT))
            rows = [(*row[:4], case.needed_for(row[0]).size, *row[4:]) for row in rows]
            note += (
                f" The normal approximation is from the random sample of {len(case.outcomes):,}."
            )
        tables.append(table_of_rows(f"Required assets: {case.name}", headings, rows, note))

    low, high = _needed_frame(cases, min(chosen, 0.01) / 2)
    rough = (high - low) / 20
    unit = 10 ** np.floor(np.log10(rough))
    spacing = unit * next(size for size in (1, 2, 2.5, 5, 10) if size * unit >= rough)
    amounts = np.arange(max(np.ceil(low / spacing), 1), high / spacing + 1) * spacing
    headings, columns = [Heading("Initial assets", Unit.MONEY)], [amounts]
    for case in cases:
        chances = [case.chance_with(amount) for amount in amounts]
        headings.append(case_heading(case, Unit.PERCENT))
        columns.append(np.array([chance.value for chance in chances]))
        if len(cases) <= _CASES_WITH_DETAIL:
            headings += [Heading("95% from", Unit.PERCENT), Heading("95% to", Unit.PERCENT)]
            columns += list(np.array([(chance.low, chance.high) for chance in chances]).T)
    title = "Chance of failure by initial assets"
    return [*tables, Table(title, headings, columns, failure_curve_note(cases))]


def _rows_of(
    estimates: Sequence[Estimate | None], *parts: tuple[Heading, str]
) -> list[tuple[Heading, list[float | None]]]:
    """A row for each part of the cases' estimates, unless no case has one."""
    if not any(estimates):
        return []
    return [(title, [getattr(x, part) if x else None for x in estimates]) for title, part in parts]


def tail_measures(cases: Sequence[CaseResult]) -> list[Exhibit]:
    settings = cases[0].study.run
    rate = f"{spell(settings.discount_multiple, Unit.PERCENT)} of the scenario’s one-year yield"
    floor = " It is at least the opening cash value, without any market value adjustment."
    reserve_note = (
        "A scenario’s reserve is projected with no income tax. It is the initial assets, less the "
        "pre-tax interest maintenance reserve, plus the greatest present value of a year-end "
        f"deficiency of book assets, at {rate}. Policies that reach the horizon are settled then: at "
        f"any cash value, plus the value of any payments still owed.{floor * settings.floor_reserve} "
        "It is not the reserve of VM-22, which is on the Reserve page."
    )
    c3_note = (
        "A scenario’s score is the capital that would make good its worst year-end book surplus, "
        f"discounted at {rate}, after tax. A negative score is capital to spare."
    )
    losses = {case.name: Sample(-case.outcomes.present_value, np.inf) for case in cases}
    kinds = {
        "Scenario reserve": ({case.name: case.scenario_reserves for case in cases}, reserve_note),
        "C-3 score": ({case.name: case.c3_scores for case in cases}, c3_note),
        "Present value of ending loss": (losses, "Minus the ending surplus, at the rate on cash."),
    }
    tables: list[Exhibit] = [Text(_ERRORS_UNDERSTATED)]
    if sampling := sample_note(cases):
        tables.insert(0, Text(f"{sampling} Measures that need a larger sample are left out."))
    if any(case.study.behaviour.earned_basis == "net of loans" for case in cases):
        tables.append(Text(_NET_OF_LOANS, "warning"))
    for title, (samples, note) in kinds.items():
        rows: list[tuple[Heading, list[float | None]]] = []
        for level in sorted({*_CTE_LEVELS, settings.cte_level}):
            ctes = [samples[c.name].cte(level) if gives_cte(c, level) else None for c in cases]
            name = Heading(f"CTE {100 * level:g}", Unit.MONEY, strong=level == settings.cte_level)
            error = Heading("  Standard error", Unit.MONEY)
            rows += _rows_of(ctes, (name, "value"), (error, "standard_error"))
        for level in (0.5, 0.95, 0.99):
            rows += _rows_of(
                [
                    samples[c.name].percentile(level) if gives_percentile(c, level) else None
                    for c in cases
                ],
                (Heading(f"{100 * level:g}th percentile", Unit.MONEY), "value"),
                (Heading("  95% interval, from", Unit.MONEY), "low"),
                (Heading("  95% interval, to", Unit.MONEY), "high"),
            )
        if sampling:
            rows.append((Heading("Scenarios", Unit.COUNT), [len(c.outcomes) for c in cases]))
        weighted = [sample.c3_weighted() for sample in samples.values()]
        if title == "C-3 score" and any(score is not None for score in weighted):
            rows.insert(0, (Heading("Weighted score", Unit.MONEY, strong=True), weighted))
            note += " The weighted score is for the prescribed adverse sets of 12 or 50 scenarios."
        tables.append(side_by_side(title, [case_heading(case) for case in cases], rows, note))
    return tables
