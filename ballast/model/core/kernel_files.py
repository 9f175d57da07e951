"""Where compiled kernels are kept. A full disk or a damaged file only means compiling again.

A file's name is a digest of all that its code depends on, so any number of processes, copies and
versions of Ballast can share a folder.
"""

import contextlib
import functools
import hashlib
import os
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core import config

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

SHIPPED_FOLDER = Path(__file__).parents[2] / "compiled"
"""Filled when an installer is built."""
SHIPPED_PROCESSOR = "x86-64-v3"
"""Most of Intel's since 2013, and AMD's since 2015. It has the fused multiply-add of later ones,
and so gives the same results."""
SHIPPED_FEATURES = (
    "+avx,+avx2,+bmi,+bmi2,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sahf,+sse3,+sse4.1,+sse4.2,"
    "+ssse3,+xsave"
)

_DAY = 24 * 3600
_DAYS_KEPT = 90
_MOST_BYTES = 200 * 2**20


def user_folder() -> Path:
    if config.CACHE_DIR:
        return Path(config.CACHE_DIR, "Ballast")
    if sys.platform == "win32":
        caches = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    else:
        usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
        caches = os.environ.get("XDG_CACHE_HOME") or usual
    return Path(os.path.expanduser(caches), "Ballast", "compiled")  # noqa: PTH111 (Path's can raise)


class KernelFile:
    """The code of one kernel for one signature. `processor` is numba's triple, name and features."""

    def __init__(self, name: str, depends_on: Any, processor: tuple[str, str, str]) -> None:
        def file_name(*target: str) -> str:
            # Short, because Windows limits the length of a path.
            digest = hashlib.sha256(repr((depends_on, target)).encode()).hexdigest()[:24]
            return f"{name.strip('_<>')[:24]}.{digest}.kernel"

        self.path = user_folder() / file_name(*processor)
        self._places = [self.path]
        system, _, features = processor
        if set(SHIPPED_FEATURES.split(",")) <= set(features.split(",")):
            shipped = file_name(system, SHIPPED_PROCESSOR, SHIPPED_FEATURES)
            self._places.insert(0, SHIPPED_FOLDER / shipped)

    def exists(self) -> bool:
        return any(map(os.path.isfile, self._places))

    def contents(self) -> Iterator[bytes]:
        """Of each copy that can be read, the shipped one first."""
        for path in self._places:
            try:
                content = path.read_bytes()
            except OSError:
                continue
            with contextlib.suppress(OSError):
                if path == self.path and time.time() - path.stat().st_mtime > _DAY:
                    os.utime(path)  # the time of its last use, for `_prune`
            yield content

    def write(self, content: bytes) -> None:
        draft = self.path.with_name(f"{uuid.uuid4().hex[:16]}.draft")
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(content)
                draft.replace(self.path)
            finally:
                draft.unlink(missing_ok=True)
            _prune(self.path.parent)

    @contextlib.contextmanager
    def claim(self) -> Iterator[bool]:
        with claim(self.path.stem) as granted:
            yield granted
        with contextlib.suppress(OSError):
            if granted and self.path.exists():  # whoever is waiting will now load it
                self.path.with_suffix(".lock").unlink()


@contextlib.contextmanager
def claim(name: str) -> Iterator[bool]:
    """Yields False if another process has claimed the name. A claim ends if its process is killed.

    Where the folder cannot be written, or has no locks, every claim succeeds.
    """
    path = user_folder() / f"{name}.lock"
    with contextlib.ExitStack() as stack:
        granted = True
        with contextlib.suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = stack.enter_context(path.open("ab"))
            try:
                if sys.platform == "win32":
                    msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                granted = False
        yield granted


@functools.cache
def _prune(folder: Path) -> None:
    """Deletes what has long been unused, and then the least recently used until the rest fits."""
    files = []
    for path in folder.iterdir():
        if path.suffix in (".kernel", ".lock", ".draft"):
            with contextlib.suppress(OSError):
                status = path.stat()
                files.append((time.time() - status.st_mtime, status.st_size, path))
    total = 0
    for age, size, path in sorted(files):
        total += size
        if total > _MOST_BYTES or age > (_DAYS_KEPT if path.suffix == ".kernel" else 1) * _DAY:
            with contextlib.suppress(OSError):
                path.unlink()
