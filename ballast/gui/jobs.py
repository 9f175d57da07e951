"""Work that is done off the window's thread."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QThread, Signal

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import Progress
from ballast.model.core.system_errors import explaining_system_errors

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class _Job:
    title: str
    work: Callable[[Progress], Iterable[Any]]
    receive: Callable[[Any], object]
    refused: Callable[[InputError], object] | None
    finished: Callable[[], object] | None


class _Worker(QThread):
    produced = Signal(object)

    def __init__(self, job: _Job, parent: QObject) -> None:
        super().__init__(parent)
        self.job = job
        self.began = time.monotonic()
        self.status = (0.0, "")
        self.stopping = False
        self.error: Exception | None = None

    def _report(self, done: float, activity: str) -> None:
        self.status = (done, activity)

    def run(self) -> None:
        try:
            with explaining_system_errors():
                for part in self.job.work(Progress(self._report, lambda: self.stopping)):
                    self.produced.emit((self, part))
        except Exception as error:  # raised again on the window's thread; Qt would only print it
            self.error = error


class Jobs(QObject):
    """Runs one job at a time. Its callbacks are called on the window's thread.

    Starting a job cancels any that is running, and discards what that one still produces.
    """

    busy_changed = Signal(bool)
    ended = Signal(str)
    """A few words on how the job ended."""
    refused = Signal(str, object, object)
    """For a job with no `refused` of its own: its title, its error, and a call to start it again."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._worker: _Worker | None = None
        self._dropped = False
        self._next: _Job | None = None
        self._file = ""

    @property
    def busy(self) -> bool:
        return self._worker is not None

    @property
    def writing(self) -> str:
        """The name of the file that the running job is to write, if any."""
        return self._file if self._worker and not self._worker.stopping else ""

    def write(
        self,
        file: Path,
        work: Callable[[Progress], Outcome],
        done: Callable[[Outcome], object],
        title: str = "Writing the workbook",
    ) -> None:
        self.start(title, work, done)
        self._file = file.name

    def start(
        self,
        title: str,
        work: Callable[[Progress], Outcome],
        done: Callable[[Outcome], object],
        refused: Callable[[InputError], object] | None = None,
    ) -> None:
        """`work` must touch no widget. `done` is called once the job is no longer busy."""
        outcome: list[Outcome] = []
        self.stream(title, lambda p: [work(p)], outcome.append, refused, lambda: done(outcome[0]))

    def stream(
        self,
        title: str,
        work: Callable[[Progress], Iterable[Outcome]],
        receive: Callable[[Outcome], object],
        refused: Callable[[InputError], object] | None = None,
        finished: Callable[[], object] | None = None,
    ) -> None:
        """For work that yields parts as it goes, so that those before a Cancel are kept."""
        self._queue(_Job(title, work, receive, refused, finished))

    def _queue(self, job: _Job, file: str = "") -> None:
        self.abandon()
        self._next, self._file = job, file
        if self._worker is None:
            self._begin()
            self.busy_changed.emit(True)

    def cancel(self) -> None:
        self._next = None
        if self._worker:
            self._worker.stopping = True

    def abandon(self) -> None:
        """Cancels, and calls none of the job's callbacks again."""
        self.cancel()
        self._dropped = True

    def shut_down(self) -> None:
        """Qt aborts the program if a thread is still running when it is destroyed."""
        self.abandon()
        if self._worker:
            self._worker.wait()

    def status(self) -> tuple[float, str, float]:
        """The share done, what is being done, and the seconds since it began."""
        if self._worker is None:
            return 0.0, "", 0.0
        done, activity = self._worker.status
        words = ": ".join(filter(None, dict.fromkeys((self._worker.job.title, activity))))
        seconds = time.monotonic() - self._worker.began
        return done, "Cancelling" if self._worker.stopping else words, seconds

    def _begin(self) -> None:
        job, self._next, self._dropped = self._next, None, False
        if job:
            self._worker = _Worker(job, self)
            self._worker.produced.connect(self._receive)
            self._worker.finished.connect(self._finish)
            self._worker.start()

    def _receive(self, message: tuple[_Worker, Any]) -> None:
        worker, part = message
        if worker is self._worker and not self._dropped:
            worker.job.receive(part)

    def _finish(self) -> None:
        worker, self._worker = self._worker, None
        if worker is None:
            return
        worker.wait()
        worker.deleteLater()
        job, error, dropped = worker.job, worker.error, self._dropped
        if self._next:
            self._begin()
            return
        self.busy_changed.emit(False)
        if dropped or isinstance(error, Cancelled):
            self.ended.emit("Cancelled.")
        elif isinstance(error, InputError):
            self.ended.emit("Stopped.")
            if job.refused:
                job.refused(error)
            else:
                self.refused.emit(job.title, error, partial(self._queue, job, self._file))
        elif error:
            self.ended.emit("Stopped.")
            raise error
        else:
            self.ended.emit("")
            if job.finished:
                job.finished()
