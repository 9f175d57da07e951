"""Names each series by its tenor where that is sure, and otherwise as its file does."""

import math
import re
from collections.abc import Sequence

from ballast.model.core.units import tenor_label
from ballast.model.imports.histories.history import YieldBasis
from ballast.model.rates.curve import LONGEST_TENOR

_TENOR = re.compile(
    r"(?<![a-z\d])(?<!\d[.,])(\d{1,4}(?:[.,]\d+)?)[\s_-]*"
    r"(?:(m|mo|mos|mths?|months?|monate?n?|mois|meses|mesi)"
    r"|y|yrs?|years?|j|jahre?n?|jährige?\w?|jaar|ans?|años?|anni|år)(?![a-zäå]|\d+[a-z])",
    re.I,
)
# 1Y6M and "1-year 6-month". With a dash alone between them, as in 10Y-3M, it is a spread.
_YEARS_AND_MONTHS = re.compile(
    r"(?<![a-z\d])(?<!\d[.,])(\d\d?)(?:y|yr|[ -]years?,? (?:and )?)(1[01]|0?\d)"
    r"(?:m|mo|[ -]months?)(?![a-z\d])",
    re.I,
)
_NUMBERS = {"one": 1, "two": 2, "three": 3, "five": 5, "six": 6, "seven": 7, "ten": 10}
_NUMBERS |= {"twelve": 12, "fifteen": 15, "twenty": 20, "thirty": 30}
_SPELT = re.compile(rf"(?<![\w-])({'|'.join(_NUMBERS)})(?=[ -](year|month))", re.I)
_RANGE = re.compile(
    r"(over|above|under|than|über|up to|last|past|\d\s*(to|bis|-|–)|[<>]=?)\s*$", re.I
)
# FRED's codes for constant maturities, which are all that its files say of them.
_FRED = re.compile(r"([DW]?)GS(\d\d?)(MO?|YR)?")
_REAL = r"inflation|indexed|index.linked|(?<![a-z])(?:real(?!.(?:estate|time))|tips)(?![a-z])"
# IF_ and SR_ are the ECB's codes for instantaneous forward and spot rates.
_DERIVED = r"forward(?!.looking)|(?<![a-z])(?:fwd|IF_\d)|spread(?!sheet)|minus|break.?even"
_NOT_A_YIELD = re.compile(f"{_REAL}|{_DERIVED}", re.I)
_CHANGE = re.compile(r"(?<![a-z])(change|chg)( ?\(.*\)| ?%)?$", re.I)
_BASES: dict[YieldBasis, re.Pattern[str]] = {
    "par": re.compile(r"(?<![a-z])par(?![a-z])|constant.maturit|coupon.equivalent", re.I),
    "spot": re.compile(
        r"(?<![a-z])(spot|zero(?!.lower)|zc|strips?)(?![a-z])|(?<![a-z])SR_\d|nullkupon", re.I
    ),
    "discount": re.compile(r"discount basis|bank discount", re.I),
}
_SECOND_CHOICE = re.compile(r"bill|discount|paper|swap|deposit|corporate|zero|spot", re.I)
_AVERAGED = re.compile(
    r"(monthly|weekly|quarterly|period) averages?|averages of|durchschnitt", re.I
)


def months_in(text: str) -> float | None:
    """The one tenor that a text names; None for none, several or a range."""
    if code := _FRED.fullmatch(text):
        return int(code[2]) * (1 if code[3] in ("M", "MO") else 12)
    text = _SPELT.sub(lambda word: str(_NUMBERS[word[1].lower()]), text)
    text = _YEARS_AND_MONTHS.sub(lambda both: f"{12 * int(both[1]) + int(both[2])}M", text)
    matches = list(_TENOR.finditer(text))
    found = {float(match[1].replace(",", ".")) * (1 if match[2] else 12) for match in matches}
    if len(found) != 1 or any(_RANGE.search(text[: match.start()]) for match in matches):
        return None
    return found.pop()


def _in_hundredths(headings: Sequence[str]) -> list[float | None]:
    """Codes such as ZC025YR and ZC1000YR, whose digits make sense only as hundredths of a year."""
    codes = [re.fullmatch(r"[a-z_]+(\d{3,4})yr?", heading, re.I) for heading in headings]
    numbers = [int(code[1]) for code in codes if code]
    quarters = len(numbers) == len(headings) and not any(number % 25 for number in numbers)
    if quarters and max(numbers) > 100:
        return [12 * number / 100 for number in numbers]
    return [None] * len(headings)


def _numeric_tenors(headings: Sequence[str], context: str) -> list[float | None]:
    """For headings that are just numbers, if their unit is stated or could be only one."""
    if not all(re.fullmatch(r"\d{1,4}([.,]\d+)?", heading) for heading in headings):
        return _in_hundredths(headings)
    numbers = [float(heading.replace(",", ".")) for heading in headings]
    years, months = (bool(re.search(rf"{word}s", context, re.I)) for word in ("year", "month"))
    if years == months:
        years = 0 < min(numbers) < 1 or (10 in numbers and 12 not in numbers)
        months = 120 in numbers and not years
    # A twelfth of a year is written as 0.08 or 0.083.
    nearest = [round(12 * n) if abs(12 * n - round(12 * n)) < 0.05 else 12 * n for n in numbers]
    return [*nearest] if years else [*numbers] if months else [None] * len(headings)


def _own_name(labels: Sequence[str]) -> str:
    """The heading, or a description if the heading is only a code."""
    if " " in labels[0] and not re.fullmatch(r"Column \d+", labels[0]):
        return labels[0]
    return next((label for label in labels[1:] if label.count(" ") > 1), labels[0])


def non_nominal_caption(captions: Sequence[str], series: Sequence[Sequence[str]]) -> str:
    """A caption that makes every series a real, forward or spread one; empty if there is none.

    A caption does not count if it names nominal yields too, or if only some series repeat its word.
    """
    own = [" ".join(labels).casefold() for labels in series]
    for caption in captions:
        pattern = _DERIVED if "nominal" in caption.casefold() else _NOT_A_YIELD.pattern
        words = re.findall(pattern, caption.casefold(), re.I)
        having = [sum(word in text for text in own) for word in words]
        if words and max(having) in (0, len(own)):
            return caption
    return ""


def basis_of(labels: Sequence[str], captions: Sequence[str]) -> YieldBasis:
    """From a series' own labels, or else from its table's. Par, unless they say otherwise."""
    for text in (" ".join(labels), " ".join(captions)):
        if found := [basis for basis, pattern in _BASES.items() if pattern.search(text)]:
            return found[-1]
    return "par"


def names_and_tenors(
    series: Sequence[Sequence[str]], context: str, nominal: bool = True
) -> tuple[list[tuple[str, int | None]], list[str]]:
    """Each series' name and tenor, and the tenors given to none because several series share them.

    Of two series with one tenor, a par yield is preferred to a bill, swap or spot rate.
    """
    months = _numeric_tenors([labels[0] for labels in series], context)
    second_choice = []
    for position, labels in enumerate(series):
        named = next(filter(None, map(months_in, labels)), months[position])
        text = " ".join(labels)
        is_yield = not (_NOT_A_YIELD.search(text) or _CHANGE.search(labels[0]))
        usable = nominal and named and named <= LONGEST_TENOR and is_yield
        months[position] = named if usable else None
        second_choice.append(bool(_SECOND_CHOICE.search(text)) or basis_of(labels, ()) != "par")
    found: dict[str, int | None] = {}
    shared = []
    for labels, tenor, is_second in zip(series, months, second_choice, strict=True):
        same_tenor = [
            other for same, other in zip(months, second_choice, strict=True) if same == tenor
        ]
        name, whole = _own_name(labels), None
        if tenor and is_second == min(same_tenor) and same_tenor.count(is_second) > 1:
            shared.append(tenor_label(round(tenor)))
        elif tenor and is_second == min(same_tenor):
            whole = round(tenor) if math.isclose(tenor, round(tenor)) else None
            name = tenor_label(whole) if whole else f"{tenor:g}M"
        names = (name, *(f"{name} ({copy})" for copy in range(2, len(found) + 3)))
        found[next(name for name in names if name not in found)] = whole
    return list(found.items()), list(dict.fromkeys(shared))


def says_averaged(labels: Sequence[str]) -> bool:
    code = _FRED.fullmatch(labels[0])
    return code[1] != "D" if code else any(map(_AVERAGED.search, labels))


def says_percent(labels: Sequence[str]) -> bool:
    stated = re.search(r"%|(?<![a-z])(pct|per ?cent|prozent|pourcent)", " ".join(labels), re.I)
    return bool(stated or any(map(_FRED.fullmatch, labels)))


def says_basis_points(labels: Sequence[str]) -> bool:
    """As a unit, and not as in "moves of 25 bps", "the nearest bp" or "bp change at right"."""
    unit = r"(?<!\d)(?<!\d )(?<!nearest )(basis points|(?<![a-z])bps?(?![a-z]| [a-z]+ [a-z]))"
    return any(re.search(unit, label, re.I) for label in labels)
