"""A model's bond prices, as a table to be read at any state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats, Ints, exp, kernel, log, unsigned


@dataclass(frozen=True)
class GridAxis:
    """Evenly spaced values of a factor, or of its logarithm."""

    low: float
    high: float
    count: int
    logarithmic: bool = False

    @classmethod
    def around(cls, centre: float, half_width: float, count: int) -> "GridAxis":
        half_width = max(half_width, 1e-6)
        return cls(centre - half_width, centre + half_width, count)

    @property
    def step(self) -> float:
        return (self.high - self.low) / (self.count - 1)

    @property
    def nodes(self) -> Floats:
        return np.linspace(self.low, self.high, self.count)


@dataclass(frozen=True)
class PriceTable:
    """The exponent -ln P of the zero-coupon bond of each maturity.

    It is linear in the state's first factors. The factors after those have an axis each, and are
    interpolated linearly and held at its ends.
    """

    months: Ints
    values: NDArray[np.floating]
    """By node (the last axis running fastest), term and maturity. The first term is the constant."""
    axes: tuple[GridAxis, ...] = ()
    logarithmic: bool = False
    """Whether `values` gives the logarithm of the exponent."""

    @cached_property
    def _grid(self) -> Floats:
        rows = [(axis.low, axis.step, axis.count, axis.logarithmic) for axis in self.axes]
        return np.array(rows, float).reshape(-1, 4)

    def read(self, states: Floats, out: Floats) -> None:
        """Exponents by scenario and maturity, from states by factor and scenario."""
        _read(self.values, self._grid, self.logarithmic, states, out)

    def exponents(self, state: Floats) -> Floats:
        out = np.empty((1, len(self.months)))
        self.read(np.array(state, float).reshape(-1, 1), out)
        return np.asarray(out[0])

    def zero_yields(self, state: Floats) -> Floats:
        return self.exponents(state) * 12 / self.months


def affine_table(months: Ints, terms: Floats) -> PriceTable:
    """From the constant and each factor's loading, by maturity."""
    return PriceTable(months, np.ascontiguousarray(terms)[None])


@kernel
def _read(
    values: NDArray[np.floating], grid: Floats, logarithmic: bool, states: Floats, out: Floats
) -> None:
    # Scenarios fall in different cells, so here it is the loop over maturities that vectorises.
    _, terms, maturities = values.shape
    rows, blend = values.reshape(len(values), -1), np.empty(terms * maturities)
    nodes, weights = np.zeros(2 ** len(grid), np.int64), np.ones(2 ** len(grid))
    for s in range(states.shape[1]):
        nodes[0], weights[0], corners = 0, 1.0, 1
        for axis in range(len(grid)):
            x, count = states[terms - 1 + axis, s], int(grid[axis, 2])
            place = ((log(x) if grid[axis, 3] else x) - grid[axis, 0]) / grid[axis, 1]
            place = min(place, count - 1.0) if place > 0 else 0.0
            below = min(int(place), count - 2)
            for c in range(corners):
                nodes[c] = nodes[c] * count + below
                nodes[corners + c] = nodes[c] + 1
                weights[corners + c] = weights[c] * (place - below)
                weights[c] -= weights[corners + c]
            corners *= 2
        for i in range(len(blend)):
            blend[i] = 0.0 if len(grid) else rows[0, i]
        for c in range(corners // 2):
            low, high = unsigned(nodes[c]), unsigned(nodes[corners // 2 + c])
            low_weight, high_weight = weights[c], weights[corners // 2 + c]
            for i in range(len(blend)):
                blend[i] += low_weight * rows[low, i] + high_weight * rows[high, i]
        for m in range(maturities):
            out[s, m] = blend[m]
        for term in range(1, terms):
            factor, offset = states[term - 1, s], unsigned(term * maturities)
            for m in range(maturities):
                out[s, m] += factor * blend[offset + unsigned(m)]
    if logarithmic:
        flat = out.reshape(-1)
        for i in range(len(flat)):
            flat[i] = exp(flat[i])
