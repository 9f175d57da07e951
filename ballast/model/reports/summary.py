"""The answer: in a sentence, side by side, and with its diagnostics and run record."""

import math
import platform
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Any

from ballast.model.core.units import Unit, short_money, spell
from ballast.model.measures.outcomes import Event
from ballast.model.reports.approximations import pointer
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Table,
    Text,
    colour_of,
    side_by_side,
    table_of_rows,
)
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.storage import fingerprint

_CASES_IN_A_SENTENCE = 4

Measure = tuple[Heading, Callable[[CaseResult], Any]]


def sampled(result: RunResult) -> list[CaseResult]:
    """The cases whose scenarios are a sample, and not a prescribed set."""
    return [case for case in result.cases if not case.prescription]


def case_heading(case: CaseResult, unit: Unit = Unit.TEXT, decimals: int | None = None) -> Heading:
    return Heading(case.name, unit, decimals, colour_of(case.position))


def by_case(
    title: str, cases: Sequence[CaseResult], measures: Sequence[Measure], note: str = ""
) -> Table:
    """A column for each case, leaving out measures that none has."""
    rows = [(heading, [read(case) for case in cases]) for heading, read in measures]
    rows = [(heading, values) for heading, values in rows if any(v is not None for v in values)]
    return side_by_side(title, [case_heading(case) for case in cases], rows, note)


def _listed(phrases: Sequence[str]) -> str:
    return phrases[0] if len(phrases) == 1 else f"{', '.join(phrases[:-1])} and {phrases[-1]}"


def _under_each(
    cases: Sequence[CaseResult], values: Sequence[float], say: Callable[[float], str]
) -> str:
    phrases = [f"{say(value)} under {case.name}" for case, value in zip(cases, values, strict=True)]
    if len(cases) <= _CASES_IN_A_SENTENCE:
        return _listed(phrases)
    return f"from {phrases[values.index(min(values))]} to {phrases[values.index(max(values))]}"


def answer(result: RunResult) -> str:
    settings, cases, sentences = result.study.run, sampled(result), []
    held = {case.initial_assets for case in result.cases}
    holding = f"the {short_money(min(held))} it holds" if len(held) == 1 else "the assets it holds"
    if cases and settings.solve:
        chance = spell(settings.failure_probability, Unit.PERCENT)
        solved = [case for case in cases if math.isfinite(case.required_assets().value)]
        if solved:
            values = [case.required_assets().value for case in solved]
            needs = _under_each(solved, values, short_money)
            amounts = needs if needs.startswith("from ") else f"of {needs}"
            sentences.append(
                f"To keep its chance of failure to {chance}, the block needs assets {amounts}."
            )
        if unsolved := [c.name for c in cases if not math.isfinite(c.required_assets().value)]:
            sentences.append(
                f"Under {_listed(unsolved)}, no amount of assets keeps the chance of failure to "
                f"{chance}."
            )
    if cases:
        chances = [case.failure_probability().value for case in cases]
        subject = "that chance" if settings.solve else "the block’s chance of failure"
        each = _under_each(cases, chances, lambda p: f"{p:.2%}" if 0 < p < 0.001 else f"{p:.1%}")
        sentences.append(f"With {holding}, {subject} is {each}.")
    for case in result.cases:
        if case.prescription:
            tests = int(case.counted.sum())
            passed = tests - int((case.outcomes.failed & case.counted).sum())
            count = "all" if passed == tests else f"{passed} of the"
            sentence = f"Under {case.name} the block passes {count} {tests} required scenarios"
            if settings.solve:
                required = case.required_assets().value
                if math.isfinite(required):
                    sentence += f"; passing all takes {short_money(required)}"
                else:
                    sentence += "; no amount of assets would pass them all"
            sentences.append(f"{sentence}.")
    return " ".join(sentences)


def summary_table(result: RunResult) -> Table:
    def sample(read: Callable[[CaseResult], Any]) -> Callable[[CaseResult], Any]:
        return lambda case: None if case.prescription else read(case)

    def prescribed(read: Callable[[CaseResult], Any]) -> Callable[[CaseResult], Any]:
        return lambda case: read(case) if case.prescription else None

    def money(title: str, strong: bool = False) -> Heading:
        return Heading(title, Unit.MONEY, strong=strong)

    def percent(title: str, strong: bool = False) -> Heading:
        return Heading(title, Unit.PERCENT, strong=strong)

    def over_reserve(case: CaseResult) -> float:
        return case.required_assets().value / case.opening_reserve - 1

    required: list[Measure] = [
        (money("Required assets", strong=True), lambda case: case.required_assets().value),
        (money("  95% interval, from"), sample(lambda case: case.required_assets().low)),
        (money("  95% interval, to"), sample(lambda case: case.required_assets().high)),
        (percent("  Margin over the opening reserve"), over_reserve),
    ]
    measures: list[Measure] = [
        *(required if result.study.run.solve else []),
        (money("Assets held"), lambda case: case.initial_assets),
        (money("Opening reserve"), lambda case: case.opening_reserve),
        (percent("Chance of failure", True), sample(lambda case: case.failure_probability().value)),
        (percent("  95% interval, from"), sample(lambda case: case.failure_probability().low)),
        (percent("  95% interval, to"), sample(lambda case: case.failure_probability().high)),
        (money("Median ending surplus"), sample(lambda case: case.surplus.percentile(0.5).value)),
        (
            money("1st percentile of ending surplus"),
            sample(lambda c: c.surplus.percentile(0.01).value),
        ),
        (
            Heading("Required scenarios failed", Unit.COUNT, strong=True),
            prescribed(lambda case: int((case.outcomes.failed & case.counted).sum())),
        ),
        (
            money("Lowest present value of surplus"),
            prescribed(lambda case: float(case.outcomes.present_value[case.counted].min())),
        ),
        (Heading("Scenarios", Unit.COUNT), lambda case: len(case.outcomes)),
    ]
    fails = "its market-value surplus is negative at the horizon"
    if result.study.run.failure == "any year-end":
        fails += ", or its book surplus at any year-end"
    note = f"Assets are at book value, in the opening mix. A scenario fails if {fails}."
    for case in result.cases:
        if case.prescription and (year := case.prescription.surrender_year):
            test = "a full surrender" if case.settles_by_surrender else "with all policies settled"
            note += f" Under {case.name} it must also pass {test} in year {year}."
    if any(t.basis == "coinsurance" for c in result.cases for t in c.study.reinsurance.treaties):
        note += " The opening reserve is net of coinsurance."
    stresses: dict[str, list[str]] = {}
    for case in result.cases:
        if case.study.unstressed and case.study.unstressed.applied.amounts():
            stresses.setdefault(str(case.study.unstressed.applied), []).append(case.name)
    for stress, names in stresses.items():
        note += f" Stressed under {_listed(names)}. {stress}."
    return by_case("Results by case", result.cases, measures, note)


def summary(result: RunResult) -> list[Exhibit]:
    warnings = [Text(each, "warning") for each in (*pointer(result.study), *result.warnings)]
    return [Text(answer(result), "answer"), *warnings, summary_table(result)]


def diagnostics(result: RunResult) -> Table:
    def count(title: str, event: Event) -> Measure:
        return Heading(title, Unit.COUNT), lambda case: int(case.outcomes.had(event).sum())

    return by_case(
        "Diagnostics",
        result.cases,
        [
            (Heading("Scenarios", Unit.COUNT, strong=True), lambda case: len(case.outcomes)),
            count("Hit a floor or cap on yields", Event.BOUNDED),
            count("Borrowed", Event.BORROWED),
            count("Ran out of assets to sell", Event.RAN_OUT),
            count("Had a par curve that could not be bootstrapped", Event.CURVE_REPAIRED),
            count("Failed numerically", Event.FAILED_NUMERICALLY),
            (
                Heading("Failed with the assets held", Unit.COUNT),
                lambda c: int((c.outcomes.failed & c.counted).sum()),
            ),
            (
                Heading("Failed with the required assets", Unit.COUNT),
                lambda c: c.failures_at_required,
            ),
        ],
        "Counts are of scenarios. The last confirms the required assets by projecting again with "
        "them. Where a curve cannot be bootstrapped, its last forward rate is held."
        + " The last two leave out sensitivities."
        * any(not c.counted.all() for c in result.cases),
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
        ("Cases run", ", ".join(case.name for case in result.cases)),
        ("Finished", result.finished.strftime("%Y-%m-%d %H:%M:%S %z")),
        ("Run time", f"{result.seconds:,.1f} seconds"),
        ("Computed with", computed_with()),
    ]
    note = "The same version, inputs and seed give the same results, on any number of threads."
    return table_of_rows("Run record", [Heading("Item"), Heading("Value")], rows, note)


def _source_of(case: CaseResult) -> str:
    left_out = " ".join(case.history_left_out)
    return (
        f"{left_out} {case.provenance}"
        if left_out and case.study.cash_flows
        else left_out or case.provenance
    )
