"""Imports the starting curve."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ballast.gui import prompts
from ballast.gui.importing.examining import ExaminingDialog
from ballast.gui.importing.tables import TABLE_FILES
from ballast.gui.widgets.basics import button, column, label, note, notice, panel, row, scrolling
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.workspace import Workspace
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.files.sheets import Pasted
from ballast.model.imports.curves import ImportedCurve, read_curve
from ballast.model.rates.curve import Curve
from ballast.model.reports.exhibits import Heading, Table
from ballast.model.reports.previews import curve_chart

_TITLE = "Import the starting curve"
LAYOUTS = (
    "The Treasury’s daily par yield curve rates, as it publishes them, or a column of tenors beside "
    "a column of yields."
)


def curve_view(curve: Curve) -> QWidget:
    headings = [Heading("Tenor", Unit.TENOR), Heading("Par yield", Unit.PERCENT)]
    table = ExhibitTable(Table("", headings, [curve.tenors.tolist(), curve.yields]), fitted=False)
    table.setAccessibleName("Yields")
    table.setFixedWidth(table.fontMetrics().horizontalAdvance("0") * 28)
    title = f"Treasury yields of {curve.date}" if curve.date else "Treasury yields"
    chart = scrolling(ChartView(curve_chart(curve, title=title), height=280), margin=0)
    return panel(row(table, chart, grows=chart), 0)


class CurveDialog(ExaminingDialog[ImportedCurve]):
    def __init__(self, workspace: Workspace, source: Path | Pasted) -> None:
        super().__init__(workspace, _TITLE, str(source))
        self._source = source
        self.lay_out(label(str(source)), self.questions, self.error, self._body, grows=self._body)
        self.resize(900, 600)

    def examination(self) -> Callable[[Progress], ImportedCurve]:
        source, study, answers = self._source, self.workspace.study, dict(self.answers)
        return lambda _: read_curve(source, study, answers)

    def view(self, found: ImportedCurve) -> QWidget:
        self.status.setText("These bond-equivalent par yields will replace the starting curve.")
        remarks, view = (
            [*map(notice, found.warnings), *map(note, found.notes)],
            curve_view(found.curve),
        )
        return panel(column(*remarks, view, grows=view), 0)

    def take(self) -> None:
        if self.found:
            study = revised(self.workspace.study, curve=self.found.curve)
            self.workspace.document.set((), study, "the import of the starting curve")
            self.workspace.said.emit(f"The study now starts from the curve of {study.curve.date}.")
            self.accept()


def import_curve(workspace: Workspace) -> bool:
    """Whether one was imported."""
    path = (
        prompts.file_to_open(workspace.window, _TITLE, TABLE_FILES) if workspace.ready() else None
    )
    return path is not None and CurveDialog(workspace, path).run()


def import_copied_curve(workspace: Workspace) -> bool:
    copied = Pasted(QGuiApplication.clipboard().text())
    return workspace.ready() and CurveDialog(workspace, copied).run()


def curve_buttons(workspace: Workspace, then: Callable[[], object] = lambda: None) -> QHBoxLayout:
    """`then` is called after an import."""
    return row(
        button("Import…", lambda: import_curve(workspace) and then(), LAYOUTS),
        button("Import copied cells…", lambda: import_copied_curve(workspace) and then(), LAYOUTS),
        None,
    )
