"""Tenney's double mean reverting process, in the logarithm of the short rate."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.arbitrage_free.fitting import FreeParameter
from ballast.model.rates.arbitrage_free.gaussian import Gaussian
from ballast.model.rates.arbitrage_free.induction import (
    backward_induction,
    grid_nodes,
    normal_quadrature,
)
from ballast.model.rates.arbitrage_free.model import (
    PRICES_OF_RISK,
    ArbitrageFree,
    long_run_rate,
    price_of_risk,
    reversion_speed,
)
from ballast.model.rates.arbitrage_free.tables import GridAxis, PriceTable
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import starting_yield
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.scenarios import ScenarioSet, Setting

_LEVEL_PRICE = FreeParameter("level_price_of_risk", -3, 3, 0.2)
_LOG_RATES = GridAxis(-12, 2, 41, logarithmic=True)
_LOWEST_START, _HIGHEST_START = 2e-5, 2.0


class Tenney(ArbitrageFree):
    kind: Literal["tenney"] = "tenney"
    title: ClassVar[str] = "Tenney (double mean reversion)"
    about: ClassVar[str] = (
        "The logarithm of the short rate reverts to a level that itself reverts, more slowly, to "
        "the long-run rate. The model's own rates are always positive, and rates near zero are "
        "very unlikely, so it understates the risk of a long spell of them. It prices the whole "
        "curve without arbitrage. Its source, a paper by Venter, gives no parameters: all the "
        "defaults are Ballast's. Only the price of level risk is fitted to the starting curve."
    )
    shock_inputs = ("volatility", "level_volatility")
    fitted_prices = (_LEVEL_PRICE,)

    long_run_rate: float = long_run_rate(
        0.045,
        "The short rate's long-run median. The mean is higher: by a tenth, with the defaults.",
    )
    speed: float = reversion_speed(0.5, "Speed of the short rate (a)", most=3)
    volatility: float = entry(
        0.25,
        "Volatility of the short rate (v)",
        Unit.PERCENT,
        "The annual standard deviation of shocks to the logarithm of the short rate.",
        ge=0,
        le=3,
    )
    level_speed: float = reversion_speed(0.1, "Speed of the level (c)", most=3)
    level_volatility: float = entry(
        0.18,
        "Volatility of the level (w)",
        Unit.PERCENT,
        "The annual standard deviation of shocks to the logarithm of the level to which the short "
        "rate reverts.",
        ge=0,
        le=3,
    )
    correlation: float = entry(
        0.0,
        "Correlation (rho)",
        Unit.NUMBER,
        "The correlation between the random shocks to the short rate and to its level.",
        ge=-1,
        le=1,
    )
    speed_multiple: float = entry(
        1.2,
        "Multiple of the short rate's speed (φ1)",
        Unit.NUMBER,
        "Bonds are priced as if the short rate reverted this many times as fast. Usually above 1.",
        group=PRICES_OF_RISK,
        ge=0.1,
        le=3,
    )
    level_speed_multiple: float = entry(
        0.8,
        "Multiple of the level's speed (φ2)",
        Unit.NUMBER,
        "Bonds are priced as if the level reverted this many times as fast. Usually below 1.",
        group=PRICES_OF_RISK,
        ge=0.1,
        le=3,
    )
    rate_price_of_risk: float = entry(
        0.1,
        "Price of short-rate risk (λ)",
        Unit.NUMBER,
        "Bonds are priced as if the logarithm of the level were this much higher. It is never "
        "fitted, since a yield curve cannot separate it from the level itself.",
        group=PRICES_OF_RISK,
        ge=-1,
        le=1,
    )
    level_price_of_risk: float = price_of_risk(
        0.2,
        "Price of level risk (κ)",
        "Bonds are priced as if the logarithm of the long-run rate were this much higher.",
        _LEVEL_PRICE,
    )

    def dynamics(self, risk_adjusted: bool = False) -> Gaussian:
        """Of the logarithms of the short rate and the level."""
        a, c, q, premium = self.speed, self.level_speed, math.log(self.long_run_rate), 0.0
        if risk_adjusted:
            a, c = a * self.speed_multiple, c * self.level_speed_multiple
            q, premium = q + self.level_price_of_risk, self.rate_price_of_risk
        v, w = self.volatility, self.level_volatility
        shared = self.correlation * v * w
        return Gaussian([[-a, a], [0, -c]], [a * premium, c * q], [[v**2, shared], [shared, w**2]])

    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        return (
            FreeParameter("short rate", _LOWEST_START, _HIGHEST_START),
            FreeParameter("level", _LOWEST_START, _HIGHEST_START),
        )

    def long_run_state(self) -> Floats:
        return np.full(2, self.long_run_rate)

    def paths(self, start: Floats, draws: Draws, steps: int, steps_per_year: int) -> Floats:
        logs = self.dynamics().paths(np.log(start), draws, steps, 1 / steps_per_year)
        return np.exp(logs, out=logs)

    def prices(self, months: Ints, coarse: bool = False) -> PriceTable:
        axes = (replace(_LOG_RATES, count=21) if coarse else _LOG_RATES,) * 2
        # A step must be short beside the short rate's half-life, for the interest accrued in it.
        steps_per_year = (4 if coarse else 12) * math.ceil(self.speed * self.speed_multiple / 1.5)
        step = self.dynamics(risk_adjusted=True).transition(1 / steps_per_year)
        scores, weights = normal_quadrature(3, 2)
        means = step.matrix @ grid_nodes(axes) + step.intercept[:, None]
        destinations = means[:, None, :] + (step.root @ scores)[:, :, None]
        return backward_induction(axes, destinations, weights, steps_per_year, months, refinement=4)

    def warnings(self, setting: Setting) -> Iterator[str]:
        sd = math.sqrt(self.dynamics().transition(setting.timeline.years).covariance[0, 0])
        if sd > 1.5:
            yield BeyondLimits(
                f"By the horizon the logarithm of the short rate has a standard deviation of "
                f"{sd:.1f}, so some scenarios reach rates of hundreds of percent, where bond "
                "prices are only rough. Consider lower volatilities or a cap."
            )

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        curve = setting.curve
        if curve.yields.min() <= 0:
            lowest = starting_yield(curve, curve.tenors[curve.yields.argmin()])
            raise InputError(
                "Model", f"Tenney's model, being in logarithms, cannot start from {lowest}"
            )
        return super().start(setting, progress)
