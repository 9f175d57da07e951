"""Tables of cash flows in Ballast's own headings, and their templates."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from ballast.model.core.errors import InputError
from ballast.model.files.access import replacing
from ballast.model.files.extract import months_after
from ballast.model.projected.layouts import CHECK, MATURITY, SCENARIO, LayoutName
from ballast.model.projected.rows import Rows

_TEMPLATES: dict[LayoutName, list[tuple[object, ...]]] = {
    "holdings": [
        ("Holding", "Scenario", "Month", "Interest", "Principal", "Loss", "Par", "Book value",
         "Market value"),
        ("000000CL1", 1, 0, 0, 0, 0, 1_000_000, 1_000_000, 995_000),
        ("000000CL1", 1, 12, 60_000, 400_000, 5_000, 595_000, 595_000, 590_000),
        ("000000CL1", 1, 24, 35_700, 592_000, 3_000, 0, 0, 0),
    ],
    "liabilities": [
        ("Product", "Month", "Premiums", "Benefits", "Expenses", "Reserve", "Cash value"),
        ("Term life", 0, 0, 0, 0, 1_000_000, 0),
        ("Term life", 12, 200_000, 700_000, 20_000, 520_000, 0),
        ("Term life", 24, 100_000, 630_000, 10_000, 0, 0),
    ],
}  # fmt: skip


def as_csv(lines: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()


def as_text(rows: Rows) -> str:
    """Only what is read, in dollars, so that it reads the same with no question."""
    layout, today = rows.layout, rows.today
    kept = slice(None) if rows.opens else rows.months > 0
    identifier, scenario = divmod(rows.series[kept], len(rows.labels))
    months = rows.months[kept].tolist()
    columns: dict[str, Sequence[object]] = {}
    if rows.identifiers[0]:
        columns[layout.identifier.label] = [rows.identifiers[k] for k in identifier]
    if rows.by_scenario:
        columns[SCENARIO.label] = [rows.labels[k] for k in scenario]
    if rows.dated:
        columns["Date"] = [months_after(today, month) for month in months]
    else:
        columns["Month"] = months
    for name, values in rows.amounts.items():
        label = "Other benefits" if name == "benefits" else layout.label(name)
        columns[label] = [f"{value:.15g}" for value in values[kept].tolist()]
    if rows.checks is not None:
        columns[CHECK.label] = rows.checks[scenario].tolist()
    if rows.maturities:
        dates = {k: months_after(today, month) for k, month in rows.maturities.items()}
        columns[MATURITY.label] = [dates.get(k, "") for k in identifier.tolist()]
    return as_csv([list(columns), *zip(*columns.values(), strict=True)])


def write_template(name: LayoutName, path: Path) -> None:
    """A workbook or a CSV file, by the path's ending, with made-up rows to overwrite."""
    lines, content = _TEMPLATES[name], io.BytesIO()
    if path.suffix.lower() == ".csv":
        content.write(as_csv(lines).encode("utf-8-sig"))
    elif path.suffix.lower() == ".xlsx":
        import xlsxwriter

        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            sheet = book.add_worksheet("Cash flows")
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 0, 16, book.add_format({"num_format": "@"}))
            sheet.set_column(1, len(lines[0]) - 1, 15, book.add_format({"num_format": "#,##0"}))
            sheet.write_row(0, 0, lines[0], book.add_format({"bold": True, "align": "center"}))
            for row, line in enumerate(lines[1:], 1):
                sheet.write_row(row, 0, line)
    else:
        raise InputError(str(path), "a template's name must end in .xlsx or .csv")
    with replacing(path) as stream:
        stream.write(content.getvalue())
