"""Keeps Python's garbage collector from searching, again and again, objects that are all in use."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """It otherwise takes a tenth of a short command, and a third of the import of a long table."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
