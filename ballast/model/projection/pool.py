"""This computer's workers: this process, and the others that it starts where they save time.

Threads take turns at the time loop's Python, and processes do not. But a process takes a second or
two to start, so it is kept for later work, and until it is ready this process does the work.
"""

import contextlib
import os
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.projection.parcels import Packed, Parcel, call_opened, keep_latest
from ballast.model.projection.process import (
    IDLE_SECONDS,
    POLL_SECONDS,
    WorkerFailed,
    WorkerLost,
    WorkerProcess,
)

Result = TypeVar("Result")

SETTING = "BALLAST_PROCESSES"
"""This environment variable may be `never`; or `always`, to leave no work to this process."""

_WORTH_STARTING = 1.0  # seconds of the time loop's Python, in recent work and the next
_WORTH_WAITING = 0.4  # with less in the next, threads do it until the processes are ready
_WORTH_SENDING = 0.05
_LEAST_CONTENTION = 0.1  # the share of the work that is Python, times the number of workers
_MOST_LOSSES = 3  # of processes in a short time, after which none is started for a while
_BYTES_OF_A_PROCESS = 130 * 2**20  # before it has a company
_BYTES_OF_ALL = 4 * 2**30


class Load(NamedTuple):
    """An estimate of some work that is to be shared out. It changes no result."""

    python_seconds: float
    """In all. It is the part that threads cannot do at the same time."""
    other_seconds: float
    bytes_each: int
    """The memory of one call."""


class Share(NamedTuple):
    """How some work is shared out."""

    workers: int
    processes: int = 0
    """The most of those that are other processes. The rest are threads of this one."""
    waits: bool = False
    """Whether a process that is still starting is waited for, with no thread in its place."""


@dataclass(eq=False)
class _Member:
    process: WorkerProcess
    busy: bool = False
    parcels: OrderedDict[str, None] = field(default_factory=OrderedDict)

    def message(self, argument: Any) -> Any:
        if not isinstance(argument, Parcel):
            return argument
        packed = argument.packed
        assert packed is not None
        has_it = packed.key in self.parcels
        self.parcels[packed.key] = None
        keep_latest(self.parcels, packed.key)
        return Packed(packed.key, b"") if has_it else packed


class Pool:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Leaves its processes as they are, as a forked copy of this program must."""
        self._changed = threading.Condition()
        self._members: list[_Member] = []
        self._busy_here = 0
        self._losses: list[float] = []
        self._recent: list[tuple[float, float]] = []
        self._failed: set[str] = set()

    def pids(self) -> list[int | None]:
        return [each.process.pid for each in self._members]

    def close(self) -> None:
        """Ends the processes that are not at work."""
        with self._changed:
            for member in [each for each in self._members if not each.busy]:
                self._remove(member)
            self._losses, self._recent = [], []

    def expect(self, python_seconds: float, workers: int) -> bool:
        """Starts processes ahead of some work, if it will be worth them. Whether it will use any."""
        if _setting() == "never" or workers < 2 or python_seconds < _WORTH_WAITING:
            return False
        with self._changed:
            most = min(workers - 1, _BYTES_OF_ALL // (2 * _BYTES_OF_A_PROCESS))
            self._start(most if python_seconds >= _WORTH_STARTING else 0)
            return bool(self._members)

    def share(self, load: Load, workers: int, calls: int, parcel: Parcel[Any]) -> Share:
        """For so many calls, which each need that parcel or one like it."""
        always = _setting() == "always"
        if not (always or (min(workers, calls) > 1 and self._pays(load, workers))):
            return Share(workers)
        if (packed := parcel.packed) is None:
            return Share(workers)
        each = _BYTES_OF_A_PROCESS + 2 * len(packed.content) + load.bytes_each
        processes = min(workers - (not always), _BYTES_OF_ALL // each)
        with self._changed:
            self._start(min(processes, calls - (not always)))
        return Share(workers, processes, always or load.python_seconds >= _WORTH_WAITING)

    def _pays(self, load: Load, workers: int) -> bool:
        python_seconds = load.python_seconds
        contention = workers * python_seconds / (python_seconds + load.other_seconds)
        if (
            _setting() == "never"
            or python_seconds < _WORTH_SENDING
            or contention < _LEAST_CONTENTION
        ):
            return False
        with self._changed:
            now = time.monotonic()
            self._recent = [x for x in self._recent if now - x[0] < IDLE_SECONDS]
            self._recent.append((now, python_seconds))
            self._ready(len(self._members))
            return bool(self._members) or sum(x[1] for x in self._recent) >= _WORTH_STARTING

    def call(
        self,
        share: Share,
        work: Callable[..., Result],
        arguments: Sequence[Any],
        progress: Progress,
    ) -> Result:
        """`work(*arguments, progress)`, on the first worker that is free. Parcels are opened.

        What a lost process was doing is done again. After a failure that is not the input's, it is
        done here, where any error then has its own kind and traceback.
        """
        parcels = [each for each in arguments if isinstance(each, Parcel)]
        while share.processes and (packed := [each.packed for each in parcels]):
            keys = {each.key for each in packed if each}
            if None in packed or keys <= self._failed:
                break
            if (member := self._take(share, progress)) is None:
                try:
                    return _call_here(work, arguments, progress)
                finally:
                    self._leave()
            try:
                return self._call_on(member, work, arguments, progress)
            except WorkerLost:
                with self._changed:
                    self._start(min(len(self._members) + 1, share.processes))
            except WorkerFailed:
                self._failed |= keys
        return _call_here(work, arguments, progress)

    @contextlib.contextmanager
    def working_here(self) -> Iterator[None]:
        """Wraps work that only this process can do, so that calls go to the others meanwhile."""
        with self._changed:
            self._busy_here += 1
        try:
            yield
        finally:
            self._leave()

    def _leave(self) -> None:
        with self._changed:
            self._busy_here -= 1
            self._changed.notify_all()

    def _take(self, share: Share, progress: Progress) -> _Member | None:
        """Waits for a worker. None is this process."""
        with self._changed:
            while True:
                progress.check()
                ready = self._ready(share.processes)
                counted = self._members[: share.processes] if share.waits else ready
                if free := next((each for each in ready if not each.busy), None):
                    free.busy = True
                    return free
                if _setting() == "always":
                    self._start(1)
                    if not self._members:
                        raise InputError(SETTING, 'is "always", but no worker process can be run')
                elif not counted or self._busy_here < share.workers - len(counted):
                    self._busy_here += 1
                    return None
                self._changed.wait(POLL_SECONDS)

    def _call_on(
        self,
        member: _Member,
        work: Callable[..., Result],
        arguments: Sequence[Any],
        progress: Progress,
    ) -> Result:
        message = (work, *map(member.message, arguments))
        try:
            result: Result = member.process.call(_call_in_worker, message, progress)
        except InputError:
            raise
        except BaseException as error:
            with self._changed:
                self._remove(member, lost=isinstance(error, WorkerLost))
            raise
        finally:
            with self._changed:
                member.busy = False
                self._changed.notify_all()
        return result

    def _ready(self, most: int) -> list[_Member]:
        """Of the first so many, those that have started. Any that has ended is removed."""
        ready = []
        for member in self._members[:most]:
            try:
                if member.busy or member.process.is_ready():
                    ready.append(member)
            except WorkerLost:
                self._remove(member, lost=True)
        return ready

    def _start(self, wanted: int) -> None:
        self._ready(len(self._members))
        self._losses = [each for each in self._losses if time.monotonic() - each < IDLE_SECONDS]
        while len(self._members) < wanted and len(self._losses) < _MOST_LOSSES:
            try:
                self._members.append(_Member(WorkerProcess("ballast.model.runs.passes")))
            except WorkerLost:
                self._losses.append(time.monotonic())

    def _remove(self, member: _Member, lost: bool = False) -> None:
        member.process.end()
        self._members.remove(member)
        if lost and not member.process.ended_when_idle:
            self._losses.append(time.monotonic())


def _setting() -> str:
    return os.environ.get(SETTING, "").strip().lower()


def keep_freed_memory() -> None:
    """glibc hands freed memory back at once, unless it has seen so large an array freed. Asking for
    it again at every step would take a fifth of the time."""
    np.empty(30 * 2**20, np.uint8)


def _call_here(work: Callable[..., Result], arguments: Sequence[Any], progress: Progress) -> Result:
    return work(*(x.value if isinstance(x, Parcel) else x for x in arguments), progress)


def _call_in_worker(work: Callable[..., Result], *arguments: Any) -> Result:
    keep_freed_memory()
    return call_opened(work, *arguments)


POOL = Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.forget)
