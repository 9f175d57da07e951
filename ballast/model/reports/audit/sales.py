"""Which lots are sold to meet a shortfall, and the deferral of realised gains."""

import functools
from collections.abc import Callable, Sequence

from ballast.model.core import ledger
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.engine_values import AssetValues
from ballast.model.reports.audit.grid import Line, Scope, Style, Workings, added, down
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lot, Lots

_ORDERS = {
    "pro rata": "The same share of every lot is sold.",
    "shortest first": "Lots are sold in order of maturity, and pro rata where that is the same.",
    "least loss first": "Lots are sold from the highest ratio of market to book value.",
}


def add_sales(
    layout: Layout, groups: Sequence[Lots], values: Sequence[AssetValues], roll_forward: Scope
) -> Amounts:
    """What has `values` and no formulas is sold as Ballast sold it. The `groups` raise the rest."""
    amounts: Amounts = {}
    sells, strategy = layout.strategy.may_sell, layout.strategy
    groups = [group for group in groups if sells or group.callable]
    if not groups:
        return amounts
    purpose = "The share of each lot that is sold, its gain, and the release of that from the IMR."
    w = layout.sheet(layout.segment_title("Sales and gains"), purpose, Scope(roll_forward))
    lots = [(group, lot, Scope(w.scope)) for group in groups for lot in group.lots]
    for _, lot, scope in lots:
        names = ("book_before", "market_before", "call_gain")
        scope.bind(**{name: lot.scope.export(name) for name in names}, matures=lot.matures, gain=0)

    def table(
        name: str,
        title: str,
        formula: str,
        style: Style = Style.MONEY,
        when: Callable[[Lot], range] = lambda lot: lot.dates[1:],
    ) -> list[Line]:
        w.heading(title, minor=True)
        lines = [
            Workings(w.sheet, scope).line(
                name, f"{group.title}, {lot.label.lower()}" if group.bought else lot.label,
                formula, when(lot), style,
            )
            for group, lot, scope in lots
        ]  # fmt: skip
        w.scope.bind(**{f"every_{name}": functools.cache(lambda date: down(lines, date))})
        if style == Style.MONEY:
            w.line(f"total_{name}", "Total", f"SUM(every_{name})", layout.steps, strong=True)
        return lines

    if sells:
        _amount_to_raise(layout, w, values)
        table("book", "Book value before sales", "book_before")
        table("market", "Market value before sales", "market_before")
        table("proceeds", "What each lot would raise after tax", "market-tax_rate*(market-book)")
        share = "IF(total_proceeds>0,MIN(wanted/total_proceeds,1),0)"
        if values:  # some may be worth so much less than nothing that a sale would raise no cash
            w.scope.bind(others=added(each.proceeds_if_sold for each in values))
            share = f"IF(total_proceeds+others>0,{share},0)"
        if strategy.sale_order != "pro rata":
            if strategy.sale_order == "shortest first":
                table("rank", "Order of sale: the step of maturity", "matures", Style.WHOLE)
            else:
                rank = "IF(market>0,ROUND(book/market,12),0)"
                table("rank", "Order of sale: book over market value", rank, Style.FACTOR)
            ahead = "SUMPRODUCT((every_rank<rank)*every_proceeds)"
            level = "SUMPRODUCT((every_rank=rank)*every_proceeds)"
            share = f"IF(proceeds>0,MIN(MAX(wanted-{ahead},0)/{level},1),0)"
        for (_, lot, _), line in zip(
            lots, table("sold", "Share sold", share, Style.RATE), strict=True
        ):
            lot.scope.bind(sold=line)
        table("price", "Price received", "sold*market")
        table("gain", "Gain on sale", "sold*(market-book)")
        amounts[ledger.SALES] = w.scope.export("total_price")
        amounts["sale_gains"] = w.scope.export("total_gain")
    if layout.study.accounting.imr:
        table(
            "release",
            "Released from the IMR: each gain after tax, evenly until the lot would have matured",
            "release[-1]+(gain[-1]+call_gain[-1])*(1-tax_rate)/(matures-date[-1])",
            when=lambda lot: lot.steps[1:],
        )
        amounts["gains_released"] = w.scope.export("total_release")
    return amounts


def _amount_to_raise(layout: Layout, w: Workings, values: Sequence[AssetValues]) -> None:
    steps = layout.steps
    w.heading("Amount to raise", _ORDERS[layout.strategy.sale_order])
    w.scope.bind(limit=0, raised_by_others=0)
    if layout.strategy.shortfall == "borrow":
        w.scope.bind(
            share=layout.inputs.of(layout.strategy_path, "borrowing_limit"),
            other_book=added(each.book_before_sales for each in values),
        )
        limit = "share*MAX(total_book+other_book,0)" if values else "share*total_book"
        w.line("limit", "Most that may be borrowed", limit, steps)
    if values:
        label = "Raised on sheets of Ballast's values, after tax"
        w.line("raised_by_others", label, added(each.raised for each in values), steps)
    wanted = "MAX(-position-limit-raised_by_others,0)"
    w.line("wanted", "To be raised, after tax", wanted, steps, strong=True)
