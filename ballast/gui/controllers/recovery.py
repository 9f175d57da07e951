"""Keeps a copy of unsaved work, for the next start after a crash."""

import contextlib
import datetime
import json
import logging
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QObject, QTimer

from ballast.gui.jobs import Jobs
from ballast.gui.places import data_folder
from ballast.model.core.errors import InputError
from ballast.model.core.version import SUFFIX

if TYPE_CHECKING:
    from ballast.gui.document import StudyDocument
    from ballast.model.study.study import Study

Stamp = tuple[int, int] | None
"""When a study's file was last written, and its size."""

_DELAY = 3000  # milliseconds after an edit


def _lock(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once the program that held it is gone
    return lock


def _remove(copy: Path) -> None:
    for path in (copy, copy.with_suffix(".origin")):
        with contextlib.suppress(OSError):
            path.unlink()


@dataclass(frozen=True)
class RecoveryCopy:
    path: Path
    study: "Study"
    file: Path | None
    """The study's own file, if it has been saved."""
    stamp: Stamp
    saved_at: datetime.datetime

    def discard(self) -> None:
        _remove(self.path)


class Recovery(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._copy = data_folder() / "unsaved" / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock = _lock(self._copy)
        self._document: StudyDocument | None = None
        self._stamp: Callable[[], Stamp] = lambda: None
        self._jobs = Jobs(self)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(self._save)

    def follow(self, document: "StudyDocument", stamp: Callable[[], Stamp]) -> None:
        self._document, self._stamp = document, stamp
        document.changed.connect(self._schedule_save)
        document.history.cleanChanged.connect(self._remove_if_clean)
        if document.modified:
            self._schedule_save()

    def stop(self) -> None:
        self._document = None
        self._remove_if_clean(True)

    def _schedule_save(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _remove_if_clean(self, clean: bool) -> None:
        if clean:
            self._jobs.shut_down()
            _remove(self._copy)
            self._lock.unlock()

    def _save(self) -> None:
        if write := self._writer():
            self._jobs.start("Keeping a copy", lambda _: write(), lambda _: None)

    def save_now(self) -> bool:
        """Whether there is now a copy."""
        self._jobs.shut_down()
        write = self._writer()
        return write is not None and write()

    def _writer(self) -> Callable[[], bool] | None:
        from ballast.model.study import storage

        if self._document is None or not self._document.modified:
            return None
        study, file = self._document.study, self._document.file
        origin = json.dumps({"file": file and str(file), "stamp": self._stamp()})
        with contextlib.suppress(OSError):
            self._copy.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)

        def write() -> bool:
            try:
                self._copy.with_suffix(".origin").write_text(origin, "utf-8")
                storage.save(study, self._copy)
            except (OSError, InputError) as error:
                logging.getLogger("ballast").warning("No recovery copy was saved: %s", error)
                return False
            return True

        return write

    def _clear_leftovers(self) -> None:
        """A crash can leave a lock, or a note of a copy's origin, without the copy."""
        folder = self._copy.parent
        for path in (*folder.glob("*.origin"), *folder.glob("*.lock")):
            copy = path.with_suffix(SUFFIX)
            if copy != self._copy and (lock := _lock(copy)).tryLock(0):
                if not copy.exists():
                    _remove(copy)
                lock.unlock()

    def abandoned(self) -> Iterator[RecoveryCopy]:
        """The copies that no running Ballast is keeping."""
        self._clear_leftovers()
        for copy in sorted(self._copy.parent.glob(f"*{SUFFIX}")):
            lock = _lock(copy)
            if copy == self._copy or not lock.tryLock(0):
                continue
            from ballast.model.study import storage

            try:
                study, file, stamp = storage.load(copy), None, None
                with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                    origin = json.loads(copy.with_suffix(".origin").read_text("utf-8"))
                    file, stamp = Path(origin["file"]), (origin["stamp"][0], origin["stamp"][1])
                saved_at = datetime.datetime.fromtimestamp(copy.stat().st_mtime)
                yield RecoveryCopy(copy, study, file, stamp, saved_at)
            except InputError as error:  # it is left for a newer Ballast, or to be mended
                logging.getLogger("ballast").warning("A recovery copy cannot be read: %s", error)
            finally:
                lock.unlock()
