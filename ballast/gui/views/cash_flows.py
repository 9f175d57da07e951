"""The study's tables of outside cash flows, and the commands that import and export them."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from ballast.gui import notation, prompts
from ballast.gui.importing.cash_flow_dialog import TITLE, CashFlowDialog
from ballast.gui.importing.tables import TABLE_FILES, write_a_template
from ballast.gui.widgets.basics import Choice, button, column, label, lay_out_dialog, note, row
from ballast.gui.workspace import Workspace
from ballast.model.core.progress import Progress
from ballast.model.core.records import InputPath
from ballast.model.core.units import counted
from ballast.model.projected.inputs import CashFlowFile
from ballast.model.projected.writing import write_template
from ballast.model.runs.cash_flow_export import Exported, export_cash_flows, exportable
from ballast.model.study.study import Study

_FILES = ("cash_flows",)
_EXPORT = "Export holdings’ cash flows"
_ABOUT = (
    "Tables that other systems have projected: a vendor’s cash flows for external holdings, and "
    "the cash flows and reserves of outside liabilities. Each is matched to holdings or products "
    "by name. A table that varies by scenario can be used only with the scenarios that it was "
    "made for. You can export those from the Rate models page."
)


def import_cash_flows(workspace: Workspace, product: str = "") -> None:
    path = prompts.file_to_open(workspace.window, TITLE, TABLE_FILES) if workspace.ready() else None
    if path and CashFlowDialog(workspace, path, product).run():
        workspace.said.emit(f"Imported the cash flows of {path.name}.")


def _save_template(workspace: Workspace, of_holdings: bool) -> None:
    name = "holding cash flows" if of_holdings else "liability cash flows"
    write = partial(write_template, "holdings" if of_holdings else "liabilities")
    write_a_template(workspace, name, write)


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent)
        self.setWindowTitle(_EXPORT)
        self.case, self.holdings = Choice(), QListWidget()
        self.case.addItems([case.name for case in study.cases])
        self.holdings.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        for position, each in exportable(study).items():
            item = QListWidgetItem(each.holding_id or f"Row {position + 1}", self.holdings)
            item.setData(Qt.ItemDataRole.UserRole, position)
        self.holdings.selectAll()
        form = QFormLayout()
        form.addRow("&Case", self.case)
        form.addRow("&Holdings", self.holdings)
        about = label("The file has a row for each holding that is selected, scenario and step.")
        lay_out_dialog(self, about, form)
        self.resize(460, 420)

    def rows(self) -> list[int]:
        return sorted(each.data(Qt.ItemDataRole.UserRole) for each in self.holdings.selectedItems())


def export_holdings(workspace: Workspace) -> None:
    if not workspace.ready():
        return
    study, window = workspace.study, workspace.window
    dialog = ExportDialog(window, study)
    accepted, case, rows = dialog.exec(), study.cases[dialog.case.currentIndex()], dialog.rows()
    dialog.deleteLater()
    name = f"{case.name} cash flows"
    path = prompts.file_to_save(window, _EXPORT, name, prompts.CSV) if accepted else None
    if path is None:
        return

    def work(progress: Progress) -> Exported:
        return export_cash_flows(study, case, rows, path, progress)

    def done(written: Exported) -> None:
        what = f"{counted(written.holdings, 'holding')} in {counted(written.scenarios, 'scenario')}"
        workspace.said.emit(f"Wrote {notation.localised(what)} to {path.name}.")
        if written.warnings:
            prompts.tell(window, _EXPORT, "\n\n".join(written.warnings))

    workspace.jobs.write(path, work, done, "The export")


def _described(file: CashFlowFile) -> str:
    scenarios = f'for the case "{file.case}"' if file.case else "for every scenario"
    where = str(Path(file.path)) if file.path else "kept in the study"
    missing = "  (cannot be reached: import it again)" * bool(file.path and not file.stamp())
    return f"{file.name}, {scenarios}: {where}{missing}"


class CashFlowsTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.list = QListWidget()
        self.list.setAccessibleName("Tables of cash flows")
        self._remove = button("Remove", self.remove)
        buttons = row(
            button(
                "Import…",
                lambda: import_cash_flows(workspace),
                "Import a new file, or import a changed one again.",
            ),
            self._remove,
            button("Template for holdings…", lambda: _save_template(workspace, True)),
            button("Template for liabilities…", lambda: _save_template(workspace, False)),
            button(f"{_EXPORT}…", lambda: export_holdings(workspace)),
            None,
        )
        layout = column(note(_ABOUT), buttons, self.list, grows=self.list)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        workspace.document.changed.connect(self._refresh)
        workspace.files.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        lines = [_described(file) for file in self._workspace.study.cash_flows]
        if lines != [self.list.item(k).text() for k in range(self.list.count())]:
            self.list.clear()
            self.list.addItems(lines)
            self.list.setCurrentRow(len(lines) - 1)
        self._remove.setEnabled(bool(lines))

    def remove(self) -> None:
        files = list(self._workspace.study.cash_flows)
        del files[self.list.currentRow()]
        self._workspace.document.set(_FILES, tuple(files), "removing a table of cash flows")


class ProductFile(QWidget):
    """On the form of an outside liability."""

    def __init__(self, workspace: Workspace, path: InputPath) -> None:
        super().__init__()
        choose = button(
            "Choose its cash flows…",
            lambda: import_cash_flows(workspace, workspace.document.value(path).name),
        )
        template = button("Template…", lambda: _save_template(workspace, False))
        about = note(
            "Its cash flows and reserves come from a table, and it needs no policies. The study’s "
            "tables are listed under Outside cash flows."
        )
        self.setLayout(column(about, row(choose, template, None)))
