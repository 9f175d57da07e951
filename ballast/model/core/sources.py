"""Finds the source files that a kernel can depend on, and digests their content."""

# Paths are text here, since pathlib would add a tenth of a second to every start.
# ruff: noqa: PTH116, PTH118

import functools
import hashlib
import importlib.machinery
import os
import re
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

_BALLAST = Path(__file__).absolute().parents[2]
_ROOT = str(_BALLAST.parent)
_FROZEN = getattr(sys, "frozen", False)
_ALL_SOURCES = str(_BALLAST / "sources.sha256")
"""The frozen program's modules are not files, so pyinstaller.spec leaves a digest of them all."""

# Parsing whole modules with `ast` would add about a quarter of a second to every start.
_IMPORT = re.compile(
    r"\n[ \t]*(?:from +(?P<module>[\w.]+) +)?import +(?P<names>\((?:#.*|[^#)])*\)|(?:.*\\\r?\n)*.*)"
)
_ONLY_FOR_TYPES = re.compile(r"\nif TYPE_CHECKING:.*(?:\n[ \t].*)+")


def _stamp(path: str) -> tuple[int, ...]:
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _sources_in(folder: Path) -> Iterator[str]:
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if name != "__pycache__"]
        yield from (f"{parent}{os.sep}{name}" for name in names if name.endswith(".py"))


# Each file as this process first saw it. The model's are all noted now, since an upgrade could
# replace one after Python has imported it but before a kernel that uses it is defined.
_first_seen = {path: _stamp(path) for path in _sources_in(_BALLAST / "model")}


class Sources:
    """A function's module and all the modules that it imports, directly or not.

    Installed libraries are left out, other than Ballast and the function's own package.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._file = function.__code__.co_filename
        self._package = function.__globals__.get("__package__") or ""
        if self._file not in _first_seen:
            self.digest()  # notes the user's own files, which may be edited before the first call

    def digest(self) -> bytes | None:
        """None if there is no source file, or if one has changed since this process first saw it.

        There is then no telling whether the process imported the old text or the new.
        """
        frozen = _FROZEN and self._package.partition(".")[0] == "ballast"
        try:
            files = (_ALL_SOURCES,) if frozen else _with_imports(self._file, self._package)
            digests = b"".join(map(_file_digest, files))
            if any(_stamp(path) != _first_seen[path] for path in files):
                return None
        except OSError:
            return None
        return hashlib.sha256(digests).digest()


@functools.cache
def _content(path: str) -> bytes:
    if path not in _first_seen:
        _first_seen[path] = _stamp(path)
    return Path(path).read_bytes()


@functools.cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(_content(path)).digest()


@functools.cache
def _with_imports(path: str, package: str) -> tuple[str, ...]:
    depth, parents = len(package.split(".")) if package else 0, Path(path).parents
    if depth >= len(parents):
        raise FileNotFoundError(f"{path} is not a file of the package {package}")
    own = package.partition(".")[0], str(parents[depth])
    found = {path: package}
    waiting = [path]
    while waiting:
        importer = waiting.pop()
        for name in _imported_names(importer, found[importer]):
            file = _file_of(name, *own)
            if file and file not in found:
                is_package = file.endswith(f"{os.sep}__init__.py")
                found[file] = name if is_package else name.rpartition(".")[0]
                waiting.append(file)
    return tuple(found)


@functools.cache
def _imported_names(path: str, package: str) -> tuple[str, ...]:
    """Every name in the file's imports that could be a module's. A name too many does no harm."""

    def names() -> Iterator[str]:
        text = "\n" + _content(path).decode("utf-8-sig", "replace")
        for module, listed in _IMPORT.findall(_ONLY_FOR_TYPES.sub("", text)):
            words = re.findall(r"\w[\w.]*", listed)
            if module:
                relative = module.lstrip(".")
                if dots := len(module) - len(relative):
                    module = f"{package.rsplit('.', dots - 1)[0]}.{relative}".rstrip(".")
                yield module
                yield from (f"{module}.{word}" for word in words)
            else:
                for word in words:  # `import a.b` also gives the use of `a`
                    yield from (word.rsplit(".", k)[0] for k in range(word.count(".") + 1))

    return tuple(names())


@functools.cache
def _file_of(module: str, own_package: str, own_root: str) -> str | None:
    """The module's source, found without importing it. None for a library's, or if there is none."""
    parts = module.split(".")
    if parts[0] == "ballast":
        if _FROZEN:
            return _ALL_SOURCES
        roots = [_ROOT]
    elif own_package == "ballast":
        return None
    else:
        roots = [own_root] if parts[0] == own_package else _roots_outside_libraries(parts[0])
    stems = (os.path.join(root, os.sep.join(parts)) for root in roots)
    files = (stem + ending for stem in stems for ending in (f"{os.sep}__init__.py", ".py"))
    exists = _first_seen.__contains__ if module.startswith("ballast.model.") else os.path.isfile
    return next(filter(exists, files), None)


def _roots_outside_libraries(name: str) -> list[str]:
    """The folders from which a top-level module or package of the user's own is imported."""
    spec = importlib.machinery.PathFinder.find_spec(name)
    places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    libraries = {sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()}
    roots = [Path(place).parent for place in places if place]
    return [str(root) for root in roots if root not in map(Path, libraries)]
