"""The control totals of a study's policies and holdings, by segment."""

from collections import defaultdict
from collections.abc import Sequence

from ballast.model.core.kinds import Row, control_totals
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Heading, Table, side_by_side
from ballast.model.study.contents import product_named, segment_of
from ballast.model.study.study import Study

Totals = dict[int | None, dict[str, float]]
"""By the position of a segment, and then by label. None is for rows that are in no segment."""


def policy_totals(study: Study) -> Totals:
    of_product: defaultdict[str, list[Row]] = defaultdict(list)
    for policy in study.company.policies:
        of_product[policy.product].append(policy)
    rows: defaultdict[int | None, list[Row]] = defaultdict(list)
    for name, policies in of_product.items():
        product = product_named(study, name)
        rows[segment_of(study, product) if product else None] += policies
    return {position: control_totals(each) for position, each in rows.items()}


def holding_totals(study: Study) -> Totals:
    rows: defaultdict[int | None, list[Row]] = defaultdict(list)
    for holding in study.assets.holdings:
        rows[segment_of(study, holding)].append(holding)
    return {position: control_totals(each) for position, each in rows.items()}


def opening_imr(study: Study) -> Totals:
    """With any allocated asset valuation reserve."""
    return {
        k: {"Opening IMR": x.opening_imr}
        | ({"Allocated AVR": x.opening_avr} if x.opening_avr else {})
        for k, x in enumerate(study.segments)
    }


def totals_table(study: Study, parts: Sequence[Totals]) -> Table:
    """A row for each amount, and a column for each of several segments and for the company."""
    names: dict[int | None, str] = {}
    if study.has_segments:
        names = {position: segment.name for position, segment in enumerate(study.segments)}
        if any(None in totals for totals in parts):
            names[None] = "In no segment"
    rows = [
        (
            Heading(label, Unit.MONEY),
            [
                *(totals.get(position, {}).get(label, 0.0) for position in names),
                sum(amounts.get(label, 0.0) for amounts in totals.values()),
            ],
        )
        for totals in parts
        for label in dict.fromkeys(label for amounts in totals.values() for label in amounts)
    ]
    whole = "All segments" if study.has_segments else "Company"
    headings = [*map(Heading, names.values()), Heading(whole, strong=True)]
    return side_by_side("Totals", headings, rows)
