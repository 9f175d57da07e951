"""The checklist on the first page."""

from PySide6.QtCore import QModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QShowEvent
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
_COLOURS = {Severity.STOPS: "D9453D", Severity.MISSING: "0072B2"}
_TICKS = {Severity.DOUBTFUL: Qt.CheckState.Unchecked, Severity.ACCEPTED: Qt.CheckState.Checked}
_HOW = (
    "Click a line, or press Enter on it, to go to its input. If a doubtful line is as you intend, "
    "tick its box, or press Space, to accept it."
)


class ChecklistLines(QListWidget):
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
        self._ticked = False
        self.itemChanged.connect(lambda: setattr(self, "_ticked", True))
        self.clicked.connect(self._clicked)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._ticked = False
        super().mousePressEvent(event)

    def _clicked(self, index: QModelIndex) -> None:
        if not self._ticked:  # Qt reports a click on the box as one on the line too
            self.chosen.emit(index.row())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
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
        self._listed: list[Item] | None = None
        self._items: dict[int, Item] = {}
        """By line. The other lines are headings."""
        self.lines, self._how = ChecklistLines(), note("Checking…")
        self.lines.chosen.connect(self._jump)
        self.lines.itemChanged.connect(self._accept)
        title = heading("Checklist", 1.2)
        title.setWordWrap(False)
        top = row(title, None, button("Export to Excel…", self._export))
        self.setLayout(column(top, self._how, self.lines, grows=self.lines))
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._check)
        workspace.document.changed.connect(self._pause.start)
        workspace.result_changed.connect(self._after_run)

    def _after_run(self) -> None:
        self._checked = None
        self._pause.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._check()

    def _check(self) -> None:
        study = self._workspace.study
        if self.isVisible() and study is not self._checked:
            self._checked, last = study, self._workspace.current_result
            self._how.setText("Checking…")
            self._jobs.start(
                "Checking", lambda p: ChecklistResult(study, checklist(study, p, last)), self._show
            )

    def _show(self, result: ChecklistResult) -> None:
        before, self._shown, self._listed = self._listed, result, result.items
        self._how.setText(_HOW if result.items else NOTHING)
        if before == result.items:
            return
        line, self._items = self.lines.currentRow(), {}
        self.lines.clear()
        for severity in Severity:
            if items := [item for item in result.items if item.severity == severity]:
                self._add_heading(f"{severity.value} ({len(items)})")
            for item in items:
                self._items[self.lines.count()] = item
                shown = QListWidgetItem(item.words)
                shown.setToolTip(tip(place_of(result.study, item.path)))
                if severity in _TICKS:
                    shown.setCheckState(_TICKS[severity])
                else:
                    shown.setIcon(swatch(_COLOURS[severity]))
                self.lines.addItem(shown)
        if line >= 0 and self._items:  # so that the list can be worked down
            self.lines.setCurrentRow(next((k for k in self._items if k >= line), max(self._items)))

    def _add_heading(self, words: str) -> None:
        shown = QListWidgetItem(words)
        shown.setFont(heading(scale=1).font())
        shown.setFlags(Qt.ItemFlag.ItemIsEnabled)
        self.lines.addItem(shown)

    def _accept(self, line: QListWidgetItem) -> None:
        """Keeps only what is listed now, so that no lapsed acceptance lingers in the study."""
        accepted = tuple(
            item.words
            for k, item in self._items.items()
            if self.lines.item(k).checkState() == Qt.CheckState.Checked
        )
        chosen = self._workspace.study.memorandum.model_copy(update={"accepted": accepted})
        action = "accepting" if line.checkState() == Qt.CheckState.Checked else "reopening"
        self._checked, self._listed = None, None  # to list afresh, even after an undo at once
        self._workspace.document.set(("memorandum",), chosen, f"{action} a line of the checklist")

    def _jump(self, line: int) -> None:
        if item := self._items.get(line):
            show_input(self._workspace.window, self._workspace.document, item.path)

    def _export(self) -> None:
        if self._shown:
            self._workspace.export_sections("Checklist", draw(self._shown))
