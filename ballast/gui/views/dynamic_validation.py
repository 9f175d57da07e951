"""The Dynamic validation tab of the Tie-out page."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from ballast.gui import notation, prompts
from ballast.gui.views.live_analysis import LiveAnalysis
from ballast.gui.widgets import clipboard
from ballast.gui.widgets.basics import column, note, panel
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.imports.actuals import pasted_actuals
from ballast.model.reports.explain.registry import ANALYSES

_PATH = ("actuals",)
_HOW = (
    "Type the block’s actual figures in dollars, or paste them from Excel with their years and "
    "line names. Years may run across or down. Leave blank what you do not know."
)


class _ActualsTable(RecordTable):
    def _paste(self) -> None:
        document = self.model.document
        pasted = pasted_actuals(clipboard.get_cells(), document.value(_PATH), notation.bare_number)
        if pasted is None:
            super()._paste()
            return
        document.set(_PATH, pasted.years, f"pasting into {self.model.declared.label}")
        if pasted.notes:
            prompts.tell(self, "Pasted", "\n".join(pasted.notes))


def dynamic_validation_tab(workspace: Workspace) -> QWidget:
    tab = QSplitter(Qt.Orientation.Vertical)
    table = _ActualsTable(workspace.document, _PATH)
    table.finder.hide()
    tab.addWidget(panel(column(note(_HOW), table, grows=table)))
    registered = ANALYSES["dynamic-validation"]
    tab.addWidget(
        LiveAnalysis(workspace, registered, lambda study: (study.as_run(), study.actuals))
    )
    tab.setChildrenCollapsible(False)
    tab.setStretchFactor(1, 1)
    tab.setSizes([260, 400])
    return tab
