"""A line of the checklist."""

from enum import Enum
from typing import NamedTuple

from ballast.model.core.records import InputPath

MOST_NAMED = 8


class Severity(Enum):
    """The gravest first."""

    STOPS = "Stops a run"
    MISSING = "Missing from the memorandum"
    DOUBTFUL = "Doubtful"
    ACCEPTED = "Accepted as intended"


class Item(NamedTuple):
    words: str
    severity: Severity
    path: InputPath
    """The input that would settle it."""


def doubtful(path: InputPath, words: str) -> Item:
    return Item(words, Severity.DOUBTFUL, path)


def missing(path: InputPath, words: str) -> Item:
    return Item(words, Severity.MISSING, path)
