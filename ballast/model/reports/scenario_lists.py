"""Every scenario's result: the prescribed tests, and the full list of a sample."""

from dataclasses import replace
from typing import Any

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit, tenor_label
from ballast.model.measures.outcomes import Event
from ballast.model.projection.statements import Statements
from ballast.model.rates.scenarios import Prescription
from ballast.model.reports.breakdown import breakdown_tables, product_tables
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Series,
    Table,
    colour_of,
    dash_of,
    money,
    side_by_side,
    table_of_columns,
)
from ballast.model.reports.letter import deciding_tests
from ballast.model.reports.screened import in_random_sample
from ballast.model.reports.statements import (
    balance_table,
    income_table,
    reinsurance_tables,
    segment_tables,
)
from ballast.model.reports.years import on_year_axis, year_axis, year_end, year_headings, year_label
from ballast.model.runs.results import CaseResult

_EARLY_YEARS = 10
_EVENTS = {
    Event.BOUNDED: "hit a floor or cap on yields",
    Event.BORROWED: "borrowed",
    Event.RAN_OUT: "ran out of assets",
    Event.CURVE_REPAIRED: "curve extended",
    Event.FAILED_NUMERICALLY: "failed numerically",
}


def _money(title: str, values: Floats, strong: bool = False) -> tuple[Heading, Floats]:
    return money(title, strong), values


def _verdicts(case: CaseResult) -> tuple[Heading, Any]:
    return Heading("Result"), np.array(["Pass", "Fail"], object)[case.projected.failed.astype(int)]


def _chosen_as(case: CaseResult) -> tuple[Heading, Any]:
    return Heading("Chosen as"), np.where(in_random_sample(case), "Random", "Worst").astype(object)


def _with_failures_marked(table: Table, case: CaseResult) -> Table:
    column = [heading.title for heading in table.headings].index("Result")
    failure = Heading("", strong=True, adverse=True)
    rows = np.flatnonzero(case.outcomes.failed & case.counted).tolist()
    return replace(table, exceptions={(row, column): failure for row in rows})


def scenario_table(case: CaseResult) -> Table:
    """Row k is the k-th of the case's `projected`."""
    outcomes, needed = case.projected, case.projected_break_even
    notes = [
        ", ".join(words for event, words in _EVENTS.items() if combination & event)
        for combination in range(2 ** len(Event))
    ]
    columns = [
        (Heading("Scenario", Unit.WHOLE), outcomes.numbers),
        *([(Heading("Name"), case.prescription.names)] if case.prescription else []),
        *([_chosen_as(case)] if case.screening else []),
        _verdicts(case),
        _money("PV of ending surplus", outcomes.present_value),
        _money("Ending surplus", outcomes.surplus),
        *([] if needed is None else [_money("Assets needed to pass", needed)]),
        _money("Lowest book surplus", outcomes.lowest_book_surplus),
        _money("Scenario reserve", outcomes.scenario_reserve),
        _money("C-3 score", outcomes.c3_score),
        (Heading("Notes"), np.array(notes, object)[outcomes.events]),
    ]
    note = ""
    if case.prescription and (year := case.prescription.surrender_year):
        note = (
            f"Ending surplus is at {year_end(case.study.company.timeline, year)} (year {year}) or "
            "at the horizon, whichever is worse in present value."
        )
    if case.screening:
        note = (
            f"The run was screened, so these are {len(outcomes):,} of the {case.scenario_count:,} "
            f"scenarios: a random sample of {len(case.outcomes):,}, and the worst of the rest. "
            "Take an average or a share from the random sample alone."
        )
    return table_of_columns(f"Scenarios: {case.name}", columns, note)


def present_value_chart(case: CaseResult) -> Chart:
    """A bar for each prescribed scenario."""
    assert case.prescription
    values, failed, counted = case.outcomes.present_value, case.outcomes.failed, case.counted
    kinds = {
        "Passes": (counted & ~failed, colour_of(0)),
        "Fails": (counted & failed, colour_of(1)),
        "Sensitivity": (~counted, GREY),
    }
    series = [
        Series(name, values[rows], np.flatnonzero(rows).astype(float), colour, "bars")
        for name, (rows, colour) in kinds.items()
        if rows.any()
    ]
    return Chart(
        f"Present value of ending surplus: {case.name}",
        Axis("Present value of ending surplus", Unit.MONEY),
        Axis("", labels=case.prescription.names),
        series,
    )


def prescribed_exhibits(case: CaseResult) -> list[Exhibit]:
    books, prescription = case.books, case.prescription
    if books is None or prescription is None:
        return []
    discounted = books.year_ends("market_surplus") * books.year_ends("discount_factor")
    horizons = (
        (prescription.surrender_year, books.timeline.years) if prescription.surrender_year else ()
    )
    columns = [
        (Heading("Scenario"), prescription.names),
        (
            Heading("Role"),
            ["Must pass" if must else "Sensitivity" for must in prescription.must_pass],
        ),
        _verdicts(case),
        *(
            _money(f"PV of surplus, {year_label(books.timeline, year)}", discounted[year])
            for year in horizons
        ),
        _money("PV of ending surplus", case.outcomes.present_value, strong=True),
    ]
    if case.break_even is not None:
        cure = np.where(case.outcomes.failed, case.break_even - case.initial_assets, 0.0)
        columns.append(_money("Additional reserve", cure, strong=True))
    surplus = (case.interim_books or books).year_ends("book_surplus")
    discounted_surplus = surplus * books.year_ends("discount_factor")
    columns.append(_money("Lowest PV of book surplus", discounted_surplus[1:].min(axis=0)))
    if case.study.run.failure == "any year-end":
        columns.insert(3, (Heading("Decided by"), deciding_tests(case)))
    if books.balances["loan"].any():
        loans = books.balances["loan"] * books.balances["discount_factor"]
        columns.append(_money("Largest PV of loans", loans.max(axis=0)))
    fate = "surrendered"
    if not case.settles_by_surrender:
        fate = "settled: at any cash value, plus the value of income and other payments still owed"
    note = (
        f"Ending surplus is at market value, with all remaining policies {fate}. It is discounted "
        "at the scenario’s own Treasury rate for each step"
        + (", after tax." if case.study.accounting.taxed else ".")
        + (" The worse of the two horizons counts." if horizons else "")
        + " The additional reserve is the book value of the assets that would make the scenario pass."
        * (case.break_even is not None)
        + " Book surplus, at each year-end after the valuation date, is discounted in the same way."
        + (
            " A scenario also fails if book surplus is negative at any year-end. “Decided by” is "
            "the test with the lowest present value."
            if case.study.run.failure == "any year-end"
            else ""
        )
    )

    tenors = books.scenarios.tenors
    middle = int(np.abs(tenors - 120).argmin())
    yields = books.scenarios.yields[:: books.timeline.steps_per_year, middle]

    roles = list(zip(prescription.names, prescription.must_pass, strict=True))

    def chart(title: str, unit: Unit, values: Floats, when: str = "") -> Chart:
        years = on_year_axis(books.timeline)[: len(values)]
        series = [
            Series(
                name, years, values[:, k], colour_of(k), dash=dash_of(k) if must else "dotted",
                scenarios=[k + 1] * len(years), case=case.name,
            )
            for k, (name, must) in enumerate(roles)
        ]  # fmt: skip
        axes = year_axis(books.timeline), Axis(title, unit)
        return Chart(f"{title} by scenario{when}", *axes, series)

    # Later, a deficit is mostly interest on loans, and would flatten every other line.
    early = f", first {_EARLY_YEARS} years" * (books.timeline.years > _EARLY_YEARS)

    return [
        _with_failures_marked(
            table_of_columns(f"Prescribed scenarios: {case.name}", columns, note), case
        ),
        *_surplus_by_segment(books, prescription, case.name),
        chart(f"{tenor_label(int(tenors[middle]))} yield", Unit.PERCENT, yields),
        chart("Book surplus", Unit.MONEY, surplus[: _EARLY_YEARS + 1], early),
        *[chart("PV of book surplus", Unit.MONEY, discounted_surplus)] * bool(early),
    ]


def _surplus_by_segment(books: Statements, prescription: Prescription, case: str) -> list[Table]:
    def present_values(own: Statements, year: int) -> Floats:
        return np.asarray(
            (own.year_ends("market_surplus") * own.year_ends("discount_factor"))[year]
        )

    years = [year for year in (prescription.surrender_year, books.timeline.years) if year]
    return [
        table_of_columns(
            f"PV of surplus by segment, {year_label(books.timeline, year)}: {case}",
            [
                (Heading("Scenario"), prescription.names),
                *(_money(name, present_values(own, year)) for name, own in books.segments.items()),
                _money("All segments", present_values(books, year), strong=True),
            ],
            "A scenario passes or fails on the company's total.",
        )
        for year in (years if books.segments else ())
    ]


def prescribed_books(case: CaseResult) -> list[Exhibit]:
    """Each scenario's totals, with a column for each year."""
    if case.books is None or case.prescription is None:
        return []
    books = case.interim_books or case.books
    assets, surplus = books.year_ends("book_assets"), books.year_ends("book_surplus")
    years = year_headings(books.timeline)
    names = [Heading(name, Unit.MONEY) for name in case.prescription.names]
    totals = {"Book assets": assets, "Book liabilities": assets - surplus, "Book surplus": surplus}
    return [
        side_by_side(title, years, list(zip(names, values.T, strict=True)))
        for title, values in totals.items()
    ]


def prescribed_statements(case: CaseResult) -> list[Exhibit]:
    if case.books is None or case.prescription is None:
        return []
    exhibits = prescribed_books(case)
    for k, name in enumerate(case.prescription.names):
        exhibits += [
            balance_table(case.books, k, f"Balance sheet: {name}"),
            income_table(case.books, k, f"Income statement: {name}"),
            *reinsurance_tables(case.books, k, f": {name}"),
            *segment_tables(case.books, k, f": {name}"),
        ]
    return exhibits


def prescribed_by_product(case: CaseResult) -> list[Exhibit]:
    """The first scenario, and the required one of lowest present value."""
    if case.books is None or case.prescription is None:
        return []
    worst = int(np.where(case.counted, case.outcomes.present_value, np.inf).argmin())
    return [
        table
        for k in dict.fromkeys((0, worst))
        for tables in (breakdown_tables, product_tables)
        for table in tables(case.books, k, f": {case.prescription.names[k]}")
    ]
