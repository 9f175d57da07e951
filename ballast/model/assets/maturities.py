"""Gives each row of a list of holdings its maturity, and checks its other dates against that."""

import datetime
import itertools
import re

from ballast.model.assets.other_columns import class_has, date_of_file, warn
from ballast.model.assets.ratings import CLASS_AS_WRITTEN
from ballast.model.files.extract import Extract, dates_after, months_after
from ballast.model.files.fields import says

TERMS = {"original": "From the issue date", "remaining": "From the valuation date"}
CENTURIES = {"next": "A hundred years later", "past": "As read: they have matured"}

_CENTURY = 1200  # in months


def maturities(extract: Extract) -> None:
    dated = class_has(extract, "maturity")
    _from_terms(extract, dated)
    if "maturity" not in extract.values:
        return
    today = date_of_file(extract)
    _perpetuals(extract, dated, today or datetime.date.today())
    _centuries(extract, dated, today)
    rows = list(itertools.compress(enumerate(extract.values["maturity"]), dated))
    extract.approximate(
        "Holdings that have matured by the valuation date are left out of a run.",
        [k for k, date in rows if today and date and date <= today],
    )
    issued = extract.get("issue_date")
    if early := [k for k, date in rows if date and issued[k] and date < issued[k]]:
        warn(extract, "the maturity is before the issue date", early, "The maturity is used.")


def _from_terms(extract: Extract, dated: list[bool]) -> None:
    """Terms in years or months become dates."""
    today = extract.today
    terms = [
        name for name in ("remaining_months", "remaining_term", "term") if name in extract.values
    ]
    for name in terms:
        if all(itertools.compress(extract.get("maturity"), dated)):
            del extract.values[name]
            continue
        basis: str | None = "remaining"
        if name == "term" and says(extract.headings.get(name, ""), "original"):
            basis = "original"
        elif name == "term" and extract.has("issue_date"):
            basis = extract.ask(
                "term",
                "does this term run from the issue date or from the valuation date?",
                TERMS,
                name,
            )
        if basis == "original" or (basis and today):
            starts = extract.get("issue_date") if basis == "original" else [today] * len(dated)
            extract.fill(
                "maturity", name, dates_after(extract, name, starts, 1 if "months" in name else 12)
            )
            extract.notes.append(
                f'"{extract.headings.get(name, "The term")}" runs {TERMS[basis].lower()}.'
            )
    if "maturity" not in extract.values and any(dated):
        message = (
            "A run counts terms from its valuation date." if terms else "A run needs each maturity."
        )
        extract.require("maturity", message)


def _perpetuals(extract: Extract, dated: list[bool], today: datetime.date) -> None:
    """For those that the user takes as bonds. Little of their value lies beyond a hundred years."""
    labels, dates = extract.get(CLASS_AS_WRITTEN), extract.values["maturity"]
    positions = [
        k
        for k, date in enumerate(dates)
        if not date and dated[k] and says(" ".join(labels[k] or ()), r"\b(pref|pfd|perp|ep\b)")
    ]
    for position in positions:
        dates[position] = months_after(today, _CENTURY)
    what = "Preferred stock and perpetuals with no maturity are taken as repaid in a hundred years."
    extract.approximate(what, positions)


def _centuries(extract: Extract, dated: list[bool], today: datetime.date | None) -> None:
    """A century bond's year, in two digits, reads as long past. A list may still have what matured
    lately, and without a valuation date the list itself may be some years old."""
    heading, dates = extract.headings.get("maturity"), extract.values["maturity"]
    if not heading:
        return
    lately = months_after(today, -12) if today else months_after(datetime.date.today(), -36)
    cells, issued, pars = extract.cells(heading), extract.get("issue_date"), extract.get("par")
    moved, in_doubt = [], []
    for k, date in enumerate(dates):
        short = date and dated[k] and pars[k] and date.year < 2100 and isinstance(cells[k], str)
        if not short or (date >= lately and not issued[k]) or re.search(r"\d{4}", cells[k]):
            continue
        if not issued[k]:
            in_doubt.append(k)
        elif (date - issued[k]).days < (366 if date < lately else 0):
            moved.append(k)
    if in_doubt:
        first, which = in_doubt[0], f'"{heading}" has a two-digit year that may be in the past'
        year = dates[first].year
        cause = f'"{cells[first]}" could be in {year}, which is past, or in {year + 100}. Which?'
        if extract.ask("century", cause, CENTURIES, "maturity", "", in_doubt, which) == "next":
            moved += in_doubt
    calls = extract.get("call_date")
    for k in moved:
        if calls[k] and 0 <= (dates[k] - calls[k]).days <= 366:
            calls[k] = months_after(calls[k], _CENTURY)
        dates[k] = months_after(dates[k], _CENTURY)
    what = (
        "Maturities whose two-digit year would be in the past are taken as a hundred years later."
    )
    extract.approximate(what, sorted(moved))
