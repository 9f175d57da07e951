"""A run's exhibits, gathered into the tabs of the window and the sheets of the workbook."""

from pathlib import Path

from ballast.model.analyses.outliers import cte_warnings, mean_warnings
from ballast.model.core.progress import SILENT, Progress
from ballast.model.reports import answer, distributions, scenario_lists, summary
from ballast.model.reports.approximations import approximation_sections
from ballast.model.reports.assumptions import assumption_sections
from ballast.model.reports.exhibits import Exhibit, Section, Text
from ballast.model.reports.fans import fan_charts
from ballast.model.reports.formula_curves import lapse_grids_of_run
from ballast.model.reports.letter import letter_exhibits
from ballast.model.reports.model_point_error import grouping_exhibits
from ballast.model.reports.trades import trades_of_cases
from ballast.model.runs.results import RunResult


def summary_section(result: RunResult) -> Section:
    """The answer and its warnings, and then a table and a chart for each kind of case."""
    study, tests, samples = result.study, answer.prescribed(result), answer.sampled(result)
    of_tests: list[Exhibit] = []
    of_samples: list[Exhibit] = []
    if tests:
        of_tests = [
            summary.prescribed_table(result),
            *map(scenario_lists.present_value_chart, tests),
        ]
    if samples:
        of_samples = [
            summary.sampled_table(result),
            distributions.leading_chart(study, samples),
            *summary.screening_tables(result),
        ]
    opening = [Text(answer.answer(result), "answer"), *summary.warnings_of(result)]
    return Section("Summary", [*opening, *answer.in_order(study, of_tests, of_samples)])


def result_sections(result: RunResult, by_year: bool = True) -> list[Section]:
    """All but the lists of scenarios, which the window shows in a view of their own.

    A prescribed set's tables `by_year` are too wide to print on one page with its main exhibit.
    """
    cases, surplus = answer.sampled(result), answer.leading_surplus(result.study)
    sections = [summary_section(result)]
    if cases:
        if result.study.run.solve:
            curves = [distributions.failure_chart(cases, log) for log in (False, True)]
            tables = distributions.required_asset_tables(cases)
            sections.append(Section("Required assets", [*curves, *tables]))
        means, tails = (
            [Text(warning, "warning") for case in cases for warning in found(case)]
            for found in (mean_warnings, cte_warnings)
        )
        charts = distributions.surplus_charts(cases, surplus)
        tables = distributions.surplus_tables(cases, surplus)
        if surplus is not answer.ENDING:
            tables += distributions.surplus_tables(cases, answer.ENDING)
        sections += [
            Section("Surplus", [*means, *charts, *tables]),
            Section("Percentiles by year", fan_charts(cases)),
            Section("Tail measures", [*tails, *distributions.tail_measures(cases)]),
        ]
    if result.grouping:
        sections.append(Section("Model points", grouping_exhibits(result.grouping)))
    prescribed = [
        Section(
            case.name,
            scenario_lists.prescribed_exhibits(case)
            + (scenario_lists.prescribed_books(case) if by_year else []),
        )
        for case in result.cases
        if case.prescription
    ]
    letter = [exhibit for case in result.cases for exhibit in letter_exhibits(case)]
    return [
        sections[0],
        *approximation_sections(result.study),
        *prescribed,
        *([Section("New York’s letter", letter)] if letter else []),
        *sections[1:],
        *([Section("Trades", traded)] if (traded := trades_of_cases(result.cases)) else []),
        *([Section("Lapse grid", grids)] if (grids := lapse_grids_of_run(result)) else []),
        Section(
            "Run record",
            [
                summary.diagnostics(result),
                summary.run_record(result),
                *summary.all_warnings(result),
            ],
        ),
    ]


def export_results(result: RunResult, path: Path, progress: Progress = SILENT) -> None:
    from ballast.model.reports.workbook import write_workbook

    first, *middle, record = result_sections(result, by_year=False)
    notes = [Text(result.study.notes)] if result.study.notes else []
    sections = [
        Section(first.title, [*first.exhibits, *notes]),
        *middle,
        *(
            Section(f"Statements {case.name}", scenario_lists.prescribed_statements(case))
            for case in result.cases
            if case.prescription
        ),
        *(
            Section(f"By product {case.name}", tables)
            for case in result.cases
            if (tables := scenario_lists.prescribed_by_product(case))
        ),
        *assumption_sections(result.study),
        *(Section(f"Scenarios {c.name}", [scenario_lists.scenario_table(c)]) for c in result.cases),
        record,
    ]
    write_workbook(path, result.study.name, sections, progress)
