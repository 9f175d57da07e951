"""Vasicek's model with a moving level, after Hibbert, Mowbray and Turnbull."""

from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.arbitrage_free.fitting import FreeParameter
from ballast.model.rates.arbitrage_free.gaussian import Gaussian
from ballast.model.rates.arbitrage_free.model import (
    GaussianModel,
    long_run_rate,
    price_of_risk,
    reversion_speed,
)

_PRICE = FreeParameter("price_of_risk", -3, 3, 0.1)


class TwoFactorVasicek(GaussianModel):
    kind: Literal["two-factor-vasicek"] = "two-factor-vasicek"
    title: ClassVar[str] = "Two-factor Vasicek"
    about: ClassVar[str] = (
        "The short rate reverts to a level that itself reverts to the long-run rate, so the curve "
        "can twist as well as shift. Shocks are normal and independent, and rates can go negative. "
        "It prices the whole curve without arbitrage. Its source, a paper by Venter after "
        "Hibbert, Mowbray and Turnbull, gives no parameters: all the defaults are Ballast's."
    )
    shock_inputs = ("volatility", "level_volatility")
    fitted_prices = (_PRICE,)

    long_run_rate: float = long_run_rate(
        0.05,
        "The short rate reverts to a moving level, and that level reverts to this rate.",
        least=-0.1,
    )
    speed: float = reversion_speed(0.5, "Speed of the short rate (a)")
    volatility: float = entry(
        0.012,
        "Volatility of the short rate (s)",
        Unit.PERCENT,
        "The annual standard deviation of shocks to the short rate: 1% is 100 bp.",
        ge=0,
        le=1,
    )
    level_speed: float = reversion_speed(0.08, "Speed of the level (j)")
    level_volatility: float = entry(
        0.009,
        "Volatility of the level (w)",
        Unit.PERCENT,
        "The annual standard deviation of shocks to the level to which the short rate reverts: 1% "
        "is 100 bp.",
        ge=0,
        le=1,
    )
    price_of_risk: float = price_of_risk(
        0.1,
        "Price of risk (λ)",
        "The risk premium in bond yields. Bonds are priced as if the short rate and its level each "
        "drifted up by a further λ times its volatility a year.",
        _PRICE,
    )

    def dynamics(self, risk_adjusted: bool = False) -> Gaussian:
        a, j = self.speed, self.level_speed
        volatilities = np.array([self.volatility, self.level_volatility])
        premiums = volatilities * (self.price_of_risk if risk_adjusted else 0.0)
        drift = np.array([0, j * self.long_run_rate]) + premiums
        return Gaussian([[-a, a], [0, -j]], drift, np.diag(volatilities**2))

    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        return (FreeParameter("short rate"), FreeParameter("level"))

    def long_run_state(self) -> Floats:
        return np.full(2, self.long_run_rate)
