"""Andersen and Lund's short rate, whose level and volatility are both stochastic, in Venter's notation:

dr = a(b - r + λ1 r s)dt + s r^k dZ1,   s = exp(h/2)
db = j(q - b + λ3 b)dt + w √b dZ3
dh = c(p - h)dt + v dZ2

The state is (r, b, h). Scenarios move with λ1 = λ3 = 0.
"""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel, log
from ballast.model.rates.arbitrage_free.gaussian import matrix_exponential
from ballast.model.rates.arbitrage_free.tables import GridAxis

_NODES, _HALF_WIDTH = 41, 5.0  # of h, in its long-run standard deviations
_STEPS_PER_MONTH = 2
_HIGHEST_RATE = 100.0  # stops overflow, far above the highest yield that is reported


class StochasticVolatility(NamedTuple):
    a: float
    k: float
    j: float
    q: float
    w: float
    c: float
    p: float
    v: float

    @property
    def log_variance_sd(self) -> float:
        """Of h, in the long run."""
        return self.v / math.sqrt(2 * self.c)

    @property
    def log_variances(self) -> GridAxis:
        return GridAxis.around(self.p, _HALF_WIDTH * self.log_variance_sd, _NODES)

    def paths(
        self, start: Floats, normals: tuple[Floats, Floats, Floats], years: float, every: int = 1
    ) -> Floats:
        """From the draws of r, b and h, for steps of `years` each, keeping one date in `every`."""
        return _advance(*self, start, *normals, years, every)

    def loadings(self, rate_prices: Floats, level_prices: Floats, months: Ints) -> Floats:
        """The A, B and C of -ln P = A + B r + C b, by h, λ1, λ3, term and maturity.

        With r^2k replaced by r q^(2k-1), and the square of ∂ln P/∂h dropped, they obey

            B' = 1 - a(1 - λ1 s)B - ½ s² q^(2k-1) B² + LB
            C' = aB - j(1 - λ3)C - ½ w² C² + LC
            A' = jqC + LA,    L = c(p - h)∂h + ½ v² ∂hh

        Steps of L alone alternate with steps of the rest. Each keeps its terms positive and
        bounded, so the solution is stable at any volatility.
        """
        step = 1 / (12 * _STEPS_PER_MONTH)
        half_mixing = np.ascontiguousarray(matrix_exponential(_generator() * self.c * step / 2).T)
        out = np.empty((_NODES, len(rate_prices), len(level_prices), 3, len(months)))
        s = np.exp(self.log_variances.nodes / 2)
        curvature = s**2 * self.q ** (2 * self.k - 1)
        for m, rate_price in enumerate(rate_prices):
            for n, level_price in enumerate(level_prices):
                out[:, m, n] = _loadings(
                    self.a, self.a * (1 - rate_price * s), curvature, self.j * (1 - level_price),
                    self.w**2, self.j * self.q, half_mixing, step, months * _STEPS_PER_MONTH,
                )  # fmt: skip
        return out


def _generator() -> Floats:
    """L/c in standardised h: central differences, with only the inward drift at each end."""
    x, dx = np.linspace(-_HALF_WIDTH, _HALF_WIDTH, _NODES, retstep=True)
    up, down = 1 / dx**2 - x / (2 * dx), 1 / dx**2 + x / (2 * dx)
    up[0] = down[-1] = _HALF_WIDTH / dx
    moves = np.diag(up[:-1], 1) + np.diag(down[1:], -1)
    return np.asarray(moves - np.diag(moves.sum(axis=1)))


@inlined
def _riccati(x: float, source: float, speed: float, curvature: float, tau: float) -> float:
    """A step of x' = source - speed x - ½ curvature x², where `tau` is `_tau` of its length."""
    return (x * (1 - speed * tau) + 2 * source * tau) / (1 + speed * tau + curvature * tau * x)


@inlined
def _tau(gamma: float, years: float) -> float:
    """Makes the step exact if gamma² = speed² + 2 source curvature."""
    return math.tanh(gamma * years / 2) / gamma if gamma > 0 else years / 2


@kernel
def _mix(mixing: Floats, terms: Floats, out: Floats) -> None:
    out[:] = 0.0
    for source in range(len(mixing)):
        a, b, c = terms[0, source], terms[1, source], terms[2, source]
        for h in range(len(mixing)):
            out[0, h] += a * mixing[source, h]
            out[1, h] += b * mixing[source, h]
            out[2, h] += c * mixing[source, h]


@kernel
def _loadings(
    a: float,
    speeds: Floats,
    curvatures: Floats,
    level_speed: float,
    level_curvature: float,
    level_drift: float,
    half_mixing: Floats,
    step: float,
    wanted: Ints,
) -> Floats:
    nodes = len(speeds)
    taus = np.empty(nodes)
    for h in range(nodes):
        taus[h] = _tau(math.sqrt(speeds[h] ** 2 + 2 * curvatures[h]), step / 2)
    level_tau = _tau(abs(level_speed), step)
    mixing = np.zeros((nodes, nodes))
    for h in range(nodes):
        for via in range(nodes):
            mixing[h] += half_mixing[h, via] * half_mixing[via]

    out = np.empty((nodes, 3, len(wanted)))
    terms, mixed, column = np.zeros((3, nodes)), np.empty((3, nodes)), 0
    for n in range(1, wanted[-1] + 1):
        for h in range(nodes):
            b, c = terms[1, h], terms[2, h]
            middle = _riccati(b, 1.0, speeds[h], curvatures[h], taus[h])
            terms[1, h] = _riccati(middle, 1.0, speeds[h], curvatures[h], taus[h])
            source = a * (b + 4 * middle + terms[1, h]) / 6
            terms[2, h] = _riccati(c, source, level_speed, level_curvature, level_tau)
            terms[0, h] += level_drift * (c + terms[2, h]) * step / 2
        if n == wanted[column]:
            _mix(half_mixing, terms, mixed)
            out[:, :, column] = mixed.T
            column += 1
        _mix(mixing, terms, mixed)
        terms, mixed = mixed, terms
    return out


@inlined
def _spread(speed: float, years: float) -> float:
    return math.sqrt(-math.expm1(-2 * speed * years) / (2 * speed))


@kernel
def _advance(
    a: float, k: float, j: float, q: float, w: float, c: float, p: float, v: float,
    start: Floats, zr: Floats, zb: Floats, zh: Floats, years: float, every: int,
) -> Floats:  # fmt: skip
    steps, scenarios = zr.shape
    keep_r, keep_b, keep_h = math.exp(-a * years), math.exp(-j * years), math.exp(-c * years)
    sd_r, sd_b, sd_h = _spread(a, years), w * _spread(j, years), v * _spread(c, years)
    r, b, h = (
        np.full(scenarios, start[0]),
        np.full(scenarios, start[1]),
        np.full(scenarios, start[2]),
    )
    out = np.empty((steps // every + 1, 3, scenarios))
    for t in range(steps + 1):
        if t % every == 0:
            for s in range(scenarios):
                out[t // every, 0, s], out[t // every, 1, s], out[t // every, 2, s] = (
                    r[s],
                    b[s],
                    h[s],
                )
        for s in range(scenarios if t < steps else 0):
            shock = exp(h[s] / 2 + k * log(r[s])) * sd_r * zr[t, s]
            r[s] = min(max(b[s] + (r[s] - b[s]) * keep_r + shock, 0.0), _HIGHEST_RATE)
            b[s] = max(q + (b[s] - q) * keep_b + math.sqrt(b[s]) * sd_b * zb[t, s], 0.0)
            h[s] = p + (h[s] - p) * keep_h + sd_h * zh[t, s]
    return out
