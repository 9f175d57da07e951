"""Files to fill in, with the headings that are read without a question."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xlsxwriter

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.files.access import replacing
from ballast.model.files.numbers import shifted
from ballast.model.imports.importer import TARGETS
from ballast.model.imports.target import ImportTarget
from ballast.model.study.study import Study

_FORMATS = {Unit.TEXT: "@", Unit.MONEY: "#,##0.00", Unit.PERCENT: "0.000%", Unit.DATE: "yyyy-mm-dd"}


def write_template(name: str, path: Path, study: Study | None = None) -> None:
    """A workbook or a CSV file, by the path's ending, with made-up rows to overwrite."""
    writers = {".xlsx": _workbook, ".csv": _text}
    if path.suffix.lower() not in writers:
        raise InputError(str(path), "a template's name must end in .xlsx or .csv")
    content = writers[path.suffix.lower()](TARGETS[name](study))
    with replacing(path) as stream:
        stream.write(content)


def _cell(row: Mapping[str, Any], declared: Input) -> object:
    value = row.get(declared.name)
    if value is not None and declared.unit == Unit.BASIS_POINTS:
        return shifted(value, -4)
    return tenor_label(value) if value and declared.unit == Unit.TENOR else value


def _text(target: ImportTarget) -> bytes:
    inputs = target.inputs.values()
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(declared.label for declared in inputs)
    for row in target.template_rows:
        writer.writerow(
            spell(value, Unit.PERCENT if declared.unit == Unit.PERCENT else Unit.NUMBER)
            if (value := _cell(row, declared)) is not None
            else ""
            for declared in inputs
        )
    return text.getvalue().encode("utf-8-sig")


def _workbook(target: ImportTarget) -> bytes:
    inputs, content = target.inputs.values(), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "align": "center"})
        sheet = book.add_worksheet(target.name.capitalize())
        sheet.freeze_panes(1, 0)
        for column, declared in enumerate(inputs):
            style = book.add_format(
                {"num_format": _FORMATS.get(declared.unit or Unit.NUMBER, "General")}
            )
            sheet.set_column(column, column, max(len(declared.label) + 3, 14), style)
            sheet.write(0, column, declared.label, heading)
            sheet.write_column(
                1, column, [_cell(row, declared) for row in target.template_rows], style
            )

        notes = book.add_worksheet("Notes")
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        notes.set_column(0, 0, 28, wrapped)
        notes.set_column(1, 1, 90, wrapped)
        about = "Meaning. The rows on the first sheet are made up: replace them."
        notes.set_column(2, 2, 40, wrapped)
        titles = ["Column", about, *(["Applies to"] if target.record.kinds else [])]
        notes.write_row(0, 0, titles, book.add_format({"bold": True}))
        for row, declared in enumerate(inputs, 1):
            meaning = "Required. " * declared.required + declared.help
            notes.write_row(row, 0, [declared.label, meaning, _applies_to(target, declared.name)])
    return content.getvalue()


def _applies_to(target: ImportTarget, name: str) -> str:
    kinds = target.record.kinds or ()
    its = [each.model_fields["kind"].default for each in kinds if name in each.model_fields]
    if len(its) == len(kinds):
        return "All" if kinds else ""
    return ", ".join(target.record.kinds.labels[kind] for kind in its)
