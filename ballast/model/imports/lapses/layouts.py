"""Finds the rates in a lapse table: years down and plans across, the reverse, or one long list."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ballast.model.files.extract import Extract
from ballast.model.files.fields import Field, Vocabulary
from ballast.model.files.limits import MOST_TITLE_ROWS
from ballast.model.files.sheets import Cell, Sheet
from ballast.model.files.table import is_value, text_of

VOCABULARY = Vocabulary([
    Field("product", "Product", "text",
          "plan code,plan,plan name,plan id,product name,product code,product id"),
    Field("policy_year", "Policy year", "text",
          "contract year,duration,policy duration,dur,year,pol yr,policy yr,yr,py"),
    Field("rate", "Lapse rate", "rate",
          "base lapse rate,base lapse,annual lapse rate,lapse,lapses,surrender rate", highest=1),
])  # fmt: skip

_YEARS = re.compile(
    r"(?:(?:policy|contract|pol)[ _]?)?(?:years?|yrs?|y|py|duration|dur)?[ _.]*"
    r"(?P<first>\d{1,3})(?:\.0+)?"
    r"(?: ?(?:-|–|to) ?(?P<last>\d{1,3})|(?P<open> ?\+| (?:and|&) (?:later|over|after|up)))?"
)
_ULTIMATE = re.compile(r"ult(imate|\.)?|thereafter|later( years)?")
_UNITS = re.compile(r"(\(?%\)?|\((percent|pct|decimals?)\))$", re.I)


class Years(NamedTuple):
    first: int | None
    """None for an ultimate rate, which follows the last year that is given."""
    last: int | None
    """None if the rate holds from then on."""


def without_units(heading: str) -> str:
    return _UNITS.sub("", heading).rstrip()


def years_in(text: str) -> Years | None:
    """From `3`, `Year 3`, `6-10`, `11+` or `Ultimate`."""
    text = without_units(text).strip().casefold()
    if _ULTIMATE.fullmatch(text):
        return Years(None, None)
    if not (found := _YEARS.fullmatch(text)):
        return None
    first, last = int(found["first"]), int(found["last"] or found["first"])
    return Years(first, None if found["open"] else last) if last >= first else None


def _count_up(cells: Sequence[Cell]) -> bool:
    """Whether they are policy years, in order from the first."""
    years = [years_in(text_of(cell)) for cell in cells if cell != ""]
    firsts = [each.first for each in years if each and each.first is not None]
    return all(years) and firsts[:1] in ([0], [1]) and firsts == sorted(set(firsts))


def _field(cell: Cell) -> str:
    return (VOCABULARY.match(text_of(cell)) or ("",))[0]


def with_years_named(sheet: Sheet) -> Sheet:
    """Years across are bare numbers, which would pass for a row of rates. They become headings."""
    for k, (number, cells) in enumerate(sheet.rows[:-1][:MOST_TITLE_ROWS]):
        below = sheet.rows[k + 1][1]
        corner = next((place for place, cell in enumerate(below) if cell != ""), 0)
        label, *years = cells[corner:] or [""]
        plans_below = _field(label) == "product" or not (
            years_in(text_of(label)) or years_in(text_of(below[corner]))
        )
        if {"policy_year", "product"} <= set(map(_field, cells)):
            break  # it is a list
        if plans_below and sum(cell != "" for cell in years) > 1 and _count_up(years):
            named = [f"Year {text_of(x)}" if text_of(x)[:1].isdigit() else x for x in years]
            row = number, [*cells[:corner], "Product", *named]
            titles = [(n, [" ".join(map(text_of, its)).strip()]) for n, its in sheet.rows[:k]]
            return replace(sheet, rows=[*titles, row, *sheet.rows[k + 1 :]])
    return sheet


class Layout(NamedTuple):
    """Each is a heading. Whichever of the plan and the year has no column is in those of `rates`."""

    plans: str
    years: str
    rates: list[str]


def layout_of(extract: Extract, set_aside: Sequence[str] = ()) -> Layout:
    """`rates` is empty if none can be found."""
    table, used = extract.table, extract.headings
    plans, years = used.get("product", ""), used.get("policy_year", "")
    others = [h for h in table.headings if h not in (plans, years, *set_aside)]
    if plans and not years:
        return Layout(plans, "", [heading for heading in others if years_in(heading)])
    if not years and others and _count_up(table.column(others[0]).cells):
        years = others.pop(0)  # its heading is blank, or unusual
    if years and (plans or "rate" in used):
        return Layout(plans, years, [used["rate"]] if "rate" in used else [])
    filled = [h for h in others if any(map(is_value, table.column(h).cells))]
    return Layout("", years, filled if years else [])
