"""Indexed annuities in one scenario, row by row, each with the options that are bought for it."""

from collections.abc import Iterator

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.by_row import ByRow
from ballast.model.liabilities.indexed.annuities import Annuities
from ballast.model.liabilities.indexed.contracts import Accounts, Today
from ballast.model.liabilities.indexed.hedges import IndexHedges
from ballast.model.liabilities.indexed.inforce import ModelPoints
from ballast.model.liabilities.indexed.model import IndexedModel
from ballast.model.liabilities.indexed.options import Options
from ballast.model.rates.market import Market


def indexed_by_row(model: IndexedModel, market: Market) -> Iterator[ByRow]:
    points, formulas = model._points, (model._competitor, model._lapse)
    opening = _AnnuitiesByRow(points, *formulas, points.market)
    yield ByRow(_AnnuitiesByRow(points, *formulas, market, opening), points.parent)


class _AnnuitiesByRow(Annuities):
    totals_by_row = True

    def __init__(
        self,
        points: ModelPoints,
        competitor: Formula,
        lapse: Formula,
        market: Market,
        opening: Annuities | None = None,
    ) -> None:
        super().__init__(points, competitor, lapse, market)
        self._account_value = self._total(self._accrued())
        self._policy_count = self._accounts.policies[:, 0].copy()
        self._hedges = _HedgesByRow(points, self._options)
        self._prepare_step(market, np.arange(self._rows))
        self._hedges.open(market, opening._hedges if opening else None)

    def horizon_value(self, market: Market) -> Floats:
        rows = self._rows
        indexed = self._accounts.value[:rows] * (1 - self._c.fixed_share[:rows, None])
        credits = indexed * self._options.cost_of_waiting(market)[self._term[:rows]]
        return self.cash_value() + self._total(credits) + self.rider_horizon_value(market)

    def _total(self, each: Floats) -> Floats:
        amounts = self._accounts.policies[:, 0].copy()
        amounts[: self._rows] *= each[:, 0]
        return amounts


class _HedgesByRow(IndexHedges):
    def __init__(self, points: ModelPoints, options: Options) -> None:
        super().__init__(points, options, 1)
        self._every_row = np.arange(len(points.parent))
        self._notional = np.zeros((len(points.parent), 1))
        self._cash = np.zeros(len(points.parent))
        self._term = points.first_term.copy()
        """By row: that of the options that it holds."""

    def _add(self, rows: Ints, today: Today, a: Accounts, lapse: Floats) -> None:
        self._term[rows] = today.term[rows]
        super()._add(rows, today._replace(term=self._every_row), a, lapse)

    def settle(self, terms: Ints) -> None:
        self._cash += self._worth(self._options.credit * self._efficiency, terms)
        self._notional[self._rows_of(terms)] = 0.0

    def _worth(self, each: Floats, terms: Ints) -> Floats:
        worth = each[:, 0].take(self._term) * self._notional[:, 0]
        return np.where(self._rows_of(terms), worth, 0.0)

    def _rows_of(self, terms: Ints) -> Flags:
        chosen = np.zeros(len(self._points.option_terms), np.bool_)
        chosen[terms] = True
        return np.asarray(chosen.take(self._term))
