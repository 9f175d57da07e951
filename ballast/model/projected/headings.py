"""Which table of cash flows a file holds, and what each of its columns is."""

import re
from typing import NamedTuple

from ballast.model.core.errors import InputError
from ballast.model.files.currencies import currency_in
from ballast.model.files.questions import POWERS_OF_TEN, SCALES, Answers, Question
from ballast.model.files.table import Table, as_written, text_of
from ballast.model.files.units import SCALE_WORDS
from ballast.model.projected.layouts import HOLDINGS, LAYOUTS, LIABILITIES, TIMES, Layout

_SCALED = re.compile("|".join(SCALE_WORDS.values()), re.I)


class Headings(NamedTuple):
    layout: Layout
    by_name: dict[str, str]
    """The column of dates or months is `time`."""
    time: str
    """Which of `TIMES` that is."""
    scales: dict[str, float]
    """Of each column of amounts, to dollars."""
    warnings: list[str]


def recognises(heading: str) -> bool:
    return any(layout.vocabulary.recognises(heading) for layout in LAYOUTS.values())


def _amounts(layout: Layout) -> list[str]:
    return [each.name for each in (*layout.flows, *layout.balances)]


def _matches(head: Table, layout: Layout) -> dict[str, list[str]]:
    """By field, the likeliest heading first."""
    found: dict[str, list[str]] = {}
    ranked = [(match, h) for h in head.headings if (match := layout.vocabulary.match(h))]
    for (name, _), heading in sorted(ranked, key=lambda each: each[0][1]):
        found.setdefault(name, []).append(heading)
    return found


def headings_of(head: Table, answers: Answers) -> Headings:
    place = f"{head.place}, row {head.header_row or 1}"
    layout = max(
        (HOLDINGS, LIABILITIES), key=lambda x: len(_matches(head, x).keys() & set(_amounts(x)))
    )
    matches = _matches(head, layout)
    time = next((each.name for each in TIMES if each.name in matches), "")
    lacking = [layout.label(name) for name in layout.required if name not in matches]
    if not any(each.name in matches for each in layout.flows) and layout is LIABILITIES:
        lacking.append("Benefits")
    if lacking := lacking + ["Date or Month"] * (not time):
        cause = (
            f"no column is headed {', nor '.join(lacking)}. The headings should be like "
            "Holding, Scenario, Month, Interest, Principal, Loss, Par, Book value, Market value; or "
            "Product, Date, Premiums, Benefits, Expenses, Reserve"
        )
        raise InputError(place, cause)
    for name in _amounts(layout):
        if len(both := matches.get(name, [])) > 1:
            first, second = map(as_written, both[:2])
            cause = f'"{first}" and "{second}" could both be {layout.label(name)}: keep only one'
            raise InputError(place, cause)
    times = {each.name for each in TIMES}
    by_name = {"time": matches[time][0]} | {n: h[0] for n, h in matches.items() if n not in times}
    known = {heading for headings in matches.values() for heading in headings}
    warnings = []
    if unread := [heading for heading in head.headings if heading not in known]:
        warnings.append(f"These columns are not read: {', '.join(unread)}.")
    titles = " ".join(text_of(cell) for _, cells in head.titles for cell in cells)
    scales = {}
    for name in (name for name in _amounts(layout) if name in by_name):
        if (currency := currency_in(by_name[name])) and currency != "USD":
            raise InputError(place, f'"{by_name[name]}" is not in dollars')
        scales[name] = 1.0
        if said := _SCALED.search(f"{by_name[name]} {titles}"):
            if (scale := answers.get("scale", "")) not in SCALES:
                cause = f'it says "{said[0]}". What are its amounts in?'
                raise Question(head.place, cause, "scale", SCALES)
            scales[name] = 10.0 ** POWERS_OF_TEN[scale]
    if len(set(scales.values())) > 1:
        plain = next(by_name[name] for name, scale in scales.items() if scale == 1)
        warnings.append(f'Columns such as "{plain}", which give no units, are read in dollars.')
    return Headings(layout, by_name, time, scales, warnings)
