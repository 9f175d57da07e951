"""The probability laws that are fitted to changes in a yield.

Densities are written out, as a bootstrap evaluates them tens of thousands of times and those of
`scipy.stats` are several times slower (benchmarks/against_scipy.py).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import betaln, ndtr, ndtri, stdtr, stdtrit

from ballast.model.calibration.stable_density import location_shift, standard_stable
from ballast.model.core.compiled import Floats


class Law(ABC):
    """A dataclass of its parameters."""

    title: ClassVar[str]

    @abstractmethod
    def log_density(self, x: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, chances: Floats) -> Floats: ...

    def log_likelihood(self, x: Floats) -> float:
        return float(self.log_density(x).sum())


@dataclass(frozen=True)
class StableLaw(Law):
    """In SciPy's S1 form: above alpha 1, delta is the mean. At alpha 2 the variance is 2c²."""

    title: ClassVar[str] = "Stable"

    alpha: float
    beta: float
    c: float
    delta: float

    @classmethod
    def centred_on(cls, alpha: float, beta: float, c: float, centre: float) -> "StableLaw":
        """From the location of the S0 form, which stays near the mode."""
        beta = 0.0 if alpha == 2 else beta
        return cls(alpha, beta, c, centre - cls(alpha, beta, c, 0.0).centre)

    @property
    def centre(self) -> float:
        if self.alpha == 1:
            return self.delta + 2 / math.pi * self.beta * self.c * math.log(self.c)
        return self.delta + self.c * location_shift(self.alpha, self.beta)

    def log_density(self, x: Floats) -> Floats:
        standard = standard_stable(self.alpha, self.beta)
        return standard.log_density((x - self.centre) / self.c) - math.log(self.c)

    def cdf(self, x: Floats) -> Floats:
        return standard_stable(self.alpha, self.beta).cdf((x - self.centre) / self.c)

    def quantile(self, chances: Floats) -> Floats:
        return self.centre + self.c * standard_stable(self.alpha, self.beta).quantile(chances)


@dataclass(frozen=True)
class NormalLaw(Law):
    title: ClassVar[str] = "Normal"

    mean: float
    deviation: float

    def log_density(self, x: Floats) -> Floats:
        log_constant = math.log(self.deviation * math.sqrt(2 * math.pi))
        return -(((x - self.mean) / self.deviation) ** 2) / 2 - log_constant

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(ndtr((x - self.mean) / self.deviation))

    def quantile(self, chances: Floats) -> Floats:
        return np.asarray(self.mean + self.deviation * ndtri(chances))


@dataclass(frozen=True)
class StudentLaw(Law):
    title: ClassVar[str] = "Student's t"

    mean: float
    scale: float
    degrees_of_freedom: float

    @property
    def deviation(self) -> float:
        degrees = self.degrees_of_freedom
        return self.scale / math.sqrt(1 - 2 / degrees) if degrees > 2 else math.inf

    def log_density(self, x: Floats) -> Floats:
        degrees = self.degrees_of_freedom
        log_constant = math.log(self.scale * math.sqrt(degrees)) + betaln(0.5, degrees / 2)
        squares = ((x - self.mean) / self.scale) ** 2
        return np.asarray(-(degrees + 1) / 2 * np.log1p(squares / degrees) - log_constant)

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(stdtr(self.degrees_of_freedom, (x - self.mean) / self.scale))

    def quantile(self, chances: Floats) -> Floats:
        return np.asarray(self.mean + self.scale * stdtrit(self.degrees_of_freedom, chances))


@dataclass(frozen=True)
class MixtureLaw(Law):
    """Two normals with one mean, as the lognormal walk draws them."""

    title: ClassVar[str] = "Mix of two normals"

    mean: float
    narrow: float
    wide_share: float
    wide_ratio: float

    @property
    def deviation(self) -> float:
        return self.narrow * math.sqrt(1 + self.wide_share * (self.wide_ratio**2 - 1))

    @property
    def _parts(self) -> tuple[NormalLaw, NormalLaw]:
        wide = self.narrow * self.wide_ratio
        return NormalLaw(self.mean, self.narrow), NormalLaw(self.mean, wide)

    def log_density(self, x: Floats) -> Floats:
        narrow, wide = (part.log_density(x) for part in self._parts)
        share = self.wide_share
        return np.asarray(np.logaddexp(narrow + math.log1p(-share), wide + math.log(share)))

    def cdf(self, x: Floats) -> Floats:
        narrow, wide = (part.cdf(x) for part in self._parts)
        return narrow + self.wide_share * (wide - narrow)

    def quantile(self, chances: Floats) -> Floats:
        from scipy import stats  # slow to import, and only the Q-Q plot needs this

        parts = [stats.Normal(mu=part.mean, sigma=part.deviation) for part in self._parts]
        weights = [1 - self.wide_share, self.wide_share]
        return np.asarray(stats.Mixture(parts, weights=weights).icdf(chances))
