"""Which class of asset a label names. It must be known whole: "Corporate CDS" is no corporate bond."""

import re
from typing import NamedTuple

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.cash import CASH, CASH_IMPORT_RULES
from ballast.model.assets.class_words import DISTINCTIVE, EVERYDAY, HARMLESS, QUALIFIES, RIVALS
from ballast.model.assets.holdings import HOLDINGS, Security
from ballast.model.assets.importing import SECURITY_RULES
from ballast.model.assets.spellings import plain_words
from ballast.model.files.extract import ImportRules
from ballast.model.files.fields import squeezed
from ballast.model.files.table import LONGEST_VALUE

FLOATER, LOAN, PREFERRED = "floater", "loan", "preferred"


class Label(NamedTuple):
    heading: str
    text: str
    verb: str = "is"
    aside: str = ""
    """Which of the rows that have it are meant, if not all."""

    @property
    def about(self) -> str:
        """What an answer is given for."""
        return (self.text or "blank") + self.aside

    def __str__(self) -> str:
        text = f'"{self.text}"' if self.text else "blank"
        return f'"{self.heading}" {self.verb} {text}{self.aside}'


def is_debt(kind: str | None) -> bool:
    """Preferred stock counts as one."""
    return kind in ASSET_CLASSES and issubclass(ASSET_CLASSES[kind].record, Security)


def rules_by_class() -> dict[str, ImportRules]:
    rules = {CASH: CASH_IMPORT_RULES}
    for name, each in ASSET_CLASSES.items():
        usual = SECURITY_RULES if issubclass(each.record, Security) else ImportRules()
        rules[name] = each.import_rules or usual
    return rules


def _naming_words() -> list[tuple[str, str]]:
    """Each pattern that names a class, with the class, from the lowest rank."""
    ranked = [
        (rank, pattern, kind)
        for kind, rules in rules_by_class().items()
        for pattern, rank in rules.spellings.items()
        if rank < QUALIFIES
    ]
    return [(pattern, kind) for _, pattern, kind in sorted(ranked)]


def _known_parts(kind: str | None, words: str) -> list[range]:
    """Whatever may be said of a bond may be said of a floater."""
    rules, kinds = rules_by_class(), (kind, HOLDINGS.default) if kind == FLOATER else (kind,)
    patterns = (HARMLESS, *(each for its in kinds if its for each in rules[its].spellings))
    return [range(*found.span()) for each in patterns for found in re.finditer(each, words)]


def _has_unknown(pattern: str, words: str, known: list[range]) -> bool:
    """Whether it matches outside every known phrase, as "fund" does not in "sinking fund"."""
    return any(
        not any(found.start() in part and found.end() - 1 in part for part in known)
        for found in re.finditer(pattern, words)
    )


def _is_rival(kind: str | None, words: str) -> bool:
    return kind in RIVALS and bool(re.search(RIVALS[kind], words))


def fits(text: str, kind: str | None) -> bool:
    """Whether every word may be said of this class, or with None of any."""
    if len(text) > LONGEST_VALUE:
        return False
    words = plain_words(text)
    if _is_rival(kind, words):
        return False
    known = _known_parts(kind, words)
    return not any(_has_unknown(pattern, words, known) for pattern in (r"\w+", DISTINCTIVE))


def _telling_words(text: str) -> str:
    words = plain_words(text[:LONGEST_VALUE])
    return (
        re.sub(EVERYDAY, "", words) if re.search(EVERYDAY, words) and not class_of(text) else words
    )


def contradicts(text: str, kind: str) -> bool:
    """Whether any word names something else. A word that nothing is known by does not."""
    words = _telling_words(text)
    others = [pattern for pattern, its in _naming_words() if its not in (kind, HOLDINGS.default)]
    patterns = (DISTINCTIVE, *(others if kind in (HOLDINGS.default, FLOATER) else ()))
    known = _known_parts(kind, words)
    return _is_rival(kind, words) or any(_has_unknown(each, words, known) for each in patterns)


def classes_named(text: str) -> set[str]:
    """By any of its words."""
    words = _telling_words(text)
    return {kind for pattern, kind in _naming_words() if re.search(pattern, words)}


def likely_class(text: str) -> str | None:
    """Of a label whose other words are only unknown, as in "Corporate Bonds - Alder Mandate"."""
    named = classes_named(text)
    if len(named) > 1 and CASH not in named:
        named.discard(HOLDINGS.default)  # as in "Agency MBS"
    likely = [kind for kind in named if not contradicts(text, kind)]
    return likely[0] if likely and len(named) == 1 else None


def class_of(text: str) -> str | None:
    """The class that a file's words name. None if the user must choose."""
    for kind, label in HOLDINGS.labels.items():
        if squeezed(text) in (squeezed(kind), squeezed(label)):
            return kind
    words = plain_words(text)
    named = (kind for pattern, kind in _naming_words() if re.search(pattern, words))
    return next((kind for kind in named if fits(text, kind)), None)
