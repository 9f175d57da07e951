"""The totals that stand beside the tables of policies and holdings, and above the segments."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent

from ballast.gui import notation
from ballast.gui.widgets.basics import Holder, column, label, panel, signs_joined
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.workspace import Workspace
from ballast.model.reports.exhibits import Table
from ballast.model.reports.totals import Totals, totals_table
from ballast.model.study.study import Study

_PAUSE = 150  # milliseconds after an edit


class TotalsView(Holder):
    """A line for a company with one segment, and otherwise a table with a column for each."""

    def __init__(self, workspace: Workspace, *parts: Callable[[Study], Totals]) -> None:
        super().__init__()
        self._workspace, self._parts = workspace, parts
        self._jobs = workspace.background(self)  # a large table would hold up the window
        self._added_up: Study | None = None
        self.table: Table | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._add_up)
        workspace.document.changed.connect(self._pause.start)

    def showEvent(self, event: QShowEvent) -> None:
        self._add_up()

    def _add_up(self) -> None:
        study, parts = self._workspace.study, self._parts
        if self.isVisible() and study is not self._added_up:
            self._added_up = study
            self._jobs.start(
                "Adding up", lambda _: totals_table(study, [f(study) for f in parts]), self._show
            )

    def _show(self, table: Table) -> None:
        if table == self.table:
            return
        self.table = table
        if len(table) and self._workspace.study.has_segments:
            self.hold(panel(column(ExhibitTable(table, room=self.width())), 0))
            return
        amounts = (
            f"{title}: {notation.result_shown(table.columns[-1][k], table.heading_at(k, 1))}"
            for k, title in enumerate(table.columns[0])
        )
        self.hold(label(signs_joined("      ".join(amounts))))
