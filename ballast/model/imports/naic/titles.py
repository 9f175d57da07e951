"""What a title, a sheet's name or a file's name says about a table."""

import calendar
import datetime
import re

from ballast.model.files.dates import date_in

COSTS, CURRENT, LONG_TERM, OTHER = "defaults", "current", "long-term", "other"
KINDS = {
    COSTS: "Baseline default costs",
    CURRENT: "Current spreads",
    LONG_TERM: "Long-term spreads",
    OTHER: "None of these: leave it out",
}
FIGURES = {
    "bp": "Basis points: 45 is 0.45%",
    "percent": "Percent: 0.45 is 0.45%",
    "decimal": "Decimals: 0.0045 is 0.45%",
}

_BY_LETTER = {"a": COSTS, "f": CURRENT, "g": CURRENT, "h": LONG_TERM, "i": LONG_TERM}
_BY_WORDS = {COSTS: r"default", CURRENT: r"\bcurrent", LONG_TERM: r"\blong ?(term|run)|\blt\b"}
_SOMETHING_ELSE = r"cumulative|recover|increase|\bchange|difference"
_EXPORTED = r"^ ?(export|generated|printed|created|downloaded|published|run|report date)"
_LATEST_YEAR = 2079  # for years of two digits
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAYS = (
    r"\d{4}[-/._ ]\d\d?[-/._ ]\d\d?",
    r"\d\d?[-/._]\d\d?[-/._](?:\d{4}|\d\d)",
    rf"{_MONTH}[ _-]*\d\d?(?:st|nd|rd|th)?[, _-]+\d{{4}}",
    rf"\d\d?[ _-]{_MONTH}[ _-]\d{{4}}",
    r"\d{8}",
)
_MONTHS = (rf"{_MONTH}[, _-]*\d{{4}}", r"\d{4}[ _-]?q[1-4]", r"q[1-4][ _-]?\d{4}")


def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text.casefold())


def kind_in(text: str) -> str | None:
    """None if it names no kind of table, or more than one."""
    words = _plain(text)
    if re.search(_SOMETHING_ELSE, words):
        return OTHER
    listed = re.findall(r"\btables? ?((?:[a-k]\d?\b(?: and)? ?)+)", words)
    letters = {letter for each in listed for letter in re.findall(r"\b([a-k])\d?\b", each)}
    kinds = {_BY_LETTER.get(letter, OTHER) for letter in letters - {"j"}}
    kinds |= {kind for kind, says in _BY_WORDS.items() if re.search(says, words)}
    if kinds == {OTHER, COSTS}:  # Tables B to E, from which Table A is worked out
        return OTHER
    return kinds.pop() if len(kinds) == 1 else None


def is_about_swaps(text: str) -> bool:
    return bool(re.search(r"swap|\btable ?j\b", _plain(text)))


def units_in(text: str) -> str | None:
    said = {
        "bp": re.search(r"\b(bps?|basis points?)\b", _plain(text)),
        "percent": re.search(r"(?<![\d ])%|\(%|in %|per ?cent\b", text, re.I),
    }
    found = [units for units, match in said.items() if match]
    return found[0] if len(found) == 1 else None


def date_of(text: str) -> datetime.date | None:
    """That on the line which names the table, or else any other than the day it was exported."""
    lines = [line for line in text.splitlines() if not re.search(_EXPORTED, _plain(line))]
    lines.sort(key=lambda line: not (kind_in(line) or is_about_swaps(line)))
    return next(filter(None, map(_first_date, lines)), None)


def _first_date(text: str) -> datetime.date | None:
    """The NAIC writes the month first. A month is taken at its end."""
    for pattern in (*_DAYS, *_MONTHS):
        for found in re.findall(rf"(?<![\da-z]){pattern}(?!\d)", text.casefold()):
            written = found.replace("_", "-")
            if written.isdecimal() and not written.startswith(("19", "20")):
                written = f"{written[:2]}/{written[2:4]}/{written[4:]}"
            dates = (date_in(written, order, _LATEST_YEAR, months=True) for order in ("mdy", "dmy"))
            if date := next(filter(None, dates), None):
                last = calendar.monthrange(date.year, date.month)[1]
                return date.replace(day=last) if pattern in _MONTHS else date
    return None
