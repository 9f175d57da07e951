"""Tells that a file has been touched, without reading it."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from ballast.model.core.errors import InputError
from ballast.model.files.network import check_allowed

Stamp = tuple[tuple[Path, int, int, int, int], ...]
"""Each of a source's files, with its identity, its size and when it was changed."""


def stamp_of(paths: Iterable[Path]) -> Stamp:
    """Raises `NotAllowed`, or `OSError` or `ValueError` if one is not there."""
    stamp = []
    for path in paths:
        check_allowed(path)
        its = path.stat()
        stamp.append((path, its.st_ino, its.st_size, its.st_mtime_ns, its.st_ctime_ns))
    return tuple(stamp)


@contextlib.contextmanager
def explaining_absence(path: str, was_accepted: bool) -> Iterator[None]:
    """Around whatever looks for a file that a study names."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError):
        moved = ": it has been moved or renamed" if was_accepted else ""
        raise InputError(path, f"there is no such file{moved}") from None
