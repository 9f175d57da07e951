"""Shares, held and bought: one index fund, carried at market value."""

from ballast.model.assets.base import NO_MATURITY
from ballast.model.assets.equities.model import EQUITY_GAINS
from ballast.model.assets.purchases import Purchase
from ballast.model.reports.audit.grid import Binding
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lots, lot_dates
from ballast.model.runs.audit_result import TracedAsset

GAINS_LABEL = "Change in the value of shares"


def add_held_equities(layout: Layout, row: int, figures: TracedAsset) -> Lots:
    path = ("assets", "holdings", row)
    lots = _fund(layout, layout.inputs.title(path), layout.inputs.of(path, "par"), figures)
    lots.check(figures)
    return lots


def add_new_equities(layout: Layout, title: str, purchase: Purchase) -> Lots:
    """The caller binds `bought` in its scope."""
    return _fund(layout, title, 0, None)


def _fund(layout: Layout, title: str, opening: Binding, figures: TracedAsset | None) -> Lots:
    purpose = "Dividends, and the change in the market value of these shares."
    lots = Lots(layout, title, purpose, "equity", NO_MATURITY, bought=False)
    lots.bind(
        opening_book=opening,
        dividend_yield=layout.inputs.of(("assets",), "dividend_yield"),
        default_cost=0,
        bought=0,
        receipts="income",
        book_before="book[-1]+equity_gain",
        market_before="book_before",
        book_after_sales="book_before*(1-sold)",
        market="book",
        total_market="book",
    )
    lots.declared_lines[EQUITY_GAINS] = "equity_gain"
    w = lots.workings
    w.heading("Shares", "A change in value is a gain or loss at once, and is taxed at once.")
    if figures:
        lots.sales_from_engine(figures)
    w.line("income", "Dividends", "book[-1]*dividend_yield/n", lots.steps)
    w.line("equity_gain", "Change in value", "book[-1]*(shares/shares[-1]-1)", lots.steps)
    lots.line(
        "book", "Market value", "book_after_sales+bought", lot_dates, opening="opening_book*scale"
    )
    return lots
