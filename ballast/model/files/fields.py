"""What a column can be, and the headings by which it is known."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ballast.model.core.records import Record, inputs_of
from ballast.model.core.units import Unit, parse_tenor

Form = Literal[
    "text", "number", "whole", "money", "price", "rate", "basis points", "date", "spelling"
]

_FORMS: Mapping[Unit | None, Form] = {
    Unit.NUMBER: "number",
    Unit.COUNT: "whole",
    Unit.WHOLE: "whole",
    Unit.MONEY: "money",
    Unit.BASIS_POINTS: "basis points",
}
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}
_RANK_OF_TOTALS = 1000  # a column headed "Total AV" is read only if there is no plain "AV"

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
        "type": "typ", "reserve": "rsv resv", "payment": "pmt pymt", "reference": "ref",
        "index": "idx", "yield": "yld", "surrender": "surr", "benefit": "ben bnft",
        "termination": "trm", "withdrawals": "wd wds",
    }.items()
    for short in shorts.split()
}  # fmt: skip


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading)
    return spaced.casefold().replace("_", " ").replace("#", " no")


@functools.lru_cache(maxsize=4096)
def _in_full(words: str) -> str:
    return re.sub(r"[a-z]+", lambda word: _SHORT_FORMS.get(word[0], word[0]), words)


def squeezed(text: str) -> str:
    """In lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", _words(text))


def says(heading: str, pattern: str) -> bool:
    """The pattern is looked for in lower case, with `IssueDate` and `ISSUE_DATE` as two words.

    It is also looked for with short forms spelt out, so that `STAT_RSV` says "reserve".
    """
    words = _words(heading)
    return bool(re.search(pattern, words) or re.search(pattern, _in_full(words)))


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    form: Form
    other_headings: str = ""
    """Separated by commas. Of two columns that could be the field, the earlier heading wins."""
    highest: float = 0.5
    """Of a rate, as a decimal. A column with larger numbers is in percent."""
    years_ahead: int = 1
    """Of a date: how far past the valuation date a two-digit year can be."""
    parse: Callable[[str], object] | None = None
    """Of a spelling: its value, or None if it is not known."""
    expected: str = ""
    """Of a spelling: what a message says that the cell should have been."""
    placeholders: bool = False
    """Whether most rows have none, so that systems fill the cell with 1900, 9999 or a phrase."""
    may_be_named: bool = False
    """Of a rate: whether a column with its heading may name an index instead, as in "5Y CMT"."""
    only_checked: bool = False
    """Whether it only serves to check the rest, so that a column that cannot be read is passed over."""

    @property
    def headings(self) -> list[str]:
        names = (self.name, self.label, *self.other_headings.split(","))
        return [squeezed(name) for name in names if name]


def field_of(record: type[Record], name: str) -> Field:
    """The column for one of a record's inputs, going by its declaration alone."""
    declared = inputs_of(record)[name]
    field = Field(name, declared.label, _FORMS.get(declared.unit, "text"))
    match declared.unit:
        case Unit.PERCENT:
            limits = record.model_fields[name].metadata
            bounds = [getattr(limit, key, math.inf) for limit in limits for key in ("le", "lt")]
            return replace(field, form="rate", highest=min(bounds))
        case Unit.DATE:
            return replace(field, form="date", years_ahead=50)
        case Unit.TENOR:
            return replace(field, form="spelling", parse=parse_tenor, expected="a tenor such as 3M")
        case Unit.FLAG:
            return _one_of(field, _FLAGS, "yes or no")
        case Unit.CHOICE:
            labels = {label: value for value, label in declared.choices.items()}
            values = {str(value): value for value in declared.choices}
            return _one_of(field, labels | values, " or ".join(labels))
    return field


def _one_of(field: Field, spellings: Mapping[str, object], expected: str) -> Field:
    known = {text.casefold(): value for text, value in spellings.items()}
    return replace(
        field, form="spelling", parse=lambda text: known.get(text.casefold()), expected=expected
    )


class Vocabulary:
    """The fields of one table. A field that is given twice has the headings of both."""

    def __init__(self, fields: Iterable[Field]) -> None:
        self.fields: dict[str, Field] = {}
        headings: dict[str, list[str]] = {}
        for field in fields:
            self.fields.setdefault(field.name, field)
            headings.setdefault(field.name, []).extend(field.headings)
        self._known: dict[str, tuple[str, int]] = {}
        # Names and labels go first, so that no other field's list of headings can take them.
        for most in (2, None):
            for name, its in headings.items():
                for rank, heading in enumerate(its[:most]):
                    self._known.setdefault(heading, (name, rank))

    def match(self, heading: str) -> tuple[str, float] | None:
        """The field that a heading names, and its rank among that field's: the lowest wins."""
        words = _words(heading)
        in_full = _in_full(words)
        spellings = (words, _UNITS.sub("", words), in_full, _UNITS.sub("", in_full))
        found = next(filter(None, (self._known.get(squeezed(each)) for each in spellings)), None)
        if found is None:
            return None
        return found[0], found[1] + _RANK_OF_TOTALS * says(heading, r"\b(total|sum of)\b")

    def recognises(self, heading: str) -> bool:
        """A status or a reserve does not mark the table: titles and summary sheets have them too."""
        found = self.match(heading)
        return found is not None and not self.fields[found[0]].only_checked
