"""A positive short rate whose volatility is a power of its level."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ballast.model.core.compiled import Floats, Ints, exp, kernel, log
from ballast.model.rates.arbitrage_free.induction import backward_induction, normal_quadrature
from ballast.model.rates.arbitrage_free.substeps import SUBSTEPS_PER_YEAR
from ballast.model.rates.arbitrage_free.tables import GridAxis, PriceTable

_LOG_RATES = GridAxis(-16, 4, 161, logarithmic=True)


@dataclass(frozen=True)
class PowerLaw:
    """dr = (drift - speed r) dt + volatility r^power dZ.

    A short step is lognormal, with the exact mean and with the variance at its midpoint. Unlike an
    Euler step it cannot cross zero, so nothing is floored and the mean is not biased.
    """

    drift: float
    speed: float
    volatility: float
    power: float

    def paths(self, starts: Floats, normals: Floats, years: float, every: int = 1) -> Floats:
        """By date and scenario, from steps of `years` each, keeping one date in `every`."""
        decay = math.exp(-self.speed * years)
        intercept = self.drift * years * scipy.special.exprel(-self.speed * years)
        variance = self.volatility**2 * years * scipy.special.exprel(-2 * self.speed * years)
        return _advance(starts, normals, decay, intercept, variance, self.power, every)

    def prices(self, months: Ints, coarse: bool = False) -> PriceTable:
        """Takes these as risk-adjusted dynamics."""
        steps_per_year = 12 if coarse else SUBSTEPS_PER_YEAR
        years, rates = 1 / steps_per_year, np.exp(_LOG_RATES.nodes)
        scores, weights = normal_quadrature(7, 1)
        normals = np.repeat(scores, len(rates), axis=1)
        ends = self.paths(np.tile(rates, len(weights)), normals, years)[1].reshape(len(weights), -1)
        # Near zero a step is too skewed for the quadrature to give its mean, so that is corrected.
        means = rates + (self.drift - self.speed * rates) * years * scipy.special.exprel(
            -self.speed * years
        )
        destinations = np.log(ends * means / (weights @ ends))[None]
        return backward_induction(
            (_LOG_RATES,), destinations, weights, steps_per_year, months, refinement=8
        )


@kernel
def _advance(
    starts: Floats,
    z: Floats,
    decay: float,
    intercept: float,
    variance: float,
    power: float,
    every: int,
) -> Floats:
    out = np.empty((len(z) // every + 1, len(starts)))
    out[0] = starts
    r = starts.copy()
    for t in range(len(z)):
        for s in range(len(r)):
            mean = decay * r[s] + intercept
            spread = log(1 + variance * exp(2 * power * log((r[s] + mean) / 2)) / mean**2)
            r[s] = mean * exp(math.sqrt(spread) * z[t, s] - spread / 2)
        if (t + 1) % every == 0:
            for s in range(len(r)):
                out[(t + 1) // every, s] = r[s]
    return out
