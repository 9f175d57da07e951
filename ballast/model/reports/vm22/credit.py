"""The prescribed default costs and spreads, step by step."""

from collections.abc import Iterator

import numpy as np

from ballast.model.analyses.vm22.credit import CreditSteps, HoldingCost, SegmentCredit
from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.prescribed_credit import NO_CREDIT_RISK, NO_DESIGNATION
from ballast.model.core.units import Unit, spell
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    by_segment,
    table_of_rows,
)
from ballast.model.reports.vm22.naic_tables import editions

TITLE, BY_HOLDING = "Defaults and spreads", "Default costs by holding"
_YEARS = ("year 1", "year 2", "year 3", "year 4 on")
_UNNUMBERED = {NO_CREDIT_RISK: "No prescribed cost", NO_DESIGNATION: "No designation"}
_METHOD = (
    "The default cost is baseline + w × (spread-related factor + net spread adjustment), a year on "
    "book value. The weight w is 1, 2/3, 1/3 and then 0. The baseline is Table A's for the PBR credit "
    "rating and the weighted average life (WAL) on the valuation date. The factor is 25% of the "
    "current spread less the long-term spread, and lies between −1 and 2 times the baseline."
)
_OUR_READING = (
    "It is Ballast's reading that Treasuries cost nothing, that they and holdings with no "
    "designation neither enter the mean nor bear the adjustment, and that the mean WAL is by book "
    "value."
)


def _bp(title: str, strong: bool = False) -> Heading:
    return Heading(title, Unit.BASIS_POINTS, 2, strong=strong)


def _by_year(what: str) -> list[Heading]:
    return [_bp(f"{what}, {year}") for year in _YEARS]


def _rating(number: int) -> str:
    return _UNNUMBERED.get(number, str(number))


def credit_sections(steps: CreditSteps | None) -> Iterator[Section]:
    if steps is None:
        return
    exhibits: list[Exhibit] = [*as_warnings(steps.warnings)]
    several = len(steps.segments) > 1
    if steps.segments:
        exhibits += [
            Text(_METHOD),
            by_segment(_adjustments(steps), several),
            by_segment(_by_rating(steps), several),
            by_segment(_purchases(steps), several),
            editions(steps.inputs.tables),
            Text(f"Ratings are converted by: {steps.inputs.scale_edition}."),
        ]
    yield Section(TITLE, exhibits)
    if any(segment.holdings for segment in steps.segments):
        yield Section(BY_HOLDING, [by_segment(_holdings(steps), several)])


def _adjustments(steps: CreditSteps) -> Table:
    headings = [
        Heading("Segment"), _bp("Mean net spread"), Heading("Mean WAL", Unit.WHOLE),
        _bp("Net spread of rating 9"), _bp("Adjustment", strong=True),
    ]  # fmt: skip
    rows = [
        (
            each.name,
            *(each.adjustment if each.adjustment.years else [None] * 3),
            each.adjustment.amount,
        )
        for each in steps.segments
    ]
    note = (
        "A net spread is the spread over Treasuries less the baseline, the factor and investment "
        f"expenses of {spell(steps.expense_rate, Unit.BASIS_POINTS)}. The mean weighs book value by "
        f"WAL, up to 3 years. The rating 9 bond has expenses of 10 bp. {_OUR_READING}"
    )
    return table_of_rows("The net spread adjustment", headings, rows, note)


def _by_rating(steps: CreditSteps) -> Table:
    headings = [
        Heading("Segment"), Heading("PBR credit rating"), Heading("Holdings", Unit.COUNT),
        Heading("Book value", Unit.MONEY), Heading("WAL", Unit.NUMBER, 1), *_by_year("Cost"),
    ]  # fmt: skip
    rows = []
    for segment in steps.segments:
        for number in sorted({each.number for each in segment.holdings}):
            held = [each for each in segment.holdings if each.number == number]
            book = [each.book_value for each in held]
            means = np.average([[x.years, *x.costs] for x in held], axis=0, weights=book).tolist()
            rows.append((segment.name, _rating(number), len(held), sum(book), *means))
    note = "Means are by book value, with accrued interest, before any scaling to starting assets."
    return table_of_rows("Default costs of the holdings, by rating", headings, rows, note)


def _purchases(steps: CreditSteps) -> Table:
    headings = [
        Heading("Segment"), Heading("Strategy"), Heading("Class"), Heading("Share", Unit.PERCENT),
        Heading("PBR credit rating"), Heading("WAL", Unit.WHOLE), *_by_year("Spread"),
        _bp("Cost, year 1"), _bp("Cost, year 4 on"),
    ]  # fmt: skip
    rows = [
        (
            segment.name, "Guardrail" if each.is_guardrail else "Company",
            HOLDINGS.labels[each.purchase.kind], each.purchase.share, _rating(each.number),
            each.years, *each.spreads.tolist(), *each.costs[[0, -1]].tolist(),
        )
        for segment in steps.segments
        for each in segment.purchases
    ]  # fmt: skip
    note = "By year of the projection. Purchases bear no net spread adjustment."
    return table_of_rows("Spreads and default costs of purchases", headings, rows, note)


def _holding_row(segment: SegmentCredit, each: HoldingCost) -> tuple[object, ...]:
    is_rated = each.number not in _UNNUMBERED
    return (
        segment.name, each.holding.holding_id, vars(each.holding).get("rating"), _rating(each.number),
        each.book_value, each.life, each.years, each.spread, each.net_spread if is_rated else None,
        each.baseline, each.factor, segment.adjustment.amount * is_rated, *each.costs.tolist(),
    )  # fmt: skip


def _holdings(steps: CreditSteps) -> Table:
    headings = [
        Heading("Segment"), Heading("Holding"), Heading("Rating"), Heading("PBR credit rating"),
        Heading("Book value", Unit.MONEY), Heading("Average life", Unit.NUMBER, 2),
        Heading("WAL", Unit.WHOLE), _bp("Spread"), _bp("Net spread"), _bp("Baseline"),
        _bp("Factor"), _bp("Adjustment"), *_by_year("Cost"),
    ]  # fmt: skip
    rows = [_holding_row(segment, each) for segment in steps.segments for each in segment.holdings]
    note = (
        "With no designation, the baseline is what holds the net yield to its cap. An external "
        "holding bears the greater of this cost and the loss in its cash flows."
    )
    return table_of_rows(BY_HOLDING, headings, rows, note)
