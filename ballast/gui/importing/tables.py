"""The buttons and menu entries that import policies, holdings and mortality tables."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from ballast.gui import prompts
from ballast.gui.importing.table_dialog import NOUNS, TableDialog
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.files.sheets import Pasted
from ballast.model.study.approximations import TABLES

TABLE_FILES = "All files (*);;Tables (*.csv *.txt *.tsv *.xlsx *.xlsm *.xls *.ods)"


def _import(workspace: Workspace, kind: str, source: Path | Pasted) -> None:
    dialog = TableDialog(workspace, kind, source)
    if dialog.run():
        workspace.said.emit(f"Imported {NOUNS[kind]}.")
        prompts.tell(workspace.window, "Control totals", dialog.receipt())


def import_file(workspace: Workspace, kind: str) -> None:
    title = f"Import {NOUNS[kind]}"
    if workspace.ready() and (path := prompts.file_to_open(workspace.window, title, TABLE_FILES)):
        _import(workspace, kind, path)


def import_clipboard(workspace: Workspace, kind: str) -> None:
    text = QGuiApplication.clipboard().text()
    if not text.strip():
        words = "The clipboard holds no cells. Copy them in Excel first, with their headings."
        prompts.tell(workspace.window, "Nothing was imported", words)
    elif workspace.ready():
        _import(workspace, kind, Pasted(text))


def save_template(workspace: Workspace, kind: str) -> None:
    from ballast.model.imports.templates import write_template

    kinds = {**prompts.WORKBOOK, "CSV file": ".csv"}
    path = prompts.file_to_save(workspace.window, "Save a template", f"{kind} template", kinds)
    if path is None:
        return
    try:
        write_template(kind, path, workspace.study)
    except InputError as error:
        prompts.tell(workspace.window, "The template was not saved", error)
    else:
        workspace.said.emit(f"Wrote {path.name}. Replace its rows with yours, then import it.")


def importing_table(workspace: Workspace, kind: str) -> RecordTable:
    """The study's table of this kind, with buttons to fill it."""
    table = RecordTable(workspace.document, TABLES[kind])
    for text, command, help in (
        ("Import…", import_file, "From a workbook or a text file, whatever its headings."),
        ("Import copied cells…", import_clipboard, "Cells copied in Excel, with their headings."),
        ("Template…", save_template, "A file to fill in, which is read without a question."),
    ):
        table.add_button(text, partial(command, workspace, kind), help)
    return table
