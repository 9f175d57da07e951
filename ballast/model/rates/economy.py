"""Venter's quarterly regressions of inflation and share prices on the yield curve.

G. Venter, "Modeling the Evolution of Interest Rates". Growth is a gross quarterly ratio, near 1.
Share prices may come from the Academy's model instead.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.records import Record, entry, inputs_of
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.draws import Draws
from ballast.model.rates.scenarios import EQUITIES, PRICES, Scenarios, Setting
from ballast.model.rates.shares import AcademyShares

_INFLATION_STREAM, _EQUITY_STREAM, _MONTHLY_STREAM = 100, 101, 102
_TRUSTED_YEARS = 5
# Ours: the regressions are linear, so an extreme curve would otherwise give a negative price.
_LEAST_GROWTH, _MOST_GROWTH = 0.25, 4.0


def _coefficient(default: float, label: str, help: str, group: str) -> float:
    field: float = entry(default, label, Unit.NUMBER, help, group=group, ge=-100, le=100)
    return field


def _noise(default: float, label: str, group: str) -> float:
    help = "The standard deviation of the regression's quarterly residual."
    field: float = entry(default, label, Unit.PERCENT, help, group=group, ge=0, le=1)
    return field


class Economy(Record):
    inflation: bool = entry(
        False,
        "Model inflation",
        Unit.FLAG,
        "Generates inflation in each scenario, from past inflation and the slope of the yield "
        "curve, and uses it for expenses. The default coefficients are Venter's fit to 1959 to "
        "1997.",
    )
    equities: bool = entry(
        False,
        "Model share prices",
        Unit.FLAG,
        "Generates stock prices, without dividends, in each scenario. They drive equity holdings "
        "and index credits.",
    )
    equity_model: Literal["venter", "academy"] = entry(
        "venter",
        "Share prices follow",
        Unit.CHOICE,
        "Venter's regression links share prices to changes in inflation and in the slope of the "
        "curve. The American Academy of Actuaries' US model of 2005 is independent of yields, and "
        "the study's dividend yield is taken off its return.",
        choices={"venter": "Venter's regression", "academy": "The Academy's model"},
    )
    past_inflation: float = entry(
        0.03,
        "Inflation over the past year",
        Unit.PERCENT,
        "The regression starts from four quarters at this yearly rate.",
        gt=-0.5,
        le=1,
    )
    persistence: float = _coefficient(
        0.9994,
        "Coefficient of past inflation",
        "In the regression for a quarter's inflation, this multiplies the mean growth in prices "
        "over the last four quarters.",
        "Inflation",
    )
    slope: float = _coefficient(
        -0.2668,
        "Coefficient of 10Y less 1Y",
        "Multiplies the 10-year yield less the 1-year yield, in the same quarter.",
        "Inflation",
    )
    long_slope: float = _coefficient(
        0.8486,
        "Coefficient of 10Y less 5Y",
        "Multiplies the 10-year yield less the 5-year yield, two quarters earlier.",
        "Inflation",
    )
    short_slope: float = _coefficient(
        0.7182,
        "Coefficient of 6M less 3M",
        "Multiplies the 6-month yield less the 3-month yield, three quarters earlier.",
        "Inflation",
    )
    inflation_noise: float = _noise(0.0051, "Inflation noise", "Inflation")
    equity_growth: float = entry(
        0.02316,
        "Growth a quarter",
        Unit.PERCENT,
        "The mean rise in share prices while inflation and the curve stand still.",
        group="Share prices",
        ge=-0.5,
        le=0.5,
    )
    equity_inflation: float = _coefficient(
        -2.7113,
        "Coefficient of the rise in inflation",
        "In the regression for a quarter's share return, this multiplies the quarter's inflation "
        "less that of a year earlier.",
        "Share prices",
    )
    equity_slope: float = _coefficient(
        11.869,
        "Coefficient of the change in slope",
        "Multiplies last quarter's change in the 10Y less 5Y spread, less this quarter's change in "
        "the 6M less 3M spread.",
        "Share prices",
    )
    equity_noise: float = _noise(0.0721, "Share price noise", "Share prices")
    academy: AcademyShares = entry(
        AcademyShares(),
        "The Academy's share prices",
        None,
        "The parameters of the American Academy of Actuaries' model for US equities.",
    )

    @property
    def _regresses_shares(self) -> bool:
        return self.equities and self.equity_model == "venter"

    def unused_inputs(self) -> Collection[str]:
        if self.equity_model == "venter":
            return ("academy",)
        return [each.name for each in inputs_of(Economy).values() if each.group == "Share prices"]

    def warnings(self, timeline: Timeline) -> tuple[str, ...]:
        found = []
        if self.inflation and timeline.years > _TRUSTED_YEARS:
            found.append(
                "This inflation model (Venter's) is almost a random walk, and spreads too widely "
                f"beyond about {_TRUSTED_YEARS} years; the horizon is {timeline.years}."
            )
        if (self.inflation or self._regresses_shares) and abs(self.persistence) > 1:
            found.append("Inflation is explosive: the weight of past inflation is above 1.")
        if self.equity_model == "academy" and not self.equities:
            found.append("The Academy's model is chosen, but Model share prices is off.")
        return tuple(found)

    def added_to(self, block: Scenarios, draws: Draws, setting: Setting) -> Scenarios:
        if self.equities and not self._regresses_shares:
            prices = self.academy.prices(draws, setting)
            block = replace(block, series={**block.series, EQUITIES: prices})
        if not (self.inflation or self._regresses_shares):
            return block
        timeline = setting.timeline
        quarters = 4 * timeline.years
        spreads = _quarterly_spreads(block, timeline)
        growth = self.price_growth(*spreads, draws.normal(_INFLATION_STREAM, quarters))
        series = dict(block.series)
        if self.inflation:
            series[PRICES] = _index(np.log(growth[4:]), timeline)
        if self._regresses_shares:
            shocks = draws.normal(_EQUITY_STREAM, quarters)
            returns = np.log(self.share_growth(growth, *spreads[1:], shocks))
            index = _index(returns, timeline)
            if timeline.steps_per_year == 12:
                index[1:] *= np.exp(self.equity_noise * _bridges(draws, quarters))
            series[EQUITIES] = index
        return replace(block, series=series)

    def price_growth(self, slope: Floats, long: Floats, short: Floats, shocks: Floats) -> Floats:
        """By quarter and scenario, after four past quarters. Spreads are by quarter-end from 0."""
        quarter = np.arange(1, len(shocks) + 1)
        terms = self.slope * slope[1:] + self.inflation_noise * shocks
        terms += self.long_slope * long[np.maximum(quarter - 2, 0)]
        terms += self.short_slope * short[np.maximum(quarter - 3, 0)]
        growth = np.full((len(shocks) + 4, shocks.shape[1]), (1 + self.past_inflation) ** 0.25)
        for t, term in enumerate(terms):
            past = (growth[t] + growth[t + 1] + growth[t + 2] + growth[t + 3]) / 4
            growth[t + 4] = np.clip(self.persistence * past + term, _LEAST_GROWTH, _MOST_GROWTH)
        return growth

    def share_growth(self, growth: Floats, long: Floats, short: Floats, shocks: Floats) -> Floats:
        """By quarter and scenario, given the result of `price_growth`."""
        twist = np.diff(long[:-1], axis=0, prepend=long[:1]) - np.diff(short, axis=0)
        ratio = 1 + self.equity_growth + self.equity_inflation * (growth[4:] - growth[:-4])
        ratio += self.equity_slope * twist + self.equity_noise * shocks
        return np.asarray(np.clip(ratio, _LEAST_GROWTH, _MOST_GROWTH))


def _resampled(values: Floats, have: int, want: int) -> Floats:
    """Values at `want` dates a year from those at `have`, in straight lines where need be."""
    if have >= want:
        return np.ascontiguousarray(values[:: have // want])
    date, extra = np.divmod(np.arange((len(values) - 1) * want // have + 1), want // have)
    rise = values[np.minimum(date + 1, len(values) - 1)] - values[date]
    return np.asarray(values[date] + rise * (extra * have / want)[:, None])


def _quarterly_spreads(block: Scenarios, timeline: Timeline) -> tuple[Floats, Floats, Floats]:
    """10Y less 1Y, 10Y less 5Y and 6M less 3M, by quarter-end and scenario."""
    curves = block.yields[:: max(timeline.steps_per_year // 4, 1)]

    def spread(long: float, short: float) -> Floats:
        rows = [yield_at(block.tenors, c, long) - yield_at(block.tenors, c, short) for c in curves]
        return _resampled(np.array(rows), min(timeline.steps_per_year, 4), 4)

    return spread(120.0, 12.0), spread(120.0, 60.0), spread(6.0, 3.0)


def _index(log_growth: Floats, timeline: Timeline) -> Floats:
    levels = np.cumsum(np.vstack([np.zeros(log_growth.shape[1]), log_growth]), axis=0)
    return np.asarray(np.exp(_resampled(levels, 4, timeline.steps_per_year)))


def _bridges(draws: Draws, quarters: int) -> Floats:
    """By month: Brownian motion of variance 1 a quarter, pinned to 0 at each quarter-end."""
    steps = draws.normal(_MONTHLY_STREAM, 3 * quarters).reshape(quarters, 3, -1)
    walk = np.cumsum(steps, axis=1) / np.sqrt(3)
    walk -= walk[:, 2:] * (np.arange(1, 4) / 3)[:, None]
    return np.reshape(walk, (3 * quarters, -1))
