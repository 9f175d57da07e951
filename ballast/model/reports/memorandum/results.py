"""The run's results, as parts of the memorandum."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ballast.model.core.prose import listed_names, named
from ballast.model.core.units import Unit
from ballast.model.measures.outcomes import Event
from ballast.model.projection.statements import Statements
from ballast.model.rates.scenarios import Prescription
from ballast.model.reports import answer, distributions, letter, scenario_lists, statements, summary
from ballast.model.reports.breakdown import GAIN, RESERVE, tables_by_line
from ballast.model.reports.exhibits import Chart, Exhibit, Heading, Section, Table, Text
from ballast.model.reports.formula_curves import lapse_grids_of_run
from ballast.model.reports.memorandum.part import Part
from ballast.model.reports.trades import trades_of_cases
from ballast.model.reports.years import year_column
from ballast.model.runs.results import CaseResult, RunResult

_NO_PRESCRIBED = "The study has no case of prescribed scenarios, such as New York's."
_MOST_GRIDS = 6


def answer_part(result: RunResult) -> Part:
    tests = answer.prescribed(result)
    exhibits: list[Exhibit] = [Text(answer.answer(result), "answer")]
    if summary.warnings_of(result):
        exhibits.append(Text("Read it with the parts headed Approximations and Open points."))
    exhibits += [Text(result.study.notes)] * bool(result.study.notes)
    if tests:
        exhibits += [
            summary.prescribed_table(result),
            *map(scenario_lists.present_value_chart, tests),
        ]
    else:
        exhibits.append(summary.sampled_table(result))
    exhibits += trades_of_cases(tests or result.cases)
    lacks = [lack for case in tests for lack in _failures(case)]
    about = "Which scenarios fail, and the additional reserve"
    lacks = lacks if tests else [_NO_PRESCRIBED]
    return Part("The answer", about, exhibits, lacks, states_its_lacks=bool(tests))


def _failures(case: CaseResult) -> Iterator[str]:
    """A failure whose additional reserve is known is the answer, and nothing lacks."""
    reserve = case.additional_reserve
    if not case.failed_scenarios or (reserve is not None and math.isfinite(reserve)):
        return
    words = f"Under {named(case.name)}, a required scenario fails"
    if reserve is None:
        yield f"{words}, and the additional reserve was not calculated. Turn on Find required assets."
    else:
        yield f"{words}, and no additional reserve was found that would be enough."


def _without_results(case: CaseResult) -> list[str]:
    broken = case.projected.had(Event.FAILED_NUMERICALLY)
    if not broken.any():
        return []
    which = f"{int(broken.sum()):,} of the scenarios"
    if case.prescription:
        which = listed_names(
            x for x, bad in zip(case.prescription.names, broken, strict=True) if bad
        )
    return [
        f"Under {named(case.name)} there is no result for {which}, where the projection failed "
        "numerically. That counts as a failure."
    ]


def prescribed_parts(result: RunResult) -> Iterator[Part]:
    cases = answer.prescribed(result)
    if not cases:
        yield Part("Scenario results", "", [], [_NO_PRESCRIBED])
    for case in cases:
        books, prescription = case.books, case.prescription
        assert books
        assert prescription
        of, first = f": {case.name}" * (len(cases) > 1), prescription.names[0]
        shown = scenario_lists.prescribed_exhibits(case)
        tables = [each for each in shown if isinstance(each, Table)]
        yields, *surplus = (each for each in shown if isinstance(each, Chart))
        yield Part(
            f"Scenario results{of}",
            "The present value of surplus in each prescribed scenario",
            [*tables, yields, *letter.further_runs(case)],
            _without_results(case),
        )
        yield Part(
            f"Interim surplus{of}",
            "Book surplus at each year-end, by scenario",
            [*surplus, _surplus_by_year(case.interim_books or books, prescription)],
            detail=[
                Section(f"Book values{of}", scenario_lists.prescribed_books(case)),
                Section(f"Statements{of}", _statements(books, f": {first}")),
            ],
        )
        yield _by_product(books, first, of, len(case.study.company.products) > 1)


def _surplus_by_year(books: Statements, prescription: Prescription) -> Table:
    shown = [k for k, must in enumerate(prescription.must_pass) if must]
    shown = shown or list(range(len(prescription.names)))
    surplus = [statements.to_the_cent(books.year_ends("book_surplus")[:, k]) for k in shown]
    heading, years = year_column(books.timeline)
    negative = Heading("", Unit.MONEY, adverse=True)
    return Table(
        "Book surplus at each year-end",
        [heading, *(Heading(prescription.names[k], Unit.MONEY) for k in shown)],
        [years, *surplus],
        "Not discounted. It is after any loans, the IMR and the AVR, and before any additional "
        "reserve. Negative amounts are shaded."
        + " The appendix has the scenarios that need not pass."
        * (len(shown) < len(prescription.names)),
        exceptions={
            (row, column): negative
            for column, values in enumerate(surplus, 1)
            for row, value in enumerate(values)
            if value < 0
        },
    )


def _statements(books: Statements, of: str) -> list[Exhibit]:
    return [
        statements.income_table(books, 0, f"Income statement{of}"),
        statements.balance_table(books, 0, f"Balance sheet{of}"),
        statements.cash_flow_table(books, 0, f"Cash flows{of}"),
        *statements.reinsurance_tables(books, 0, of),
    ]


def _by_product(books: Statements, scenario: str, of: str, several: bool) -> Part:
    title, about = f"Results by product{of}", f"Income and reserves in scenario {named(scenario)}"
    if not (tables := list(tables_by_line(books, 0, f": {scenario}"))):
        only = Text("One product has all the policies, so its results are the company's.")
        cancelled = ["The products were not projected apart."] * (several and not books.products)
        return Part(title, about, [only] * (not cancelled), cancelled)
    first, *rest = (table for _, table in tables)
    main = [first]
    for wanted in (GAIN, RESERVE):
        main += [_in_brief(table, books) for line, table in tables if line == wanted][:1]
    return Part(title, about, main, detail=[Section(f"By product{of}", rest)])


def _in_brief(table: Table, books: Statements) -> Table:
    """Of a table with a row for each year up to the horizon."""
    last = books.timeline.years
    years = range(last + 1 - len(table), last + 1)
    rows = [k for k, year in enumerate(years) if year <= 5 or year % 5 == 0 or year == last]
    note = "After the fifth, only some years are shown." * (len(rows) < len(table))
    return replace(table, columns=[[each[k] for k in rows] for each in table.columns], note=note)


def lapse_part(result: RunResult) -> Part:
    grids = lapse_grids_of_run(result)
    exhibits: list[Exhibit] = [*grids[:_MOST_GRIDS]] or [Text("No policy can be surrendered.")]
    more = [Section("More lapse grids", grids[_MOST_GRIDS:])] * (len(grids) > _MOST_GRIDS)
    return Part("Lapse grid", "Lapse rates by rate gap and duration", exhibits, detail=more)


def random_parts(result: RunResult) -> Iterator[Part]:
    if not (cases := answer.sampled(result)):
        return
    surplus = answer.leading_surplus(result.study)
    tables: list[Exhibit] = [*distributions.surplus_tables(cases, surplus)]
    if result.study.run.solve:
        tables += distributions.required_asset_tables(cases)
    yield Part(
        "Random scenarios",
        "The chance of failure under each rate model",
        [
            summary.sampled_table(result),
            distributions.leading_chart(result.study, cases),
            *summary.screening_tables(result),
        ],
        [lack for case in cases for lack in _without_results(case)],
        [Section("Random scenarios", [*tables, *distributions.tail_measures(cases)])],
    )
