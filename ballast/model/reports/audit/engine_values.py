"""Sheets of Ballast's values, for a kind of liability or class of asset that has no formulas."""

from collections.abc import Collection
from dataclasses import dataclass

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.core import ledger
from ballast.model.liabilities.base import LIABILITY_KINDS
from ballast.model.projection.trace import Figures
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.grid import Binding, Scope, Style
from ballast.model.reports.audit.layout import Layout
from ballast.model.runs.audit_result import TracedAsset

_USE = {
    True: "The roll-forward uses these values unchanged.",
    False: "They are part of the totals that the roll-forward copies.",
}
_LEFT_TO_THE_ROLL_FORWARD = (ledger.RESERVE_INCREASE, ledger.IMR_DEFERRED)


@dataclass(frozen=True)
class AssetValues:
    """A holding or purchase whose amounts, sales among them, stay as Ballast projected them."""

    title: str
    amounts: Amounts
    stated_book: Binding
    """Before it is scaled to the initial assets."""
    opening_book: Binding
    book_before_sales: Binding
    proceeds_if_sold: Binding
    """Of all of it on the date, after tax."""
    raised: Binding
    """By what was sold, after tax."""


class _ValuesSheet:
    def __init__(self, layout: Layout, title: str, kind: str, figures: Figures) -> None:
        self._figures = figures
        purpose = "Ballast's values, without formulas."
        self.workings = w = layout.sheet(title, purpose, Scope(layout.scope))
        layout.sheets_of_values.append(w.sheet)
        w.heading(
            "Ballast's values: not live",
            f"The workbook has no formulas for this kind ({kind}). These are Ballast's values for "
            f"this scenario, and do not move when an input is changed. {_USE[layout.complete]}",
            warning=True,
        )
        w.heading("In the step", "Costs and payments are shown as positive amounts.")
        self.amounts: Amounts = {
            line: w.pasted("", line.label, amounts, layout.steps)
            for line, amounts in figures.flows.items()
            if line not in _LEFT_TO_THE_ROLL_FORWARD
        }

    def add(
        self,
        name: str,
        label: str,
        dates: Collection[int],
        style: Style = Style.MONEY,
        *,
        if_any: bool = False,
    ) -> Binding:
        """One of the named figures. With `if_any`, one that is always zero gets no line."""
        amounts = self._figures[name]
        if if_any and not amounts.any():
            self.workings.scope.bind(**{name: 0})
            return 0
        return self.workings.pasted(name, label, amounts, dates, style)


def add_policy_values(layout: Layout, title: str, kind: str, figures: Figures) -> Amounts:
    sheet = _ValuesSheet(layout, title, LIABILITY_KINDS[kind].label, figures)
    dates, year_ends = layout.dates, layout.year_ends
    sheet.workings.heading(
        "Balances",
        "The value at the horizon is what it would cost to settle the policies on the date.",
    )
    return sheet.amounts | {
        "account_value": sheet.add("account_value", "Account value", dates, if_any=True),
        "policies": sheet.add("policies", "Policies in force", dates, Style.CENTS, if_any=True),
        "reserve": sheet.add("reserve", "Reserve", dates),
        "cash_value": sheet.add("cash_value", "Cash value", year_ends),
        "horizon_value": sheet.add("horizon_value", "Value at the horizon", year_ends),
    }


def add_asset_values(layout: Layout, title: str, kind: str, traced: TracedAsset) -> AssetValues:
    sheet = _ValuesSheet(layout, title, ASSET_CLASSES[kind].label, traced.by_date)
    w, model, steps = sheet.workings, traced.model, layout.steps
    amounts = dict(sheet.amounts)
    amounts |= {
        ledger.PURCHASES: sheet.add("purchases", "Bought", steps, if_any=True),
        ledger.SALES: sheet.add("sales", "Sold, at market value", steps, if_any=True),
        "sale_gains": sheet.add("sale_gains", "Gain on sale", steps, if_any=True),
        "gains_released": sheet.add(
            "gains_released", "Its gains released from the IMR", steps, if_any=True
        ),
    }
    notes = ["For the amount held, after the date's trades."]
    notes += ["It is never sold to meet a shortfall."] * (not model.saleable)
    notes += ["It does not scale with the initial assets."] * (not model.scales)
    w.heading("Balances", " ".join(notes))
    book = sheet.add("book", "Book value", layout.dates)
    valued = layout.dates if model.saleable and layout.strategy.may_sell else layout.year_ends
    market = sheet.add("market", "Market value", valued)
    label = "Book value as the study gives it"
    w.scope.bind(book_before="book-purchases+sales-sale_gains", before="market-purchases+sales")
    amounts |= {"invested": book, "book_after_sales": book, "market": market}
    return AssetValues(
        title=title,
        amounts=amounts,
        stated_book=model.book_value and w.single("", label, model.book_value, needed_only=True),
        opening_book=book.at(0),
        book_before_sales=w.scope.export("book_before"),
        proceeds_if_sold=w.scope.export(model.saleable and "before-tax_rate*(before-book_before)"),
        raised=w.scope.export("sales-tax_rate*sale_gains"),
    )
