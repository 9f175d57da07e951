"""Runs blocks of scenarios on a pool of threads."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

import numpy as np

from ballast.model.core.errors import Cancelled
from ballast.model.core.progress import Progress

Result = TypeVar("Result")
_MOST_THREADS = 8  # by default: each holds a block, and all take turns at the time loop's Python


class Workers(NamedTuple):
    """Where scenarios are projected. It changes no result."""

    threads: int | None = None
    cluster: str = ""
    """A Dask scheduler's address."""


_workers: ContextVar[Workers] = ContextVar("workers", default=Workers())  # noqa: B039 (a tuple)


@contextlib.contextmanager
def working_on(workers: Workers) -> Iterator[None]:
    """Reaches every run that this thread starts, however deep inside an analysis."""
    token = _workers.set(workers)
    try:
        yield
    finally:
        _workers.reset(token)


def chosen_cluster() -> str:
    return _workers.get().cluster


def default_threads() -> int:
    if chosen := _workers.get().threads:
        return chosen
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_THREADS)


def blocks_of(scenarios: int | range, largest: int, threads: int) -> Iterator[range]:
    """Blocks of nearly equal size, as many as keep every thread busy to the end.

    But none is cut far below the largest, where threads would mostly wait for Python's lock.
    """
    whole = range(scenarios) if isinstance(scenarios, int) else scenarios
    count = -(-len(whole) // largest)
    count = min(-(-count // threads) * threads, -(-len(whole) // max(largest // 2, 16)))
    size = -(-len(whole) // count // 8) * 8 or 8
    return (whole[first : first + size] for first in range(0, len(whole), size))


def run_blocks(
    work: Callable[[range, Progress], Result],
    scenarios: int | range,
    block_size: int,
    threads: int,
    progress: Progress,
) -> Iterator[Result]:
    """Each block's result, in order. An error in one block stops the others."""
    lock, stopped = threading.Lock(), threading.Event()
    done, count = 0.0, scenarios if isinstance(scenarios, int) else len(scenarios)

    def run(block: range) -> Result:
        reached = 0.0

        def report(share: float, activity: str) -> None:
            nonlocal done, reached
            with lock:
                done += max(share - reached, 0) * len(block) / count
                reached = max(share, reached)
                progress.report(min(done, 1.0), activity)

        own = Progress(report, lambda: stopped.is_set() or progress.cancelled())
        if own.cancelled():
            raise Cancelled
        result = work(block, own)
        report(1.0, "")
        return result

    # glibc hands freed memory back at once, unless it has seen so large an array freed. Asking for
    # it again at every step would take a fifth of the time.
    np.empty(30 * 2**20, np.uint8)
    waiting: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads, "block") as pool:
        try:
            for block in blocks_of(scenarios, block_size, threads):
                waiting.append(pool.submit(run, block))
                if len(waiting) > 2 * threads:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            stopped.set()
