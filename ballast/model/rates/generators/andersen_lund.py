"""Andersen and Lund's three-factor model, with Venter's constant or moving prices of risk."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, Self

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.rates.arbitrage_free.fitting import FreeParameter
from ballast.model.rates.arbitrage_free.gaussian import Gaussian
from ballast.model.rates.arbitrage_free.model import (
    PRICES_OF_RISK,
    ArbitrageFree,
    long_run_rate,
    price_of_risk,
    reversion_speed,
)
from ballast.model.rates.arbitrage_free.stochastic_volatility import StochasticVolatility
from ballast.model.rates.arbitrage_free.substeps import SUBSTEPS_PER_YEAR, substep_normals
from ballast.model.rates.arbitrage_free.tables import GridAxis, PriceTable
from ballast.model.rates.draws import Draws
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.scenarios import Setting

_RATE_PRICE = FreeParameter("rate_price_of_risk", -5, 5, 0.5)
_LEVEL_PRICE = FreeParameter("level_price_of_risk", -10, 0.95, 0.15)


class AndersenLund(ArbitrageFree):
    kind: Literal["andersen-lund"] = "andersen-lund"
    title: ClassVar[str] = "Andersen-Lund"
    about: ClassVar[str] = (
        "The short rate reverts quickly to a level that is itself random, as is its volatility. "
        "With constant prices of risk (the premiums in bond yields) it is arbitrage-free, but the "
        "curve's slope follows the short rate more tightly than in history. Letting those prices "
        "move, as Venter does, loosens that link; each curve is then priced as if they were "
        "constant, so it is not strictly arbitrage-free. The speeds of the short rate and its "
        "level, and the power, are published. The other defaults are Ballast's, chosen to resemble "
        "Venter's results, as is the way in which the prices of risk move."
    )
    fitted_prices = (_RATE_PRICE, _LEVEL_PRICE)

    long_run_rate: float = long_run_rate(0.05, "The mean to which the level reverts (q).")
    speed: float = reversion_speed(2.72, "Speed of the short rate (a)")
    power: float = entry(
        0.55,
        "Power (k)",
        Unit.NUMBER,
        "The short rate's annual standard deviation is s × r^k, where r is the rate and s its "
        "random volatility.",
        ge=0.25,
        le=1,
    )
    level_speed: float = reversion_speed(0.13, "Speed of the level (j)", most=2)
    level_volatility: float = entry(
        0.05,
        "Volatility of the level (w)",
        Unit.NUMBER,
        "The level b, to which the short rate reverts, has an annual standard deviation of w × √b.",
        ge=0,
        le=2,
    )
    log_variance: float = entry(
        -6.0,
        "Long-run log variance (p)",
        Unit.NUMBER,
        "The starting value and long-run mean of ln s², where s is the short rate's volatility, "
        "for rates as decimals.",
        ge=-20,
        le=2,
    )
    variance_speed: float = reversion_speed(1.0, "Speed of the log variance (c)")
    variance_volatility: float = entry(
        1.2,
        "Volatility of the log variance (v)",
        Unit.NUMBER,
        "The annual standard deviation of shocks to ln s², where s is the short rate's volatility. "
        "It is twice that for ln s.",
        ge=0,
        le=5,
    )
    rate_price_of_risk: float = price_of_risk(
        1.0,
        "Price of short-rate risk (λ1)",
        "Bonds are priced as if the short rate r drifted up by a further a × λ1 × r × s a year, "
        "where a is its speed and s its volatility.",
        _RATE_PRICE,
    )
    level_price_of_risk: float = price_of_risk(
        0.25,
        "Price of level risk (λ3)",
        "Bonds are priced as if the level b drifted up by a further j × λ3 × b a year, where j is "
        "its speed.",
        _LEVEL_PRICE,
    )
    moving_prices_of_risk: bool = entry(
        False,
        "Prices of risk move",
        Unit.FLAG,
        "If ticked, each price of risk moves at random around its starting value, independently of "
        "the other. The next three inputs say how.",
        group=PRICES_OF_RISK,
    )
    price_speed: float = entry(
        0.5,
        "Speed of the prices of risk",
        Unit.NUMBER,
        "The annual speed at which moving prices of risk revert. The gap halves in 0.69 / speed "
        "years.",
        group=PRICES_OF_RISK,
        ge=0.001,
        le=10,
    )
    rate_price_sd: float = entry(
        0.5,
        "Standard deviation of λ1",
        Unit.NUMBER,
        "The long-run standard deviation of the price of short-rate risk, if it moves.",
        group=PRICES_OF_RISK,
        ge=0,
        le=2,
    )
    level_price_sd: float = entry(
        0.15,
        "Standard deviation of λ3",
        Unit.NUMBER,
        "The long-run standard deviation of the price of level risk, if it moves.",
        group=PRICES_OF_RISK,
        ge=0,
        le=0.5,
    )

    def with_shocks_times(self, factor: float) -> Self:
        """λ1 acts through the short rate's volatility, so its shocks grow with that."""
        return revised(
            self,
            log_variance=self.log_variance + 2 * math.log(factor),
            level_volatility=factor * self.level_volatility,
            level_price_sd=self.level_price_sd * (factor if self.moving_prices_of_risk else 1),
        )

    def dynamics(self) -> StochasticVolatility:
        return StochasticVolatility(
            a=self.speed,
            k=self.power,
            j=self.level_speed,
            q=self.long_run_rate,
            w=self.level_volatility,
            c=self.variance_speed,
            p=self.log_variance,
            v=self.variance_volatility,
        )

    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        return (FreeParameter("short rate", 0), FreeParameter("level", 0))

    def long_run_state(self) -> Floats:
        """r, b and h, then λ1 and λ3 if they move."""
        state = [self.long_run_rate, self.long_run_rate, self.log_variance]
        prices = [self.rate_price_of_risk, self.level_price_of_risk]
        return np.array(state + prices if self.moving_prices_of_risk else state)

    def paths(self, start: Floats, draws: Draws, steps: int, steps_per_year: int) -> Floats:
        parts = SUBSTEPS_PER_YEAR // steps_per_year
        zr, zb, zh = (substep_normals(draws, stream, steps, parts) for stream in range(3))
        states = self.dynamics().paths(start, (zr, zb, zh), 1 / SUBSTEPS_PER_YEAR, parts)
        if not self.moving_prices_of_risk:
            return states
        speed, sds = self.price_speed, np.array([self.rate_price_sd, self.level_price_sd])
        price_dynamics = Gaussian(
            -speed * np.eye(2), speed * self.long_run_state()[3:], np.diag(2 * speed * sds**2)
        )
        prices = price_dynamics.paths(start[3:], draws, steps, 1 / steps_per_year, first_stream=3)
        return np.concatenate([states, prices], axis=1)

    def prices(self, months: Ints, coarse: bool = False) -> PriceTable:
        dynamics = self.dynamics()
        axes = [dynamics.log_variances]
        rate_prices, level_prices = np.array(
            [[self.rate_price_of_risk], [self.level_price_of_risk]]
        )
        if self.moving_prices_of_risk and not coarse:
            axes.append(GridAxis.around(self.rate_price_of_risk, 4 * self.rate_price_sd, 9))
            axes.append(GridAxis.around(self.level_price_of_risk, 4 * self.level_price_sd, 25))
            rate_prices, level_prices = axes[1].nodes, axes[2].nodes
        loadings = dynamics.loadings(rate_prices, level_prices, months)
        # Reading the large table is limited by memory; single precision costs under 0.001 bp.
        values = loadings.reshape(-1, 3, len(months)).astype(np.float32 if len(axes) > 1 else float)
        return PriceTable(months, values, tuple(axes))

    def warnings(self, setting: Setting) -> Iterator[str]:
        dynamics = self.dynamics()
        high_volatility = math.exp(min(self.log_variance / 2 + dynamics.log_variance_sd, 10))
        if high_volatility > 0.35 or dynamics.log_variance_sd > 1.5:
            yield BeyondLimits(
                "The short rate's volatility is far above the default, or far more variable. "
                "Bond prices are an approximation that has not been checked there."
            )
        if self.rate_price_of_risk * math.exp(self.log_variance / 2) >= 1:
            yield (
                "The price of short-rate risk outweighs the reversion (λ1 s is 1 or more), so "
                "bonds are priced as if the short rate were explosive."
            )
        if self.moving_prices_of_risk and self.level_price_of_risk + 2 * self.level_price_sd > 1:
            yield (
                f"The price of level risk starts at {self.level_price_of_risk:.2f} and will at "
                "times pass 1, where bonds are priced as if the level were explosive."
            )
        if 4 * self.level_speed * self.long_run_rate < self.level_volatility**2:
            yield (
                "The level's volatility is so high (4jq < w²) that it is often held at zero, "
                "which lifts its mean above the long-run rate."
            )
