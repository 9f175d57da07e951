"""A holding, or all that one line of the strategy buys, with a lot for each date.

Each lot's scope has `book` and `market` after the date's sales, and `book_before`, `market_before`
and `call_gain` before them. The group's scope has `receipts`, `income` and totals of the lots' lines.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from ballast.model.core.records import InputPath
from ballast.model.reports.audit.draft import Draft, may_sell
from ballast.model.reports.audit.engine import HoldingFigures
from ballast.model.reports.audit.grid import Binding, Line, Scope, Style, Workings, down
from ballast.model.reports.audit.syntax import Call


@dataclass(frozen=True)
class Lot:
    label: str
    scope: Scope
    dates: range
    """On which it is held."""
    steps: range
    """In which it pays."""
    matures: int


def lot_dates(lot: Lot) -> range:
    return lot.dates


def lot_steps(lot: Lot) -> range:
    return lot.steps


class Lots:
    def __init__(
        self, draft: Draft, title: str, purpose: str, kind: str, term: int, bought: bool
    ) -> None:
        """`term` is in steps."""
        self.title, self.kind, self.bought = title, kind, bought
        self.callable = False
        self._draft = draft
        self.scope = Scope(draft.scope)
        self.workings = self._first = draft.sheet(title, purpose, self.scope)
        self.lots = [
            Lot(
                f"Bought in {self.workings.sheet.headings[date].lower()}" if bought else title,
                Scope(self.scope) if bought else self.scope,
                draft.dates[date : date + term],
                draft.dates[date + 1 : date + term + 1],
                date + term,
            )
            for date in (draft.steps if bought else [0])
        ]
        self.dates = draft.steps if bought else self.lots[0].dates
        self.steps = draft.steps[1:] if bought else self.lots[0].steps
        for lot in self.lots:
            lot.scope.bind(left=f"{lot.matures}-date", sold=0, call_gain=0)
        self.scope.bind(equity_gain=0)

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

    def keep_book(self, lines: list[Line]) -> None:
        """These lines are the lots' book values. `book_kept` is without the date's purchase."""
        older = Call("SUM", (lambda date: down(lines[: date - 1], date),))
        self.scope.bind(book_kept=older if self.bought else lines[0])

    def sales_from_engine(self, figures: HoldingFigures) -> None:
        """What is sold depends on every other holding, so a large block's sales are copied."""
        if not self._draft.complete and may_sell(self._draft.study):
            label, sold = "Share sold, from Ballast", figures.by_date["sold"]
            self.workings.pasted("sold", label, sold, self.dates[1:], Style.RATE)

    def turn_to_valuation(self, note: str) -> None:
        """With steps shorter than a year, it has a sheet without the dates that need no value."""
        if self._draft.timeline.steps_per_year > 1:
            purpose = "Market value at year-ends, and on any date on which it might be sold."
            self.workings = self._draft.sheet(f"Value, {self.title}", purpose, self.scope)
        self.workings.heading("Market value", note)

    def spread(self, path: InputPath, rating: str, figures: HoldingFigures | None) -> Binding:
        """The rating's, or with `figures` the one that the holding's market value implies."""
        inputs = self._draft.inputs
        if figures is None:
            return inputs.rating(rating, "spread")
        remark = (
            "Ballast solved for it, to give the study's market value on the valuation date. It is "
            "not solved again when other inputs change."
        )
        name = f"{self.title[:32].lower()} spread"
        return inputs.add(inputs.title(path), name, "Spread", figures.spread, Style.RATE, remark)

    def check(self, figures: HoldingFigures) -> None:
        w, engine = self._first, figures.by_date
        w.heading("Check against Ballast")
        w.check("Cash received", "receipts", engine["receipts"], self.steps)
        w.check("Income", "income", engine["income"], self.steps)
        w.check("Book value", "book", engine["book"], self.dates)
        year_ends = self.dates[:: self._draft.timeline.steps_per_year]
        w.check("Market value", "market", engine["market"], year_ends)
