"""The company's cash, loans and invested assets in a block of scenarios, and its strategy."""

import math
from dataclasses import dataclass

import numpy as np

from ballast.model.company import cash_kernels, sales
from ballast.model.company.assets import ASSET_CLASSES
from ballast.model.company.assets.base import Basis, Part, Plan, Position, Purchases
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.core.compiled import Floats, Ints, net, sum_rows
from ballast.model.core.units import Unit, spell
from ballast.model.study.assets import Holding
from ballast.model.study.strategy import Purchase

_ROUNDING = 1e-9  # a loan this small a part of a shortfall is what rounding leaves after a sale
_ROUNDS = (12, 60, 1_000_000_000)
"""Shortest first sells what matures within so many months before it values anything longer."""


@dataclass(frozen=True)
class Investments:
    """The holdings and the purchases to come, made ready once for all blocks."""

    cash: float
    held: list[Plan]
    bills: Plan | None
    mix: list[tuple[float, Plan]]
    warnings: list[str]

    @property
    def plans(self) -> list[Plan]:
        return [*self.held, *([self.bills] if self.bills else []), *(plan for _, plan in self.mix)]

    @property
    def book_value(self) -> float:
        return self.cash + sum(plan.book_value for plan in self.held)


def prepare_investments(basis: Basis) -> Investments:
    study, strategy = basis.study, basis.study.strategy
    by_kind: dict[str, list[Holding]] = {}
    matured = []
    for row, holding in enumerate(study.assets.holdings, 1):
        if not holding.holding_id:
            holding = holding.model_copy(update={"holding_id": f"in row {row}"})
        due = holding.maturity
        if holding.kind != "cash" and due and due <= study.company.valuation_date:
            matured.append(holding)
        elif holding.par:
            by_kind.setdefault(holding.kind, []).append(holding)
    cash = math.fsum(holding.par for holding in by_kind.pop("cash", []))
    held = [ASSET_CLASSES[kind].hold(holdings, basis) for kind, holdings in sorted(by_kind.items())]
    warnings = [warning for plan in held for warning in plan.warnings]
    if matured:
        par = spell(sum(holding.par for holding in matured), Unit.MONEY)
        warnings.append(
            f"Holdings left out because they have matured: {len(matured):,}, with par of {par}. "
            f"The first is {matured[0].holding_id}. Enter their proceeds as cash if they are not "
            "there already."
        )
    bills = Purchase(kind="bill", term=strategy.bill_term, rating="")
    total = math.fsum(purchase.share for purchase in strategy.purchases)
    return Investments(
        cash=cash,
        held=held,
        bills=ASSET_CLASSES["bill"].buy(bills, basis) if strategy.bill_share else None,
        mix=[
            (purchase.share / total, ASSET_CLASSES[purchase.kind].buy(purchase, basis))
            for purchase in strategy.purchases
            if purchase.share and purchase.kind != "cash"
        ],
        warnings=warnings,
    )


class Portfolio:
    def __init__(self, investments: Investments, scale: Floats, market: Market) -> None:
        """`scale` multiplies the opening holdings, by scenario."""
        self._study = study = market.study
        self._steps_per_year = market.timeline.steps_per_year
        self._date = 0
        self._positions = [plan.open(scale) for plan in investments.plans]
        buyers = [position for position in self._positions if isinstance(position, Purchases)]
        self._bills = buyers.pop(0) if investments.bills else None
        self._mix = list(zip((share for share, _ in investments.mix), buyers, strict=True))
        self._workspace = np.empty((3, sum(plan.lots for plan in investments.plans) * market.count))
        self.imr = InterestMaintenanceReserve(study.accounting, market.timeline, market.count)
        self.cash = investments.cash * scale
        self.loan = np.zeros(market.count)
        self.invested = self.book_value()
        """At book value with accrued interest, without cash."""
        self.net_book_value = self.invested + self.cash
        """With cash, and less the loan."""
        self.borrowed = np.zeros(market.count, np.bool_)
        self.ran_out = np.zeros(market.count, np.bool_)

    def book_value(self, kind: str | None = None) -> Floats:
        """Of the invested assets, or those of one class."""
        return self._total([p for p in self._positions if kind in (None, p.kind)]).copy()

    def _total(self, positions: list[Position]) -> Floats:
        """Their book value, in an array that may be a position's own."""
        values = [position.book_value(self._date) for position in positions]
        if len(values) == 1:
            return values[0]
        return net(*values) if values else np.zeros(len(self.cash))

    def net_market_value(self, market: Market) -> Floats:
        total = self.cash - self.loan
        for position in self._positions:
            book, value, _ = self._arrays(len(position.maturities(self._date)), market.count)
            position.value(market, book, value)
            total += sum_rows(value)
        return total

    def earn(self, start: Market, end: Market, flows: Flows) -> Floats:
        """Collects a step's income and repayments. Returns the book yield that they make."""
        strategy, steps_per_year = self._study.strategy, self._steps_per_year
        flows.receipts, flows.investment_income, flows.default_costs, flows.loan_interest = (
            cash_kernels.accrue(
                self.cash, self.loan, start.step_rate, strategy.borrowing_spread / steps_per_year
            )
        )
        if self._study.expenses.investment:
            flows.investment_expenses += self.invested * (
                self._study.expenses.investment / steps_per_year
            )
        self.imr.release(end.date, flows)
        for position in self._positions:
            position.roll(start, end, flows, self.imr)
        self._date = end.date
        self._positions = [each for each in self._positions if not each.is_repaid(end.date)]

        costs = [flows.default_costs, flows.investment_expenses]
        if self._study.behaviour.earned_basis == "net of loans":
            costs, assets = [*costs, flows.loan_interest], self.net_book_value
        else:
            assets = self.invested + self.cash
        income = net(flows.investment_income, less=costs)
        return cash_kernels.book_yield(income, assets, start.step_rate, steps_per_year)

    def trade(self, market: Market, flows: Flows) -> None:
        """Repays loans and invests what is left, or borrows and sells to meet a shortfall."""
        strategy = self._study.strategy
        cash = net(self.cash, flows.receipts, less=(self.loan, *flows.payments, flows.tax))
        may_borrow = strategy.shortfall == "borrow"
        if not may_borrow or strategy.borrowing_limit is not None:
            limit = (strategy.borrowing_limit or 0) * self.book_value() if may_borrow else 0.0
            shortfall = np.maximum(-cash, 0)
            wanted = np.maximum(shortfall - limit, 0)
            if (wanted > 0).any():
                cash += self._sell(wanted, market, flows)
                self.ran_out |= -cash - limit > _ROUNDING * shortfall
                cash[(shortfall > 0) & (np.abs(cash) <= _ROUNDING * shortfall)] = 0
        self._borrow_or_invest(cash, market, flows)

    def _borrow_or_invest(self, cash: Floats, market: Market, flows: Flows) -> None:
        bills = self._total([each for each in self._positions if each.kind == "bill"])
        others = self._total([each for each in self._positions if each.kind != "bill"])
        bill_share = float(self._study.strategy.bill_share)
        in_mix = math.fsum(share for share, _ in self._mix)
        self.loan, new_bills, spare, flows.purchases, self.invested, self.net_book_value = (
            cash_kernels.allot(cash, bills, others, bill_share, in_mix, self.borrowed)
        )
        self.cash = cash
        if self._bills:
            self._bills.buy(new_bills, market)
        for share, purchases in self._mix:
            purchases.buy(spare if share == 1 else share * spare, market)

    def _arrays(self, lots: int, scenarios: int) -> list[Floats]:
        return [space[: lots * scenarios].reshape(lots, scenarios) for space in self._workspace]

    def _sell(self, wanted: Floats, market: Market, flows: Flows) -> Floats:
        """Returns the cash raised, after tax. Only the scenarios that still need cash are valued."""
        by_term = self._study.strategy.sale_order == "shortest first"
        due = [position.maturities(self._date) for position in self._positions]
        raised, left, reached = np.zeros(market.count), wanted * (self.invested != 0), self._date
        flows.sales = np.zeros(market.count)
        for months in _ROUNDS if by_term else _ROUNDS[-1:]:
            sellers = (left > 1e-3 * _ROUNDING * wanted).nonzero()[0]
            if not len(sellers):
                break
            last = self._date + months // market.timeline.step_months
            parts, maturities = [], []
            for position, dates in zip(self._positions, due, strict=True):
                lots = ((dates > reached) & (dates <= last)).nonzero()[0]
                if len(lots):
                    parts.append((position, Part(lots, sellers)))
                    maturities.append(dates[lots])
            if parts:
                theirs = market.pick(sellers, months)
                proceeds = self._sell_from(
                    parts, np.concatenate(maturities), left[sellers], theirs, flows
                )
                raised[sellers] += proceeds
                left[sellers] -= proceeds
            reached = last
        return raised

    def _sell_from(
        self,
        parts: list[tuple[Position, Part]],
        maturities: Ints,
        wanted: Floats,
        market: Market,
        flows: Flows,
    ) -> Floats:
        """`wanted`, `market` and the cash raised have only the parts' scenarios."""
        book, value, sold = self._arrays(len(maturities), market.count)
        places, end = [], 0
        for position, part in parts:
            places.append(place := slice(end, end := end + len(part.lots)))
            position.value_part(market, part, book[place], value[place])
        tax_rate = self._study.accounting.tax
        if self._study.strategy.sale_order == "least loss first":
            sales.least_loss_first(wanted, book, value, tax_rate, sold)
        else:
            ranks = maturities * (self._study.strategy.sale_order == "shortest first")
            sales.in_order(wanted, book, value, tax_rate, ranks, ranks.argsort(kind="stable"), sold)
        for (position, part), place in zip(parts, places, strict=True):
            position.sell_part(self._date, part, sold[place])
        price, sellers = sales.settle(book, value, sold), parts[0][1].scenarios
        self.imr.realise(self._date, value, maturities, flows, sellers)
        flows.sales[sellers] += price
        return price - tax_rate * sum_rows(value)
