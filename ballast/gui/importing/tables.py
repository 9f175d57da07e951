"""The buttons and menu entries that import policies, holdings, and mortality and lapse tables."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from ballast.gui import prompts
from ballast.gui.importing.table_dialog import NOUNS, TableDialog
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.files.sheets import Pasted
from ballast.model.study.approximations import TABLES

TABLE_FILES = "All files (*);;Tables (*.csv *.txt *.tsv *.xlsx *.xlsm *.xls *.ods)"


def _import(workspace: Workspace, kind: str, source: Path | Pasted, into: InputPath) -> None:
    dialog = TableDialog(workspace, kind, source, into)
    if dialog.run():
        workspace.said.emit(f"Imported {NOUNS[kind]}.")
        prompts.tell(workspace.window, "Control totals", dialog.receipt())


def import_file(workspace: Workspace, kind: str, into: InputPath = ()) -> None:
    title = f"Import {NOUNS[kind]}"
    if workspace.ready() and (path := prompts.file_to_open(workspace.window, title, TABLE_FILES)):
        _import(workspace, kind, path, into)


def import_clipboard(workspace: Workspace, kind: str, into: InputPath = ()) -> None:
    text = QGuiApplication.clipboard().text()
    if not text.strip():
        words = "The clipboard holds no cells. Copy them in Excel first, with their headings."
        prompts.tell(workspace.window, "Nothing was imported", words)
    elif workspace.ready():
        _import(workspace, kind, Pasted(text), into)


def write_a_template(workspace: Workspace, name: str, write: Callable[[Path], object]) -> None:
    kinds = prompts.WORKBOOK | prompts.CSV
    path = prompts.file_to_save(workspace.window, "Save a template", f"{name} template", kinds)
    if path is None:
        return
    try:
        write(path)
    except InputError as error:
        prompts.tell(workspace.window, "The template was not saved", error)
    else:
        workspace.said.emit(f"Wrote {path.name}. Replace its rows with yours, then import it.")


def save_template(workspace: Workspace, kind: str) -> None:
    from ballast.model.imports.templates import write_template

    write_a_template(workspace, kind, partial(write_template, kind, study=workspace.study))


def import_buttons(
    workspace: Workspace, kind: str, into: InputPath = ()
) -> list[tuple[str, Callable[[], None], str]]:
    """Each one's text, command and help."""
    return [
        ("Import…", partial(import_file, workspace, kind, into),
         "From a workbook or a text file, whatever its headings."),
        ("Import copied cells…", partial(import_clipboard, workspace, kind, into),
         "Cells copied in Excel, with their headings."),
        ("Template…", partial(save_template, workspace, kind),
         "Saves a file with the headings that Ballast expects, for you to fill in and import."),
    ]  # fmt: skip


def importing_table(workspace: Workspace, kind: str) -> RecordTable:
    """The study's table of this kind, with buttons to fill it."""
    table = RecordTable(workspace.document, TABLES[kind])
    for each in import_buttons(workspace, kind):
        table.add_button(*each)
    return table
