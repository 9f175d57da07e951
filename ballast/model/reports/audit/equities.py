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
    prescribed = (rules := layout.study.rules) and rules.drop_volatile_assets
    income = "book[-1]*dividend_yield/n"
    if layout.rates.has_dividends and not prescribed:
        income = "book[-1]*(total_return/total_return[-1]-shares/shares[-1])"
    w.line("income", "Dividends", income, lots.steps)
    gain = "book[-1]*(shares/shares[-1]-1)"
    if prescribed:
        label = "Drop, on what was held at the start or has just been bought"
        w.line("dropped", label, "drop*bought[-1]", lots.steps, opening="drop*book[-1]")
        gain = "(book[-1]-dropped)*(1+IF(date>n,return_after_drop,0))^(1/n)-income-book[-1]"
    w.line("equity_gain", "Change in value", gain, lots.steps)
    lots.line(
        "book", "Market value", "book_after_sales+bought", lot_dates, opening="opening_book*scale"
    )
    return lots
