"""The model of Cox, Ingersoll and Ross."""

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.arbitrage_free.fitting import FreeParameter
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
from ballast.model.rates.arbitrage_free.square_root import SquareRoot
from ballast.model.rates.arbitrage_free.tables import PriceTable
from ballast.model.rates.draws import Draws
from ballast.model.rates.scenarios import Setting


class CoxIngersollRoss(ArbitrageFree):
    kind: Literal["cir"] = "cir"
    title: ClassVar[str] = "Cox-Ingersoll-Ross"
    about: ClassVar[str] = (
        "The short rate reverts to a fixed level, with shocks in proportion to its square root. "
        "The model's own short rate is never negative, though matching a low starting curve can "
        "take yields below zero. It prices the whole curve without arbitrage, but the short rate "
        "alone sets the curve's shape, which history does not bear out. The defaults are "
        "Ballast's, not published: round figures near a fit to the 3-month bill from 1960 to May "
        "2001."
    )
    shock_inputs = ("volatility",)
    fitted_prices = (PROPORTIONAL_PRICE,)

    long_run_rate: float = long_run_rate(0.06, "The mean to which it reverts (b).")
    speed: float = reversion_speed(0.2, "Speed of reversion (a)")
    volatility: float = entry(
        0.07,
        "Volatility (s)",
        Unit.NUMBER,
        "The short rate r has an annual standard deviation of s × √r. With s at 0.07 and r at 4%, "
        "that is 1.4 percentage points.",
        ge=0,
        le=5,
    )
    price_of_risk: float = proportional_price(0.05)

    def dynamics(self, risk_adjusted: bool = False) -> SquareRoot:
        speed = self.speed - (self.price_of_risk if risk_adjusted else 0.0)
        return SquareRoot(self.speed * self.long_run_rate, speed, self.volatility)

    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        return (FreeParameter("short rate", 0),)

    def long_run_state(self) -> Floats:
        return np.array([self.long_run_rate])

    def paths(self, start: Floats, draws: Draws, steps: int, steps_per_year: int) -> Floats:
        return self.dynamics().paths(start[0], draws, steps, 1 / steps_per_year)[:, None, :]

    def prices(self, months: Ints, coarse: bool = False) -> PriceTable:
        return self.dynamics(risk_adjusted=True).prices(months)

    def warnings(self, setting: Setting) -> Iterator[str]:
        yield from explosive_pricing(self.speed, self.price_of_risk)
        if 2 * self.speed * self.long_run_rate < self.volatility**2:
            yield (
                "The volatility is so high for this speed and long-run rate (2ab < s²) that the "
                "model's short rate often touches zero. It is still sampled exactly."
            )
