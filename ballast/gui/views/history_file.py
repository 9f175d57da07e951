"""Shows how an analysis will read the user's own history, and asks what the file leaves open."""

from pathlib import Path

from PySide6.QtCore import QObject

from ballast.gui.document import Document
from ballast.gui.importing.history_dialog import HistoryDialog
from ballast.gui.workspace import Workspace
from ballast.model.analyses.history_file import ReadsHistory
from ballast.model.files.questions import Answers
from ballast.model.files.stamps import Stamp, stamp_of
from ballast.model.imports.histories.reader import is_bundled


class HistoryFile(QObject):
    def __init__(self, workspace: Workspace, options: Document[ReadsHistory]) -> None:
        super().__init__(options)
        self._workspace, self._options = workspace, options
        self._name = options.root.history
        self._as_accepted: Stamp = ()
        self._answers: Answers = {}
        options.changed.connect(self._follow)

    def _follow(self) -> None:
        """Answers about one file must not settle another's questions."""
        if (root := self._options.root).history != self._name:
            self._name = root.history
            self._options.become(root.answered({}))

    def _stamp(self) -> Stamp:
        """Empty if there is no file to read, which the analysis itself will explain."""
        name = self._name.strip()
        try:
            return stamp_of([Path(name)]) if name and not is_bundled(name) else ()
        except (OSError, ValueError):
            return ()

    def has_changed(self) -> bool:
        """Since the user accepted it."""
        return self._stamp() != self._as_accepted

    def accepted(self) -> bool:
        """Opens the dialog, unless the file and the answers are those that were last accepted."""
        stamp, answers = self._stamp(), self._options.root.file_answers
        if stamp and (stamp, answers) != (self._as_accepted, self._answers):
            dialog = HistoryDialog(self._workspace, Path(self._name.strip()))
            if not dialog.run():
                return False
            self._answers = dialog.answers
            self._options.set((), self._options.root.answered(dialog.answers), "the answers")
        self._as_accepted = stamp
        return True
