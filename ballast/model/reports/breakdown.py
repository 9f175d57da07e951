"""One scenario's cash flows, reserves and income, by product and by segment."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import INTEREST_CREDITED, Role
from ballast.model.core.units import Unit
from ballast.model.projection import allocation
from ballast.model.projection.allocation import Share
from ballast.model.projection.statements import Statements
from ballast.model.reports.exhibits import Heading, Table, line_heading, side_by_side
from ballast.model.reports.statements import (
    CREDITED_MEMO,
    Line,
    about_lapses,
    realised_rates,
    signed_lines,
    to_the_cent,
    yearly_table,
)
from ballast.model.reports.years import year_column, year_label

_BASIS = (
    "Products are gross of reinsurance and before tax. In each step a product is allocated its "
    "segment’s portfolio yield on its opening reserve, less any index options. “Not allocated” has "
    "the investment income on surplus or the cost of a deficit, realised gains, tax and the IMR."
)
_CREDITED = (
    "Interest credited is what was added to account values, gross of reinsurance. It is already in "
    "the change in reserves. Payout annuities have no account value."
)
_CASH = "Before assets are bought or sold, and negative for net outgo."
GAIN, RESERVE = "Gain from operations", "Reserve"
_BY_YEAR: dict[str, Callable[[Share], Floats]] = {
    "Net cash flow": lambda share: share.flows.total(Role.CASH),
    RESERVE: lambda share: share.reserve,
    "Interest credited": lambda share: share.flows[INTEREST_CREDITED],
    GAIN: lambda share: share.gain,
}


def breakdown_tables(books: Statements, column: int, of: str = "") -> list[Table]:
    return [table for _, table in tables_by_line(books, column, of)]


def tables_by_line(books: Statements, column: int, of: str = "") -> Iterator[tuple[str, Table]]:
    """The first year's income, and then the main lines by year, each with a column for a product.

    Then the same by segment. A company with one of each has none. `of` ends each title.
    Each comes after the name of its line.
    """
    total = allocation.whole(books, "Total")
    of_products = {
        "Net cash flow": f"{_CASH} “Not allocated” has the cash from assets, tax and any "
        "profits paid out.",
        GAIN: _BASIS,
    }
    for kind, shares, notes in (
        ("product", allocation.by_product(books), of_products),
        ("segment", allocation.by_segment(books), {"Net cash flow": _CASH}),
    ):
        if not shares:
            continue
        title = f"Income by {kind}, {year_label(books.timeline, 1)}{of}"
        note = f"{notes.get(GAIN, '')} {_CREDITED}".strip()
        yield "Income", _first_year(title, [*shares, total], column, note)
        for name, line in _BY_YEAR.items():
            by_year = [(share.name, to_the_cent(line(share)[:, column])) for share in shares]
            if shown := [(its, values) for its, values in by_year if values.any()]:
                shown.append((total.name, to_the_cent(line(total)[:, column])))
                note = _CREDITED if name == "Interest credited" else notes.get(name, "")
                yield name, _years_down(books, f"{name} by {kind}{of}", shown, note)


def _income_lines(share: Share) -> list[Line]:
    """Every share has the same lines, in the same order."""
    flows, netted = share.flows, {line.label for line in allocation.investment_lines()}
    return [
        ("Net investment income", share.investment_income),
        *(line for line in signed_lines(flows, Role.OPERATIONS) if line[0] not in netted),
        ("*Gain from operations", share.gain),
        *signed_lines(flows, Role.CAPITAL_GAIN),
        *signed_lines(flows, Role.AFTER_TAX),
        ("*Net income", share.net_income),
        (CREDITED_MEMO, flows[INTEREST_CREDITED]),
        ("Net cash flow", flows.total(Role.CASH)),
    ]


def _first_year(title: str, shares: Sequence[Share], column: int, note: str) -> Table:
    """The last share is the total."""
    by_share = [
        [*_income_lines(each), ("Opening reserve", each.reserve), ("Reserve", each.reserve[1:])]
        for each in shares
    ]
    rows = []
    for line in zip(*by_share, strict=True):
        name, values = line[0][0], to_the_cent(np.array([its[0, column] for _, its in line]))
        if name[0] == "*" or values.any():
            rows.append((line_heading(name), values))
    return side_by_side(title, [Heading(share.name) for share in shares], rows, note)


def _years_down(books: Statements, title: str, columns: Sequence[Line], note: str) -> Table:
    """The last column is the total."""
    heading, years = year_column(books.timeline, books.timeline.years + 1 - len(columns[0][1]))
    headings = [Heading(name, Unit.MONEY) for name, _ in columns[:-1]]
    headings.append(Heading(columns[-1][0], Unit.MONEY, strong=True))
    return Table(title, [heading, *headings], [years, *(values for _, values in columns)], note)


def product_tables(books: Statements, column: int, of: str = "") -> list[Table]:
    """Every line of each product by year, and then of what belongs to none."""
    tables = []
    for share in allocation.by_product(books):
        lines, rates, title = _income_lines(share), [], share.name
        if own := share.books:
            lines = [line for line in lines if line[0] != "*Net income"]  # it pays no tax
            lines += [
                ("Account value", own.year_ends("account_value")),
                ("Cash value", own.year_ends("cash_value")),
            ]
            rates, title = realised_rates(own, "credited", "lapse"), f"Product {share.name}"
        lines.append(("Reserve", share.reserve))
        note = about_lapses(rates) if own else _BASIS
        tables.append(yearly_table(books, f"{title}{of}", lines, column, note, rates))
    return tables
