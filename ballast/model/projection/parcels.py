"""Copies a prepared company, or a set of scenarios, to a worker in another process.

A copy is exact, and far quicker to make than the company is to prepare. Only Ballast's own
processes make and open a parcel, and it is never saved in a file.
"""

import functools
import hashlib
import io
import pickle
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType, MappingProxyType
from typing import Any, Generic, NoReturn, TypeVar

from ballast.model.core.ledger import LINES, LedgerLine, add_up_in_order
from ballast.model.study.company import Company
from ballast.model.study.study import Study

Value = TypeVar("Value")

PARCELS_KEPT = 4
"""By a worker: a company and its scenarios, for each of the two cases that may run at once."""

_PACKAGES = {"ballast", "numpy", "pydantic", "pydantic_core", "scipy", *sys.stdlib_module_names}
_CACHED_FUNCTION = type(functools.cache(len))
_ATTEMPTS = 3

_opened: OrderedDict[str, Any] = OrderedDict()
_opening = threading.Lock()


@dataclass(frozen=True)
class Packed:
    key: str
    content: bytes
    """Empty in a message to a worker that has opened it already."""

    def opened(self) -> Any:
        with _opening:
            if self.key not in _opened:
                _opened[self.key], lines = pickle.loads(self.content)  # noqa: S301 (our own)
                add_up_in_order(lines)
            keep_latest(_opened, self.key)
            return _opened[self.key]


def keep_latest(parcels: OrderedDict[str, Any], key: str) -> None:
    """The rule by which a worker forgets parcels. Its parent follows it too, to know which it has."""
    parcels.move_to_end(key)
    while len(parcels) > PARCELS_KEPT:
        parcels.popitem(last=False)


class Parcel(Generic[Value]):
    """An argument of many calls, which each worker is sent once."""

    def __init__(self, value: Value) -> None:
        self.value = value

    @functools.cached_property
    def packed(self) -> Packed | None:
        """None if it holds an open file, say, or code that a worker may lack or have differently."""
        for _ in range(_ATTEMPTS):
            stream = io.BytesIO()
            try:
                _Packer(stream, pickle.HIGHEST_PROTOCOL).dump((self.value, tuple(LINES)))
            except (pickle.PicklingError, AttributeError, TypeError, ValueError):
                return None
            except RuntimeError:  # another thread added to one of its caches meanwhile
                continue
            return Packed(hashlib.sha256(content := stream.getvalue()).hexdigest(), content)
        return None


def call_opened(work: Callable[..., Value], *arguments: Any) -> Value:
    """What a worker does with a call."""
    return work(*(each.opened() if isinstance(each, Packed) else each for each in arguments))


class _LeftBehind:
    """Stands for a table that no projection reads. It fails if used, so is never taken as empty."""

    def _refuse(self, *_: object) -> NoReturn:
        raise RuntimeError("a worker is not sent the study's policies or cases")

    __iter__ = __len__ = __getitem__ = _refuse


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, type | FunctionType):
            if value.__module__.partition(".")[0] not in _PACKAGES:
                raise pickle.PicklingError(f"{value.__qualname__} is not part of Ballast")
        elif kind is Company:  # its policies take many times the memory of their models
            return _without(value, "policies")
        elif issubclass(kind, Study):
            return _without(value, "cases")
        elif kind is LedgerLine:  # a ledger knows a line by its identity
            return _line, (value.name,)
        elif kind is MappingProxyType:
            return _read_only, (dict(value),)
        elif kind is _CACHED_FUNCTION and not _is_importable(value):
            return _cached, (value.__wrapped__, value.cache_parameters()["maxsize"])
        return NotImplemented


def _without(record: Company | Study, table: str) -> Any:
    copy = record.model_copy(update={table: _LeftBehind()})
    return copy.__reduce_ex__(pickle.HIGHEST_PROTOCOL)


def _is_importable(function: Any) -> bool:
    module = sys.modules.get(function.__module__)
    return getattr(module, getattr(function, "__qualname__", ""), None) is function


def _line(name: str) -> LedgerLine:
    return LINES[name]


def _read_only(mapping: dict[Any, Any]) -> MappingProxyType[Any, Any]:
    return MappingProxyType(mapping)


def _cached(function: Callable[..., Any], size: int | None) -> Callable[..., Any]:
    return functools.lru_cache(size)(function)
