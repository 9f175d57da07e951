"""The answer with its cases side by side, its diagnostics and its run record."""

import platform
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Any

from ballast.model.core.prose import folded_warnings, listed_names, named
from ballast.model.core.units import Unit
from ballast.model.measures.outcomes import Event
from ballast.model.reports.answer import in_order, leading_surplus, prescribed, sampled
from ballast.model.reports.approximations import pointer
from ballast.model.reports.exhibits import (
    Heading,
    Table,
    Text,
    as_warnings,
    colour_of,
    money,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.screened import gives_percentile, joined, raised_chance_note, screened
from ballast.model.reports.trades import trades_of_study
from ballast.model.reports.years import year_end
from ballast.model.runs.results import CaseResult, RunResult, Screening
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study

Measure = tuple[Heading, Callable[[CaseResult], Any]]


def case_heading(case: CaseResult, unit: Unit = Unit.TEXT, decimals: int | None = None) -> Heading:
    return Heading(case.name, unit, decimals, colour_of(case.position))


def by_case(
    title: str, cases: Sequence[CaseResult], measures: Sequence[Measure], note: str = ""
) -> Table:
    """A column for each case, leaving out measures that none has."""
    rows = [(heading, [read(case) for case in cases]) for heading, read in measures]
    rows = [(heading, values) for heading, values in rows if any(v is not None for v in values)]
    return side_by_side(title, [case_heading(case) for case in cases], rows, note)


def _of_prescribed_sets(solved: bool) -> list[Measure]:
    required: list[Measure] = [(money("Required assets"), lambda c: c.required_assets().value)]
    return [
        (money("Additional reserve", strong=True), lambda case: case.additional_reserve),
        (Heading("Required scenarios failed", Unit.COUNT), lambda c: len(c.failed_scenarios)),
        (money("Lowest present value of surplus"), lambda case: case.lowest_present_value),
        *(required if solved else []),
    ]


def rests_on(
    cases: Sequence[CaseResult],
    count: Callable[[CaseResult], int | None] = lambda case: len(case.outcomes),
    title: str = "  Scenarios it rests on",
) -> list[Measure]:
    """A row to put under a figure, if screening may have made that fewer than all."""
    return [(Heading(title, Unit.COUNT), count)] if screened(cases) else []


def _of_samples(study: Study, cases: Sequence[CaseResult]) -> list[Measure]:
    def percent(title: str, strong: bool = False) -> Heading:
        return Heading(title, Unit.PERCENT, strong=strong)

    def over_reserve(case: CaseResult) -> float:
        return case.required_assets().value / case.opening_reserve - 1

    required: list[Measure] = [
        (money("Required assets", strong=True), lambda case: case.required_assets().value),
        (money("  95% interval, from"), lambda case: case.required_assets().low),
        (money("  95% interval, to"), lambda case: case.required_assets().high),
        (percent("  Margin over the opening reserve"), over_reserve),
        *rests_on(cases, lambda case: case.needed_for(study.run.failure_probability).size),
    ]
    surplus = leading_surplus(study)

    def percentile(title: str, level: float) -> list[Measure]:
        def value(case: CaseResult) -> float | None:
            given = gives_percentile(case, level)
            return surplus.sample(case).percentile(level).value if given else None

        def count(case: CaseResult) -> int | None:
            return len(case.outcomes) if gives_percentile(case, level) else None

        return [(money(title), value), *rests_on(cases, count)]

    return [
        (Heading("Flagged: see its warnings"), lambda case: "Yes" if case.flags else None),
        *(required if study.run.solve else []),
        (percent("Chance of failure", True), lambda case: case.failure_probability().value),
        (percent("  95% interval, from"), lambda case: case.failure_probability().low),
        (percent("  95% interval, to"), lambda case: case.failure_probability().high),
        *rests_on(cases, lambda case: case.chance_rests_on(case.initial_assets)),
        *percentile(f"Median {surplus.name}", 0.5),
        *percentile(f"1st percentile of {surplus.name}", 0.01),
    ]


_OF_EVERY_CASE: list[Measure] = [
    (money("Assets held"), lambda case: case.initial_assets),
    (money("Opening reserve"), lambda case: case.opening_reserve),
    (money("Interest maintenance reserve"), lambda case: case.opening.imr or None),
    (money("Asset valuation reserve"), lambda case: case.opening.avr or None),
    (money("Opening surplus"), lambda case: case.opening.surplus),
    (Heading("Scenarios", Unit.COUNT), lambda case: case.scenario_count),
]


def prescribed_table(result: RunResult) -> Table:
    cases, measures = prescribed(result), _of_prescribed_sets(result.study.run.solve)
    return by_case("Prescribed scenarios", cases, [*measures, *_OF_EVERY_CASE], _basis(cases))


def sampled_table(result: RunResult) -> Table:
    cases = sampled(result)
    measures = [*_of_samples(result.study, cases), *_OF_EVERY_CASE]
    left_out = "Screening’s random sample is too small to give a 1st percentile." * any(
        not gives_percentile(case, 0.01) for case in cases
    )
    note = joined(_basis(cases), raised_chance_note(cases), left_out)
    return by_case("Results by case", cases, measures, note)


def screening_tables(result: RunResult) -> list[Table]:
    """What screening did. There is none unless a case was screened."""

    def of(read: Callable[[CaseResult, Screening], float]) -> Callable[[CaseResult], float | None]:
        return lambda case: read(case, case.screening) if case.screening else None

    def count(title: str, read: Callable[[CaseResult, Screening], int]) -> Measure:
        return Heading(title, Unit.COUNT), of(read)

    measures = [
        count("Ranked on a coarse copy of the company", lambda _, x: x.ranked),
        count("Projected in full", lambda _, x: x.in_full),
        count("  A random sample", lambda case, _: len(case.outcomes)),
        count("  The worst of the rest", lambda case, x: len(x.positions) - len(case.outcomes)),
        count("  Others, only as a check", lambda _, x: x.also_projected),
        (Heading("Rank correlation in the sample", Unit.NUMBER, 3), of(lambda _, x: x.correlation)),
        (money("Every failure is known, with assets from"), of(lambda _, x: x.edge)),
    ]
    note = (
        "The coarse copy only chooses which scenarios to project in full, and no result is taken "
        "from it. The correlation is between its order and the company’s own. Required assets are "
        "those of a full run unless screening missed one of the worst scenarios, which could make "
        "them too low."
    )
    cases = screened(result.cases)
    return [by_case("Screening", cases, measures, note)] if cases else []


def summary_tables(result: RunResult) -> list[Table]:
    """Prescribed sets stand apart from samples, since they answer different questions."""
    tests = [prescribed_table(result)] if prescribed(result) else []
    samples = [sampled_table(result), *screening_tables(result)] if sampled(result) else []
    return in_order(result.study, tests, samples)


def _basis(cases: Sequence[CaseResult]) -> str:
    fails = "its market-value surplus is negative at the horizon"
    interim = [case.name for case in cases if case.study.run.failure == "any year-end"]
    if interim:
        under = f", under {listed_names(interim)}," * (len(interim) < len(cases))
        fails += f", or{under} its book surplus at any year-end"
    note = (
        "Assets are at book value, in the same mix as the opening portfolio. A scenario fails if "
        f"{fails}."
    )
    if any(case.trades for case in cases):
        note += " Assets are counted before the trades on the valuation date."
    for words in dict.fromkeys(words for case in cases for words in case.opening.notes()):
        note += f" {words}"
    for case in cases:
        if case.prescription and (year := case.prescription.surrender_year):
            test = "a full surrender" if case.settles_by_surrender else "with all policies settled"
            date = f"{year_end(case.study.company.timeline, year)} (year {year})"
            note += f" Under {named(case.name)} a scenario must also pass {test} at {date}."
    if any(t.basis == "coinsurance" for c in cases for t in c.study.reinsurance.treaties):
        note += " The opening reserve is net of coinsurance."
    stresses: dict[str, list[str]] = {}
    for case in cases:
        if case.study.unstressed and case.study.unstressed.applied.amounts():
            stresses.setdefault(str(case.study.unstressed.applied), []).append(case.name)
    for stress, names in stresses.items():
        note += f" Stressed under {listed_names(names)}. {stress}."
    return note


def warnings_of(result: RunResult) -> list[Text]:
    """Those to stand beside the answer. `all_warnings` has each case's own figures."""
    of_cases = folded_warnings(((case.name, case.warnings) for case in result.cases), of_all=False)
    lines = (*result.version_warnings, *pointer(result.study), *of_cases)
    return as_warnings(lines)


def all_warnings(result: RunResult) -> list[Table]:
    rows = [(warning,) for warning in result.warnings]
    return [table_of_rows("Warnings", [Heading("Warning", Unit.PARAGRAPH)], rows)] if rows else []


def diagnostics(result: RunResult) -> Table:
    def count(title: str, event: Event) -> Measure:
        return Heading(title, Unit.COUNT), lambda case: int(case.projected.had(event).sum())

    return by_case(
        "Diagnostics",
        result.cases,
        [
            (Heading("Scenarios", Unit.COUNT, strong=True), lambda case: case.scenario_count),
            *rests_on(result.cases, lambda case: len(case.projected), "Counted in the rows below"),
            count("Hit a floor or cap on yields", Event.BOUNDED),
            count("Borrowed", Event.BORROWED),
            count("Ran out of assets to sell", Event.RAN_OUT),
            count("Had par yields with no valid spot rates", Event.CURVE_REPAIRED),
            count("Failed numerically", Event.FAILED_NUMERICALLY),
            (
                Heading("Failed with the assets held", Unit.COUNT),
                lambda c: int((c.projected.failed & c.counted).sum()),
            ),
            (
                Heading("Failed with the required assets", Unit.COUNT),
                lambda c: c.failures_at_required,
            ),
        ],
        "Each figure is a number of scenarios. The last row checks the required assets by "
        "projecting again with them. Where par yields imply no valid spot rate, the last valid "
        "forward rate is extended."
        + " The last two rows count only the scenarios that must pass."
        * any(not c.counted.all() for c in result.cases)
        + " A screened case counts only its random sample and its worst scenarios, so a count is no "
        "guide to a share of all." * bool(screened(result.cases)),
    )


def computed_with() -> str:
    libraries = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numpy", "numba", "scipy")
    )
    return f"Python {platform.python_version()} on {platform.system()}; {libraries}"


def run_record(result: RunResult) -> Table:
    study = result.study
    rows = [
        ("Study", study.name),
        ("Valuation date", study.company.valuation_date.isoformat()),
        ("Ballast version", result.version),
        ("Seed", str(study.run.seed)),
        ("Hash of the inputs (SHA-256)", fingerprint(study)),
        *(
            (f"Scenarios of {case.name}", _source_of(case))
            for case in result.cases
            if case.provenance
        ),
        *([("Trades on the valuation date", words)] if (words := trades_of_study(study)) else []),
        ("Cases run", listed_names(case.name for case in result.cases)),
        *(
            (
                f"Screening of {case.name}",
                f"{x.in_full:,} of {x.ranked:,} scenarios projected in full",
            )
            for case in result.cases
            if (x := case.screening)
        ),
        ("Finished", result.finished.strftime("%Y-%m-%d %H:%M:%S %z")),
        ("Run time", f"{result.seconds:,.1f} seconds"),
        ("Computed with", computed_with()),
    ]
    note = (
        "The same version, inputs and seed give the same results, however many processor cores "
        "are used."
    )
    return table_of_rows("Run record", [Heading("Item"), Heading("Value")], rows, note)


def _source_of(case: CaseResult) -> str:
    left_out = " ".join(case.history_left_out)
    return (
        f"{left_out} {case.provenance}"
        if left_out and case.study.cash_flows
        else left_out or case.provenance
    )
