"""A segment's cash, loan and invested assets in a block of scenarios, under its strategy."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import Gains, Part, Position
from ballast.model.company import cash_kernels, sales
from ballast.model.company.accounting import Accounting
from ballast.model.company.forced_sales import widened
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.investments import BILL, Investment, Investments
from ballast.model.company.strategy import Strategy
from ballast.model.core import ledger as lines
from ballast.model.core.compiled import NIL, Floats, Ints, net, sum_rows
from ballast.model.core.ledger import Ledger, Role, line
from ballast.model.rates.market import Market

NOT_IN_THE_YIELD = line(
    "not_in_the_yield", "Income of hedges beyond the assets", 1, Role.MEMORANDUM
)

_ROUNDING = 1e-9  # a loan this small a part of a shortfall is what rounding leaves after a sale
_TERM_BANDS = (12, 60, 1_000_000_000)
"""In months. "Shortest first" sells what matures within one before it values anything longer."""


@dataclass(frozen=True)
class PortfolioModel:
    investments: Investments
    strategy: Strategy
    accounting: Accounting
    opening_imr: float
    opening_imr_run_off: tuple[float, ...]
    expense_rate: float
    """A year, on the book value of invested assets."""
    yield_is_net_of_loans: bool


class Held(NamedTuple):
    investment: Investment
    position: Position


class Sale(NamedTuple):
    """Of an itemised investment. The arrays have only the part's lots and scenarios."""

    part: Part
    shares: Floats
    price: Floats
    gains: Gains


@dataclass
class Activity:
    """What an itemised investment did in one step."""

    investment: Investment
    ledger: Ledger
    """What it earned, before any trades."""
    bought: Floats
    call_gains: Gains | None = None
    sales: list[Sale] = field(default_factory=list)


class Portfolio:
    def __init__(self, model: PortfolioModel, assets: Floats, market: Market) -> None:
        """`assets` is the opening book value, by scenario."""
        investments = model.investments
        self._model = model
        self._steps_per_year = market.timeline.steps_per_year
        self._date = 0
        scale, self.cash, self.loan = _opening(investments, assets)
        self.scale = scale

        def opened(each: Investment) -> Held:
            return Held(each, each.model.open(scale if each.model.scales else np.ones_like(scale)))

        self._bills = opened(investments.bills) if investments.bills else None
        self._mix = [(share, opened(each)) for share, each in investments.mix]
        self.held = [
            *map(opened, investments.held),
            *([self._bills] if self._bills else []),
            *(each for _, each in self._mix),
        ]
        lots = sum(each.model.lots for each in investments.all)
        self._workspace = np.empty((3, lots * market.count))
        self.imr = InterestMaintenanceReserve(
            model.accounting,
            market.timeline,
            market.count,
            model.opening_imr,
            model.opening_imr_run_off,
        )
        self.invested = self.book_value()
        """At book value with accrued interest, without cash."""
        self.net_book_value = self.invested + self.cash - self.loan
        self.borrowed = self.loan > 0
        self.ran_out = np.zeros(market.count, np.bool_)
        self.itemised = {
            each.position: Activity(each.investment, Ledger(market.count), NIL)
            for each in self.held
            if each.investment.row is not None
        }
        """In the last step. Those that have been repaid stay in it."""

    def book_value(self, kind: str | None = None) -> Floats:
        """Of the invested assets, or those of one class."""
        return self._total([h for h in self.held if kind in (None, h.investment.kind)]).copy()

    def _total(self, held: list[Held]) -> Floats:
        """Their book value, in an array that may be a position's own."""
        values = [each.position.book_value(self._date) for each in held]
        if len(values) == 1:
            return values[0]
        return net(*values) if values else np.zeros(len(self.cash))

    def market_value(self, position: Position, market: Market) -> Floats:
        book, value, _ = self._arrays(len(position.maturities(self._date)), market.count)
        position.value(market, book, value)
        return sum_rows(value)

    def net_market_value(self, market: Market) -> Floats:
        total = self.cash - self.loan
        for each in self.held:
            total += self.market_value(each.position, market)
        return total

    def market_over_book(self, market: Market) -> Floats:
        """Of cash and invested assets together. It is 1 where there are none."""
        book, value = self.invested + self.cash, self.net_market_value(market) + self.loan
        return np.divide(value, book, out=np.ones_like(book), where=book > 0)

    def earn(self, start: Market, end: Market, ledger: Ledger) -> Floats:
        """Collects a step's income and repayments. Returns the book yield that they make."""
        model, steps_per_year = self._model, self._steps_per_year
        on_cash, on_loan = cash_kernels.accrue(
            self.cash, self.loan, start.step_rate, model.strategy.borrowing_spread / steps_per_year
        )
        ledger.add(lines.RECEIPTS, on_cash)
        ledger.add(lines.INVESTMENT_INCOME, on_cash)
        ledger.add(lines.LOAN_INTEREST, on_loan)
        if model.expense_rate:
            expenses = self.invested * (model.expense_rate / steps_per_year)
            ledger.add(lines.INVESTMENT_EXPENSES, expenses)
        self.imr.release(end.date, ledger)
        for position, last in self.itemised.items():
            self.itemised[position] = Activity(last.investment, Ledger(start.count), NIL)
        surplus_hedges, assets = self._hedges_beyond_the_assets(start.date)
        for investment, position in self.held:
            activity = None if investment.row is None else self.itemised[position]
            is_surplus = surplus_hedges is not None and not investment.model.saleable
            own = activity.ledger if activity else Ledger(start.count) if is_surplus else ledger
            if gains := position.roll(start, end, own):
                self.imr.realise(end.date, gains, own)
            if activity:
                activity.call_gains = gains
            if is_surplus and surplus_hedges is not None:
                ledger.add(NOT_IN_THE_YIELD, own[lines.INVESTMENT_INCOME] * surplus_hedges)
            if own is not ledger:
                ledger.add_all(own)
        self._date = end.date
        self.held = [each for each in self.held if not each.position.is_repaid(end.date)]

        costs = [ledger.posted(lines.DEFAULT_COSTS), ledger.posted(lines.INVESTMENT_EXPENSES)]
        costs += [ledger.posted(NOT_IN_THE_YIELD), on_loan if model.yield_is_net_of_loans else NIL]
        income = net(ledger[lines.INVESTMENT_INCOME], less=costs)
        return cash_kernels.book_yield(income, assets, start.step_rate, steps_per_year)

    def _hedges_beyond_the_assets(self, date: int) -> tuple[Floats | None, Floats]:
        """Their share of all hedges, if there is any; and the assets of the yield, without them.

        Hedges are never sold, so their income over the last few assets would be an absurd yield.
        """
        net_of_loans, notional = (
            self._model.yield_is_net_of_loans,
            self._model.investments.notionals[date],
        )
        assets = self.net_book_value if net_of_loans else self.invested + self.cash
        if not notional:
            return None, assets
        hedges = self._total([each for each in self.held if not each.investment.model.saleable])
        if not (self.invested + self.cash - hedges < notional).any():
            return None, assets
        others = self._total([x for x in self.held if x.investment.model.saleable]) + self.cash
        counted = np.clip(others / notional, 0, 1)
        less = others + counted * hedges - net_of_loans * self.loan
        return 1 - counted, np.where(counted < 1, less, assets)

    def trade(self, market: Market, ledger: Ledger) -> None:
        """Repays loans and invests what is left, or borrows and sells to meet a shortfall."""
        strategy = self._model.strategy
        received, paid = ledger.signed(Role.CASH)
        cash = net(self.cash, *received, less=(self.loan, *paid))
        may_borrow = strategy.shortfall == "borrow"
        if not may_borrow or strategy.borrowing_limit is not None:
            share = (strategy.borrowing_limit or 0) if may_borrow else 0
            limit = share * np.maximum(self.book_value(), 0) if share else 0.0
            shortfall = np.maximum(-cash, 0)
            wanted = np.maximum(shortfall - limit, 0)
            if (wanted > 0).any():
                cash += self._sell(wanted, market, ledger)
                self.ran_out |= -cash - limit > _ROUNDING * shortfall
                cash[(shortfall > 0) & (np.abs(cash) <= _ROUNDING * shortfall)] = 0
        self._borrow_or_invest(cash, market, ledger)

    def _borrow_or_invest(self, cash: Floats, market: Market, ledger: Ledger) -> None:
        bills = self._total([each for each in self.held if each.investment.kind == BILL])
        others = self._total([each for each in self.held if each.investment.kind != BILL])
        bill_share = float(self._model.strategy.bill_share)
        in_mix = math.fsum(share for share, _ in self._mix)
        allotted = cash_kernels.allot(cash, bills, others, bill_share, in_mix, self.borrowed)
        ledger.add(lines.PURCHASES, allotted.purchases)
        self.cash, self.loan = cash, allotted.loan
        self.invested, self.net_book_value = allotted.invested, allotted.net_book_value
        if self._bills:
            self._bills.position.buy(allotted.new_bills, market)
        for share, each in self._mix:
            amount = allotted.spare if share == 1 else share * allotted.spare
            if each.investment.row is not None:
                self.itemised[each.position].bought = amount.copy()
            each.position.buy(amount, market)

    def _arrays(self, lots: int, scenarios: int) -> list[Floats]:
        return [space[: lots * scenarios].reshape(lots, scenarios) for space in self._workspace]

    def _sell(self, wanted: Floats, market: Market, ledger: Ledger) -> Floats:
        """Returns the cash raised, after tax. Only the scenarios that still need cash are valued."""
        by_term = self._model.strategy.sale_order == "shortest first"
        saleable = [each for each in self.held if each.investment.model.saleable]
        due = [each.position.maturities(self._date) for each in saleable]
        raised, left, band_start = np.zeros(market.count), wanted * (self.invested != 0), self._date
        for months in _TERM_BANDS if by_term else _TERM_BANDS[-1:]:
            sellers = (left > 1e-3 * _ROUNDING * wanted).nonzero()[0]
            if not len(sellers):
                break
            band_end = self._date + months // market.timeline.step_months
            parts, maturities = [], []
            for each, dates in zip(saleable, due, strict=True):
                lots = ((dates > band_start) & (dates <= band_end)).nonzero()[0]
                if len(lots):
                    parts.append((each, Part(lots, sellers)))
                    maturities.append(dates[lots])
            if parts:
                theirs = market.pick(sellers, months)
                if spread := self._model.strategy.sale_spread:
                    theirs.credit = widened(theirs.credit, spread)
                proceeds = self._sell_from(
                    parts, np.concatenate(maturities), left[sellers], theirs, ledger
                )
                raised[sellers] += proceeds
                left[sellers] -= proceeds
            band_start = band_end
        return raised

    def _sell_from(
        self,
        parts: list[tuple[Held, Part]],
        maturities: Ints,
        wanted: Floats,
        market: Market,
        ledger: Ledger,
    ) -> Floats:
        """`wanted`, `market` and the cash raised have only the parts' scenarios."""
        book, value, sold = self._arrays(len(maturities), market.count)
        places, end = [], 0
        for each, part in parts:
            places.append(place := slice(end, end := end + len(part.lots)))
            each.position.value_part(market, part, book[place], value[place])
        tax_rate, order = self._model.accounting.tax, self._model.strategy.sale_order
        if order == "least loss first":
            sales.least_loss_first(wanted, book, value, tax_rate, sold)
        else:
            ranks = maturities * (order == "shortest first")
            sales.in_order(wanted, book, value, tax_rate, ranks, ranks.argsort(kind="stable"), sold)
        if self.imr.is_grouped:
            expected = [x.position.expected_maturities(self._date)[part.lots] for x, part in parts]
            maturities = np.concatenate(expected)
        for ((investment, position), part), place in zip(parts, places, strict=True):
            position.sell_part(self._date, part, sold[place])
            if investment.row is not None:
                shares = sold[place].copy()
                realised = Gains(shares * (value[place] - book[place]), maturities[place])
                sale = Sale(part, shares, sum_rows(shares * value[place]), realised)
                self.itemised[position].sales.append(sale)
        price, sellers = sales.settle(book, value, sold), parts[0][1].scenarios
        gains = self.imr.realise(self._date, Gains(value, maturities), ledger, sellers)
        ledger.account(lines.SALES)[sellers] += price
        if tax_rate:
            ledger.add(lines.TAX, tax_rate * gains)
        return price - tax_rate * gains[sellers]


def _opening(investments: Investments, assets: Floats) -> tuple[Floats, Floats, Floats]:
    """The multiple of the holdings that scale, the cash and the loan, which make up these assets.

    What does not scale is held whole, and any of it that the assets do not pay for is borrowed.
    """
    rest = assets - investments.fixed_book_value
    to_scale, loan = np.maximum(rest, 0), np.maximum(-rest, 0)
    if investments.scaling_book_value <= 0:  # there is nothing that a multiple could make more of
        rest = assets - investments.book_value
        return np.ones_like(assets), investments.cash + np.maximum(rest, 0), np.maximum(-rest, 0)
    scale = to_scale / investments.scaling_book_value
    return scale, investments.cash * scale, loan
