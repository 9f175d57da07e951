"""A draft is the temporary file in which an output is written, before it takes the output's name."""

import contextlib
import os
import platform
import re
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_PREFIX = f".ballast-{zlib.crc32(os.fsencode(platform.node())):08x}-"
"""It tells this computer's drafts from others', whose locks a shared folder may not show."""
_OWN_PREFIX = _PREFIX + uuid.uuid4().hex[:6]
"""Of this process's drafts. On some shared folders a process is not stopped by its own locks."""
_NAME = re.compile(r"\.(ballast-[0-9a-f]{8}-[0-9a-f]{6})?[0-9a-f]{12}\.tmp")
_SECONDS_IF_FROM_ELSEWHERE = 86_400
# Windows will not delete an open file, but there a draft is closed just before it is renamed.
_SECONDS_IF_FROM_HERE = 60 if sys.platform == "win32" else float("-inf")


@contextlib.contextmanager
def draft_in(folder: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new file, deleted afterwards unless it has been renamed. Close its stream before that."""
    _clear_stale_drafts(folder)
    with contextlib.ExitStack() as stack:
        while True:
            path = folder / f"{_OWN_PREFIX}{uuid.uuid4().hex[:12]}.tmp"
            stream = path.open("xb")
            stack.callback(_discard, path, stream)
            if sys.platform != "win32":
                # The lock outlasts the stream, and the system frees it if the process is killed.
                lock = os.dup(stream.fileno())
                stack.callback(os.close, lock)
                with contextlib.suppress(OSError):  # some shared folders have no locks
                    fcntl.flock(lock, fcntl.LOCK_EX)
            if path.exists():  # otherwise another program cleared it before it was locked
                break
        yield path, stream


def _discard(path: Path, stream: BinaryIO) -> None:
    with contextlib.suppress(OSError):
        stream.close()
    with contextlib.suppress(OSError):
        path.unlink()


def _clear_stale_drafts(folder: Path) -> None:
    """Deletes those that a killed program left."""
    with contextlib.suppress(OSError):
        for path in folder.glob(".*.tmp"):
            if _NAME.fullmatch(path.name) and not path.name.startswith(_OWN_PREFIX):
                with contextlib.suppress(OSError):
                    _delete_if_stale(path)


def _delete_if_stale(path: Path) -> None:
    wait = _SECONDS_IF_FROM_HERE if path.name.startswith(_PREFIX) else _SECONDS_IF_FROM_ELSEWHERE
    if path.is_symlink() or not path.is_file() or time.time() - path.stat().st_mtime < wait:
        return
    if sys.platform == "win32":
        path.unlink()
    else:
        with path.open("r+b") as stream:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            path.unlink()
