"""A dialog for a file that is checked whole, and that raises its questions one at a time."""

from ballast.gui.importing.dialog import ReadingDialog
from ballast.gui.widgets.basics import Holder, say
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.files.questions import BadRows, Question
from ballast.model.reports import imported


class ExaminingDialog(ReadingDialog):
    """Each answer reads the file again. `_body` shows what was found, or the bad rows."""

    def __init__(self, workspace: Workspace, title: str, place: str) -> None:
        super().__init__(workspace, title, place)
        self._answers: dict[str, str] = {}
        self._body = Holder()
        self.questions.answered.connect(self._answer)

    def _answer(self, key: str, choice: str) -> None:
        self._answers[key] = choice
        self.read()

    def complain(self, error: InputError) -> None:
        super().complain(error)
        self.questions.put([error] if isinstance(error, Question) else [], self._answers)
        if isinstance(error, BadRows):
            say(self.error, f"{error.place} has rows that cannot be used.")
            self._body.hold(ExhibitTable(imported.bad_rows(error.problems), fitted=False))
