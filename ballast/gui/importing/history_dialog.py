"""Shows what a file of yields is understood to hold, and asks what it leaves open."""

from pathlib import Path

from ballast.gui.importing.dialog import ReadingDialog
from ballast.gui.widgets.basics import Holder, label, scrolling
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.files.questions import BadRows, Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.histories.history import History
from ballast.model.imports.histories.reader import read_history
from ballast.model.reports.history.overview import reading_preview


class HistoryDialog(ReadingDialog):
    def __init__(self, workspace: Workspace, source: Path | Pasted) -> None:
        super().__init__(workspace, "Open a history", str(source))
        self._source = source
        self.answers: dict[str, str] = {}
        self.history: History | None = None
        self._preview = Holder()
        self.import_button.setText("&Use this history")
        self.questions.answered.connect(self._answer)
        parts = label(str(source)), self.questions, self.error, self._preview
        self.lay_out(*parts, grows=self._preview)

    def _answer(self, key: str, choice: str) -> None:
        self.answers[key] = choice
        self.read()

    def read(self) -> None:
        source, answers = self._source, dict(self.answers)
        self.history = None
        self.error.hide()
        self.status.clear()
        self._preview.hold(scrolling())
        self.jobs.start(
            "Reading", lambda _: read_history(source, answers), self._show, self._refuse
        )

    def _show(self, history: History) -> None:
        self.history = history
        self.questions.put((), self.answers)
        self._preview.hold(ExhibitsView(reading_preview(history), self._preview.width()))
        self.import_button.setEnabled(True)

    def _refuse(self, error: InputError) -> None:
        self.questions.put([error] if isinstance(error, Question) else [], self.answers)
        if isinstance(error, BadRows):
            self._preview.hold(scrolling(label(error.cause)))
        self.complain(error)

    def take(self) -> None:
        self.accept()
