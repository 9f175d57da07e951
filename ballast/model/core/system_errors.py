"""Turns what the computer refuses into a message for the user."""

import contextlib
import errno
from collections.abc import Iterator

from ballast.model.core.errors import InputError

_NO_MEMORY = (
    "the computer has run out of memory. Close other programs, or use fewer scenarios, cases or "
    "threads"
)
# Python has no class of error for a thread or a library that cannot be given its memory.
_SIGNS_OF_NO_MEMORY = ("can't start new thread", "failed to map segment", "allocate memory")


@contextlib.contextmanager
def explaining_system_errors(place: str = "") -> Iterator[None]:
    """Exhausted memory, or a file or text that the system refuses, becomes an `InputError`."""
    try:
        yield
    except MemoryError:
        raise InputError(place, _NO_MEMORY) from None
    except UnicodeEncodeError:  # as from a terminal that is set to another encoding
        raise InputError(place, "a name or a setting has a character that is not Unicode") from None
    except (ImportError, OSError, RuntimeError) as error:
        no_memory = getattr(error, "errno", None) == errno.ENOMEM
        words = f"{error} {error.__context__}"  # llvmlite rewords a failure to load it
        if no_memory or any(sign in words for sign in _SIGNS_OF_NO_MEMORY):
            raise InputError(place, _NO_MEMORY) from None
        if isinstance(error, OSError) and error.filename:
            raise InputError(str(error.filename), f"cannot be opened: {error.strerror}") from None
        raise
