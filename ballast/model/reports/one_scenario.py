"""One scenario in full: its verdict, its charts and its statements."""

import numpy as np

from ballast.model.core.prose import named
from ballast.model.core.units import Unit, short_money, tenor_label
from ballast.model.projection.statements import Statements
from ballast.model.reports.breakdown import breakdown_tables, product_tables
from ballast.model.reports.exhibits import GREY, Axis, Chart, Exhibit, Series, Text, colour_of
from ballast.model.reports.statements import (
    balance_table,
    cash_flow_table,
    income_table,
    rates_table,
    reinsurance_tables,
    segment_tables,
    shown_tenors,
)
from ballast.model.reports.years import on_year_axis, year_axis, year_end
from ballast.model.runs.results import CaseResult


def scenario_name(case: CaseResult, number: int) -> str:
    if case.prescription:
        return case.prescription.names[case.position_of(number)]
    return f"scenario {number}"


def _verdict(case: CaseResult, number: int, books: Statements) -> str:
    outcomes, needed, at = case.projected, case.projected_break_even, case.position_of(number)
    subject = f"In {named(case.name)}, {named(scenario_name(case, number))}"
    if np.isnan(outcomes.surplus[at]):
        return f"{subject} failed numerically."
    surplus = f"an ending surplus of {short_money(outcomes.surplus[at])}"
    if case.study.purpose == "year-end":
        surplus = f"a present value of {short_money(outcomes.present_value[at])} for its surplus"
    words = f"{subject} {'fails' if outcomes.failed[at] else 'passes'}, with {surplus}"
    if case.prescription and (early := case.prescription.surrender_year):
        discounted = books.year_ends("market_surplus") * books.year_ends("discount_factor")
        worse = min(early, books.timeline.years, key=lambda year: discounted[year, 0])
        words += f" at {year_end(books.timeline, worse)}, the worse of the two horizons"
    if outcomes.failed[at] and outcomes.surplus[at] >= 0:
        book = books.year_ends("book_surplus")[1:, 0]
        words += f", because book surplus falls to {short_money(book.min())}"
        words += f" at {year_end(books.timeline, int(book.argmin()) + 1)}"
    if needed is not None and np.isfinite(needed[at]):
        words += f". It just passes with initial assets of {short_money(needed[at])}"
    if case.prescription and outcomes.failed[at] and not case.prescription.must_pass[at]:
        words += ". It is a sensitivity, which does not have to pass"
    return f"{words}."


def scenario_exhibits(case: CaseResult, number: int, books: Statements) -> list[Exhibit]:
    dates, scenarios = on_year_axis(books.timeline, books.timeline.months / 12), books.scenarios
    yields = [
        Series(
            tenor_label(int(scenarios.tenors[k])),
            dates,
            scenarios.yields[:, k, 0],
            colour_of(i + 2),
        )
        for i, k in enumerate(shown_tenors(books, 3))
    ]
    if not np.isnan(credited := books.rates["credited"][:, 0]).all():
        yields.append(Series("Credited", dates[:-1], credited, GREY, dash="dashed"))
    colour, years = colour_of(case.position), dates[:: books.timeline.steps_per_year]
    surplus = [
        Series("At book", years, books.year_ends("book_surplus")[:, 0], colour, dash="dashed"),
        Series("At market", years, books.year_ends("market_surplus")[:, 0], colour),
    ]
    return [
        Text(_verdict(case, number, books), "answer"),
        Chart("Rates", year_axis(books.timeline), Axis("Rate", Unit.PERCENT), yields),
        Chart("Surplus", year_axis(books.timeline), Axis("Surplus", Unit.MONEY), surplus),
        *(table(books, 0) for table in (rates_table, cash_flow_table, income_table, balance_table)),
        *reinsurance_tables(books, 0),
        *breakdown_tables(books, 0),
        *segment_tables(books, 0),
        *product_tables(books, 0),
    ]
