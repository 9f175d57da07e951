"""What was understood of a file, to be checked before and after it is imported."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ballast.model.core.compiled import Ints
from ballast.model.core.units import Unit, tenor_label
from ballast.model.files.questions import Problem
from ballast.model.files.table import text_of
from ballast.model.imports.importer import Preview
from ballast.model.imports.target import ControlTotal
from ballast.model.rates.exchange.subsets import MEASURES, Subset
from ballast.model.rates.generators.scenario_file import FilePreview
from ballast.model.reports.approximations import approximations_table
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    side_by_side,
    table_of_rows,
)

_SHOWN_AS: dict[str, tuple[Unit, int | None]] = {
    "rate": (Unit.PERCENT, 3),
    "basis points": (Unit.BASIS_POINTS, 1),
    "money": (Unit.MONEY, 2),
    "price": (Unit.NUMBER, 3),
    "number": (Unit.NUMBER, None),
    "whole": (Unit.WHOLE, None),
    "date": (Unit.DATE, None),
}
_ROW = Heading("Row", Unit.WHOLE)
_RAW_ROWS = 500


def understood(preview: Preview) -> Table:
    declared, numbers = preview.target.inputs, preview.numbers
    headings, columns = [], []
    for name, values in preview.values.items():
        field = preview.target.vocabulary.fields[name]
        unit, places = _SHOWN_AS.get(field.form, (Unit.TEXT, None))
        if field.form == "number":  # counts and rates of death, to the places that they have
            figures = (f"{value:.8f}".rstrip("0") for value in values[:_RAW_ROWS] if value)
            places = max((len(figure.partition(".")[2]) for figure in figures), default=0)
        if name in declared and (labels := declared[name].choices):
            values = [labels.get(value, value) for value in values]
        headings.append(Heading(field.label, unit, places))
        columns.append(values)
    if not columns or len(columns[0]) == len(numbers):  # a mortality grid gives more rows
        headings, columns = [_ROW, *headings], [numbers, *columns]
    return Table("As understood", headings, columns)


def as_written(preview: Preview) -> Table:
    table = preview.table
    rows = [
        [number, *map(text_of, cells)]
        for number, cells in zip(table.numbers, table.rows[:_RAW_ROWS], strict=False)
    ]
    title = "As in the file" + f": the first {_RAW_ROWS} rows" * (len(table.rows) > _RAW_ROWS)
    return table_of_rows(title, [_ROW, *map(Heading, table.headings)], rows)


def bad_rows(problems: Sequence[Problem]) -> Table:
    count = len({problem.row for problem in problems})
    return table_of_rows(
        f"Bad rows ({count:,})",
        [_ROW, Heading("Column"), Heading("What is wrong")],
        [(problem.row, problem.column, problem.cause) for problem in problems],
    )


def _heading_of(totals: Sequence[ControlTotal]) -> Heading:
    first, whole = totals[0], not any(total.value % 1 for total in totals)
    return Heading(
        first.label, Unit.MONEY if first.money else Unit.NUMBER, 2 * (first.money or not whole)
    )


def subtotals(preview: Preview) -> list[Table]:
    """The control totals by product, or by class and by rating."""
    tables = []
    for by, groups in preview.subtotals.items():
        columns: dict[str, dict[str, ControlTotal]] = {}
        for name, totals in groups.items():
            for total in totals:
                columns.setdefault(total.label.removesuffix(" where given"), {})[name] = total
        headings = [
            replace(_heading_of(list(totals.values())), title=label)
            for label, totals in columns.items()
        ]
        rows = [
            [name, *(each[name].value if name in each else None for each in columns.values())]
            for name in groups
        ]
        tables.append(table_of_rows(f"Totals by {by.lower()}", [Heading(by), *headings], rows))
    return tables


def import_report(preview: Preview) -> list[Section]:
    totals = [(_heading_of([total]), [total.value]) for total in preview.totals]
    fields = preview.target.vocabulary.fields
    columns = [
        (
            heading,
            fields[preview.fields[heading]].label
            if heading in preview.fields
            else ("Used" if heading in preview.readings else "Not used"),
            preview.readings.get(heading, ""),
        )
        for heading in preview.table.headings
    ]
    kept = set(map(str, preview.source.approximations))
    summary: list[Exhibit] = [
        Text(f"{preview.table.place} (SHA-256 {preview.source.sha256})"),
        side_by_side("Control totals", [Heading("As read")], totals),
        *subtotals(preview),
        *(Text(f"{q.place}: {q.cause}", "warning") for q in preview.questions),
        *([approximations_table([preview.source])] if kept else []),
        *(Text(warning, "warning") for warning in preview.warnings if warning not in kept),
        table_of_rows(
            "Columns",
            [Heading("In the file"), Heading("Read as"), Heading("How it is read")],
            columns,
        ),
    ]
    faults = [Section("Bad rows", [bad_rows(preview.problems)])] if preview.problems else []
    return [Section("Import", summary), *faults]


def picked_scenarios(subset: Subset, numbers: Ints) -> Table:
    """`numbers` are those of the whole file."""
    picked = subset.positions
    picked = picked[np.argsort(subset.values[picked], kind="stable")]
    return Table(
        "Scenarios in the subset",
        [
            Heading("Stratum", Unit.WHOLE),
            Heading("Scenario", Unit.WHOLE),
            Heading(MEASURES[subset.measure], Unit.NUMBER, 4),
        ],
        [range(1, len(picked) + 1), numbers[picked].tolist(), subset.values[picked]],
        f"The measure is {subset.origin}. Scenarios keep the file's numbers.",
    )


def examined(seen: FilePreview) -> list[Exhibit]:
    """A scenario file's month 0 beside the study's curve."""
    step = int(seen.months[1]) if len(seen.months) > 1 else 0
    layout = "the Academy's" if seen.layout == "Academy" else f"the {seen.layout}"
    dates = f"{'monthly' if step == 1 else f'every {step} months'} to month {seen.months[-1]}"
    counted = f"{len(seen.numbers):,} scenario{'s' * (len(seen.numbers) != 1)}"
    years = seen.tenors / 12
    names = (Heading("File, month 0", Unit.PERCENT), Heading("Study's curve", Unit.PERCENT))
    read_from = ["Spot" if tenor in seen.spot else "Coupon" for tenor in seen.tenors.tolist()]
    picked = f" The case takes {seen.subset.size:,} of them." if seen.subset else ""
    return [
        Text(
            f"{counted} in {layout} layout, {dates if step else 'at month 0 alone'}.{picked}",
            "answer",
        ),
        *map(Text, filter(None, (seen.columns, seen.funds))),
        *as_warnings(seen.warnings),
        Table(
            "Par yields at the start",
            [
                Heading("Tenor"),
                *names,
                Heading("Difference", Unit.BASIS_POINTS, 1),
                *[Heading("Column read")] * bool(seen.spot),
            ],
            [
                [tenor_label(tenor) for tenor in seen.tenors.tolist()],
                seen.month_0,
                seen.study_curve,
                seen.month_0 - seen.study_curve,
                *[read_from] * bool(seen.spot),
            ],
            "The file's yields are those of its first scenario.",
        ),
        Chart(
            "Month 0 and the study's curve",
            Axis("Tenor in years"),
            Axis("Par yield", Unit.PERCENT),
            [
                Series(names[1].title, years, seen.study_curve, colour_of(0)),
                Series(names[0].title, years, seen.month_0, colour_of(1), "points"),
            ],
        ),
        *([picked_scenarios(seen.subset, seen.numbers)] if seen.subset else []),
    ]
