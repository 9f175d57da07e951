"""Imports the NAIC's tables of default costs and spreads."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from ballast.gui import prompts
from ballast.gui.importing.examining import ExaminingDialog
from ballast.gui.importing.tables import TABLE_FILES
from ballast.gui.widgets.basics import Tabs, column, label, note, notice, panel
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.workspace import Workspace
from ballast.model.core.progress import Progress
from ballast.model.core.prose import listed
from ballast.model.files.sheets import Pasted
from ballast.model.imports.naic.reading import ImportedTables, read_naic_tables
from ballast.model.reports.vm22 import naic_tables
from ballast.model.study.naic.inputs import NaicTable, short_name

_TITLE = "Import the NAIC’s tables"


def _preview(name: str, table: NaicTable) -> QWidget:
    about = [f"As of {table.as_of}" if table.as_of else "No date", table.edition, table.source]
    view = ExhibitTable(naic_tables.figures(name, table), fitted=False)
    return panel(column(label(" · ".join(filter(None, about))), view, grows=view), 6)


class NaicDialog(ExaminingDialog[ImportedTables]):
    def __init__(self, workspace: Workspace, source: Path | Pasted) -> None:
        super().__init__(workspace, _TITLE, str(source))
        self._source = source
        self.lay_out(label(str(source)), self.questions, self.error, self._body, grows=self._body)

    def examination(self) -> Callable[[Progress], ImportedTables]:
        today = self.workspace.study.company.valuation_date
        return partial(read_naic_tables, self._source, today, dict(self.answers))

    def view(self, found: ImportedTables) -> QWidget:
        self.status.setText(f"This will replace {_names(found)}. Figures are in basis points.")
        tabs = Tabs({short_name(k): partial(_preview, k, x) for k, x in found.tables.items()})
        remarks = [notice(" ".join(found.warnings))] if found.warnings else []
        return panel(column(*remarks, note(" ".join(found.notes)), tabs, grows=tabs), 0)

    def take(self) -> None:
        if self.found:
            study = self.found.applied_to(self.workspace.study)
            self.workspace.document.set((), study, "the import of the NAIC’s tables")
            self.workspace.said.emit(f"Imported {_names(self.found)}.")
            self.accept()


def _names(found: ImportedTables) -> str:
    return listed([*map(short_name, found.tables)])


def import_naic_tables(workspace: Workspace) -> bool:
    """Whether any was imported."""
    if not workspace.ready():
        return False
    path = prompts.file_to_open(workspace.window, _TITLE, TABLE_FILES)
    return path is not None and NaicDialog(workspace, path).run()


def import_copied_naic_tables(workspace: Workspace) -> bool:
    copied = Pasted(QGuiApplication.clipboard().text())
    return workspace.ready() and NaicDialog(workspace, copied).run()
