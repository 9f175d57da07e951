"""What the user has chosen for the memorandum: its added analyses, and its products' lines."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QPushButton

from ballast.gui.widgets.basics import button, column, heading, note, row
from ballast.gui.widgets.entries import settle
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.core.records import inputs_of
from ballast.model.reports.memorandum.choices import title_of
from ballast.model.study.memorandum import Memorandum

_LINES = ("memorandum", "lines")
_ABOUT = (
    "The memorandum always has the answer, the reserves tested, the validations, the assumptions "
    "and the sensitivities. To add an analysis, press Add to memorandum on the Explain page or "
    "the Reserve page."
)


def remove_analysis(workspace: Workspace, name: str) -> None:
    without = workspace.study.memorandum.without_analysis(name)
    workspace.document.set(
        ("memorandum",), without, f"removing {title_of(name)} from the memorandum"
    )


class MemorandumDialog(QDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.window)
        self.setWindowTitle("Memorandum settings")
        self._workspace = workspace
        self.analyses = QListWidget()
        self.analyses.setAccessibleName("Analyses added")
        self.analyses.setMaximumHeight(130)
        self._remove_button = button("&Remove the analysis", self._remove)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        lines, table = inputs_of(Memorandum)["lines"], RecordTable(workspace.document, _LINES)
        layout = column(
            heading("Analyses added"),
            note(_ABOUT),
            self.analyses,
            row(self._remove_button, None),
            heading(lines.label),
            note(lines.help),
            table,
            buttons,
            grows=table,
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # Enter in a cell must not press one
        self.resize(760, 560)
        workspace.document.changed.connect(self._list)
        self._list()

    def _list(self) -> None:
        added = self._workspace.study.memorandum.analyses
        self.analyses.clear()
        self.analyses.addItems([title_of(each.name) for each in added])
        self.analyses.setCurrentRow(0)
        self._remove_button.setEnabled(bool(added))

    def _remove(self) -> None:
        added = self._workspace.study.memorandum.analyses
        remove_analysis(self._workspace, added[self.analyses.currentRow()].name)

    def reject(self) -> None:
        if settle(self):
            super().reject()


def edit_memorandum(workspace: Workspace) -> None:
    dialog = MemorandumDialog(workspace)
    dialog.exec()
    dialog.deleteLater()
