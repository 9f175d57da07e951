"""Opens and saves studies, and sees that no edit is lost on the way.

The model is imported where it is first needed, so that the start page does not wait for it.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSettings, Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from ballast.gui import prompts, shares
from ballast.gui.controllers.recovery import Recovery
from ballast.gui.jobs import Jobs
from ballast.gui.widgets.entries import settle, take_in_all
from ballast.model.core.errors import InputError
from ballast.model.core.version import SUFFIX
from ballast.model.files import network

if TYPE_CHECKING:
    from ballast.gui.workspace import Workspace
    from ballast.model.study.study import Study

_MOST_RECENT = 10


def recent_files() -> list[Path]:
    names = QSettings().value("recent", [], list)
    return [Path(name) for name in names] if isinstance(names, list) else []


def _remember(path: Path, listed: bool = True) -> None:
    paths = [path] * listed + [other for other in recent_files() if other != path]
    QSettings().setValue("recent", [str(each) for each in paths[:_MOST_RECENT]])


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


@contextlib.contextmanager
def _waiting() -> Iterator[None]:
    QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QGuiApplication.restoreOverrideCursor()


class FileController(QObject):
    opened = Signal()
    """`workspace` is another, or None."""
    saved = Signal()

    def __init__(self, window: QWidget, jobs: Jobs) -> None:
        super().__init__(window)
        self._window = window
        self._jobs = jobs
        self._stamp: tuple[int, int] | None = None
        self.recovery = Recovery(self)
        self.workspace: Workspace | None = None
        self._protected = prompts.ProtectedFiles(
            window, lambda: self.workspace.input_files() if self.workspace else {}
        )

    @property
    def name(self) -> str:
        if self.workspace is None:
            return ""
        file = self.workspace.document.file
        return file.stem if file else self.workspace.study.name

    def new(self) -> None:
        from ballast.gui.new_study import NewStudyWizard

        if self.may_leave() and (study := NewStudyWizard(self._window).run()):
            opened = dict(self._protected.opened)  # with the files that its steps imported
            self._show(study, unsaved=True)
            self._protected.opened.update(opened)

    def open_example(self, name: str) -> None:
        from ballast.model.study import storage

        if self.may_leave():
            self._show(storage.load_example(name))

    def open(self) -> None:
        filters = f"Ballast study (*{SUFFIX});;All files (*)"
        if path := prompts.file_to_open(self._window, "Open a study", filters):
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        from ballast.model.study import storage

        path = path.absolute()
        if not self.may_leave():
            return
        shares.allow_chosen(path)
        if share := network.barred_share(path):
            reason = f"{path.name} is a link to a file there."
            if not prompts.may_contact(self._window, share, reason):
                return
        stamp = _stamp(path)
        try:
            prompts.check_is_no_pipe(path)
            if stamp is None:
                _remember(path, listed=False)
                raise InputError(str(path), "there is no such file; it may have been moved")
            with _waiting():
                study = storage.load(path)
        except InputError as error:
            prompts.tell(self._window, "The study was not opened", error)
            return
        _remember(path)
        self._stamp = stamp
        self._show(study, path)

    def offer_recovery(self) -> None:
        """Asks about work that a Ballast which did not close properly left unsaved."""
        for copy in self.recovery.abandoned():
            name = copy.file.name if copy.file else f'"{copy.study.name}"'
            question = (
                f"Ballast did not close properly while {name} had unsaved changes. They were last "
                f"autosaved at {copy.saved_at:%H:%M on %Y-%m-%d}."
            )
            answers = {"recover": "&Recover them", "discard": "&Discard them"}
            answer = prompts.ask(self._window, "Unsaved work", question, answers)
            if answer == "discard":
                copy.discard()
            elif answer == "recover":
                if self.may_leave():
                    self._stamp = copy.stamp
                    self._show(copy.study, copy.file, unsaved=True)
                    if self.recovery.save_now():
                        copy.discard()
                return

    def close(self) -> None:
        if self.may_leave():
            self.release()
            self.opened.emit()

    def _show(self, study: "Study", file: Path | None = None, unsaved: bool = False) -> None:
        from ballast.gui.workspace import Workspace

        self._ask_about_shares(study)
        self.release()
        self.workspace = Workspace(study, self._window, self._jobs)
        self.workspace.document.file = file
        if unsaved:
            self.workspace.document.history.resetClean()
        self.recovery.follow(self.workspace.document, lambda: self._stamp)
        self.opened.emit()

    def _ask_about_shares(self, study: "Study") -> None:
        from ballast.gui.input_files import barred_files

        for share, file in {error.share: file for file, error in barred_files(study)}.items():
            use = f'The case "{file.name}" takes its scenarios'
            use = use if file.of_case else f"The study takes the cash flows of {file.name}"
            prompts.may_contact(
                self._window,
                share,
                f"{use} from that share. The study opens whether or not you allow it.",
            )

    def release(self) -> None:
        workspace, self.workspace = self.workspace, None
        self.recovery.stop()
        self._protected.opened.clear()
        if workspace:
            workspace.shut_down()
            workspace.deleteLater()

    def may_leave(self) -> bool:
        """Whether the open study can go: it is saved, or the user has given up its changes."""
        if self.workspace is None:
            return True
        if name := self._jobs.writing:
            question = f"{name} is still being written. Cancel to let it finish."
            if not prompts.ask(self._window, "Ballast", question, {"stop": "&Stop writing it"}):
                return False
        refused = take_in_all(self._window)
        if not refused and not self.workspace.document.modified:
            return True
        answers = {"save": "&Save", "discard": "&Don’t save"}
        answer = prompts.ask(
            self._window, "Ballast", f'Save the changes to "{self.name}"?', answers
        )
        return self.save() if answer == "save" else answer == "discard"

    def save(self) -> bool:
        path = self.workspace.document.file if self.workspace else None
        if path is None:
            return self.save_as()
        if not settle(self._window):
            return False
        if _stamp(path) not in (None, self._stamp):
            question = f"{path.name} has been changed by someone else since you opened it."
            answers = {"copy": "Save under &another name", "replace": "&Replace their version"}
            answer = prompts.ask(self._window, "Save", question, answers)
            if answer != "replace":
                return answer == "copy" and self._save_named(f"{self.name} (mine)")
        return self._write(path)

    def save_as(self) -> bool:
        return self._save_named(self.name)

    def _save_named(self, suggested: str) -> bool:
        from ballast.model.runs.input_files import input_files

        if self.workspace is None or not settle(self._window):
            return False
        inputs = input_files(self.workspace.study)
        kinds = {"Ballast study": SUFFIX}
        path = prompts.file_to_save(self._window, "Save the study", suggested, kinds, inputs)
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        from ballast.model.study import storage

        if self.workspace is None:
            return False
        document = self.workspace.document
        try:
            prompts.check_is_no_pipe(path)
            with _waiting():
                storage.save(document.study, path)
        except InputError as error:
            prompts.tell(self._window, "The study was not saved", error)
            return False
        document.file, self._stamp = path, _stamp(path)
        document.history.setClean()
        _remember(path)
        self.workspace.said.emit(f"Saved {path.name}.")
        self.saved.emit()
        return True
