"""Files to fill in, with the headings that are read without a question."""

import csv
import io
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from ballast.model.errors import InputError
from ballast.model.files.access import replacing
from ballast.model.imports.draft import Kind
from ballast.model.imports.importer import KINDS
from ballast.model.records import inputs_of
from ballast.model.units import Unit, spell

_FORMATS = {Unit.TEXT: "@", Unit.MONEY: "#,##0.00", Unit.PERCENT: "0.000%", Unit.DATE: "yyyy-mm-dd"}


def write_template(kind: str, path: Path) -> None:
    """A workbook or a CSV file, by the path's ending, with made-up rows to overwrite."""
    writers = {".xlsx": _workbook, ".csv": _text}
    if path.suffix.lower() not in writers:
        raise InputError(str(path), "a template's name must end in .xlsx or .csv")
    content = writers[path.suffix.lower()](KINDS[kind])
    with replacing(path) as stream:
        stream.write(content)


def _text(kind: Kind) -> bytes:
    inputs = inputs_of(kind.record).values()
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(declared.label for declared in inputs)
    for row in kind.examples:
        writer.writerow(
            spell(value, Unit.PERCENT if declared.unit == Unit.PERCENT else Unit.NUMBER)
            if (value := row.get(declared.name)) is not None
            else ""
            for declared in inputs
        )
    return text.getvalue().encode("utf-8-sig")


def _workbook(kind: Kind) -> bytes:
    inputs = inputs_of(kind.record).values()
    book = Workbook()
    sheet = book.active
    sheet.title = kind.name.capitalize()
    sheet.append([declared.label for declared in inputs])
    for row in kind.examples:
        sheet.append([row.get(declared.name) for declared in inputs])
    for declared, cells in zip(inputs, sheet.columns, strict=True):
        column = sheet.column_dimensions[cells[0].column_letter]
        column.width = max(len(declared.label) + 3, 14)
        for styled in (column, *cells[1:]):
            styled.number_format = _FORMATS.get(declared.unit or Unit.NUMBER, "General")
        cells[0].font = Font(bold=True)
        cells[0].alignment = Alignment(horizontal="center")
    sheet.freeze_panes = "A2"

    notes = book.create_sheet("Notes")
    notes.append(["Column", "Meaning. The rows on the first sheet are made up: replace them."])
    for declared in inputs:
        notes.append([declared.label, ("Required. " if declared.required else "") + declared.help])
    notes.column_dimensions["A"].width, notes.column_dimensions["B"].width = 28, 90
    for cells in notes.rows:
        for cell in cells:
            cell.font = Font(bold=cell.row == 1)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
