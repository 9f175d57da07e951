"""Print what Ballast understands of a file, as clean CSV."""

import argparse
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ballast.cli import naic_tables
from ballast.cli.answers import add_answer_flags, answers_from, scenario_file_from
from ballast.cli.common import terminal_progress, warn
from ballast.cli.importing import previews, report
from ballast.model.core.collector import collector_paused
from ballast.model.core.progress import SILENT
from ballast.model.core.units import Unit
from ballast.model.files.table import text_of
from ballast.model.imports.histories.reader import read_history
from ballast.model.imports.importer import TARGETS, Preview
from ballast.model.rates.exchange.writing import blocks_of, write_rows
from ballast.model.rates.generators.scenario_file import FileSet
from ballast.model.reports.plain import csv_line, csv_text


@collector_paused()
def record_columns(arguments: argparse.Namespace) -> tuple[Preview, dict[str, Sequence[Any]]]:
    (preview,) = previews(arguments, {arguments.kind: arguments.file})
    # Policies and holdings are printed with whatever they have. A table of rates needs its rates.
    is_nothing = len(preview.fields) < 2 or arguments.kind in ("mortality", "lapses")
    if any(each.required for each in preview.missing) and is_nothing:
        raise preview.missing_column_error()
    preview.check_understood()
    columns = dict(preview.values)
    if set(columns.get("count", ())) - {1}:
        # Print each amount's total beside it, so that reading this back need not ask which it is.
        inputs = preview.target.inputs
        for name in [n for n in columns if n in inputs and inputs[n].unit == Unit.MONEY]:
            pairs = zip(columns["count"], columns[name], strict=True)
            columns[f"total_{name}"] = [each and count * each for count, each in pairs]
    return preview, columns


@collector_paused()
def _records(arguments: argparse.Namespace) -> None:
    preview, columns = record_columns(arguments)
    _print_csv(columns, map(_spelt_column, columns.values()), arguments.bom)
    report(preview)


def _print_csv(headings: Iterable[str], columns: Iterable[Iterable[str]], bom: bool) -> None:
    rows = [list(headings), *zip(*columns, strict=True)]
    sys.stdout.buffer.write("".join(map(csv_line, rows)).encode("utf-8-sig" if bom else "utf-8"))


def _spelt_column(cells: Sequence[object]) -> Iterator[str]:
    """Each distinct value is spelt once: a long file has few products, dates or rates."""
    return map({cell: _spelt(cell) for cell in set(cells)}.__getitem__, cells)


def _spelt(value: object) -> str:
    if isinstance(value, str):
        return csv_text(value)
    return text_of(value) if isinstance(value, float) else "" if value is None else str(value)


def _scenarios(arguments: argparse.Namespace) -> None:
    with terminal_progress() as progress:
        stored, _ = scenario_file_from(arguments, arguments.file).read(progress)
    dates, count = len(stored.months), len(stored.numbers)
    blocks = blocks_of(FileSet(stored, np.arange(dates)), dates, count, SILENT)
    write_rows(blocks, stored.months, sys.stdout.buffer)
    print(f"{stored.place}: Scenarios: {count:,}; Last month: {stored.months[-1]}", file=sys.stderr)
    warn(stored.warnings)
    warn(f"Check the units: {warning}." for warning in stored.unit_warnings)
    if stored.unused:
        more = f" and {len(stored.unused) - 10} more" if len(stored.unused) > 10 else ""
        warn([f"Columns not used: {', '.join(stored.unused[:10])}{more}."])


def _history(arguments: argparse.Namespace) -> None:
    history = read_history(arguments.file, answers_from(arguments, "history"))
    percents = (
        ["" if math.isnan(value) else f"{100 * value:.12g}" for value in each.values]
        for each in history.series
    )
    dates = history.dates.astype("datetime64[D]").astype(str)
    _print_csv(
        ["date", *(csv_text(each.name) for each in history.series)],
        [dates, *percents],
        arguments.bom,
    )
    span = f"{len(dates):,} dates, {history.frequency}, {dates[0]} to {dates[-1]}"
    print(f"{arguments.file}: {span}", file=sys.stderr)
    warn(history.notices)


def _naic_tables(arguments: argparse.Namespace) -> None:
    columns = naic_tables.figure_columns(arguments)
    _print_csv(columns, map(_spelt_column, columns.values()), arguments.bom)


_READERS: dict[str, Callable[[argparse.Namespace], None]] = {
    "history": _history,
    **dict.fromkeys(TARGETS, _records),
    "scenarios": _scenarios,
    naic_tables.KIND: _naic_tables,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="delimited text, xlsx, xls or ods")
    parser.add_argument(
        "--as", dest="kind", required=True, choices=_READERS, help="what the file holds"
    )
    parser.add_argument(
        "--bom", action="store_true", help="mark the CSV as UTF-8, so that Excel shows its accents"
    )
    add_answer_flags(parser)


def execute(arguments: argparse.Namespace) -> None:
    _READERS[arguments.kind](arguments)
