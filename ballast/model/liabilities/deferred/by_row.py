"""Deferred annuities in one scenario, policy by policy."""

import copy
from collections.abc import Iterator

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.liabilities.by_row import ByRow
from ballast.model.liabilities.deferred import kernels
from ballast.model.liabilities.deferred.model import Annuities, DeferredModel
from ballast.model.rates.market import Market


def deferred_by_row(model: DeferredModel, market: Market) -> Iterator[ByRow]:
    """The model must not be pooled."""
    own = copy.copy(model)
    own.premiums, own.annuitisation = copy.copy(model.premiums), copy.copy(model.annuitisation)
    own.premiums.by_row = own.annuitisation.by_row = True
    yield ByRow(_AnnuitiesByRow(own, market), np.arange(model.rows))


class _AnnuitiesByRow(Annuities):
    totals_by_row = True

    def __init__(self, model: DeferredModel, market: Market) -> None:
        super().__init__(model, market)
        self._account_value = self._accounts.value[:, 0].copy()
        self._policy_count = self._accounts.policies[:, 0].copy()
        self._set_reserve(None)

    def _set_reserve(self, totals: kernels.Totals | None) -> None:
        super()._set_reserve(totals)
        if self._model.ag33:
            self._reserve = self._accounts.reserve[:, 0].copy()

    def _cash_value(self, with_mva: bool, by_row: Floats | None = None) -> Floats:
        values = np.empty(self._model.rows) if by_row is None else by_row
        super()._cash_value(with_mva, values)
        return values
