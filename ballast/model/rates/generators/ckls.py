"""The one-factor family of Chan, Karolyi, Longstaff and Sanders."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.arbitrage_free.fitting import FreeParameter
from ballast.model.rates.arbitrage_free.gaussian import Gaussian
from ballast.model.rates.arbitrage_free.model import (
    ArbitrageFree,
    long_run_rate,
    reversion_speed,
)
from ballast.model.rates.arbitrage_free.one_factor import (
    PROPORTIONAL_PRICE,
    explosive_pricing,
    proportional_price,
)
from ballast.model.rates.arbitrage_free.power import PowerLaw
from ballast.model.rates.arbitrage_free.substeps import SUBSTEPS_PER_YEAR, substep_normals
from ballast.model.rates.arbitrage_free.tables import PriceTable
from ballast.model.rates.draws import Draws
from ballast.model.rates.scenarios import Setting


class Ckls(ArbitrageFree):
    kind: Literal["ckls"] = "ckls"
    title: ClassVar[str] = "CKLS (one factor, any power)"
    about: ClassVar[str] = (
        "The family of Chan, Karolyi, Longstaff and Sanders. The short rate reverts to a fixed "
        "level, with shocks in proportion to a power of the rate: 0 gives Vasicek's model, 0.5 "
        "that of Cox, Ingersoll and Ross, and 1 proportional shocks with a long upper tail. It "
        "prices the whole curve without arbitrage. The defaults are Ballast's, not published: a "
        "fit with power 1 to the 3-month bill from 1960 to May 2001, with a round price of risk."
    )
    shock_inputs = ("volatility",)
    fitted_prices = (PROPORTIONAL_PRICE,)

    long_run_rate: float = long_run_rate(0.0629, "The mean to which it reverts (b).")
    speed: float = reversion_speed(0.0779, "Speed of reversion (a)", most=5)
    volatility: float = entry(
        0.2101,
        "Volatility (s)",
        Unit.NUMBER,
        "The short rate r has an annual standard deviation of s × r^k, so change s along with the "
        "power k. The 3-month bill from 1960 to May 2001 gives 0.0171 for power 0, 0.0568 for 0.5 "
        "and 0.2101 for 1.",
        ge=0,
        le=5,
    )
    power: float = entry(
        1.0,
        "Power (k)",
        Unit.NUMBER,
        "Volatility is in proportion to the short rate to this power. Only at 0 can the model's "
        "own short rate be negative.",
        ge=0,
        le=1.5,
    )
    price_of_risk: float = proportional_price(0.02)

    def dynamics(self, risk_adjusted: bool = False) -> PowerLaw | Gaussian:
        speed = self.speed - (self.price_of_risk if risk_adjusted else 0.0)
        drift = self.speed * self.long_run_rate
        if self.power == 0:
            return Gaussian([[-speed]], [drift], [[self.volatility**2]])
        return PowerLaw(drift, speed, self.volatility, self.power)

    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        return (FreeParameter("short rate", 0 if self.power else -math.inf),)

    def long_run_state(self) -> Floats:
        return np.array([self.long_run_rate])

    def paths(self, start: Floats, draws: Draws, steps: int, steps_per_year: int) -> Floats:
        dynamics = self.dynamics()
        if isinstance(dynamics, Gaussian):
            return dynamics.paths(start, draws, steps, 1 / steps_per_year)
        parts = SUBSTEPS_PER_YEAR // steps_per_year
        starts, normals = np.full(draws.count, start[0]), substep_normals(draws, 0, steps, parts)
        return dynamics.paths(starts, normals, 1 / SUBSTEPS_PER_YEAR, parts)[:, None, :]

    def prices(self, months: Ints, coarse: bool = False) -> PriceTable:
        dynamics = self.dynamics(risk_adjusted=True)
        if isinstance(dynamics, Gaussian):
            return dynamics.prices(months)
        return dynamics.prices(months, coarse)

    def warnings(self, setting: Setting) -> Iterator[str]:
        yield from explosive_pricing(self.speed, self.price_of_risk)
        shock = self.volatility * self.long_run_rate**self.power
        if shock > 0.05:
            yield (
                f"At the long-run rate, annual shocks are {shock * 100:.1f} points; history's are "
                "under 2. Check that the volatility suits the power."
            )
        elif self.power > 1 or (self.power == 1 and self.volatility**2 >= 2 * self.speed):
            yield (
                "At high rates the shocks outgrow the reversion, so a few scenarios reach very "
                "high rates and averages settle slowly. Consider a cap."
            )
