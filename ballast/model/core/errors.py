"""The errors that a user is meant to read."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

Fault = TypeVar("Fault")

MANY_ALIKE = 10
_PARTICULARS = re.compile(r'"[^"]*"|[-$]*\d[\d,./%e+-]*')


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place, then the cause."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def within(self, outer: str) -> "InputError":
        """The same error, placed inside a file, a case or a page."""
        return InputError(f"{outer}, {self.place}" if self.place else outer, self.cause)


def by_cause(
    faults: Sequence[Fault],
    cause_of: Callable[[Fault], tuple[Hashable, str]],
    most: int = MANY_ALIKE,
) -> list[list[Fault]]:
    """Faults in groups that need one message each. `cause_of` gives a column, and the words.

    Causes that differ only in the values that they quote go together if there are more than `most`.
    """
    causes = [cause_of(fault) for fault in faults]
    like = {(column, cause): (column, _PARTICULARS.sub("", cause)) for column, cause in causes}
    wordings = Counter(like.values())
    groups: dict[Hashable, list[Fault]] = {}
    for fault, cause in zip(faults, causes, strict=True):
        many = wordings[like[cause]] > most
        groups.setdefault(like[cause] if many else cause, []).append(fault)
    return list(groups.values())


class Cancelled(Exception):
    """The user stopped a long job."""
