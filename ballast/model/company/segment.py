"""One segment in a block of scenarios: its liabilities, and the portfolio that backs them."""

from dataclasses import dataclass
from typing import NamedTuple

from ballast.model.company.avr import AssetValuationReserve
from ballast.model.company.business import Business, Liabilities, added
from ballast.model.company.portfolio import Portfolio, PortfolioModel
from ballast.model.core.compiled import NIL, Floats, net
from ballast.model.core.ledger import RESERVE_INCREASE, TAX, TRANSFERS, Ledger, Role, line
from ballast.model.core.records import folded
from ballast.model.liabilities.base import Transfer
from ballast.model.rates.market import Market

NOT_DEDUCTIBLE = line(
    "not_deductible", "Increase in the reserve over the tax reserve", 1, Role.MEMORANDUM
)
"""It is taxed, beside the taxable lines."""

DIVIDENDS = line("dividends", "Profits paid out", -1, Role.CASH)
"""To shareholders. It comes out of surplus, and is no part of income."""


@dataclass(frozen=True)
class SegmentModel:
    name: str
    business: list[Business]
    portfolio: PortfolioModel
    initial_assets: float
    """Before the whole company is scaled. They include any hedges of index credits."""
    opening_avr: float = 0.0


class SegmentStep(NamedTuple):
    ledger: Ledger
    earned: Floats
    by_liability: list[Ledger]
    ceded: Ledger | None = None
    """What treaties pay and are paid. The liabilities' own ledgers are gross."""


class SegmentState:
    def __init__(self, model: SegmentModel, assets: Floats, market: Market) -> None:
        """`assets` is the opening book value, by scenario."""
        self.model = model
        self._accounting = accounting = model.portfolio.accounting
        self.owed = Liabilities(model.business, accounting.tax, market)
        self.liabilities, self.cessions = self.owed.each, self.owed.cessions
        self.hedges = self.owed.hedges()
        self.portfolio = Portfolio(model.portfolio, assets - self.hedges, market)
        self.traded: Ledger | None = None
        """What the trades on the valuation date posted. It joins the first step's ledger."""
        self.avr = None
        if model.opening_avr or accounting.avr_factors:
            self.avr = AssetValuationReserve(accounting, model.opening_avr, market.count)
        self._over_tax_reserve = None
        if accounting.tax and accounting.tax_reserve_share != 1:
            self._over_tax_reserve = self.owed.over_tax_reserve(accounting.tax_reserve_share)

    def make_opening_trades(self, count: int) -> None:
        """Reinsurers share in their gains as in those of any other sale."""
        if self.traded or not (trades := self.model.portfolio.trades):
            return
        self.traded = ledger = Ledger(count)
        if self.cessions:
            self.cessions.begin_step(self.portfolio)
        self.portfolio.make_opening_trades(trades, ledger)
        if self.cessions:
            self.cessions.end_step(ledger)

    def roll(self, start: Market, end: Market, dividend: Floats | None = None) -> SegmentStep:
        ledger, cessions, ceded = Ledger(start.count), self.cessions, None
        if cessions:
            cessions.begin_step(self.portfolio)
        earned, for_reinsurers = self.portfolio.earn(start, end, ledger)

        ledgers = [Ledger(start.count) for _ in self.liabilities]
        transfers = [
            (transfer, own)
            for liability, own in zip(self.liabilities, ledgers, strict=True)
            for transfer in liability.roll(start, end, earned, own) or ()
        ]
        for transfer, own in transfers:
            self._pass_on(transfer, end, own, ledgers)

        reserves = [liability.reserve() for liability in self.liabilities]
        for own, closing, opening in zip(ledgers, reserves, self.owed.reserves, strict=True):
            own.add(RESERVE_INCREASE, closing - opening)
            ledger.add_all(own)
        self.owed.reserves = reserves
        if cessions:
            ceded = Ledger(start.count)
            gross = dict(zip(self.liabilities, ledgers, strict=True))
            cessions.settle(gross, for_reinsurers, end, ceded)
            ledger.add_all(ceded)
        self.hedges = self.owed.hedges()

        self._pay_tax(ledger)
        if dividend is not None:
            ledger.add(DIVIDENDS, dividend)
        self.portfolio.trade(end, ledger)
        if cessions:
            cessions.end_step(ledger)
        if self.avr:
            self.avr.roll(earned, end, ledger, self.portfolio)
        if self.traded and not start.date:  # last, since its cash and tax are already settled
            ledger.add_all(self.traded)
        return SegmentStep(ledger, earned, ledgers, ceded)

    def _pay_tax(self, ledger: Ledger) -> None:
        if tax_rate := self._accounting.tax:
            ledger.add(TAX, tax_rate * ledger.total(Role.TAXABLE))
        if (opening := self._over_tax_reserve) is not None:
            self._over_tax_reserve = self.owed.over_tax_reserve(self._accounting.tax_reserve_share)
            ledger.add(NOT_DEDUCTIBLE, self._over_tax_reserve - opening)
            ledger.add(TAX, tax_rate * ledger[NOT_DEDUCTIBLE])

    def _pass_on(
        self, transfer: Transfer, market: Market, giver: Ledger, ledgers: list[Ledger]
    ) -> None:
        taker = next(
            position
            for position, each in enumerate(self.model.business)
            if folded(transfer.product) in each.takes
        )
        self.liabilities[taker].receive(transfer, market)
        giver.add(TRANSFERS, -transfer.amount)
        ledgers[taker].add(TRANSFERS, transfer.amount)

    def net_book_value(self) -> Floats:
        """Of assets, less loans."""
        return added([self.portfolio.net_book_value, self.hedges], len(self.portfolio.cash))

    def net_market_value(self, market: Market) -> Floats:
        value = self.portfolio.net_market_value(market)
        return value if self.hedges is NIL else value + self.owed.hedges_at_market(market)

    def ceded_at_horizon(self, market: Market) -> Floats:
        """What treaties take off the cost of settling the policies."""
        return self.cessions.horizon_value(market, self.portfolio) if self.cessions else NIL

    def unused_avr(self) -> Floats:
        return self.avr.unused if self.avr else NIL

    def book_surplus(self) -> Floats:
        portfolio, avr = self.portfolio, self.avr.liability() if self.avr else NIL
        owed = (*self.owed.held(), portfolio.imr.liability(), avr)
        return net(portfolio.net_book_value, self.hedges, less=owed)
