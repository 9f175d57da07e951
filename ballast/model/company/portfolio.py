"""A segment's cash, loan and invested assets in a block of scenarios, under its strategy."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import Position
from ballast.model.company import cash_kernels
from ballast.model.company.accounting import Accounting
from ballast.model.company.activity import Activity, Held
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.investments import BILL, Investment, Investments
from ballast.model.company.selling import Raising, Selling
from ballast.model.company.strategy import Strategy
from ballast.model.company.trades import Trades
from ballast.model.company.trading import Trading
from ballast.model.core import ledger as lines
from ballast.model.core.compiled import NIL, Floats, sum_rows
from ballast.model.core.ledger import Ledger, Role, line
from ballast.model.rates.market import Market

NOT_IN_THE_YIELD = line(
    "not_in_the_yield", "Income of hedges that is left out of the yield", 1, Role.MEMORANDUM
)


class Earned(NamedTuple):
    """A step's book yield, annual effective.

    A swaption's payoff is a realised gain, which reinsurers share and policyholders do not. So the
    premium of one that the strategy buys is charged only to the reinsurers' yield.
    """

    portfolio: Floats
    reinsurers: Floats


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
    trades: Trades | None = None
    """On the valuation date."""

    @property
    def all_investments(self) -> list[Investment]:
        return [*self.investments.all, *(self.trades.bought if self.trades else ())]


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
        self._in_mix = math.fsum(share for share, _ in self._mix)
        self._hold([
            *map(opened, investments.held),
            *([self._bills] if self._bills else []),
            *(each for _, each in self._mix),
        ])  # fmt: skip
        self._notionals = investments.notionals
        self._zeros = np.zeros(market.count)
        self._valued: tuple[Market, Floats] | None = None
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
        cells = sum(each.model.lots for each in model.all_investments) * market.count
        self._selling = Selling(
            model.strategy, model.accounting.tax, self.imr, self.itemised, cells
        )

    def _hold(self, held: list[Held]) -> None:
        self.held = held
        self._bills_held = [each for each in held if each.investment.kind == BILL]
        self._others_held = [each for each in held if each.investment.kind != BILL]
        self._saleable = [each for each in held if each.investment.model.saleable]
        self._hedges = [each for each in held if not each.investment.model.saleable]
        self._swaptions_bought = [
            each for each in held if each.investment.bought and each.investment.kind == "swaption"
        ]

    def book_value(self, kind: str | None = None) -> Floats:
        """Of the invested assets, or those of one class."""
        return self._total([h for h in self.held if kind in (None, h.investment.kind)]).copy()

    def _total(self, held: list[Held]) -> Floats:
        """Their book value, in an array that must not be changed."""
        total = held[0].position.book_value(self._date) if held else self._zeros
        for each in held[1:]:
            total = total + each.position.book_value(self._date)
        return total

    def market_value(self, position: Position, market: Market) -> Floats:
        book, value = np.empty((2, len(position.maturities(self._date)), market.count))
        position.value(market, book, value)
        return sum_rows(value)

    def net_market_value(self, market: Market) -> Floats:
        """The array must not be changed. A treaty that withholds assets asks for it again."""
        if not (self._valued and self._valued[0] is market):
            total = self.cash - self.loan
            for each in self.held:
                total += self.market_value(each.position, market)
            self._valued = market, total
        return self._valued[1]

    def market_over_book(self, market: Market) -> Floats:
        """Of cash and invested assets together. It is 1 where there are none."""
        book, value = self.invested + self.cash, self.net_market_value(market) + self.loan
        return np.divide(value, book, out=np.ones_like(book), where=book > 0)

    def make_opening_trades(self, trades: Trades, ledger: Ledger) -> None:
        """What cannot be paid for is borrowed. An overdraft stays one until the first step ends."""
        trading = Trading(trades, self._model.accounting.tax, self.imr, self.itemised, ledger)
        overdraft = np.minimum(self.cash, 0)
        bought, cash = trading.trade(self.held, self.scale, self.cash - overdraft)
        self.cash, self.loan = overdraft + np.maximum(cash, 0), self.loan + np.maximum(-cash, 0)
        self._hold([*self.held, *bought])
        self._notionals = np.add(self._notionals, trades.notionals).tolist()
        self.invested, self._valued = self.book_value(), None
        self.net_book_value = self.invested + self.cash - self.loan
        self.borrowed = self.loan > 0

    def earn(self, start: Market, end: Market, ledger: Ledger) -> Earned:
        """Collects a step's income and repayments. Returns the book yield that they make."""
        model, steps_per_year = self._model, self._steps_per_year
        on_cash, on_loan = np.empty(start.count), np.empty(start.count)
        spread = model.strategy.borrowing_spread / steps_per_year
        cash_kernels.accrue(self.cash, self.loan, start.step_rate, spread, on_cash, on_loan)
        if model.investments.borrows_at_reinvestment_rate and np.count_nonzero(self.loan):
            least = model.investments.reinvestment_rate(start)
            on_loan = on_loan if least is None else np.maximum(on_loan, self.loan * least)
        ledger.hand_over(lines.RECEIPTS, on_cash.copy())
        ledger.hand_over(lines.INVESTMENT_INCOME, on_cash)
        ledger.add(lines.LOAN_INTEREST, on_loan)
        if model.expense_rate:
            expenses = self.invested * (model.expense_rate / steps_per_year)
            ledger.add(lines.INVESTMENT_EXPENSES, expenses)
        self.imr.release(end.date, ledger)
        for position, last in self.itemised.items():
            self.itemised[position] = Activity(last.investment, Ledger(start.count), NIL)
        surplus_hedges, assets = self._hedges_beyond_the_assets(start.date)
        swaptions = self._swaptions_bought
        premiums = self._total(swaptions)
        any_repaid = False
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
            any_repaid |= position.is_repaid(end.date)
        self._date = end.date
        if any_repaid:
            self._hold([each for each in self.held if not each.position.is_repaid(end.date)])

        left_out = on_loan if model.yield_is_net_of_loans else self._zeros
        if surplus_hedges is not None:
            left_out = left_out + ledger[NOT_IN_THE_YIELD]
        earned = self._book_yield(start, ledger, left_out, assets)
        if not swaptions:
            return Earned(earned, earned)
        counted = 1.0 if surplus_hedges is None else 1 - surplus_hedges
        income = counted * (self._total(swaptions) - premiums)
        ledger.add(NOT_IN_THE_YIELD, income)
        without = self._book_yield(start, ledger, left_out + income, assets - counted * premiums)
        return Earned(without, earned)

    def _book_yield(
        self, start: Market, ledger: Ledger, left_out: Floats, assets: Floats
    ) -> Floats:
        posted = ledger.posted(lines.INVESTMENT_EXPENSES)
        expenses = self._zeros if posted is NIL else posted
        earned = np.empty(start.count)
        cash_kernels.book_yield(
            ledger[lines.INVESTMENT_INCOME], ledger[lines.DEFAULT_COSTS], expenses, left_out,
            assets, start.step_rate, self._steps_per_year, earned,
        )  # fmt: skip
        return earned

    def _hedges_beyond_the_assets(self, date: int) -> tuple[Floats | None, Floats]:
        """Their share of all hedges, if there is any; and the assets of the yield, without them.

        Hedges are never sold, so their income over the last few assets would be an absurd yield.
        """
        net_of_loans, notional = self._model.yield_is_net_of_loans, self._notionals[date]
        assets = self.net_book_value if net_of_loans else self.invested + self.cash
        if not notional:
            return None, assets
        hedges = self._total(self._hedges)
        if not np.count_nonzero(self.invested + self.cash - hedges < notional):
            return None, assets
        others = self._total(self._saleable) + self.cash
        counted = np.clip(others / notional, 0, 1)
        less = others + counted * hedges - net_of_loans * self.loan
        return 1 - counted, np.where(counted < 1, less, assets)

    def trade(self, market: Market, ledger: Ledger) -> None:
        """Repays loans and invests what is left, or borrows and sells to meet a shortfall."""
        strategy, self._valued = self._model.strategy, None
        cash = ledger.total(Role.CASH)
        cash += self.cash
        cash -= self.loan
        bills, others = self._total(self._bills_held), self._total(self._others_held)
        if strategy.shortfall != "borrow":
            others = self._meet_shortfalls(cash, self._zeros, bills, others, market, ledger)
        elif strategy.borrowing_limit is not None:
            limit = strategy.borrowing_limit * np.maximum(bills + others, 0.0)
            others = self._meet_shortfalls(cash, limit, bills, others, market, ledger)
        self._borrow_or_invest(cash, bills, others, market, ledger)

    def _meet_shortfalls(
        self, cash: Floats, limit: Floats, bills: Floats, others: Floats, market: Market,
        ledger: Ledger,
    ) -> Floats:  # fmt: skip
        """Sells to keep the loan within the `limit`, and adds what that raises to `cash`.

        Returns the book value that is left, less the `bills` that there were before.
        """
        shortfall, wanted = np.empty(market.count), np.empty(market.count)
        if not cash_kernels.find_shortfalls(cash, limit, self.invested, shortfall, wanted):
            return others
        book_sold = np.zeros(market.count)
        raising = Raising(shortfall, cash, book_sold, wanted)
        self._selling.sell(self._saleable, raising, market, ledger)
        left, emptied = np.empty(market.count), np.empty(market.count, np.bool_)
        if cash_kernels.after_sales(
            shortfall, limit, book_sold, bills, others, cash, self.ran_out, left, emptied
        ):  # a difference would not come to exactly zero, so the lots are added up again
            return np.where(emptied, self._total(self.held) - bills, left)
        return left

    def _borrow_or_invest(
        self, cash: Floats, bills: Floats, others: Floats, market: Market, ledger: Ledger
    ) -> None:
        bill_share, space = float(self._model.strategy.bill_share), np.empty((6, market.count))
        cash_kernels.allot(cash, bills, others, bill_share, self._in_mix, self.borrowed, space)
        allotted = cash_kernels.Allotment._make(space)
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
