"""Opens users' files, and replaces them whole or not at all."""

import contextlib
import errno
import os
import select
import shutil
import stat
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, TypeVar

from ballast.model.core.errors import InputError
from ballast.model.files.drafts import draft_in

Outcome = TypeVar("Outcome")

PIPE_SECONDS = 3.0
"""How long a pipe may have no program at its other end."""
RETRY_SECONDS = 2.0
"""How long Windows may refuse a file, as it does while an antivirus program reads it."""

_PAUSE_SECONDS = 0.05
_NO_WAIT: int = getattr(os, "O_NONBLOCK", 0)


def _cause(error: OSError | ValueError, path: Path, writing: bool) -> str:
    if not isinstance(error, OSError):
        return "is not a valid file name"
    if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises if the name is too long)
        return "is a folder, not a file"
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        if not writing:
            return "there is no such file"
        if not path.parent.is_dir():
            return f"the folder {path.parent} does not exist"
    if isinstance(error, PermissionError):
        # Windows reports a file that another program holds in the same way as a read-only one.
        if writing:
            return "cannot be written: it is open in another program, such as Excel, or read-only"
        return "cannot be read: another program has locked it, or you lack permission"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "cannot be written: the disk is full"
    if writing and error.errno in (errno.ENXIO, errno.EPIPE):
        return "is a pipe that no program is reading"
    return f"cannot be {'written' if writing else 'read'}: {error.strerror or error}"


@contextlib.contextmanager
def _opening(path: Path, writing: bool) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(str(path), _cause(error, path, writing)) from None


def _without_waiting(name: str | Path, flags: int) -> int:
    """An ordinary `open` of a pipe waits for ever for a program to open the other end."""
    descriptor = os.open(name, flags | _NO_WAIT)
    if _NO_WAIT:
        os.set_blocking(descriptor, True)
    return descriptor


def _retrying(
    action: Callable[[], Outcome], may_pass: Callable[[OSError], bool], seconds: float
) -> Outcome:
    for _ in range(round(seconds / _PAUSE_SECONDS)):
        try:
            return action()
        except OSError as error:
            if not may_pass(error):
                raise
        time.sleep(_PAUSE_SECONDS)
    return action()


def _is_refusal(error: OSError) -> bool:
    return isinstance(error, PermissionError)


@contextlib.contextmanager
def reading(path: Path, *, once: bool = False) -> Iterator[BinaryIO]:
    """A pipe or a device is refused, unless the caller reads it just `once` from start to end."""
    with _opening(path, writing=False):
        if not once and _is_pipe_or_device(path):
            raise InputError(str(path), "is a pipe or a device. Save its contents as a file")
        stream = open(path, "rb", opener=_without_waiting)  # noqa: SIM115
    try:
        with stream:
            if _NO_WAIT and stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
                select.select([stream], [], [], PIPE_SECONDS)
                if not stream.peek(1):  # this waits only while a program has it open to write
                    raise InputError(str(path), "is a pipe that no program is writing to")
            yield stream
    except OSError as error:
        raise InputError(str(path), _cause(error, path, writing=False)) from None


def read_whole(path: Path, largest: int, what: str) -> bytes:
    """Refuses a file of more than `largest` bytes without reading it."""
    with reading(path, once=True) as stream:
        # A pipe does not say how long it is.
        size, read, parts = os.fstat(stream.fileno()).st_size, 0, []
        while max(size, read) <= largest and (part := stream.read(max(size, 2**20))):
            parts.append(part)
            read += len(part)
    if max(size, read) > largest:
        raise InputError(str(path), f"is over the size limit for {what} ({largest >> 20:,} MB)")
    return b"".join(parts)


def flush_to_disk(stream: BinaryIO) -> None:
    """A full disk may give no error until this is done."""
    stream.flush()
    os.fsync(stream.fileno())


def same_file(one: Path, other: Path) -> bool:
    """Through links, hard links and other spellings. Neither need exist."""
    with contextlib.suppress(OSError, ValueError):
        one, other = _target(one), _target(other)
        return one == other or one.samefile(other)
    return False


def check_outputs(outputs: Iterable[Path], inputs: Mapping[Path, str]) -> None:
    """Refuses an output that cannot be written, or would overwrite an input or another output.

    `inputs` says what each file is, such as "the study itself". See `runs.input_files`.
    """
    taken = dict(inputs)
    for path in outputs:
        check_not_an_input(path, taken)
        check_writable(path)
        taken[path] = "another of this command's files"


def check_not_an_input(path: Path, inputs: Mapping[Path, str]) -> None:
    for other, what in inputs.items():
        if same_file(path, other):
            raise InputError(str(path), f"is {what}; choose a new name")


def check_writable(path: Path) -> None:
    """Refuses at once what `replacing` would refuse, so that no long job is wasted on it.

    A pipe is not tried, since its reader would take that for the end.
    """
    with _opening(path, writing=True):
        if not _is_pipe_or_device(path):
            _check_not_in_use(path)
            with draft_in(_target(path).parent):
                pass


def _target(path: Path) -> Path:
    return Path(os.path.realpath(path))  # `Path.resolve` raises RuntimeError on a loop of links


def _is_pipe_or_device(path: Path) -> bool:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _check_not_in_use(path: Path) -> None:
    if not path.exists():
        path.parent.stat()
        return
    # Excel and LibreOffice leave these beside an open workbook. Only Windows enforces a lock.
    for file in (path, _target(path)):
        for name in (f"~${file.name}", f".~lock.{file.name}#"):
            if os.path.lexists(lock := file.parent / name):
                cause = (
                    "is open in another program, such as Excel. Close it there, or choose another "
                    f"name. If it is not open, delete the hidden file {lock}, which says that it is"
                )
                raise InputError(str(path), cause)
    seconds = RETRY_SECONDS if os.access(path, os.W_OK) else 0
    _retrying(lambda: path.open("r+b"), _is_refusal, seconds).close()


@contextlib.contextmanager
def replacing(path: Path, *, follow_link: bool = True) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only if all of it was written.

    A link or a pipe that the user names is written through. Where Ballast chooses the name, give
    `follow_link=False`: someone else may have put a link there, so the link itself is replaced.
    """
    with _opening(path, writing=True):
        special = (path.is_symlink() and not follow_link) or _is_pipe_or_device(path)
        if not special:
            _check_not_in_use(path)
        existed = not special and path.exists()
    if special and follow_link:
        with _writing_through(path) as stream:
            yield stream
        return
    target = _target(path) if follow_link else path
    try:
        with draft_in(target.parent) as (draft, stream):
            yield stream
            flush_to_disk(stream)
            stream.close()
            if existed and target.exists():
                shutil.copymode(target, draft)
            _retrying(lambda: draft.replace(target), _is_refusal, RETRY_SECONDS)
    except OSError as error:
        reassurance = ". The earlier file is unchanged" if existed else ""
        raise InputError(str(path), _cause(error, path, writing=True) + reassurance) from None


@contextlib.contextmanager
def _writing_through(path: Path) -> Iterator[BinaryIO]:
    """To a pipe or a device, such as /dev/stdout, which cannot be replaced."""
    try:
        with _retrying(
            lambda: open(path, "wb", opener=_without_waiting),
            lambda error: error.errno == errno.ENXIO,
            PIPE_SECONDS,
        ) as stream:
            yield stream
    except OSError as error:
        if isinstance(error, BrokenPipeError) and same_file(path, Path("/dev/stdout")):
            raise  # as when piped to head, which is no fault
        raise InputError(str(path), _cause(error, path, writing=True)) from None
