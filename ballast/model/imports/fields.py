"""What a column can be, and the headings by which it is known."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

Form = Literal["text", "number", "whole", "money", "price", "rate", "date", "spelling"]

# Words that qualify a heading without changing what it holds.
_UNITS = re.compile(
    r"\((?:\d|yrs?|years?)\)|[(\[][dmy/. -]{6,}[)\]]|per 100\b|per 1,?000|\$ ?(?:[mk]|mm)\b|"
    r"\((?:m|mm|k)\)|'?\b000'?s?\b|\b(?:in )?(?:usd|thousands?|millions?|pct|percent|decimal)\b|"
    r"\bin [%$]|\b(?:each|per policy|pp|total|sum of|avg|average|amount|amt)\b"
)


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)
    return spaced.casefold().replace("_", " ").replace("#", " no")


def squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", _words(text))


def says(heading: str, pattern: str) -> bool:
    return bool(re.search(pattern, _words(heading)))


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    form: Form
    others: str = ""
    """Its other headings, separated by commas, the most telling first."""
    highest: float = 0.5
    """Of a rate."""
    years_ahead: int = 1
    """Of a date: how far past the valuation date a two-digit year can be."""
    spelt: Callable[[str], object] | None = None
    """Of a spelling: its value, or None if it is not known."""
    expected: str = ""

    @property
    def headings(self) -> list[str]:
        return [squeezed(name) for name in (self.name, self.label, *self.others.split(",")) if name]


class Vocabulary:
    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields: Mapping[str, Field] = {field.name: field for field in fields}
        self._known: dict[str, tuple[str, int]] = {}
        for field in fields:
            for rank, heading in enumerate(field.headings):
                self._known.setdefault(heading, (field.name, rank))

    def match(self, heading: str) -> tuple[str, float] | None:
        """The field that a heading names, and its rank among that field's: the lowest wins."""
        words = _words(heading)
        found = self._known.get(squeezed(words)) or self._known.get(squeezed(_UNITS.sub("", words)))
        if found is None:
            return None
        return found[0], found[1] + (1000 if says(heading, r"\b(total|sum of)\b") else 0)

    def recognises(self, heading: str) -> bool:
        return self.match(heading) is not None
