"""A line of the checklist."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from ballast.model.core.records import InputPath

_MOST_NAMED = 8


class Severity(Enum):
    """The gravest first."""

    STOPS = "Stops a run"
    MISSING = "Missing from the memorandum"
    DOUBTFUL = "Doubtful"


class Item(NamedTuple):
    words: str
    severity: Severity
    path: InputPath
    """The input that would settle it."""


def doubtful(path: InputPath, words: str) -> Item:
    return Item(words, Severity.DOUBTFUL, path)


def missing(path: InputPath, words: str) -> Item:
    return Item(words, Severity.MISSING, path)


def named(names: Sequence[str]) -> str:
    """In quotes, since a name may hold a comma."""
    quoted = [f'"{name}"' for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        quoted.append(f"{len(names) - _MOST_NAMED:,} more")
    return " and ".join(filter(None, (", ".join(quoted[:-1]), quoted[-1])))
