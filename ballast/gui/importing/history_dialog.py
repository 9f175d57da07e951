"""Shows what a file of yields is understood to hold, and asks what it leaves open."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ballast.gui.importing.examining import ExaminingDialog
from ballast.gui.widgets.basics import label
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.core.progress import Progress
from ballast.model.files.sheets import Pasted
from ballast.model.imports.histories.history import History
from ballast.model.imports.histories.reader import read_history
from ballast.model.reports.history.overview import reading_preview


class HistoryDialog(ExaminingDialog[History]):
    def __init__(self, workspace: Workspace, source: Path | Pasted) -> None:
        super().__init__(workspace, "Open a history", str(source))
        self._source = source
        self.import_button.setText("&Use this history")
        parts = label(str(source)), self.questions, self.error, self._body
        self.lay_out(*parts, grows=self._body)

    def examination(self) -> Callable[[Progress], History]:
        source, answers = self._source, dict(self.answers)
        return lambda _: read_history(source, answers)

    def view(self, found: History) -> QWidget:
        return ExhibitsView(reading_preview(found), self._body.width())

    def take(self) -> None:
        self.accept()
