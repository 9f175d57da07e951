"""Shares, held and bought: one index fund, carried at market value."""

from ballast.model.assets.purchases import Purchase
from ballast.model.reports.audit.draft import Draft
from ballast.model.reports.audit.engine import HoldingFigures
from ballast.model.reports.audit.grid import Binding
from ballast.model.reports.audit.lots import Lots, lot_dates

_NO_MATURITY = 10**6


def add_held_equities(draft: Draft, row: int, figures: HoldingFigures) -> Lots:
    path = ("assets", "holdings", row)
    lots = _fund(draft, draft.inputs.title(path), draft.inputs.of(path, "par"), figures)
    lots.check(figures)
    return lots


def add_new_equities(draft: Draft, title: str, purchase: Purchase) -> Lots:
    """The caller binds `bought` in its scope."""
    return _fund(draft, title, 0, None)


def _fund(draft: Draft, title: str, opening: Binding, figures: HoldingFigures | None) -> Lots:
    purpose = "Dividends, and the change in the market value of these shares."
    lots = Lots(draft, title, purpose, "equity", _NO_MATURITY, bought=False)
    lots.bind(
        opening_book=opening,
        dividend_yield=draft.inputs.of(("assets",), "dividend_yield"),
        default_cost=0,
        bought=0,
        receipts="income",
        book_before="book[-1]+equity_gain",
        market_before="book_before",
        book_kept="book_before*(1-sold)",
        market="book",
        total_market="book",
    )
    w = lots.workings
    w.heading("Shares", "A change in value is a gain or loss at once, and is taxed at once.")
    if figures:
        lots.sales_from_engine(figures)
    w.line("income", "Dividends", "book[-1]*dividend_yield/n", lots.steps)
    w.line("equity_gain", "Change in value", "book[-1]*(shares/shares[-1]-1)", lots.steps)
    lots.line("book", "Market value", "book_kept+bought", lot_dates, opening="opening_book*scale")
    return lots
