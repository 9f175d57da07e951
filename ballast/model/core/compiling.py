"""Tells the command line, the window and a notebook when kernels are being compiled."""

import contextlib
import time
from collections.abc import Callable, Iterator

NOTICE = "Compiling the calculations, which is done only once."

_LINGERING = 1.0
"""Seconds. A first run compiles many kernels, with a little work between one and the next."""
_busy_until = 0.0
_listeners: list[Callable[[], None]] = []


def is_under_way() -> bool:
    return time.monotonic() < _busy_until


@contextlib.contextmanager
def announced() -> Iterator[None]:
    global _busy_until
    _busy_until = float("inf")
    try:
        while _listeners:
            _listeners.pop()()
        yield
    finally:
        _busy_until = time.monotonic() + _LINGERING


@contextlib.contextmanager
def on_start(listener: Callable[[], None]) -> Iterator[None]:
    """Calls it once, from any thread, if this process starts compiling during the block."""
    _listeners.append(listener)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _listeners.remove(listener)
