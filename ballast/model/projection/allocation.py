"""A company's accounts, divided among its products.

A product's own lines are gross of reinsurance. It is also allocated investment income: in each step,
its segment's portfolio yield on the assets that back its opening reserve.
"""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import LINES, Ledger, LedgerLine, Role, lines_with
from ballast.model.projection.statements import Statements

REINSURANCE, UNALLOCATED = "Reinsurance", "Not allocated"


@dataclass(frozen=True)
class Share:
    """Of a product, a segment, the treaties, or what is left. Amounts are by year and scenario."""

    name: str
    flows: Ledger
    investment_income: Floats
    """Net. It stands for the lines of `flows` that are in `investment_lines`."""
    reserve: Floats
    """By year-end, as on the balance sheet."""
    books: Statements | None = None
    """If it has books of its own."""

    @property
    def gain(self) -> Floats:
        """From operations."""
        own = self.flows.total(Role.OPERATIONS) - net_investment_income(self.flows)
        return own + self.investment_income

    @property
    def net_income(self) -> Floats:
        return self.gain + self.flows.total(Role.CAPITAL_GAIN | Role.AFTER_TAX)


def investment_lines() -> list[LedgerLine]:
    """Income on the assets, and its costs: defaults, investment expenses and interest on loans."""
    return [line for line in lines_with(Role.OPERATIONS) if Role.INVESTMENT in line.roles]


def net_investment_income(flows: Ledger) -> Floats:
    return np.asarray(np.sum([line.sign * flows[line] for line in investment_lines()], axis=0))


def whole(books: Statements, name: str) -> Share:
    """Of a company or a segment."""
    flows, reserve = books.yearly_flows(), books.year_ends("reserve")
    net_reserve = reserve - books.year_ends("ceded_reserve")
    return Share(name, flows, net_investment_income(flows), net_reserve, books)


def by_segment(books: Statements) -> list[Share]:
    return [whole(own, name) for name, own in books.segments.items()]


def by_product(books: Statements) -> list[Share]:
    """Each product, then any treaties, then what is left. Nothing if there is only one product."""
    if not books.products:
        return []
    shares = []
    for name, own in books.products.items():
        backed = own.balances["reserve"] - own.balances["hedges"]
        income = _yield_on(backed, books.segments.get(own.segment, books))
        shares.append(Share(name, own.yearly_flows(), income, own.year_ends("reserve"), own))
    total = whole(books, "")
    shape = total.investment_income.shape
    of_products = Ledger.summed((share.flows for share in shares), shape)
    is_reinsured = books.flows.has_entries(Role.REINSURANCE)
    ceded, rest = Ledger(shape), Ledger(shape)
    for line in LINES.values():
        # A coinsurer holds its own index options, so it takes its share of their lines.
        of_treaties = is_reinsured and line.roles & (Role.REINSURANCE | Role.HEDGE)
        (ceded if of_treaties else rest).add(line, total.flows[line] - of_products[line])
    if is_reinsured:
        segments = books.segments or {"": books}
        forgone = sum(_yield_on(_coinsured(books, x), own) for x, own in segments.items())
        reserve = -books.year_ends("ceded_reserve")
        shares.append(Share(REINSURANCE, ceded, -np.asarray(forgone), reserve))
    left = total.investment_income - sum(share.investment_income for share in shares)
    return [*shares, Share(UNALLOCATED, rest, left, np.zeros_like(total.reserve))]


def _coinsured(books: Statements, segment: str) -> Floats:
    """By date: the invested assets that coinsurers hold in place of the segment."""
    own = (books.segments[segment] if segment else books).balances
    products = [each for each in books.products.values() if segment in ("", each.segment)]
    their_hedges = sum(each.balances["hedges"] for each in products) - own["hedges"]
    return np.asarray(own["ceded_reserve"] - own["funds_withheld"] - their_hedges)


def _yield_on(amounts: Floats, segment: Statements) -> Floats:
    """By year, on amounts that are by date."""
    timeline = segment.timeline
    with np.errstate(all="ignore"):
        by_step = amounts[:-1] * (
            (1 + segment.rates["earned"]) ** (1 / timeline.steps_per_year) - 1
        )
    return np.asarray(by_step.reshape(timeline.years, timeline.steps_per_year, -1).sum(axis=1))
