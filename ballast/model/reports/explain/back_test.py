"""The surplus that the actual rates would have left, ranked in each case."""

from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.back_test import ActualOutcome, BackTestResult
from ballast.model.core.prose import listed, named
from ballast.model.core.units import Unit, short_money, tenor_label
from ballast.model.rates.discounting import yield_at
from ballast.model.reports import statements
from ballast.model.reports.answer import headline_of_cases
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
from ballast.model.reports.explain.common import (
    interval_chart,
    unfinished,
    value_and_interval,
    warning_texts,
    with_interval,
)
from ballast.model.reports.fans import fan
from ballast.model.reports.years import on_year_axis, year_axis
from ballast.model.runs.results import quoted

_CASES_IN_A_SENTENCE = 3


def draw(result: BackTestResult) -> Iterator[Section]:
    waiting = unfinished(len(result.cases), result.total_cases, "cases")
    warnings = [*waiting, *as_warnings(result.warnings)]
    yield Section("Back-test", _ranks(result.cases, warnings))
    if fans := [_against_fan(each) for each in result.cases if not each.case.prescription]:
        yield Section("Actual rates", fans)
    tables = (statements.rates_table, statements.income_table, statements.balance_table)
    yield Section("Actual path", [table(result.statements, 0) for table in tables])


def _ranks(outcomes: Sequence[ActualOutcome], warnings: list[Text]) -> list[Exhibit]:
    found = [(outcome.case, outcome) for outcome in outcomes]
    cases = [case for case, _ in found]
    names = {case.name for case in quoted(cases)}
    sound = [(case, outcome) for case, outcome in found if case.name in names]
    surpluses = {short_money(outcome.surplus) for _, outcome in sound}
    discounted = any(outcome.discounted for outcome in outcomes)
    figure = "PV of surplus" if discounted else "surplus"
    subject = "the present value of surplus" if discounted else "the ending surplus"
    amount = f" {min(surpluses)}, which is" if len(surpluses) == 1 else ""
    shares = [
        f"{outcome.share_below.value:.1%} of the scenarios under {named(case.name)}"
        for case, outcome in sorted(sound, key=lambda pair: pair[1].share_below.value)
    ]
    beaten = listed(shares)
    if len(shares) > _CASES_IN_A_SENTENCE:
        beaten = f"between {shares[0]} and {shares[-1]}"
    rows = [
        (
            case.name,
            outcome.surplus,
            "Pass" if outcome.passed else "Fail",
            *(
                (outcome.share_below.value, None, None)
                if case.prescription
                else value_and_interval(outcome.share_below)
            ),
            outcome.median,
            len(case.outcomes),
        )
        for case, outcome in found
    ]
    headings = [
        Heading("Case"),
        Heading(f"Actual {figure}", Unit.MONEY),
        Heading("Result"),
        *with_interval("Share of scenarios below it", Unit.PERCENT),
        Heading(f"Median {figure}", Unit.MONEY),
        Heading("Scenarios", Unit.COUNT),
    ]
    note = (
        "Only Treasury yields are actual: spreads, defaults and behaviour are as each case "
        "assumes. A rank near 0% or 100% means that the case's rate model makes such an outcome "
        "unlikely."
    )
    if discounted:
        note += " Each path’s surplus is discounted at its own Treasury rates, after tax."
    points = [
        (case.name, outcome.share_below, colour_of(case.position))
        for case, outcome in found
        if not case.prescription
    ]
    across = Axis("Share of scenarios below the actual", Unit.PERCENT, span=(0, 1))
    words = f"With the actual rates, {subject} is{amount} higher than in {beaten}."
    return [
        headline_of_cases(words, cases),
        *warnings,
        *warning_texts((case.name, outcome.scenario_warnings) for case, outcome in found),
        table_of_rows("Where the actual surplus ranks", headings, rows, note),
        *([interval_chart("Rank of the actual surplus", across, points)] if points else []),
    ]


def _against_fan(outcome: ActualOutcome) -> Chart:
    case, actual = outcome.case, outcome.actual
    timeline = case.study.company.timeline
    tenor, years = int(case.paths.tenors[-1]), on_year_axis(timeline)
    path = np.array([yield_at(actual.tenors, curve, float(tenor))[0] for curve in actual.yields])
    line = Series(
        "Actual", on_year_axis(timeline, timeline.months / 12), path, colour_of(case.position + 2)
    )
    title = f"{tenor_label(tenor)} yield"
    return Chart(
        f"{title}, actual and modelled: {case.name}",
        year_axis(timeline),
        Axis(title, Unit.PERCENT),
        [*fan(years, case.paths.yields[:, -1], colour_of(case.position)), line],
    )
