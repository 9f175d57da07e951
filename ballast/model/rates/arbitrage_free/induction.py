"""Bond prices by backward induction, for models of a positive rate that have no closed form.

A bond's price at each node is its discounted mean one step later. The mean is taken by Gauss-Hermite
quadrature, and ln(-ln P) is interpolated by cubics between nodes. Unlike finite differences, this
keeps prices between 0 and 1 at any volatility, zero included.
"""

import functools
import itertools
from dataclasses import replace

import numpy as np
import scipy

from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.arbitrage_free.tables import GridAxis, PriceTable


def normal_quadrature(points: int, factors: int) -> tuple[Floats, Floats]:
    """Scores by factor and point, and the points' weights."""
    scores, weights = scipy.special.roots_hermitenorm(points)
    chosen = np.array(list(itertools.product(range(points), repeat=factors))).T
    return scores[chosen], (weights / weights.sum())[chosen].prod(axis=0)


def grid_nodes(axes: tuple[GridAxis, ...]) -> Floats:
    """By factor and node, in the order of a `PriceTable`."""
    mesh = np.meshgrid(*(axis.nodes for axis in axes), indexing="ij")
    return np.reshape(mesh, (len(axes), -1))


def backward_induction(
    axes: tuple[GridAxis, ...],
    destinations: Floats,
    weights: Floats,
    steps_per_year: int,
    months: Ints,
    refinement: int,
) -> PriceTable:
    """`destinations` is where a step leads, by factor, point and node; factor 0 is the logarithm of
    the short rate. The table is `refinement` times as fine as `axes`, as it is read linearly.
    """
    nodes = grid_nodes(axes)
    onward = _cubic(axes, destinations.reshape(len(axes), -1))
    accrual = (np.exp(nodes[0]) + np.exp(destinations[0])) / (2 * steps_per_year)
    logs = np.empty((nodes.shape[1], len(months)))
    columns = {month * steps_per_year // 12: column for column, month in enumerate(months)}
    exponents = accrual
    for step in range(1, max(columns) + 1):
        least = exponents.min(axis=0)
        latest = np.log(least - np.log1p(weights @ np.expm1(least - exponents)))
        if step in columns:
            logs[:, columns[step]] = latest
        exponents = accrual + np.exp(onward @ latest).reshape(accrual.shape)

    fine = tuple(replace(axis, count=(axis.count - 1) * refinement + 1) for axis in axes)
    values = _refiner(axes, fine) @ logs
    return PriceTable(months, values[:, None, :], fine, logarithmic=True)


@functools.lru_cache(maxsize=8)
def _refiner(axes: tuple[GridAxis, ...], fine: tuple[GridAxis, ...]) -> "scipy.sparse.csr_array":
    return _cubic(axes, grid_nodes(fine))


def _cubic(axes: tuple[GridAxis, ...], places: Floats) -> "scipy.sparse.csr_array":
    """The matrix that takes values at the nodes to values at `places`, held beyond the grid."""
    count = places.shape[1]
    columns, weights, nodes = np.zeros((count, 1), np.int32), np.ones((count, 1)), 1
    for axis, place in zip(axes, places, strict=True):
        x = np.clip((place - axis.low) / axis.step, 0, axis.count - 1)
        first = np.clip(x.astype(np.int32) - 1, 0, axis.count - 4)
        a, b, c, d = (x - first - n for n in range(4))
        lagrange = np.array([-b * c * d, 3 * a * c * d, -3 * a * b * d, a * b * c]).T / 6
        stencil = first[:, None] + np.arange(4, dtype=np.int32)
        columns = (columns[:, :, None] * axis.count + stencil[:, None, :]).reshape(count, -1)
        weights = (weights[:, :, None] * lagrange[:, None, :]).reshape(count, -1)
        nodes *= axis.count
    starts = np.arange(count + 1, dtype=np.int32) * columns.shape[1]
    return scipy.sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(count, nodes))
