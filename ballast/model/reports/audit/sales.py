"""Which lots are sold to meet a shortfall, and the deferral of realised gains."""

import functools
from collections.abc import Callable, Sequence

from ballast.model.reports.audit.draft import Draft, may_sell
from ballast.model.reports.audit.grid import Line, Scope, Style, Workings, down
from ballast.model.reports.audit.lots import Lot, Lots

_ORDERS = {
    "pro rata": "The same share of every lot is sold.",
    "shortest first": "Lots are sold in order of maturity, and pro rata where that is the same.",
    "least loss first": "Lots are sold from the highest ratio of market to book value.",
}


def add_sales(draft: Draft, groups: Sequence[Lots], company: Scope) -> None:
    """Binds `sales`, `sale_gains` and `gains_released` in the company's scope."""
    company.bind(sales=0, sale_gains=0, gains_released=0)
    sells, strategy = may_sell(draft.study), draft.study.segments[0].strategy
    groups = [group for group in groups if sells or group.callable]
    if not groups:
        return
    purpose = "The share of each lot that is sold, its gain, and the release of that from the IMR."
    w = draft.sheet("Sales and gains", purpose, Scope(company))
    lots = [(group, lot, Scope(w.scope)) for group in groups for lot in group.lots]
    for _, lot, scope in lots:
        names = ("book_before", "market_before", "call_gain")
        scope.bind(**{name: lot.scope.lend(name) for name in names}, matures=lot.matures, gain=0)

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
            w.line(f"total_{name}", "Total", f"SUM(every_{name})", draft.steps, strong=True)
        return lines

    if sells:
        w.heading("Amount to raise", _ORDERS[strategy.sale_order])
        w.scope.bind(limit=0)
        if strategy.shortfall == "borrow":
            w.scope.bind(share=draft.inputs.of(("segments", 0, "strategy"), "borrowing_limit"))
            w.line("limit", "Most that may be borrowed", "share*total_book", draft.steps)
        w.line(
            "wanted", "To be raised, after tax", "MAX(-position-limit,0)", draft.steps, strong=True
        )
        table("book", "Book value before sales", "book_before")
        table("market", "Market value before sales", "market_before")
        table("proceeds", "What each lot would raise after tax", "market-tax_rate*(market-book)")
        share = "IF(total_proceeds>0,MIN(wanted/total_proceeds,1),0)"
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
        company.bind(sales=w.scope.lend("total_price"), sale_gains=w.scope.lend("total_gain"))
    if draft.study.accounting.imr:
        table(
            "release",
            "Released from the IMR: each gain after tax, evenly until the lot would have matured",
            "release[-1]+(gain[-1]+call_gain[-1])*(1-tax_rate)/(matures-date[-1])",
            when=lambda lot: lot.steps[1:],
        )
        company.bind(gains_released=w.scope.lend("total_release"))
