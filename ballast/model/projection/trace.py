"""What became of single policies and holdings inside the whole company's projection."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ballast.model.company.portfolio import Portfolio
from ballast.model.company.segment import Business
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.liabilities.base import Liability
from ballast.model.projection.loop import Observer, Projection, Step
from ballast.model.rates.market import Market

Figures = dict[str, Floats]
"""By name, and then by date. An amount that moves in a step is at the date on which that ends."""


class Trace(Observer):
    """Of the rows that the model has `Itemised`, in a block of one scenario."""

    def __init__(self) -> None:
        self._policies: dict[int, list[Mapping[str, float]]] = defaultdict(list)
        self._holdings: dict[int, list[Mapping[str, float]]] = defaultdict(list)

    def policy(self, row: int) -> Figures:
        """Benefits, account_value, cash_value and reserve, and the rates that its kind has."""
        return _by_date(self._policies[row])

    def holding(self, row: int) -> Figures:
        """Receipts and income; the share sold; and then the book and market values."""
        return _by_date(self._holdings[row])

    def start(self, projection: Projection) -> None:
        for segment in projection.segments:
            ledgers = [Ledger(1)] * len(segment.liabilities)
            self._note_policies(segment.model.business, segment.liabilities, ledgers)
            self._note_holdings(segment.portfolio, projection.market)

    def after_step(self, projection: Projection, step: Step) -> None:
        for segment, moved in zip(projection.segments, step.segments, strict=True):
            self._note_policies(segment.model.business, segment.liabilities, moved.by_liability)
            self._note_holdings(segment.portfolio, projection.market)

    def _note_policies(
        self, business: list[Business], liabilities: list[Liability], ledgers: list[Ledger]
    ) -> None:
        for each, liability, ledger in zip(business, liabilities, ledgers, strict=True):
            if each.row is not None:
                figures = {
                    **liability.rates(),
                    "benefits": ledger.benefits,
                    "account_value": liability.account_value(),
                    "cash_value": liability.cash_value(),
                    "reserve": liability.reserve(),
                }
                self._policies[each.row].append(_numbers(figures))

    def _note_holdings(self, portfolio: Portfolio, market: Market) -> None:
        live = {each.investment.row: each.position for each in portfolio.held}
        sold = {sale.row: sale.shares for sale in portfolio.itemised_sales}
        nil = np.zeros(1)
        for row in portfolio.itemised_rows:
            ledger, position = portfolio.itemised.get(row, Ledger(1)), live.get(row)
            figures = {
                "receipts": ledger[RECEIPTS],
                "income": ledger[INVESTMENT_INCOME],
                "sold": sold.get(row, nil),
                "book": position.book_value(market.date) if position else nil,
                "market": portfolio.market_value(position, market) if position else nil,
            }
            self._holdings[row].append(_numbers(figures))


def _numbers(figures: Mapping[str, Floats]) -> dict[str, float]:
    return {name: float(np.ravel(value)[0]) for name, value in figures.items()}


def _by_date(dates: list[Mapping[str, float]]) -> Figures:
    return {name: np.array([date[name] for date in dates]) for name in dates[0]}
