"""Correlated shocks, each a mix of two normals, joined by a Gaussian copula."""

import math

import numpy as np
import scipy
from numpy.polynomial import hermite_e, polynomial

from ballast.model.core.compiled import Floats, kernel
from ballast.model.core.errors import InputError
from ballast.model.rates.correlations import cholesky
from ballast.model.rates.draws import Draws

_HALF_WIDTH, _NODES = 8.0, 4097
_GRID = np.linspace(-_HALF_WIDTH, _HALF_WIDTH, _NODES)
_HERMITE_TERMS = 60


class MixedShocks:
    """Each has variance 1, and together they have the given correlations."""

    def __init__(self, narrow_weights: Floats, ratios: Floats, wanted: Floats, table: str) -> None:
        self._tables = np.array(
            [_quantiles(*mix) for mix in zip(narrow_weights, ratios, strict=True)]
        )
        # Mehler's formula: a pair's correlation is a power series in that of its two normals.
        weights = np.exp(-(_GRID**2) / 2) * (_GRID[1] - _GRID[0]) / math.sqrt(2 * math.pi)
        series = (self._tables * weights) @ hermite_e.hermevander(_GRID, _HERMITE_TERMS)
        series /= np.sqrt(scipy.special.factorial(np.arange(_HERMITE_TERMS + 1)))
        self.copula = np.eye(len(wanted))
        for i, j in zip(*np.tril_indices(len(wanted), -1), strict=True):
            gap = polynomial.Polynomial(series[i] * series[j]) - wanted[i, j]
            if gap(-1) * gap(1) >= 0:
                cause = (
                    f"its mix of normals and that of row {j + 1} cannot have a correlation "
                    f"beyond {gap(1) + wanted[i, j]:.3f} either way"
                )
                raise InputError(f"{table}, row {i + 1}", cause)
            self.copula[i, j] = self.copula[j, i] = scipy.optimize.brentq(gap, -1, 1)
        self._root = cholesky(self.copula, table)

    def draw(self, draws: Draws, steps: int) -> Floats:
        """By step, component and scenario."""
        shocks = draws.correlated(self._root, steps)
        _look_up(self._tables, shocks)
        return shocks


def _quantiles(narrow_weight: float, ratio: float) -> Floats:
    """The mix's quantile at the probability of each normal value of the grid.

    They are interpolated, not solved for. The scenarios that a seed gives depend on this table.
    """
    # The lower half is solved and mirrored, as probabilities near 1 lose their digits.
    values = -np.geomspace(ratio * (_HALF_WIDTH + 1), 1e-4, 8 * _NODES)
    normals = scipy.special.ndtri(
        narrow_weight * scipy.special.ndtr(values)
        + (1 - narrow_weight) * scipy.special.ndtr(values / ratio)
    )
    known = np.isfinite(normals)
    lower = np.interp(_GRID[: _NODES // 2], normals[known], values[known])
    deviation = math.sqrt(narrow_weight + (1 - narrow_weight) * ratio**2)
    return np.asarray(np.concatenate([lower, [0], -lower[::-1]]) / deviation)


@kernel
def _look_up(tables: Floats, shocks: Floats) -> None:
    for step in range(len(shocks)):
        for k in range(len(tables)):
            table, row = tables[k], shocks[step, k]
            for s in range(len(row)):
                place = (row[s] + _HALF_WIDTH) * ((_NODES - 1) / (2 * _HALF_WIDTH))
                node = min(max(int(place), 0), _NODES - 2)
                row[s] = table[node] + (place - node) * (table[node + 1] - table[node])
