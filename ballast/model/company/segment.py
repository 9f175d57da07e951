"""One segment in a block of scenarios: its liabilities, and the portfolio that backs them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballast.model.company.portfolio import Portfolio, PortfolioModel
from ballast.model.core.compiled import NIL, Floats, net
from ballast.model.core.ledger import RESERVE_INCREASE, TAX, TRANSFERS, Ledger, Role
from ballast.model.core.records import folded
from ballast.model.liabilities.base import LiabilityModel, Transfer
from ballast.model.rates.market import Market


class Business(NamedTuple):
    """The policies that one model projects."""

    products: tuple[str, ...]
    model: LiabilityModel
    row: int | None = None
    """In the study's table of policies, for one that is itemised."""


@dataclass(frozen=True)
class SegmentModel:
    name: str
    business: list[Business]
    portfolio: PortfolioModel
    initial_assets: float
    """Before the whole company is scaled."""


class SegmentStep(NamedTuple):
    ledger: Ledger
    earned: Floats
    by_liability: list[Ledger]


class SegmentState:
    def __init__(self, model: SegmentModel, assets: Floats, market: Market) -> None:
        """`assets` is the opening book value, by scenario."""
        self.model = model
        self.liabilities = [each.model.open(market) for each in model.business]
        self.portfolio = Portfolio(model.portfolio, assets, market)
        self.reserves = [liability.reserve() for liability in self.liabilities]

    def roll(self, start: Market, end: Market) -> SegmentStep:
        ledger = Ledger(start.count)
        earned = self.portfolio.earn(start, end, ledger)

        ledgers = [Ledger(start.count) for _ in self.liabilities]
        transfers = [
            (transfer, own)
            for liability, own in zip(self.liabilities, ledgers, strict=True)
            for transfer in liability.roll(start, end, earned, own) or ()
        ]
        for transfer, own in transfers:
            self._pass_on(transfer, end, own, ledgers)

        reserves = [liability.reserve() for liability in self.liabilities]
        for own, closing, opening in zip(ledgers, reserves, self.reserves, strict=True):
            own.add(RESERVE_INCREASE, closing - opening)
            ledger.add_all(own)
        self.reserves = reserves

        if tax_rate := self.model.portfolio.accounting.tax:
            ledger.add(TAX, tax_rate * ledger.total(Role.TAXABLE))
        self.portfolio.trade(end, ledger)
        return SegmentStep(ledger, earned, ledgers)

    def _pass_on(
        self, transfer: Transfer, market: Market, giver: Ledger, ledgers: list[Ledger]
    ) -> None:
        taker = next(
            position
            for position, each in enumerate(self.model.business)
            if each.row is None and folded(transfer.product) in map(folded, each.products)
        )
        self.liabilities[taker].receive(transfer, market)
        giver.add(TRANSFERS, -transfer.amount)
        ledgers[taker].add(TRANSFERS, transfer.amount)

    def book_surplus(self) -> Floats:
        portfolio = self.portfolio
        return net(portfolio.net_book_value, less=(*self.reserves, portfolio.imr.liability()))


def added(amounts: Sequence[Floats], scenarios: int) -> Floats:
    """Any may be `NIL`. If only one is not, the answer is that very array."""
    given = [amount for amount in amounts if amount is not NIL]
    return given[0] if len(given) == 1 else net(*given) if given else np.zeros(scenarios)
