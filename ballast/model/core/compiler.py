"""The decorators that compile kernels, and their cache on disk. Import them from `compiled`."""

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, IndexDataCacheFile, NullCache
from numba.core.serialize import dumps

from ballast.model.core.sources import Sources

Function = TypeVar("Function", bound=Callable[..., Any])

_FILE_ERRORS = (OSError, EOFError, pickle.UnpicklingError)


class _Cache(NullCache):
    """Keeps a kernel's machine code on disk, in files named by all that the code depends on.

    numba's own cache misses a change outside the kernel's file. It also numbers a kernel's
    signatures in one index, where two processes can give the same number to different code. Here
    each signature has an index to itself. A full disk or a damaged file only means compiling again.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._sources = Sources(function)
        self._serializer = CompileResultCacheImpl(function)
        self._module = Path(function.__code__.co_filename).stem

    @property
    def cache_path(self) -> str:
        return str(self._serializer.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with contextlib.suppress(*_FILE_ERRORS):
            entry = self._entry(signature, context.codegen())
            if entry and (saved := entry.load("code")):
                return self._serializer.rebuild(context, saved)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(*_FILE_ERRORS):
            entry = self._entry(signature, compiled.codegen)
            if entry and self._serializer.check_cachable(compiled):
                self._serializer.locator.ensure_cache_path()
                entry.flush()  # replaces an index that is damaged
                entry.save("code", self._serializer.reduce(compiled))
                self._delete_stale_files()

    def _prefix(self) -> str:
        """The start of the file names of this module's kernels. It changes with their sources."""
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        return f"{self._module}.{_short_digest(self._sources.digest(), versions)}."

    def _entry(self, signature: Any, codegen: Any) -> Any:
        """The files for one signature, or None if its code cannot safely be kept."""
        arguments = getattr(signature, "args", signature)
        enclosed = [cell.cell_contents for cell in self._function.__closure__ or ()]
        kinds = [_described(kind) for kind in arguments]
        # A Dispatcher is another compiled function. One that is an argument or in a closure may
        # come from a module that this one does not import, where a change would go unnoticed.
        if "Dispatcher" in repr((kinds, enclosed)) or not self._sources.are_unchanged():
            return None
        place = self._function.__qualname__, self._function.__code__.co_firstlineno
        digest = _short_digest(place, kinds, dumps(enclosed), codegen.magic_tuple())
        return IndexDataCacheFile(self.cache_path, self._prefix() + digest, source_stamp=None)

    def _delete_stale_files(self) -> None:
        current = self._prefix()
        for path in Path(self.cache_path).glob(f"{self._module}.*.nb[ic]*"):
            if not path.name.startswith(current):
                path.unlink(missing_ok=True)


def _described(kind: Any) -> Any:
    """An argument's type. numba's name for a NamedTuple leaves out the order of its fields."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    record = getattr(kind, "instance_class", tuple)
    fields = getattr(kind, "fields", ())
    return record.__module__, record.__qualname__, fields, [_described(item) for item in kind]


def _short_digest(*parts: Any) -> str:
    """Short, because Windows limits the length of a path."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, as in NumPy."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    # With no source file to read, or no folder to write to, each process compiles for itself.
    with contextlib.suppress(OSError, RuntimeError):
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A helper whose code is copied into each kernel that calls it.

    For speed, numba's reference counting is turned off inside it, so it cannot create arrays.
    """
    return cast(
        Function,
        numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function),
    )
