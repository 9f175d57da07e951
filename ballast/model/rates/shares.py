"""Share prices from the Academy's model, and from a chosen path.

Both give total returns. Shares pay the study's dividend yield on their value at the start of a step,
so that is taken off the step's return, and price and dividend together earn the total.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ballast.model.core.compiled import Floats
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.rates.draws import Draws
from ballast.model.rates.scenarios import Setting

Return = Annotated[float, Field(gt=-1, le=1, strict=True)]

_VOLATILITY_STREAM, _RETURN_STREAM = 103, 104
_LEAST_GROWTH = 0.001  # ours: in a step, so that a dividend cannot take a price below zero


def _prices(growth: Floats) -> Floats:
    """By date, from the ratio of each step's closing price to its opening one."""
    start = np.ones((1, *growth.shape[1:]))
    return np.cumprod(np.concatenate([start, np.maximum(growth, _LEAST_GROWTH)]), axis=0)


def _dividend(setting: Setting) -> float:
    return setting.dividend_yield / setting.timeline.steps_per_year


def _volatility(default: float, label: str, help: str) -> Any:
    return entry(default, label, Unit.PERCENT, help, gt=0, le=1)


def _number(default: float, label: str, help: str, least: float, most: float) -> Any:
    return entry(default, label, Unit.NUMBER, help, ge=least, le=most)


class AcademyShares(Record):
    """The stochastic log volatility model of the C-3 Phase II report (2005), for US equities."""

    starting_volatility: float = _volatility(
        0.1476,
        "Starting volatility",
        "The annual volatility of stock returns on the valuation date.",
    )
    target_volatility: float = _volatility(
        0.12515, "Target volatility", "The annual volatility to which the model reverts."
    )
    reversion: float = _number(
        0.35229,
        "Reversion",
        "The share of the gap to the target volatility, in logarithms, that closes each month.",
        0,
        1,
    )
    volatility_noise: float = _number(
        0.32645,
        "Volatility of volatility",
        "The monthly standard deviation of the logarithm of the volatility.",
        0,
        2,
    )
    correlation: float = _number(
        -0.2488,
        "Correlation",
        "The correlation between the random shocks to the volatility and to the return.",
        -1,
        1,
    )
    soft_cap: float = _volatility(
        0.30,
        "Soft cap on volatility",
        "The volatility is lowered to this before each month's random shock.",
    )
    least_volatility: float = _volatility(
        0.0305,
        "Minimum volatility",
        "The lowest that the annual volatility can be, after each month's shock.",
    )
    most_volatility: float = _volatility(
        0.7988,
        "Maximum volatility",
        "The highest that the annual volatility can be, after each month's shock.",
    )
    drift: float = entry(
        0.055,
        "Drift A",
        Unit.PERCENT,
        "The mean log return, with dividends, is A + B × volatility + C × volatility² a year.",
        ge=-0.5,
        le=0.5,
    )
    drift_linear: float = _number(
        0.56, "Drift B", "The coefficient of the volatility in the mean log return.", -2, 2
    )
    drift_square: float = _number(
        -0.9, "Drift C", "The coefficient of the volatility squared in the mean log return.", -2, 2
    )

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.least_volatility > self.most_volatility:
            raise ValueError("the minimum volatility is above the maximum")
        return self

    def log_returns(self, first: Floats, second: Floats) -> Floats:
        """With dividends, by month and scenario, from two independent sets of normal shocks."""
        least, most = math.log(self.least_volatility), math.log(self.most_volatility)
        pull = self.reversion * math.log(self.target_volatility)
        logs, level = np.empty_like(first), math.log(self.starting_volatility)
        for month, shock in enumerate(first):
            reverted = np.minimum((1 - self.reversion) * level + pull, math.log(self.soft_cap))
            level = logs[month] = np.clip(reverted + self.volatility_noise * shock, least, most)
        volatility = np.exp(logs)
        mean = self.drift + volatility * (self.drift_linear + self.drift_square * volatility)
        shocks = self.correlation * first + math.sqrt(1 - self.correlation**2) * second
        return np.asarray(mean / 12 + volatility * shocks / math.sqrt(12))

    def prices(self, draws: Draws, setting: Setting) -> Floats:
        months, streams = 12 * setting.timeline.years, (_VOLATILITY_STREAM, _RETURN_STREAM)
        return self.from_shocks(setting, *(draws.normal(stream, months) for stream in streams))

    def from_shocks(self, setting: Setting, first: Floats, second: Floats) -> Floats:
        """Prices by date and scenario, from the shocks that `log_returns` takes."""
        monthly, step = self.log_returns(first, second), setting.timeline.step_months
        # Added in turn, since NumPy's own sum takes another order for a block of one scenario.
        by_step = sum(monthly[month::step] for month in range(step))
        return _prices(np.exp(by_step) - _dividend(setting))


class SharePath(NamedTuple):
    """A fall at once, and then total returns by year. With none, prices grow as the study assumes."""

    fall: float | None = None
    returns: Sequence[float] = ()

    @classmethod
    def given(cls, fall: float | None, returns: Sequence[float]) -> "SharePath | None":
        return None if fall is None and not returns else cls(fall, returns)

    def prices(self, setting: Setting) -> Floats:
        """By date. They start at 1 like any others, so the fall is part of the first step."""
        steps, per_year = setting.timeline.steps, setting.timeline.steps_per_year
        yearly = np.take(
            self.returns or [setting.equity_growth], np.arange(steps) // per_year, mode="clip"
        )
        growth = (1 + yearly) ** (1 / per_year)
        growth[0] *= 1 - (self.fall or 0)
        return _prices(growth - _dividend(setting) if self.returns else growth)


def equity_fall(help: str, group: str = "") -> Any:
    return entry(None, "Shares fall at once by", Unit.PERCENT, help, group=group, ge=-1, lt=1)


def equity_returns(help: str, group: str = "") -> Any:
    help = f"With dividends, from year 1. The last one holds from then on. {help}"
    return entry((), "Return on shares by year", Unit.PERCENT, help, group=group)
