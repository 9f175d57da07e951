"""New York's letter: the rules in force, the test that decides, and the further runs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ballast.model.assets.yield_cap import YieldCap
from ballast.model.core.compiled import Floats
from ballast.model.core.prose import listed_names
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, spell
from ballast.model.rates.generators.new_york import LARGE_POP, LEVEL, NewYork
from ballast.model.reports.exhibits import Exhibit, Heading, Table, Text, as_warnings, table_of_rows
from ballast.model.reports.years import year_column, year_label
from ballast.model.runs.letter_results import (
    PRESCRIBED_LAPSES,
    PROFITS_PAID_OUT,
    USUAL_CAP,
    FurtherRuns,
    Reruns,
)
from ballast.model.runs.results import CaseResult
from ballast.model.study.contents import benchmark_rating, has_only_payouts, yield_cap
from ballast.model.study.study import Study

_LIVES = (1, 3, 5, 7, 10, 20, 30)
_ABOUT = {
    PROFITS_PAID_OUT: "Book surplus at each year-end, above any on the valuation date, is paid to "
    "shareholders in the next step. The surpluses shown are what is left.",
    PRESCRIBED_LAPSES: "Every product has the New York lapse formula. Nothing changes where the study "
    "already uses it.",
    USUAL_CAP: "The run itself uses the alternative cap for payout annuities.",
}
_PV, _LOWEST = "PV of ending surplus", "Lowest book surplus"
_NOT_DISCOUNTED = "Book surplus is not discounted."


def letter_exhibits(case: CaseResult) -> list[Exhibit]:
    return [*rules_in_force(case), *further_runs(case)]


def deciding_tests(case: CaseResult) -> list[str]:
    """For each prescribed scenario, the tested surplus that has the least present value."""
    books, interim, prescription = case.books, case.interim_books, case.prescription
    if books is None or interim is None or prescription is None:
        return []
    timeline, discount = books.timeline, books.year_ends("discount_factor")
    ending = books.year_ends("market_surplus") * discount
    tests = {
        f"Ending surplus, {year_label(timeline, year)}": ending[year]
        for year in (prescription.surrender_year, timeline.years)
        if year
    }
    if case.study.run.failure == "any year-end":
        on_the_way = interim.year_ends("book_surplus") * discount
        tests |= {
            f"Interim surplus, {year_label(timeline, year)}": on_the_way[year]
            for year in range(1, timeline.years + 1)
        }
    names, values = list(tests), np.array(list(tests.values()))
    # To the cent, so that once the block has run off the first of many equal years is named.
    least = (values <= values.min(axis=0) + 0.005).argmax(axis=0)
    return [
        "Failed numerically" if np.isnan(margin) else names[k]
        for k, margin in zip(least, case.outcomes.margin, strict=True)
    ]


def rules_in_force(case: CaseResult) -> list[Exhibit]:
    source = case.case.source
    if not isinstance(source, NewYork):
        return []
    rows = [
        (name, "On" if is_on else "Off", words if is_on else "")
        for name, is_on, words in _rules(source, case.study)
    ]
    note = (
        f"Edition: {source.edition}. The figures are inputs of the case, whose defaults come from "
        "transcriptions. Check them against this year's letter."
    )
    headings = [Heading("Rule"), Heading("Setting"), Heading("As applied")]
    table = table_of_rows(
        "New York's letter" + f": {case.name}" * (case.name != "New York"), headings, rows, note
    )
    return [table, *_caps(source, case.study)]


def _percent(amount: float) -> str:
    return spell(amount, Unit.PERCENT)


def _points(amount: float) -> str:
    return f"{amount * 100:.4g} point{'s' * (amount != 0.01)}"


def _rules(source: NewYork, study: Study) -> Iterator[tuple[str, bool, str]]:
    rules, capped = source.rules, source.rules.cap_net_yields
    rating = benchmark_rating(study, rules.cap_rating) if capped else ""
    yield (
        "Cap on net yields",
        capped,
        f"Treasury plus the spread of {rating}, graded to its long-run level over "
        f"{rules.cap_grading_years} years, and at most {spell(rules.cap_limit, Unit.BASIS_POINTS)}",
    )
    if payouts := _payout_segments(source, study):
        yield (
            "Alternative cap for payouts",
            True,
            f"In {listed_names(payouts)}: the mean of "
            f"{benchmark_rating(study, rules.payout_rating)} and {rating}, plus "
            f"{_percent(rules.payout_share)} of it up to "
            f"{spell(rules.payout_limit, Unit.BASIS_POINTS)}",
        )
    yield (
        "Drop in volatile assets",
        rules.drop_volatile_assets,
        f"Equities drop {_percent(rules.drop)} at once or on purchase, and earn "
        f"{_percent(rules.return_after_drop)} from year 2. For interim surplus they earn "
        f"{_percent(rules.interim_return)}",
    )
    yield (
        "Floor on inflation",
        rules.floor_inflation,
        f"At least {_percent(rules.least_inflation)}, and {_percent(rules.share_of_five_year)} of "
        "the 5-year Treasury yield",
    )
    yield (
        "Negative interim surplus",
        study.run.failure == "any year-end",
        "A scenario fails if the company's book surplus is negative at any year-end",
    )
    yield (
        "Stepped reruns",
        source.stepped_reruns,
        f"A failed scenario's shift is cut by {_points(source.rerun_step)} at a time",
    )
    yield PROFITS_PAID_OUT, source.profits_paid_out, "A sensitivity of the scenarios that must pass"
    yield PRESCRIBED_LAPSES, source.prescribed_lapses, "A sensitivity of scenarios 2 to 4"


def _payout_segments(source: NewYork, study: Study) -> list[str]:
    if not (source.rules.cap_net_yields and source.rules.payout_cap):
        return []
    return [each.name for each in study.segments if has_only_payouts(study, each)]


def _caps(source: NewYork, study: Study) -> list[Table]:
    if (cap := yield_cap(study)) is None:
        return []
    caps = {"Cap on net spreads": cap}
    if _payout_segments(source, study):
        rating = benchmark_rating(study, source.rules.payout_rating)
        caps["Alternative cap for payouts"] = replace(cap, payout_rating=rating)
    return [_cap_table(title, each, study.company.timeline) for title, each in caps.items()]


def _cap_table(title: str, cap: YieldCap, timeline: Timeline) -> Table:
    by_year = cap.by_year(np.array(_LIVES))
    years = [year_label(timeline, year + 1) for year in range(len(by_year))]
    years[-1] = f"{years[-1]} on" if len(years) > 1 else "Every year"
    lives = [Heading(f"{life}Y", Unit.BASIS_POINTS, 1) for life in _LIVES]
    note = "The most that an asset may yield over Treasuries after defaults."
    headings = [year_column(timeline)[0], *lives]
    return Table(f"{title}, by average life", headings, [years, *by_year.T], note)


def further_runs(case: CaseResult) -> list[Exhibit]:
    source, runs = case.case.source, case.further_runs
    if not isinstance(source, NewYork) or case.prescription is None:
        return []
    exhibits: list[Exhibit] = []
    if runs is None:
        if source.stepped_reruns or source.profits_paid_out or source.prescribed_lapses:
            words = "The letter's reruns and sensitivities were not made in this run."
            exhibits.append(Text(words, "warning"))
    else:
        exhibits += as_warnings(runs.notes)
        if runs.reruns:
            exhibits.append(_reruns(case.prescription.names, runs))
        elif source.stepped_reruns and not case.outcomes.failed.any():
            exhibits.append(Text("No scenario fails, so none is rerun with a smaller shift."))
        exhibits += _sensitivities(case, case.prescription.names, runs)
    return [*exhibits, *_market_values(case, source)]


def _verdict(failed: bool) -> str:
    return "Fail" if failed else "Pass"


def _reruns(names: tuple[str, ...], runs: FurtherRuns) -> Table:
    def row(its: Reruns) -> tuple[object, ...]:
        tried = ", ".join(
            f"{100 * shift:.3g}" for shift in its.shifts[1 : -1 if its.passes else None]
        )
        passing = float(its.shifts[-1]) if its.passes else None
        result = _verdict(not its.passes) + ("" if passing else " with no shift")
        surpluses = its.present_values[-1], its.lowest_book_surplus[-1]
        return names[its.position], its.shifts[0], tried, passing, result, *surpluses

    headings = [
        Heading("Failed scenario"),
        Heading("Prescribed shift", Unit.PERCENT),
        Heading("Also fails at (points)"),
        Heading("Largest shift that passes", Unit.PERCENT, strong=True),
        Heading("Last rerun"),
        Heading(_PV, Unit.MONEY),
        Heading(_LOWEST, Unit.MONEY),
    ]
    note = (
        "A scenario's shift is its largest move of any yield. A rerun reduces all the scenario's "
        "moves in proportion, and has no additional reserve. The surpluses are those of the last "
        f"rerun. {_NOT_DISCOUNTED}"
    )
    return table_of_rows("Stepped reruns", headings, [row(each) for each in runs.reruns], note)


def _sensitivities(case: CaseResult, names: tuple[str, ...], runs: FurtherRuns) -> list[Table]:
    headings = [
        Heading("Scenario"),
        Heading("Result"),
        Heading(_PV, Unit.MONEY, strong=True),
        Heading("Change from the base", Unit.MONEY),
        Heading(_LOWEST, Unit.MONEY),
    ]
    tables = []
    for title, its in runs.sensitivities.items():
        positions = its.numbers - 1
        columns: list[Sequence[str] | Floats] = [
            [names[k] for k in positions],
            [_verdict(failed) for failed in its.failed],
            its.present_value,
            its.present_value - case.outcomes.present_value[positions],
            its.lowest_book_surplus,
        ]
        note = f"{_ABOUT[title]} These runs do not enter the additional reserve."
        note += f" {_NOT_DISCOUNTED}"
        tables.append(Table(f"Sensitivity: {title.lower()}", headings, columns, note))
    return tables


def _market_values(case: CaseResult, source: NewYork) -> list[Table]:
    """The pop happens on the valuation date, so the opening balance sheets have both values."""
    if case.books is None:
        return []
    rows = []
    for name, books in (*case.books.segments.items(), ("Company", case.books)):
        before, after = books.balances["market_assets"][0, [LEVEL, LARGE_POP]]
        book, share = (
            books.balances["book_assets"][0, LEVEL],
            after / before - 1 if before else None,
        )
        rows.append((name, book, before, after, after - before, share))
    amounts = ("Book value", "Market value before", "Market value after", "Change")
    headings = [Heading("Assets of"), *(Heading(title, Unit.MONEY) for title in amounts)]
    note = "On the valuation date, with cash and accrued interest, as scaled to the initial assets."
    if case.trades:
        note += " They are those held before the trades on the valuation date."
    if any(holding.kind == "external" for holding in case.study.assets.holdings):
        note += " Holdings with outside cash flows keep their value, so the fall is understated."
    title = f"Assets before and after a pop-up of {_points(source.large_pop)}"
    return [table_of_rows(title, [*headings, Heading("As a share", Unit.PERCENT)], rows, note)]
