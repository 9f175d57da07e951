"""Vasicek's model: a normal short rate that reverts to a fixed level."""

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

_PRICE = FreeParameter("price_of_risk", -3, 3, 0.2)


class Vasicek(GaussianModel):
    kind: Literal["vasicek"] = "vasicek"
    title: ClassVar[str] = "Vasicek"
    about: ClassVar[str] = (
        "The short rate reverts to a fixed level, with normal shocks of the same size at every "
        "level, so rates can go negative. It prices the whole curve without arbitrage; all yields "
        "move together, and long ones much less than short ones. The defaults are Ballast's, not "
        "published: a fit to the 3-month bill from 1960 to May 2001, with a round price of risk."
    )
    shock_inputs = ("volatility",)
    fitted_prices = (_PRICE,)

    long_run_rate: float = long_run_rate(
        0.0588, "The mean to which the short rate reverts.", least=-0.1
    )
    speed: float = reversion_speed(0.2126, "Speed of reversion (a)")
    volatility: float = entry(
        0.0171,
        "Volatility (s)",
        Unit.PERCENT,
        "The annual standard deviation of shocks to the short rate: 1% is 100 bp.",
        ge=0,
        le=1,
    )
    price_of_risk: float = price_of_risk(
        0.1,
        "Price of risk (λ)",
        "The risk premium in bond yields. Bonds are priced as if the short rate drifted up by a "
        "further λ times its volatility a year.",
        _PRICE,
    )

    def dynamics(self, risk_adjusted: bool = False) -> Gaussian:
        premium = self.price_of_risk * self.volatility if risk_adjusted else 0.0
        drift = self.speed * self.long_run_rate + premium
        return Gaussian([[-self.speed]], [drift], [[self.volatility**2]])

    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        return (FreeParameter("short rate"),)

    def long_run_state(self) -> Floats:
        return np.array([self.long_run_rate])
