"""The ways in which systems write a government issuer, a coupon frequency and a rating."""

import re
from collections.abc import Sequence

from ballast.model.core.units import parse_tenor
from ballast.model.files.fields import squeezed

_FREQUENCIES = {
    word: times
    for times, words in {
        0: "0 z zero atmaturity maturity",
        1: "1 a annual annually yearly",
        2: "2 s sa semi semiannual semiannually halfyearly",
        4: "4 q quarterly",
        12: "12 m monthly",
    }.items()
    for word in words.split()
}
_GOVERNMENT = r"\b(ust|tsy|treas\w*|govt|government|t ?(bill|note|bond)s?|gnma|ginnie( mae)?)\b"
_FULL_FAITH = (
    r"\b(ust|tsys?|treas\w*|t ?(bill|note|bond)s?|gnma|ginnie|full faith|"
    r"(us|united states) gov(t|ernment)?s?)\b"
)
_NOT_FULL_FAITH = r"\b(agenc\w+|agcy|gse|fnma|fhlmc|corp\w*|non|not)\b"
_OTHER_GOVERNMENT = (
    r"\b(foreign|sovereign|supra\w*|non ?us|other|related|sponsored|local|state|regional|"
    r"provinc\w*|muni\w*|emerging|em|international|canad\w*|uk|euro\w*)\b"
)
# S&P and Fitch, Moody's, and the NAIC's designation categories, from the best notch down.
RATING_SCALES = (
    "aaa aa+ aa aa- a+ a a- bbb+ bbb bbb- bb+ bb bb- b+ b b- ccc+ ccc ccc- cc c d",
    "aaa aa1 aa2 aa3 a1 a2 a3 baa1 baa2 baa3 ba1 ba2 ba3 b1 b2 b3 caa1 caa2 caa3 ca",
    "1a 1b 1c 1d 1e 1f 1g 2a 2b 2c 3a 3b 3c 4a 4b 4c 5a 5b 5c 6",
)
_NOTCHES = {
    **{name: notch for scale in RATING_SCALES for notch, name in enumerate(scale.split())},
    **{"baa": 8, "ba": 11, "caa": 17, "2": 8, "3": 11, "4": 14, "5": 17},
}
RISK_CLASSES = {"CM1": "A-", "CM2": "BBB-", "CM3": "BB+", "CM4": "BB", "CM5": "BB-"}
"""The NAIC's classes of commercial mortgage in good standing, with the rating that each is taken as."""
_OR_WORSE = re.compile(r"\s*(and|or|&)\s*(below|lower|worse|under)$", re.I)


def plain_words(text: str) -> str:
    """In lower case, with no punctuation: `U.S. T-Bill` is `us t bill`."""
    return re.sub(r"[\W_]+", " ", text.casefold().replace(".", ""))


def frequency_of(text: str) -> int | None:
    """Coupons a year; 0 for none."""
    if not text.strip("-"):
        return 0
    if months := parse_tenor(text):
        return 12 // months if months in (1, 3, 6, 12) else None
    return _FREQUENCIES.get(squeezed(re.sub(r"[.,]0+$", "", text)))


def is_government(text: str) -> bool:
    """Of the United States, and so with no default cost."""
    words = plain_words(text)
    return bool(re.search(_GOVERNMENT, words)) and not re.search(_OTHER_GOVERNMENT, words)


def is_treasury(labels: Sequence[str]) -> bool:
    """Whether a row's labels say that the United States owes it, or guarantees it as it does a GNMA."""
    every = [plain_words(label) for label in labels]
    if any(re.search(r"\b(foreign|non ?us|muni\w*|corp\w*|canad\w*|uk)\b", each) for each in every):
        return False
    return any(
        re.search(_FULL_FAITH, words)
        and not re.search(_OTHER_GOVERNMENT, words)
        and ("gnma" in words or not re.search(_NOT_FULL_FAITH, words))
        for words in every
    )


def is_rated_as_treasuries_are(text: str) -> bool:
    """AAA or AA+, which the NAIC designates 1.A and 1.B."""
    return notch_of(text) in (0, 1)


def risk_class(text: str) -> str | None:
    """`CM 1` and `cm-1` are CM1."""
    name = squeezed(text).upper()
    return name if name in RISK_CLASSES else None


def is_same_notch(text: str, name: str) -> bool:
    return notch_of(text) is not None and notch_of(text) == notch_of(name)


def notch_of(text: str) -> int | None:
    plain = re.sub(r"naic|\(?sf\)?$|\*[-+]?$|[\s.]", "", text.casefold())
    plain = re.sub(r"(?<=[abc123+-])u$", "", plain)  # unsolicited
    plain = re.sub(r"(?<=^\d)([a-g]?)(fe|fm|pl|plgi|ye|gi|if|z|s)$", r"\1", plain)  # NAIC symbols
    return _NOTCHES.get(plain.replace("−", "-").replace("–", "-"))


def rating_among(text: str, names: Sequence[str]) -> str | None:
    """The study's name for a rating: the one spelt the same, or else with the same notch, or else
    with the same letter grade, or else the one that takes it in, such as "BB and below"."""
    for name in names:
        if name.strip().casefold() == text.casefold():
            return name
    if its_class := risk_class(text):
        own = next((name for name in names if risk_class(name) == its_class), None)
        return own or rating_among(RISK_CLASSES[its_class], names)
    if is_government(text):
        return next((name for name in names if is_government(name)), None)
    notch = notch_of(text)
    if notch is None:
        return None
    grade = 3 * ((notch + 2) // 3) - 1 if 0 < notch < 19 else notch
    table = {its: name for name in names if (its := notch_of(_OR_WORSE.sub("", name))) is not None}
    open_ended = [its for its, name in table.items() if _OR_WORSE.search(name) and its <= notch]
    return table.get(notch) or table.get(grade) or (table[max(open_ended)] if open_ended else None)
