"""The checklist on the first page."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ballast.gui.views.jumping import show_input
from ballast.gui.widgets.basics import button, column, heading, note, row, swatch, tip
from ballast.gui.workspace import Workspace
from ballast.model.analyses.checklist.checklist import ChecklistResult, checklist
from ballast.model.analyses.checklist.items import Item, Severity
from ballast.model.reports.explain.checklist import NOTHING, draw
from ballast.model.study.paths import place_of
from ballast.model.study.study import Study

_PAUSE = 150  # milliseconds after an edit
_COLOURS = {Severity.STOPS: "D9453D", Severity.MISSING: "0072B2", Severity.DOUBTFUL: "E69F00"}
_HOW = "Click a line, or press Enter on it, to go to its input."


class _Lines(QListWidget):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Checklist")
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(self.ResizeMode.Adjust)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda index: self.chosen.emit(index.row()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.chosen.emit(self.currentRow())
        else:
            super().keyPressEvent(event)


class ChecklistView(QWidget):
    """Follows the study while it is in view."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._jobs = workspace.background(self)
        self._checked: Study | None = None
        self._shown: ChecklistResult | None = None
        self._items: dict[int, Item] = {}
        """By line. The other lines are headings."""
        self.lines, self._how = _Lines(), note("Checking…")
        self.lines.chosen.connect(self._jump)
        title = heading("Checklist", 1.2)
        title.setWordWrap(False)
        top = row(title, self._how, button("Export to Excel…", self._export), grows=self._how)
        self.setLayout(column(top, self.lines, grows=self.lines))
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._check)
        workspace.document.changed.connect(self._pause.start)

    def showEvent(self, event: QShowEvent) -> None:
        self._check()

    def _check(self) -> None:
        study = self._workspace.study
        if self.isVisible() and study is not self._checked:
            self._checked = study
            self._how.setText("Checking…")
            self._jobs.start(
                "Checking", lambda p: ChecklistResult(study, checklist(study, p)), self._show
            )

    def _show(self, result: ChecklistResult) -> None:
        before, self._shown = self._shown, result
        self._how.setText(_HOW if result.items else NOTHING)
        if before and before.items == result.items:
            return
        line, self._items = self.lines.currentRow(), {}
        self.lines.clear()
        for severity in Severity:
            if items := [item for item in result.items if item.severity == severity]:
                self._add_heading(f"{severity.value} ({len(items)})")
            for item in items:
                self._items[self.lines.count()] = item
                shown = QListWidgetItem(swatch(_COLOURS[severity]), item.words, self.lines)
                shown.setToolTip(tip(place_of(result.study, item.path)))
        if line >= 0 and self._items:  # so that the list can be worked down
            self.lines.setCurrentRow(next((k for k in self._items if k >= line), max(self._items)))

    def _add_heading(self, words: str) -> None:
        shown = QListWidgetItem(words, self.lines)
        shown.setFont(heading(scale=1).font())
        shown.setFlags(Qt.ItemFlag.ItemIsEnabled)

    def _jump(self, line: int) -> None:
        if item := self._items.get(line):
            show_input(self._workspace.window, self._workspace.document, item.path)

    def _export(self) -> None:
        if self._shown:
            self._workspace.export_sections("Checklist", draw(self._shown))
