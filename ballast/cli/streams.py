"""Standard output and error, guarded so that a command may simply `print` a user's text."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import IO, Any

from ballast.model.core.errors import InputError


class GuardedStream:
    """Takes the control characters out of text, and tells `on_failure` if it cannot be written."""

    def __init__(self, stream: IO[Any] | None, on_failure: Callable[[OSError], None]) -> None:
        self.unguarded = stream
        """None if it was closed before the program started."""
        self._on_failure = on_failure

    @property
    def buffer(self) -> "GuardedStream":
        return GuardedStream(getattr(self.unguarded, "buffer", None), self._on_failure)

    def isatty(self) -> bool:
        return self.unguarded is not None and self.unguarded.isatty()

    def write(self, content: str | bytes) -> int:
        if isinstance(content, str) and not content.replace("\n", "").isprintable():
            from ballast.model.reports.plain import printable  # loads NumPy, which --help need not

            content = printable(content)
        with self._guarding():
            if self.unguarded is None:
                raise OSError(errno.EBADF, "")
            self.unguarded.write(content)
        return len(content)

    def flush(self) -> None:
        with self._guarding():
            if self.unguarded is not None:
                self.unguarded.flush()

    @contextlib.contextmanager
    def _guarding(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self.unguarded is not None:
                # Otherwise Python writes what is left as it exits, and prints an error of its own.
                with contextlib.suppress(OSError), io.FileIO(os.devnull, "w") as nowhere:
                    os.dup2(nowhere.fileno(), self.unguarded.fileno())
            self._on_failure(error)


def _stop(error: OSError) -> None:
    if isinstance(error, BrokenPipeError):
        raise error
    full = "the disk is full"
    causes = {errno.EBADF: "it is closed", errno.ENOSPC: full, errno.EDQUOT: full}
    cause = causes.get(error.errno or 0, error.strerror)
    raise InputError("Standard output", f"cannot be written: {cause}") from None


@contextlib.contextmanager
def guarded_streams() -> Iterator[list[OSError]]:
    """A failure of standard error stops nothing. It is added to the list that this yields."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a name must not stop a run on an old console
    failures: list[OSError] = []
    output: Any = GuardedStream(sys.stdout, _stop)
    messages: Any = GuardedStream(sys.stderr or io.StringIO(), failures.append)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(messages):
        yield failures
