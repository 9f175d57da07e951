"""One worker process. This module loads no part of the engine, so that a worker starts with it."""

import contextlib
import importlib
import importlib.machinery
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.version import VERSION

IDLE_SECONDS = 120.0
"""A worker that has had nothing to do for so long ends, which frees its memory."""
POLL_SECONDS = 0.02
_REPORT_SECONDS = 0.1


class WorkerLost(Exception):
    """It could not start, or has ended."""


class WorkerFailed(Exception):
    """The call raised something other than an `InputError`."""


class WorkerProcess:
    """It makes one call at a time. It ends with this program, however that ends."""

    def __init__(self, module: str) -> None:
        """Returns at once. The worker is ready when it has imported `module`."""
        # Where Python is embedded, as in Excel, `sys.executable` is the host program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if not (is_python or getattr(sys, "frozen", False)):
            raise WorkerLost
        context = multiprocessing.get_context("spawn")  # a fork is unsafe beside threads and Qt
        self._ready = False
        try:
            self._connection, its_end = context.Pipe()
            self._process = context.Process(
                target=_serve, args=(its_end, module, IDLE_SECONDS), name="Ballast", daemon=True
            )
            with its_end, _without_the_main_script():
                self._process.start()
        except (AssertionError, OSError, RuntimeError):  # another program's worker may have none
            raise WorkerLost from None

    @property
    def pid(self) -> int | None:
        return self._process.pid

    def is_ready(self) -> bool:
        """Of one that is not in a call. Raises `WorkerLost` if it has ended."""
        try:
            if self._connection.poll():
                if self._connection.recv() != VERSION:  # Ballast has been upgraded meanwhile
                    raise WorkerLost
                self._ready = True
        except (EOFError, OSError):
            raise WorkerLost from None
        return self._ready

    def call(self, work: Callable[..., Any], arguments: Sequence[Any], progress: Progress) -> Any:
        """`work(*arguments, progress)`. After `Cancelled` it is still at work, and must be ended."""
        with self._noticing_its_end():
            self._connection.send((work, arguments))
        while True:
            progress.check()
            with self._noticing_its_end():
                if not self._connection.poll(POLL_SECONDS):
                    continue
                kind, content = self._connection.recv()
            if kind == "result":
                return content
            if kind == "error":
                raise InputError(*content) if content else WorkerFailed
            progress.report(*content)

    @contextlib.contextmanager
    def _noticing_its_end(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            raise WorkerLost from None

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self._connection.close()

    @property
    def ended_when_idle(self) -> bool:
        return self._process.exitcode == 0


@contextlib.contextmanager
def _without_the_main_script() -> Iterator[None]:
    """multiprocessing runs the user's script again in each new process, unless it is a package's
    `__main__`. It also settles the user's way of starting processes, if they have not."""
    main, method = sys.modules["__main__"], multiprocessing.get_start_method(allow_none=True)
    spec = getattr(main, "__spec__", None)
    main.__spec__ = importlib.machinery.ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
        multiprocessing.set_start_method(method, force=True)


def _serve(connection: Any, module: str, idle_seconds: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which ends it
    threading.Thread(target=_end_with_parent, daemon=True).start()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    importlib.import_module(module)
    with contextlib.suppress(EOFError, OSError):
        connection.send(VERSION)
        while connection.poll(idle_seconds):
            connection.send(_answer(connection, *connection.recv()))
    os._exit(0)  # Python would close the pipe first, and its parent then take this for a loss


def _answer(connection: Any, work: Callable[..., Any], arguments: Sequence[Any]) -> tuple[str, Any]:
    reported = 0.0

    def report(done: float, activity: str) -> None:
        nonlocal reported
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            connection.send(("progress", (done, activity)))

    try:
        return "result", work(*arguments, Progress(report))
    except Exception as error:
        return "error", (error.place, error.cause) if type(error) is InputError else None


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
