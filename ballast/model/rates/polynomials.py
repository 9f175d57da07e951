"""Tilley's description of a yield curve by orthonormal polynomials in the logarithm of the tenor.

J. A. Tilley, "A Stochastic Yield Curve Model for Asset/Liability Simulations". The coefficients
have the unit of the yields. The first is the level, and a rising curve has a negative second.
"""

import numpy as np
from numpy.polynomial import legendre

from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.curve import interpolation

TERMS = 4
_SHORTEST, _LONGEST = 3, 360


def basis(tenors: Ints, terms: int = TERMS) -> Floats:
    """By tenor (in months) and term. Curves are flat below 3 months and beyond 30 years."""
    return _polynomials(np.clip(_position(tenors), 0, 1), terms)


def decompose(tenors: Ints, yields: Floats, terms: int = TERMS) -> Floats:
    """The coefficients of the yields, joined by straight lines in the logarithm of the tenor.

    `yields` are one curve, or many by date and tenor.
    """
    x, weights, values = _quadrature(tenors, yields, terms)
    return np.asarray((weights * values) @ _polynomials(x, terms))


def fit_errors(tenors: Ints, yields: Floats, terms: int = TERMS) -> Floats:
    """The root mean square of what the first 1, 2, ... `terms` terms miss."""
    _, weights, values = _quadrature(tenors, yields, terms)
    missed = (values**2 @ weights)[..., None] - np.cumsum(decompose(tenors, yields, terms) ** 2, -1)
    return np.asarray(np.sqrt(np.maximum(missed, 0)))


def _position(tenors: Ints) -> Floats:
    return np.asarray(np.log(tenors / _SHORTEST) / np.log(_LONGEST / _SHORTEST))


def _polynomials(x: Floats, terms: int) -> Floats:
    return np.asarray(legendre.legvander(1 - 2 * x, terms - 1) * np.sqrt(2 * np.arange(terms) + 1))


def _quadrature(tenors: Ints, yields: Floats, terms: int) -> tuple[Floats, Floats, Floats]:
    """Gauss-Legendre points on each straight piece, their weights, and the curve there."""
    knots = _position(tenors)
    edges = np.union1d(np.clip(knots, 0, 1), [0, 1])
    nodes, weights = legendre.leggauss(terms + 1)
    half = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half * (1 + nodes)).ravel()
    return x, (half * weights).ravel(), yields @ interpolation(x, knots).T
