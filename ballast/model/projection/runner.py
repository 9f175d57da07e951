"""Cuts scenarios into blocks, and has several worked on at once."""

import contextlib
import contextvars
import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from ballast.model.core.progress import Progress
from ballast.model.projection.pool import keep_freed_memory

Result = TypeVar("Result")
Part = TypeVar("Part")

MOST_THREADS = 8
"""That are of use in one process: each holds a block, and all take turns at the time loop's Python."""
_MOST_WORKERS = 16  # by default


class Workers(NamedTuple):
    """Where scenarios are projected. It changes no result."""

    threads: int | None = None
    """How many workers this computer has, whether they are threads or processes."""
    cluster: str = ""
    """A Dask scheduler's address."""


_workers = contextvars.ContextVar("workers", default=Workers())  # noqa: B039 (a tuple)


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
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_WORKERS)


def blocks_of(
    scenarios: int | range, largest: int, workers: int, least: int | None = None
) -> list[range]:
    """Blocks of nearly equal size, as many as keep every worker busy to the end.

    None is cut far below `least`. By default that suits threads, which in small blocks would mostly
    wait for Python's lock.
    """
    whole = range(scenarios) if isinstance(scenarios, int) else scenarios
    least = min(least or max(largest // 2, 16), largest)
    count = -(-len(whole) // largest)
    count = min(-(-count // workers) * workers, -(-len(whole) // least))
    eights = -(-len(whole) // 8)  # the kernels take up to eight scenarios at a time
    count = min(count, eights)
    ends = [8 * -(-eights * k // count) for k in range(count + 1)]
    return [whole[start:end] for start, end in itertools.pairwise(ends)]


def run_blocks(
    work: Callable[[range, Progress], Result],
    scenarios: int | range,
    block_size: int,
    threads: int,
    progress: Progress,
) -> Iterator[Result]:
    """Each block's result, in order, from threads of this process."""
    threads = min(threads, MOST_THREADS)
    blocks = blocks_of(scenarios, block_size, threads)
    return at_once(work, blocks, list(map(len, blocks)), threads, progress)


def in_turn(
    work: Callable[[Part, Progress], Result],
    parts: Sequence[Part],
    sizes: Sequence[float],
    progress: Progress,
) -> Generator[Result, None, None]:
    """Each part's result, from this thread. `sizes` share out the progress bar."""
    ends = [each / sum(sizes) for each in itertools.accumulate(sizes, initial=0)]
    for part, (start, end) in zip(parts, itertools.pairwise(ends), strict=True):
        yield work(part, progress.part(start, end))


def at_once(
    work: Callable[[Part, Progress], Result],
    parts: Sequence[Part],
    sizes: Sequence[float],
    threads: int,
    progress: Progress,
) -> Generator[Result, None, None]:
    """Each part's result, in order. An error in one part stops the others once it is reached.

    The activity that is reported is that of the earliest part under way.
    """
    lock, stopped = threading.Lock(), threading.Event()
    done, total = 0.0, sum(sizes)
    activities: dict[int, str] = {}

    def run(position: int) -> Result:
        reached = 0.0

        def report(share: float, activity: str) -> None:
            nonlocal done, reached
            with lock:
                done += max(share - reached, 0) * sizes[position] / total
                reached = max(share, reached)
                activities[position] = activity
                progress.report(min(done, 1.0), activities[min(activities)])

        own = Progress(report, lambda: stopped.is_set() or progress.cancelled())
        own.check()
        result = work(parts[position], own)
        report(1.0, activities.get(position, ""))
        with lock:
            del activities[position]
        return result

    keep_freed_memory()
    waiting: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads, "block") as pool:
        try:
            for position in range(len(parts)):
                waiting.append(pool.submit(contextvars.copy_context().run, run, position))
                if len(waiting) > 2 * threads:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            stopped.set()
