"""The NAIC's tables of default costs and spreads, read for a command."""

import argparse
import datetime
import sys
from pathlib import Path
from typing import Any

from ballast.cli.answers import answers_from
from ballast.cli.common import warn
from ballast.model.imports.naic.reading import KIND, ImportedTables, read_naic_tables
from ballast.model.study.study import Study

__all__ = ["KIND", "figure_columns", "with_naic_tables"]

_COLUMNS = ("table", "as_of", "rating", "years", "figure")


def _read(arguments: argparse.Namespace, file: Path, today: datetime.date | None) -> ImportedTables:
    found = read_naic_tables(file, today, answers_from(arguments, KIND))
    for note in found.notes:
        print(f"{file}: {note}", file=sys.stderr)
    warn(found.warnings)
    return found


def with_naic_tables(study: Study, arguments: argparse.Namespace) -> Study:
    for file in arguments.naic_tables:
        study = _read(arguments, file, study.company.valuation_date).applied_to(study)
    return study


def figure_columns(arguments: argparse.Namespace) -> dict[str, list[Any]]:
    """A row for each figure, which is a decimal. Swap spreads have no rating."""
    rows = [
        (name, table.as_of, int(rating) if rating else None, row.years, figure)
        for name, table in _read(arguments, arguments.file, None).tables.items()
        for row in table.rows
        for column, figure in row
        if column != "years" and figure is not None
        for rating in [column.partition("_")[2]]
    ]
    return dict(zip(_COLUMNS, map(list, zip(*rows, strict=True)), strict=True))
