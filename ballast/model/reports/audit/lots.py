"""A holding, or all that one line of the strategy buys, with a lot for each date.

Each lot's scope has `book` and `market` after the date's sales, and `book_before`, `market_before`
and `call_gain` before them. The group's scope has `receipts`, `income` and totals of the lots' lines.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ballast.model.assets.base import AssetModel
from ballast.model.core import ledger
from ballast.model.core.records import InputPath
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.grid import Binding, Line, Scope, Style, Workings, down
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.syntax import Call
from ballast.model.runs.audit_result import TracedAsset


@dataclass(frozen=True)
class Lot:
    label: str
    scope: Scope
    dates: range
    """The dates on which it is held."""
    steps: range
    """The steps in which it pays."""
    matures: int


def lot_dates(lot: Lot) -> range:
    return lot.dates


def lot_steps(lot: Lot) -> range:
    return lot.steps


class Lots:
    def __init__(
        self, layout: Layout, title: str, purpose: str, kind: str, term: int, bought: bool
    ) -> None:
        """`term` is in steps."""
        self.title, self.kind, self.bought = title, kind, bought
        self.callable = False
        self._layout = layout
        self.scope = Scope(layout.scope)
        self.workings = self._first = layout.sheet(title, purpose, self.scope)
        self.lots = [
            Lot(
                f"Bought in {self.workings.sheet.headings[date].lower()}" if bought else title,
                Scope(self.scope) if bought else self.scope,
                layout.dates[date : date + term],
                layout.dates[date + 1 : date + term + 1],
                date + term,
            )
            for date in (layout.steps if bought else [0])
        ]
        self.dates = layout.steps if bought else self.lots[0].dates
        self.steps = layout.steps[1:] if bought else self.lots[0].steps
        for lot in self.lots:
            lot.scope.bind(left=f"{lot.matures}-date", sold=0, call_gain=0)
        self.declared_lines: dict[ledger.LedgerLine, str] = {}
        """The formula for each ledger line that its class declares."""
        self._default_cost = "default_cost"

    def cap_net_yield(self, model: AssetModel) -> None:
        """A rating that has formulas has one spread, so the cap treats all the lots alike."""
        least, per_year = model.least_defaults, self._layout.timeline.steps_per_year
        if not least or (by_year := least.by_year[:, 0]).max() <= 0:
            return
        w, steps = Workings(self._first.sheet, self.scope), self.steps
        w.heading(
            "Cap on net yields: not live",
            "The default cost is at least the spread over Treasuries less the cap. These are "
            "Ballast's values, and do not move when a spread is changed.",
            warning=True,
        )
        by_date = by_year.take((np.array(self._layout.dates) - 1) // per_year, mode="clip")
        w.pasted("least_default_cost", "Spread less the cap", by_date, steps, Style.RATE)
        cost = "MAX(default_cost,least_default_cost)"
        w.line("capped_default_cost", "Default cost, a year", cost, steps, Style.RATE)
        self._default_cost = "capped_default_cost"

    def amounts(self) -> Amounts:
        formulas: Amounts = {
            ledger.RECEIPTS: "receipts",
            ledger.INVESTMENT_INCOME: "income",
            ledger.DEFAULT_COSTS: f"total_book[-1]*{self._default_cost}/n",
            ledger.REALISED_GAINS: 0 if self.bought else "call_gain",
            "invested": "total_book",
            "market": "total_market",
            "book_after_sales": "book_after_sales",
        }
        pairs = (*formulas.items(), *self.declared_lines.items())
        return {key: self.scope.export(formula) for key, formula in pairs}

    def bind(self, **bindings: Binding) -> None:
        for lot in self.lots:
            lot.scope.bind(**bindings)

    def line(
        self,
        name: str,
        label: str,
        formula: Binding,
        when: Callable[[Lot], Collection[int]],
        style: Style = Style.MONEY,
        *,
        opening: Binding = None,
        shown: Collection[int] | None = None,
    ) -> list[Line]:
        """A line for each lot. Amounts are added up as `total_` and the name."""
        w = self.workings
        if not self.bought:
            line = w.line(
                name, label, formula, when(self.lots[0]), style, opening=opening, shown=shown
            )
            self.scope.bind(**{f"total_{name}": line})
            return [line]
        if len(self.lots[0].dates) == 1:
            self._one_row(name, label, formula if opening is None else opening, when, style, shown)
            return []
        w.heading(label, minor=True)
        lines = [
            Workings(w.sheet, lot.scope).line(
                name, lot.label, formula, when(lot), style, opening=opening, shown=shown
            )
            for lot in self.lots
        ]
        if style == Style.MONEY:
            total = Call("SUM", (lambda date: down(lines, date),))
            dates = self.steps if when is lot_steps else self.dates
            w.line(f"total_{name}", "Total", total, dates, shown=shown, strong=True)
        return lines

    def _one_row(
        self,
        name: str,
        label: str,
        formula: Binding,
        when: Callable[[Lot], Collection[int]],
        style: Style,
        shown: Collection[int] | None,
    ) -> None:
        """For lots that are held for one step, and so never share a column."""
        owners = {date: lot.scope for lot in self.lots for date in when(lot)}
        line = self.workings.line(
            f"total_{name}",
            label,
            lambda date: owners[date].resolve(formula, date),
            owners,
            style,
            shown=shown,
        )
        for lot in self.lots:
            lot.scope.bind(**{name: lambda date, lot=lot: line if date in when(lot) else 0})

    def set_book_values(self, lines: list[Line]) -> None:
        """These lines are the lots' book values. `book_after_sales` is without the date's purchase."""
        older = Call("SUM", (lambda date: down(lines[: date - 1], date),))
        self.scope.bind(book_after_sales=older if self.bought else lines[0])

    def sales_from_engine(self, figures: TracedAsset) -> None:
        """What is sold depends on every other holding, so a large block's sales are copied."""
        if not self._layout.complete and self._layout.strategy.may_sell:
            label, sold = "Share sold, from Ballast", figures.by_date["share_sold"]
            self.workings.pasted("sold", label, sold, self.dates[1:], Style.RATE)

    def start_valuation(self, note: str) -> None:
        """With steps shorter than a year, market values get a sheet of their own, since few dates
        need one."""
        if self._layout.timeline.steps_per_year > 1:
            purpose = "Market value at year-ends, and on any date on which it might be sold."
            self.workings = self._layout.sheet(f"Value, {self.title}", purpose, self.scope)
        self.workings.heading("Market value", note)

    def spread(self, path: InputPath, rating: str, solved: float | None) -> Binding:
        """The one that was `solved` from the holding's market value, or else the rating's."""
        inputs = self._layout.inputs
        if solved is None:
            return inputs.rating(rating, "spread")
        remark = (
            "Ballast solved for it, to give the study's market value on the valuation date. It is "
            "not solved again when other inputs change."
        )
        name = f"{self.title[:32].lower()} spread"
        return inputs.add(inputs.title(path), name, "Spread", solved, Style.RATE, remark)

    def check(self, figures: TracedAsset) -> None:
        w, engine = self._first, figures.by_date
        w.heading("Check against Ballast")
        w.check("Cash received", "receipts", engine[ledger.RECEIPTS], self.steps)
        w.check("Income", "income", engine[ledger.INVESTMENT_INCOME], self.steps)
        w.check("Book value", "book", engine["book"], self.dates)
        year_ends = self.dates[:: self._layout.timeline.steps_per_year]
        w.check("Market value", "market", engine["market"], year_ends)
