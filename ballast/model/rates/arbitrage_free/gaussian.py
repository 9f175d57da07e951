"""Linear Gaussian dynamics, whose steps and bond prices are exact."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ballast.model.core.compiled import Floats, Ints, kernel
from ballast.model.rates.arbitrage_free.tables import PriceTable, affine_table
from ballast.model.rates.draws import Draws


@dataclass(frozen=True)
class Transition:
    """X' = matrix X + intercept + N(0, covariance)."""

    matrix: Floats
    intercept: Floats
    covariance: Floats

    @property
    def root(self) -> Floats:
        """The covariance's symmetric square root, which exists even if a volatility is zero."""
        sizes, directions = np.linalg.eigh(self.covariance)
        return np.asarray((directions * np.sqrt(np.maximum(sizes, 0))) @ directions.T)


class Gaussian:
    """dX = (drift_matrix X + drift) dt + dW, where dW has the given covariance a year."""

    def __init__(self, drift_matrix: ArrayLike, drift: ArrayLike, covariance: ArrayLike) -> None:
        self.drift_matrix = np.array(drift_matrix, float)
        self.drift = np.array(drift, float)
        self.covariance = np.array(covariance, float)

    def transition(self, years: float) -> Transition:
        size = len(self.drift)
        matrix, intercept = _solve(self.drift_matrix, self.drift, years)
        # The covariance obeys V' = KV + VK' + S. Van Loan's shorter form overflows at long terms.
        both_sides = np.kron(self.drift_matrix, np.eye(size)) + np.kron(
            np.eye(size), self.drift_matrix
        )
        _, covariance = _solve(both_sides, self.covariance.ravel(), years)
        return Transition(matrix, intercept, covariance.reshape(size, size))

    def paths(
        self, start: Floats, draws: Draws, steps: int, years: float, first_stream: int = 0
    ) -> Floats:
        """`years` is the length of a step. Each factor reads a stream of its own."""
        step = self.transition(years)
        out = np.empty((steps + 1, len(start), draws.count))
        out[0] = start[:, None]
        for factor in range(len(start)):
            out[1:, factor] = draws.normal(first_stream + factor, steps)
        _advance(step.matrix, step.intercept, step.root, out)
        return out

    def prices(self, months: Ints) -> PriceTable:
        """Takes these as risk-adjusted dynamics. The short rate's integral is one more normal
        factor, and -ln P is its mean less half its variance.
        """
        drift_matrix = np.pad(self.drift_matrix, (0, 1))
        drift_matrix[-1, 0] = 1
        augmented = Gaussian(
            drift_matrix, np.pad(self.drift, (0, 1)), np.pad(self.covariance, (0, 1))
        )
        month = augmented.transition(1 / 12)
        terms = np.empty((len(drift_matrix), months[-1] + 1))
        constant, loadings = 0.0, np.eye(len(drift_matrix))[-1]
        for n in range(1, months[-1] + 1):
            constant += loadings @ month.intercept - loadings @ month.covariance @ loadings / 2
            loadings = loadings @ month.matrix
            terms[0, n], terms[1:, n] = constant, loadings[:-1]
        return affine_table(months, terms[:, months])


def matrix_exponential(matrix: Floats) -> Floats:
    """By scaling and squaring. SciPy's wakes the BLAS threads even for a 2 × 2 matrix, which takes
    milliseconds while a run has the cores busy.
    """
    squarings = math.ceil(math.log2(max(np.abs(matrix).sum(axis=0).max(), 1.0)))
    identity = total = np.eye(len(matrix))
    for n in range(18, 0, -1):
        total = identity + matrix @ total / (n * 2**squarings)
    return np.linalg.matrix_power(total, 2**squarings)


def _solve(matrix: Floats, constant: Floats, years: float) -> tuple[Floats, Floats]:
    """The F and g of x(t) = F x(0) + g, where x' = matrix x + constant."""
    joined = np.pad(matrix, (0, 1))
    joined[:-1, -1] = constant
    solved = matrix_exponential(joined * years)
    return solved[:-1, :-1].copy(), solved[:-1, -1].copy()


@kernel
def _advance(matrix: Floats, intercept: Floats, root: Floats, paths: Floats) -> None:
    """Replaces the normal draws at each date after the first by that date's state, in place."""
    dates, factors, scenarios = paths.shape
    state = np.empty((factors, scenarios))
    for date in range(1, dates):
        for i in range(factors):
            state[i] = intercept[i]
            for j in range(factors):
                weight, shock = matrix[i, j], root[i, j]
                for s in range(scenarios):
                    state[i, s] += weight * paths[date - 1, j, s] + shock * paths[date, j, s]
        for i in range(factors):
            for s in range(scenarios):
                paths[date, i, s] = state[i, s]
