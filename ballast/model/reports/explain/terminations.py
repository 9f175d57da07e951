"""Actual terminations beside expected."""

import math
from dataclasses import astuple

from ballast.model.analyses.terminations import Terminations
from ballast.model.core.prose import listed_names
from ballast.model.core.units import Unit, counted
from ballast.model.reports.exhibits import Exhibit, Heading, Text, table_of_rows


def _headings(unit: Unit, decimals: int | None) -> list[Heading]:
    return [
        Heading("Product"),
        Heading("In force at the start", unit),
        Heading("Actual", unit),
        Heading("Expected", unit, decimals),
        Heading("Actual to expected", Unit.PERCENT, 0, strong=True),
    ]


def terminations_exhibits(found: Terminations) -> list[Exhibit]:
    """A sentence, and then its tables."""
    if not found.products:
        return []
    total, period = found.total(), counted(round(found.months, 1), "month")
    rows = [*found.products, *[total] * (len(found.products) > 1)]
    count = total.by_count
    words = (
        f"In {period}, {counted(round(count.actual, 1), 'policy', 'policies')} terminated, against "
        f"{count.expected:,.1f} expected"
    )
    if math.isfinite(count.ratio + total.by_amount.ratio):
        words += (
            f": {count.ratio:.0%} of expected by count, and {total.by_amount.ratio:.0%} by amount"
        )
    by_count = table_of_rows(
        "Terminations, by number of policies",
        _headings(Unit.COUNT, 1),
        [(row.product, *astuple(row.by_count), row.by_count.ratio) for row in rows],
        "Actual terminations are the earlier study's policies that are not in this study, for any "
        "reason. Expected terminations are the deaths, surrenders, maturities and annuitisations "
        f"in the earlier study's projection over {period}, in {found.step} steps and with its "
        "curve held level.",
    )
    payouts = listed_names(row.product for row in found.products if row.by_reserve)
    paid = [Heading(f"Expected {x} paid", Unit.MONEY) for x in ("death benefits", "surrenders")]
    by_amount = table_of_rows(
        "Terminations, by amount",
        [*_headings(Unit.MONEY, None), *paid],
        [
            (row.product, *astuple(row.by_amount), row.by_amount.ratio, row.deaths, row.surrenders)
            for row in rows
        ],
        "Amounts are account values on the earlier date"
        + f", or for {payouts} reserves" * bool(payouts)
        + ". Partial withdrawals are not counted. The last two columns are the projected benefits, "
        "after interest and charges; surrenders include maturities.",
    )
    return [Text(f"{words}.", "answer"), by_count, by_amount]
