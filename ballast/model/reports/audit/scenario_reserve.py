"""The sheet that goes from the segments' roll-forwards to one scenario's VM-22 reserve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.reports.audit.grid import (
    Constant,
    Line,
    Origin,
    Scope,
    Style,
    Workings,
    across,
    added,
)
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.syntax import Call
from ballast.model.runs.audit_result import TracedReserve

TITLE = "Scenario reserve"

_HALF_A_CENT = 0.005
_DEFICIENCY = (
    "The accumulated deficiency is what is owed less the book assets, and no reserve is deducted. It "
    "is negative while there are assets to spare."
)
_GROWTH = (
    " The side portfolio has no liabilities, and follows the same strategy, defaults and expenses. "
    "Its growth is Ballast's value, and does not move when an input is changed."
)


class ReserveLines(NamedTuple):
    floored: Line
    engine: float
    """Ballast's figure for it."""
    greatest: Sequence[Line]
    """Each segment's greatest deficiency, under direct iteration."""


def about_the_reserve(layout: Layout) -> str:
    reserve = layout.result.reserve
    assert reserve is not None
    floor = "" if _floor_is_live(layout, reserve) else " The cash value floor is Ballast's value."
    if reserve.by_direct_iteration:
        return (
            "The deficiencies follow the roll-forward. The initial assets are those that Ballast "
            "solved for, and are not solved again: after a change, alter each segment's initial "
            f"assets until its greatest deficiency is zero.{floor}"
        )
    return (
        "The deficiencies and their present values follow the roll-forward. The growth of the side "
        f"portfolio, which discounts them, is Ballast's value and does not move.{floor}"
    )


def _floor_is_live(layout: Layout, reserve: TracedReserve) -> bool:
    """The roll-forward's cash value is gross, and after any market value adjustment."""
    gap = layout.result.totals["cash_value"][0] - reserve.cash_value
    return layout.complete and bool(abs(gap) < _HALF_A_CENT)


def add_scenario_reserve(layout: Layout, reserve: TracedReserve) -> ReserveLines:
    """After the company's sheets. It comes before them in the workbook."""
    purpose = "From the book assets and loans of the roll-forward to VM-22's scenario reserve."
    w = layout.sheet(TITLE, purpose, Scope(layout.scope))
    layout.sheets.insert(0, layout.sheets.pop())
    years = (date // layout.timeline.steps_per_year for date in layout.steps)
    w.sheet.headings = [w.sheet.headings[0], *(f"Year {year}" for year in years)]
    answer = Workings(w.sheet, w.scope)
    answer.heading("The reserve", "The lines below this block show where its amounts come from.")
    positions = range(len(layout.roll_forwards))
    segments = [_add_segment(layout, reserve, w, position) for position in positions]
    scopes = [each.scope for each in segments]

    start = added(x.line("assets").at(0) for x in scopes)
    if reserve.modco_reserve:
        own = answer.single("", "The company's own assets at the start", start, Style.CENTS)
        label, modco = "Add: modco reserve (Ballast's value)", reserve.modco_reserve
        start = added([own, answer.single("", label, Constant(modco, Origin.ENGINE), Style.CENTS)])
    greatest = []
    if reserve.by_direct_iteration:
        answer.single("start", "Starting assets that leave no deficiency", start, Style.CENTS)
        greatest = [x.line("greatest") for x in scopes]
        w.scope.bind(most=0)
    else:
        answer.single("start", "Starting assets", start, Style.CENTS)
        values = scopes[0].line("present_value")
        if len(scopes) > 1:
            w.heading(
                "All segments", "Their present values are added before the greatest is taken."
            )
            total = added(x.line("present_value") for x in scopes)
            values = w.line(
                "", "Present value of deficiencies", total, layout.year_ends, strong=True
            )
        label = "Add: greatest present value of deficiencies"
        answer.single("most", label, Call("MAX", (across(values),)), Style.CENTS)
    floored = _add_imr_and_floor(layout, reserve, answer)

    w.heading("Check against Ballast")
    for position, each in enumerate(segments):
        label = _of_segment(layout, position, "Accumulated deficiency")
        w.check(
            label, each.scope.line("deficiency"), reserve.deficiencies[position], layout.year_ends
        )
    w.check("Reserve before the floor", "unfloored", np.array([reserve.before_floor]), (0,))
    return ReserveLines(
        floored, float(np.maximum(reserve.before_floor, reserve.cash_value)), greatest
    )


def _of_segment(layout: Layout, position: int, title: str) -> str:
    return layout.in_segment(position).segment_title(title)


def _add_segment(
    layout: Layout, reserve: TracedReserve, sheet: Workings, position: int
) -> Workings:
    w, books = Workings(sheet.sheet, Scope(sheet.scope)), layout.roll_forwards[position]
    engine, year_ends, horizon = (
        layout.result.segments[position].totals,
        layout.year_ends,
        layout.dates[-1],
    )
    note = _DEFICIENCY + _GROWTH * (not reserve.by_direct_iteration)
    w.heading(_of_segment(layout, position, "Deficiencies"), note)
    has_hedges = bool(engine["hedges"].any())
    label = "Book assets" + ", with index options" * has_hedges
    w.line("book", label, books.export("invested+cash" + "+hedges" * has_hedges), year_ends)
    w.line("loans", "Less: loans", books.export("loan"), year_ends)
    w.scope.bind(withheld=0)
    if reserve.withheld[position].any():
        w.pasted(
            "withheld",
            "Less: held for reinsurers (Ballast's value)",
            reserve.withheld[position],
            year_ends,
        )
    w.line("assets", "The company's own assets", "book-loans-withheld", year_ends)
    w.line("left", "Policies in force at the horizon", books.export("horizon_value"), (horizon,))
    ceded = engine["horizon_value"][horizon] - reserve.left_in_force[position]
    w.scope.bind(ceded=0)
    if abs(ceded) > _HALF_A_CENT:
        label = "Less: the reinsurers' share (Ballast's value)"
        w.line("ceded", label, Constant(float(ceded), Origin.ENGINE), (horizon,))
    deficiency = w.line(
        "deficiency", "Accumulated deficiency", "left-ceded-assets", year_ends, strong=True
    )
    if reserve.by_direct_iteration:
        label = "Greatest deficiency: at most zero when solved"
        w.single("greatest", label, Call("MAX", (across(deficiency),)), Style.CENTS).strong = True
        return w
    label, per_year = (
        "Growth of the side portfolio (Ballast's value)",
        layout.timeline.steps_per_year,
    )
    w.pasted("growth", label, reserve.growth[position], year_ends, Style.FACTOR)
    w.line("", "Net asset earned rate", f"growth/growth[-{per_year}]-1", year_ends[1:], Style.RATE)
    w.line(
        "present_value",
        "Present value of the deficiency",
        "deficiency/growth",
        year_ends,
        strong=True,
    )
    return w


def _add_imr_and_floor(layout: Layout, reserve: TracedReserve, w: Workings) -> Line:
    add = layout.inputs.add
    imr = "This group's share of the admitted IMR, after tax."
    rate = "It only grosses up the IMR."
    w.scope.bind(
        imr=add(TITLE, "allocated_imr", "Allocated IMR", reserve.imr, Style.CENTS, imr),
        rate=add(TITLE, "imr_tax_rate", "Tax rate of the IMR", reserve.tax_rate, Style.RATE, rate),
    )
    w.single("pre_tax_imr", "Less: pre-tax IMR", "imr/(1-rate)", Style.CENTS)
    label = "Reserve before the floor"
    w.single("unfloored", label, "start+most-pre_tax_imr", Style.CENTS).strong = True
    if _floor_is_live(layout, reserve):
        cash_value = added(x.line("cash_value").at(0) for x in layout.roll_forwards)
        w.single("floor", "Cash value", cash_value, Style.CENTS)
    else:
        label = "Cash value, without MVA (Ballast's value)"
        w.single("floor", label, Constant(reserve.cash_value, Origin.ENGINE), Style.CENTS)
    floored = w.single("", TITLE, "MAX(unfloored,floor)", Style.CENTS)
    floored.strong = True
    return floored
