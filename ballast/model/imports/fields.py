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
# The short forms of administration systems' headings, such as CUR_INT_RT.
_SHORT_FORMS = {
    short: word
    for word, shorts in {
        "account": "acct", "amount": "amt", "code": "cd", "contract": "cntr", "count": "cnt",
        "coupon": "cpn", "credited": "cred crd", "current": "cur curr", "date": "dt",
        "effective": "eff", "guaranteed": "guar gtd", "initial": "init", "interest": "int",
        "issue": "iss", "market": "mkt", "maturity": "mat", "minimum": "min",
        "number": "nbr num no", "original": "orig", "policy": "pol plcy", "premium": "prem",
        "product": "prod", "rate": "rt", "value": "val", "book": "bk", "cumulative": "cum",
        "period": "pd", "price": "prc px", "rating": "rtg", "security": "sec", "total": "tot",
        "type": "typ", "withdrawals": "wd wds",
    }.items()
    for short in shorts.split()
}  # fmt: skip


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
    placeholders: bool = False
    """Whether most rows have none, so that systems fill the cell with 1900, 9999 or a phrase."""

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
        in_full = re.sub(r"[a-z]+", lambda word: _SHORT_FORMS.get(word[0], word[0]), words)
        spellings = (words, _UNITS.sub("", words), in_full, _UNITS.sub("", in_full))
        found = next(filter(None, (self._known.get(squeezed(each)) for each in spellings)), None)
        if found is None:
            return None
        return found[0], found[1] + (1000 if says(heading, r"\b(total|sum of)\b") else 0)

    def recognises(self, heading: str) -> bool:
        return self.match(heading) is not None
