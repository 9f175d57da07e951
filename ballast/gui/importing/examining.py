"""A dialog for a file that is checked whole, and that raises its questions one at a time."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtWidgets import QWidget

from ballast.gui.importing.dialog import ReadingDialog
from ballast.gui.widgets.basics import Holder, say
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.files.questions import BadRows, Question
from ballast.model.reports import imported

Found = TypeVar("Found")


class ExaminingDialog(ReadingDialog, Generic[Found]):
    """Each answer reads the file again. `_body` shows what was found, or the bad rows."""

    def __init__(self, workspace: Workspace, title: str, place: str) -> None:
        super().__init__(workspace, title, place)
        self.answers: dict[str, str] = {}
        self.found: Found | None = None
        self._body = Holder()
        self.questions.answered.connect(self._answer)

    def examination(self) -> Callable[[Progress], Found]:
        """The work of reading the file with the present answers. It may raise `InputError`."""
        raise NotImplementedError

    def view(self, found: Found) -> QWidget:
        raise NotImplementedError

    def read(self) -> None:
        self.found = None
        self.error.hide()
        self.status.clear()
        self._body.hold(QWidget())
        try:
            self.jobs.start("Reading", self.examination(), self._show, self.complain)
        except InputError as error:
            self.complain(error)

    def _show(self, found: Found) -> None:
        self.found = found
        self.questions.put((), self.answers)
        self._body.hold(self.view(found))
        self.import_button.setEnabled(True)

    def _answer(self, key: str, choice: str) -> None:
        self.answers[key] = choice
        self.read()

    def complain(self, error: InputError) -> None:
        super().complain(error)
        self.questions.put([error] if isinstance(error, Question) else [], self.answers)
        if isinstance(error, BadRows):
            say(self.error, f"{error.place} has rows that cannot be used.")
            self._body.hold(ExhibitTable(imported.bad_rows(error.problems), fitted=False))
