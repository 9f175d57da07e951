"""Every kernel and signature that Ballast calls, so that they can be compiled before they are needed.

`python -m tools.kernel_list` writes the list. A kernel that it lacks is compiled on first use.
"""

import atexit
import contextlib
import functools
import importlib
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numba.core import config, types
from numba.np.numpy_support import from_dtype

from ballast.model.core.kernel_files import claim

_PACKAGE = Path(__file__).parents[2]
FILE = _PACKAGE / "resources" / "kernels.json"

COMMON, OTHER_KINDS, SELDOM = "common", "other kinds", "seldom"
"""The list's groups: what most studies use; what a company of many kinds adds; and the rest."""
_MOST_HELPERS = 3
"""With more, they would all be waiting for the longest kernel."""

Entry = list[Any]
"""A kernel's module, its name, and its arguments' types as `written` gives them."""


def written(kind: Any) -> Any:
    """A numba type as JSON. A two-dimensional array in C's order is "float64 2 C"."""
    if isinstance(kind, types.Array):
        shape = f"{kind.ndim} {kind.layout}" + ("" if kind.mutable else " read-only")
        return f"{written(kind.dtype)} {shape}"
    if isinstance(kind, types.Record):
        return ",".join(f"{name}:{member}" for name, member in kind.members)
    if isinstance(kind, types.BaseNamedTuple):
        record = kind.instance_class
        return {f"{record.__module__} {record.__name__}": [written(item) for item in kind]}
    if isinstance(kind, types.BaseTuple):
        return [written(item) for item in kind]
    return str(kind)


def _read(text: Any) -> Any:
    if isinstance(text, list):
        return types.BaseTuple.from_types([_read(item) for item in text])
    if isinstance(text, dict):
        [(record, items)] = text.items()
        return types.BaseTuple.from_types([_read(item) for item in items], _named(*record.split()))
    element, *shape = text.split()
    if ":" in element:
        members = [tuple(member.split(":")) for member in element.split(",")]
        kind = from_dtype(np.dtype(members, align=True))
    else:
        kind = types.boolean if element == "bool" else getattr(types, element)
    return types.Array(kind, int(shape[0]), shape[1], readonly=len(shape) > 2) if shape else kind


def _named(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


@functools.cache
def groups() -> dict[str, list[Entry]]:
    """Each is in the best order for compiling."""
    listed: dict[str, list[Entry]] = json.loads(FILE.read_bytes())
    return listed


def resolved(entry: Entry) -> tuple[Any, tuple[Any, ...]]:
    """The kernel and its signature."""
    module, name, arguments = entry
    return _named(module, name), tuple(map(_read, arguments))


def share_out(needed: Callable[..., Any]) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """The kernels likely to be needed along with this one. Starts other processes on them too."""
    with contextlib.suppress(OSError):
        for group in (COMMON, OTHER_KINDS):
            if [needed.__module__, needed.__name__] in (entry[:2] for entry in groups()[group]):
                _call_for_help(group)
                return still_defined(group)
    return iter(())


def still_defined(group: str) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """A run must not fail because a kernel has been edited since the list was written."""
    for entry in groups()[group]:
        with contextlib.suppress(ImportError, AttributeError):
            yield resolved(entry)


@functools.cache
def _call_for_help(group: str) -> None:
    """Only one process does so for each group. Its helpers end when it does, if not before."""
    stack = contextlib.ExitStack()
    atexit.register(stack.close)
    if config.NUMBA_NUM_THREADS > 1 and stack.enter_context(claim(group)):
        stack.enter_context(helpers([group]))


@contextlib.contextmanager
def helpers(names: Sequence[str]) -> Iterator[None]:
    """A process on each other core, compiling these groups until the block ends."""
    with contextlib.ExitStack() as stack:
        for _ in range(min(config.NUMBA_NUM_THREADS - 1, _MOST_HELPERS)):
            with contextlib.suppress(OSError):
                helper = start_compiling(
                    ["--helper", *names],
                    {"NUMBA_NUM_THREADS": "1"},
                    stdin=subprocess.PIPE,  # it ends when this closes, as it does if we are killed
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                stack.enter_context(helper)
                stack.callback(helper.kill)
        yield


def start_compiling(
    flags: Iterable[str], environment: Mapping[str, str], **options: Any
) -> "subprocess.Popen[bytes]":
    """Starts `ballast compile` from this copy of Ballast."""
    frozen = getattr(sys, "frozen", False)
    command = [sys.executable, *([] if frozen else ["-m", "ballast"]), "compile", *flags]
    if config.CACHE_DIR:  # it may be relative to this process's folder
        environment = {"NUMBA_CACHE_DIR": str(Path(config.CACHE_DIR).absolute()), **environment}
    folder = None if frozen else _PACKAGE.parent
    return subprocess.Popen(command, cwd=folder, env={**os.environ, **environment}, **options)
