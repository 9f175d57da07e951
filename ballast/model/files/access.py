"""Opens users' files, and replaces them whole or not at all."""

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ballast.model.core.errors import InputError

_OPEN_ELSEWHERE = (
    "is open in another program, such as Excel. Close it there, or choose another name"
)


def _cause(error: OSError, path: Path, writing: bool) -> str:
    if path.is_dir():
        return "is a folder, not a file"
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return f"the folder {path.parent} does not exist" if writing else "there is no such file"
    if isinstance(error, PermissionError):
        # Windows reports a file that another program holds in the same way as a read-only one.
        if writing:
            return "cannot be written: it is open in another program, such as Excel, or read-only"
        return "cannot be read: another program has locked it, or you lack permission"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "cannot be written: the disk is full"
    return f"cannot be {'written' if writing else 'read'}: {error.strerror or error}"


@contextlib.contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(str(path), _cause(error, path, writing=False)) from None


def read_whole(path: Path, largest: int, what: str) -> bytes:
    """Refuses a file of more than `largest` bytes without reading it."""
    with reading(path) as stream:
        # A pipe does not say how long it is.
        size, read, parts = os.fstat(stream.fileno()).st_size, 0, []
        while max(size, read) <= largest and (part := stream.read(max(size, 2**20))):
            parts.append(part)
            read += len(part)
    if max(size, read) > largest:
        raise InputError(str(path), f"is larger than {what} may be ({largest >> 20:,} MB)")
    return b"".join(parts)


def flush_to_disk(stream: BinaryIO) -> None:
    """A full disk may give no error until this is done."""
    stream.flush()
    os.fsync(stream.fileno())


def check_writable(path: Path) -> None:
    """Refuses at once what `replacing` would refuse, so that no long job is wasted on it."""
    try:
        # Excel and LibreOffice leave these beside an open workbook. Only Windows enforces a lock.
        lock_files = (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#"))
        if path.is_file() and any(lock.exists() for lock in lock_files):
            raise InputError(str(path), _OPEN_ELSEWHERE)
        if path.exists():
            path.open("r+b").close()
        elif not path.parent.is_dir():
            raise FileNotFoundError
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = (
            _cause(error, path, True) if isinstance(error, OSError) else "is not a valid file name"
        )
        raise InputError(str(path), cause) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only if all of it was written."""
    if path.is_char_device() or path.is_fifo():  # such as /dev/stdout, which cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    check_writable(path)
    target, existed = path.resolve(), path.exists()
    temporary = target.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        with temporary.open("xb") as stream:
            yield stream
            flush_to_disk(stream)
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        reassurance = ". The earlier file is unchanged" if existed else ""
        raise InputError(str(path), _cause(error, path, writing=True) + reassurance) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
