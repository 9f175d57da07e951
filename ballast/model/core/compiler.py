"""The decorators that compile kernels. Import them from `compiled`."""

import contextlib
import functools
import hashlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import config, errors, sigutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps

from ballast.model.core import compiling, kernel_list, machine_code
from ballast.model.core.collector import collector_paused
from ballast.model.core.kernel_files import KernelFile
from ballast.model.core.sources import Sources

Function = TypeVar("Function", bound=Callable[..., Any])
Signature = tuple[Any, ...]
"""The types of a kernel's arguments."""

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
"""Those of numba's environment variables that change the code."""
_LONGEST_WAIT = 120
"""Seconds, for another process that is compiling the same kernel. It may have been suspended."""


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it. Its code becomes part of theirs."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile again for each constant that is passed. Few functions need that.
        constants = types.IntegerLiteral, types.BooleanLiteral
        general = [kind.literal_type if isinstance(kind, constants) else kind for kind in args]
        if general != list(args):
            with contextlib.suppress(errors.NumbaError):
                return super().get_call_template(general, kws)
        return super().get_call_template(args, kws)


class Kernel(CPUDispatcher):
    """A kernel as Python calls it. For each signature it is loaded from disk, or compiled and saved.

    numba's own cache misses a change outside the kernel's file, and goes by that file's path.
    """

    sources: Sources | None = None
    """None for a kernel that was pickled, since its code may not be what the files here say."""

    @functools.cached_property
    def _callee(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Callee(self.py_func, targetoptions=options)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def compile(self, sig: Any) -> Any:
        signature = tuple(sigutils.normalize_signature(sig)[0])
        with global_compiler_lock:
            if signature not in self.overloads:
                file = self._file(signature)
                if not (file and self._load(signature, file)):
                    with compiling.announced():
                        self._compile_or_wait(signature, file)
            return self.overloads[signature].entry_point

    def _file(self, signature: Signature) -> KernelFile | None:
        """Where the code is kept, or None if it cannot safely be."""
        function = self.py_func
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        kinds = [_described(kind) for kind in signature]
        # Another compiled function, as an argument or in a closure, may come from a module that
        # this one does not import, where a change would go unnoticed.
        if "Dispatcher" in repr(kinds) or "<function" in repr(enclosed):
            return None
        if not (sources := self.sources and self.sources.digest()):
            return None
        depends_on = (
            (function.__module__, function.__qualname__, function.__code__.co_firstlineno),
            (sources, sorted(self.targetoptions.items())),
            (kinds, hashlib.sha256(dumps(enclosed)).digest() if enclosed else None),
            (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__),
            [repr(getattr(config, setting)) for setting in _SETTINGS],
        )
        return KernelFile(function.__name__, depends_on, self.targetctx.codegen().magic_tuple())

    def is_saved(self, signature: Signature) -> bool:
        file = self._file(signature)
        return file is not None and file.exists()

    def try_to_save(self, signature: Signature) -> bool:
        """Compiles it, unless it is saved already or another process is at work on it."""
        with global_compiler_lock:
            file = self._file(signature)
            if not file or signature in self.overloads or file.exists():
                return False
            return self._compile_unless_claimed(signature, file)

    def _compile_or_wait(self, signature: Signature, file: KernelFile | None) -> None:
        """While another process compiles this kernel, this process compiles one that may follow."""
        deadline = time.monotonic() + _LONGEST_WAIT
        following = kernel_list.share_out(self.py_func) if file else iter(())
        while file and time.monotonic() < deadline:
            if self._compile_unless_claimed(signature, file):
                return
            if not save_one_of(following):
                time.sleep(0.02)
        self._compile(signature, file)

    def _compile_unless_claimed(self, signature: Signature, file: KernelFile) -> bool:
        with file.claim() as granted:
            if granted and signature not in self.overloads and not self._load(signature, file):
                self._compile(signature, file)
            return granted

    def _compile(self, signature: Signature, file: KernelFile | None) -> None:
        with collector_paused(), machine_code.optimising_once(self.targetctx):
            super().compile(signature)
        if file and (content := machine_code.to_bytes(self.overloads[signature])):
            file.write(content)

    def _load(self, signature: Signature, file: KernelFile) -> bool:
        for content in file.contents():
            if compiled := machine_code.from_bytes(content, self.targetctx):
                self.add_overload(compiled)
                self._cache_hits[signature] += 1
                return True
        return False


def save_one_of(kernels: Iterator[tuple[Kernel, Signature]]) -> bool:
    """Compiles the next that no process has taken. False if none is left."""
    for kernel, signature in kernels:
        # A signature in the list may be out of date, which is no reason to stop a run.
        with contextlib.suppress(Exception):
            if kernel.try_to_save(signature):
                return True
    return False


def _described(kind: Any) -> Any:
    """An argument's type. numba's name for a NamedTuple leaves out the order of its fields."""
    if not isinstance(kind, types.BaseTuple):
        return "Dispatcher" if isinstance(kind, types.Dispatcher) else str(kind)
    record = getattr(kind, "instance_class", tuple)
    fields = getattr(kind, "fields", ())
    return record.__module__, record.__qualname__, fields, [_described(item) for item in kind]


def _compiled(function: Function, **options: Any) -> Function:
    if config.DISABLE_JIT:
        return function
    compiled = Kernel(function, targetoptions=_OPTIONS | options)
    compiled.sources = Sources(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, as in NumPy."""
    return _compiled(function, nogil=True)


def inlined(function: Function) -> Function:
    """A helper whose code is copied into each kernel that calls it.

    For speed, numba's reference counting is turned off inside it, so it cannot create arrays.
    """
    return _compiled(function, forceinline=True, _nrt=False)
