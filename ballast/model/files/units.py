"""The units of rates and amounts, as a heading, a title or a note states them."""

import re
from collections.abc import Iterable

SCALE_WORDS = {
    "thousands": r"thousand|(?<![\d,.])000'?s?\b|\$ ?k\b|\(k\)",
    "millions": r"million|\$ ?mm\b|\(mm\)",
    "": r"\$ ?m\b|\(m\)",  # a thousand to a bond trader, a million to others
}
_STATEMENTS = {
    # Not a figure, as in "a 5% coupon", nor a percentile.
    "percent": re.compile(
        r"(?<!\d)(?<!\d )(%|(?<![a-z])(pct|per ?cent(ages?)?|prozent|pourcent(age)?)(?![a-z]))"
        r"(?! ?(change|chg))",
        re.I,
    ),
    "decimal": re.compile(
        r"(\b(in|as( a)?) |\(|^|: ?)decimals?\b(?! (place|point|comma|mark))", re.I
    ),
}


def stated_units(texts: Iterable[str]) -> str:
    """`percent` or `decimal`; empty if the texts name neither, or both."""
    found = {units for text in texts for units, words in _STATEMENTS.items() if words.search(text)}
    return found.pop() if len(found) == 1 else ""
