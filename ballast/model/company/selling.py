"""Selling assets to meet a shortfall, in the order that the strategy gives."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import Gains, Part, Position
from ballast.model.company import sales
from ballast.model.company.activity import Activity, Held, Sale
from ballast.model.company.forced_sales import widened
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.strategy import Strategy
from ballast.model.core import ledger as lines
from ballast.model.core.compiled import Floats, Ints, sum_rows
from ballast.model.core.ledger import Ledger
from ballast.model.rates.market import Market

_TERM_BANDS = (12, 60, 1_000_000_000)
"""In months. "Shortest first" sells what matures within one before it values anything longer."""


class Raising(NamedTuple):
    """Kept up to date as a step's sales are made. By scenario."""

    shortfall: Floats
    """Before any sale."""
    cash: Floats
    book_sold: Floats
    left: Floats
    """What is still to be raised."""


class Selling:
    def __init__(
        self,
        strategy: Strategy,
        tax_rate: float,
        imr: InterestMaintenanceReserve,
        itemised: Mapping[Position, Activity],
        cells: int,
    ) -> None:
        """`cells` is the most lots that are live at once, times the scenarios."""
        self._strategy, self._tax_rate = strategy, tax_rate
        self._imr, self._itemised = imr, itemised
        self._workspace = np.empty(3 * cells)

    def sell(self, saleable: list[Held], raising: Raising, market: Market, ledger: Ledger) -> None:
        """Only the scenarios that still need cash are valued."""
        by_term = self._strategy.sale_order == "shortest first"
        due = [each.position.maturities(market.date) for each in saleable]
        if not due:
            return
        every_date, sizes, band_start = np.concatenate(due), list(map(len, due)), market.date
        for months in _TERM_BANDS if by_term else _TERM_BANDS[-1:]:
            sellers = raising.left.nonzero()[0]
            if not len(sellers):
                break
            band_end = market.date + months // market.timeline.step_months
            counts = np.array(sizes)
            lots, dates = np.empty(len(every_date), np.int64), np.empty(len(every_date), np.int64)
            sales.due_between(every_date, counts, band_start, band_end, lots, dates)
            parts, end = [], 0
            for each, count in zip(saleable, counts.tolist(), strict=True):
                if count:
                    place = slice(end, end := end + count)
                    parts.append((each, Part(lots[place], sellers), place))
            if parts:
                theirs = market.pick(sellers, months)
                if spread := self._strategy.sale_spread:
                    theirs.credit = widened(theirs.credit, spread)
                self._sell_from(parts, dates[:end], raising, theirs, ledger)
            band_start = band_end

    def _sell_from(
        self,
        parts: list[tuple[Held, Part, slice]],
        maturities: Ints,
        raising: Raising,
        market: Market,
        ledger: Ledger,
    ) -> None:
        """Each part comes with its place among `maturities`. `market` has only their scenarios."""
        space = self._workspace[: 3 * len(maturities) * market.count].reshape(3, -1, market.count)
        book, value, sold = space[0], space[1], space[2]
        for each, part, place in parts:
            each.position.value_part(market, part, book[place], value[place])
        sellers, date = parts[0][1].scenarios, market.date
        tax_rate, order = self._tax_rate, self._strategy.sale_order
        wanted = raising.left[sellers]
        if order == "least loss first":
            sales.least_loss_first(wanted, book, value, tax_rate, sold)
        else:
            ranks = maturities if order == "shortest first" else np.zeros_like(maturities)
            sales.in_order(wanted, book, value, tax_rate, ranks, ranks.argsort(kind="stable"), sold)
        if self._imr.is_grouped:
            expected = [x.position.expected_maturities(date)[part.lots] for x, part, _ in parts]
            maturities = np.concatenate(expected)
        for (investment, position), part, place in parts:
            position.sell_part(date, part, sold[place])
            if investment.row is not None:
                shares = sold[place].copy()
                realised = Gains(shares * (value[place] - book[place]), maturities[place])
                sale = Sale(part, shares, sum_rows(shares * value[place]), realised)
                self._itemised[position].sales.append(sale)
        sales.settle(book, value, sold, tax_rate, sellers, ledger.account(lines.SALES), *raising)
        gains = self._imr.realise(date, Gains(value, maturities), ledger, sellers)
        if tax_rate:
            ledger.add(lines.TAX, tax_rate * gains)
