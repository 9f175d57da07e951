"""The American Academy of Actuaries' interest rate generator (AIRG), in monthly steps."""

import datetime
import math
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from ballast.model.core.compiled import Flags, Floats, exp, kernel
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.rates import histories
from ballast.model.rates.curve import LOWEST_YIELD
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import Generator, moved_level, starting_yield
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.reshaping import Reshaper, combine, fade_years_entry
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting

RULE_MONTHS, RULE_WEIGHTS = (600, 120, 36), (0.2, 0.3, 0.5)
_SHORT, _LONG = 12, 240
_DECAY = 0.4  # a year, in the Nelson-Siegel curve
_OVERFLOW_LIMIT = 20.0  # in a logarithm: beyond any bound on a yield, and short of overflow
_LEVEL, _SPREAD, _VOLATILITY = "The 20-year yield", "The spread over 1 year", "Volatility"


def _number(default: float, label: str, help: str, group: str, least: float, most: float) -> float:
    field: float = entry(default, label, Unit.NUMBER, help, group=group, ge=least, le=most)
    return field


def _rate(default: float, label: str, help: str, group: str, above: float = 0) -> float:
    field: float = entry(default, label, Unit.PERCENT, help, group=group, gt=above, le=1)
    return field


def rule_averages(past: Floats) -> Floats:
    """The median and two means that the Academy's rule weighs, of monthly yields to date."""
    longest, middle, shortest = (past[-months:] for months in RULE_MONTHS)
    return np.array([np.median(longest), middle.mean(), shortest.mean()])


def rounded_level(level: float) -> float:
    return round(400 * level) / 400


def mean_reversion_point(date: datetime.date) -> float:
    """The Academy's rule, on the bundled 20-year month-ends, before it is rounded.

    It is reset each January, so every date of a year has the data to the December before.
    """
    history = histories.bundled(histories.MONTH_END_CURVES)
    series = history.series
    yields = np.where(np.isnan(series["20Y"]), (series["10Y"] + series["30Y"]) / 2, series["20Y"])
    last = np.datetime64(date.replace(month=1), "M") - np.timedelta64(1, "M")
    if not history.dates[599] <= last <= history.dates[-1]:
        first, final = (history.dates[k].item() for k in (599, -1))
        cause = (
            "give one: the bundled history serves the Academy's rule only for valuation dates "
            f"in {first.year + 1} to {final.year + (final.month == 12)}"
        )
        raise InputError("Long-run level (tau 1)", cause)
    past = yields[history.dates <= last] / 100
    return float(rule_averages(past) @ RULE_WEIGHTS)


class Academy(Generator):
    kind: Literal["academy"] = "academy"
    title: ClassVar[str] = "The Academy's generator"
    about: ClassVar[str] = (
        "The American Academy of Actuaries' interest rate generator (AIRG). The logarithm of the "
        "20-year yield reverts slowly, with a volatility that is itself random. Its spread over "
        "the 1-year yield reverts faster, and a Nelson-Siegel curve joins the two. The parameters "
        "and the floor are the Academy's, from secondary sources; the long-run level is Ballast's "
        "calculation of its rule for 2026. The random numbers are not the Academy's, so these are "
        "not its prescribed scenarios."
    )
    shock_inputs = ("volatility", "tau3", "sigma2")

    long_run_level: float | None = entry(
        0.0425,
        "Long-run level (tau 1)",
        Unit.PERCENT,
        "The mean reversion point of the 20-year yield, bond-equivalent. Blank applies the "
        "Academy's rule to yields up to December of the year before the valuation date: 20% of the "
        "50-year median, 30% of the 10-year mean and 50% of the 3-year mean, to the nearest "
        "0.25%.",
        gt=0,
        lt=1,
    )
    fade_years: float = fade_years_entry()
    beta1: float = _number(
        0.00509,
        "Reversion (beta 1)",
        "The share of the gap to the long-run level, in logarithms, that closes each month.",
        _LEVEL,
        0,
        1,
    )
    psi: float = _number(
        0.25164,
        "Pull of the spread (psi)",
        "How strongly the 20-year yield is pushed up when the curve is flatter than its long-run "
        "spread.",
        _LEVEL,
        -10,
        10,
    )
    soft_floor: float = _rate(
        0.0115,
        "Soft floor",
        "The 20-year yield is raised to this before each month's random shock, so it can end the "
        "month lower.",
        _LEVEL,
    )
    soft_cap: float = _rate(
        0.18,
        "Soft cap",
        "The 20-year yield is lowered to this before each month's random shock, so it can end the "
        "month higher.",
        _LEVEL,
    )
    tau2: float = _rate(
        0.01,
        "Long-run spread (tau 2)",
        "The level to which the 20-year yield less the 1-year yield reverts.",
        _SPREAD,
        -1,
    )
    beta2: float = _number(
        0.02685,
        "Spread reversion (beta 2)",
        "The share of the gap to the long-run spread that closes each month.",
        _SPREAD,
        0,
        1,
    )
    phi: float = _number(
        0.0002,
        "Pull of the level (phi)",
        "How strongly the curve steepens when the 20-year yield is above its long-run level.",
        _SPREAD,
        -1,
        1,
    )
    sigma2: float = _number(
        0.04148,
        "Spread volatility (sigma 2)",
        "The spread's monthly standard deviation is this times the 20-year yield to the power "
        "theta.",
        _SPREAD,
        0,
        5,
    )
    theta: float = _number(
        1.0,
        "Power (theta)",
        "The spread's volatility is in proportion to the 20-year yield to this power.",
        _SPREAD,
        0,
        2,
    )
    correlation: float = _number(
        -0.19197,
        "Correlation",
        "The correlation between the random shocks to the 20-year yield and to the spread.",
        _SPREAD,
        -1,
        1,
    )
    volatility: float = _rate(
        0.0287,
        "Starting volatility",
        "The monthly standard deviation of the logarithm of the 20-year yield, on the valuation "
        "date.",
        _VOLATILITY,
    )
    tau3: float = _rate(
        0.0287,
        "Long-run volatility (tau 3)",
        "The level to which that monthly volatility reverts.",
        _VOLATILITY,
    )
    beta3: float = _number(
        0.04001,
        "Volatility reversion (beta 3)",
        "The share of the gap to the long-run volatility, in logarithms, that closes each month.",
        _VOLATILITY,
        0,
        1,
    )
    sigma3: float = _number(
        0.11489,
        "Volatility of volatility (sigma 3)",
        "The monthly standard deviation of the logarithm of the volatility.",
        _VOLATILITY,
        0,
        5,
    )
    floor: float | None = entry(
        0.0001,
        "Floor",
        Unit.PERCENT,
        "The least that any yield can be. The Academy's is 0.01%. Blank for none.",
        group="Bounds",
        gt=LOWEST_YIELD,
        le=1,
    )
    short_floor: float | None = entry(
        None,
        "Floor on the 1-year yield",
        Unit.PERCENT,
        "Applied before the other tenors are fitted to the 1-year and 20-year yields. Sources give "
        "0.01% or 1%. Blank uses the floor on every yield.",
        group="Bounds",
        gt=LOWEST_YIELD,
        le=1,
    )

    def with_trend(self, move: float, setting: Setting) -> Self:
        return revised(self, long_run_level=moved_level(move, setting.curve))

    def start(self, setting: Setting, progress: Progress) -> "AcademyCurves":
        if setting.curve.yield_at(_LONG) <= 0:
            named = starting_yield(setting.curve, _LONG)
            raise InputError("Starting curve", f"a model in logarithms cannot start from {named}")
        if self.soft_floor > self.soft_cap:
            raise InputError("Soft floor", "is above the soft cap")
        level = self.long_run_level
        if level is None:
            level = rounded_level(mean_reversion_point(setting.timeline.valuation_date))
        return AcademyCurves(self, setting, level)


class _Terms(NamedTuple):
    beta1: float
    psi: float
    tau2: float
    beta2: float
    phi: float
    sigma2: float
    theta: float
    correlation: float
    beta3: float
    sigma3: float
    log_tau1: float
    log_tau3: float
    lowest: float
    highest: float
    short_floor: float


class AcademyCurves(ScenarioSet):
    def __init__(self, model: Academy, setting: Setting, level: float) -> None:
        self._setting = setting
        self._reshaper = reshaper = Reshaper(setting.curve)
        floor = model.floor if model.short_floor is None else model.short_floor
        self._terms = _Terms(
            model.beta1, model.psi, model.tau2, model.beta2, model.phi, model.sigma2, model.theta,
            model.correlation, model.beta3, model.sigma3, math.log(level), math.log(model.tau3),
            math.log(model.soft_floor), math.log(model.soft_cap),
            -math.inf if floor is None else floor,
        )  # fmt: skip
        years = np.array([_SHORT, _LONG, *reshaper.tenors]) / 12
        shape = -np.expm1(-_DECAY * years) / (_DECAY * years)
        of_short = (shape[2:] - shape[1]) / (shape[0] - shape[1])
        self._loadings = np.column_stack([of_short, 1 - of_short])

        def fitted(short: float, long: float) -> Floats:
            return np.asarray(self._loadings @ [max(short, self._terms.short_floor), long])

        short, long = np.interp([_SHORT, _LONG], reshaper.tenors, reshaper.start)
        self._state = np.array([math.log(long), long - short, math.log(model.volatility)])
        months, fade = setting.timeline.months, 12 * model.fade_years
        self._misfit = reshaper.fading_misfit(fitted(short, long), months, fade)
        moves = [[1 - model.beta1, -model.psi], [model.phi, 1 - model.beta2]]
        if np.abs(np.linalg.eigvals(moves)).max() >= 1 or model.beta3 == 0:
            self.warnings = (
                BeyondLimits(
                    "With these speeds and coefficients the model is explosive, or never reverts."
                ),
            )
        else:
            self.long_run = reshaper.quoted(fitted(level - model.tau2, level))

    def block(self, first: int, count: int) -> Scenarios:
        draws = Draws(self._setting.seed, first, count)
        months = 12 * self._setting.timeline.years
        return self.from_shocks(draws, *(draws.normal(stream, months) for stream in range(3)))

    def from_shocks(self, draws: Draws, *shocks: Floats) -> Scenarios:
        """From independent normal shocks to the level, spread and volatility, by month."""
        floored, every = np.zeros(draws.count, np.bool_), self._setting.timeline.step_months
        ends = _short_and_long(self._terms, self._state, shocks, every, floored)
        block = self._reshaper.scenarios(draws, combine(ends, self._loadings, self._misfit))
        block.bounded[floored] = True
        return block


@kernel
def _short_and_long(
    p: _Terms, start: Floats, shocks: tuple[Floats, ...], every: int, floored: Flags
) -> Floats:
    """The 1-year and 20-year yields by date and scenario."""
    months, scenarios = shocks[0].shape
    level, spread = np.full(scenarios, start[0]), np.full(scenarios, start[1])
    volatility = np.full(scenarios, start[2])
    apart = math.sqrt(1 - p.correlation**2)
    out = np.zeros((months // every + 1, 2, scenarios))
    for month in range(months):
        z1, z2, z3 = shocks[0][month], shocks[1][month], shocks[2][month]
        for s in range(scenarios):
            moved = volatility[s] + p.beta3 * (p.log_tau3 - volatility[s]) + p.sigma3 * z3[s]
            volatility[s] = min(moved, _OVERFLOW_LIMIT)
        for s in range(scenarios):
            above, flatter = level[s] - p.log_tau1, p.tau2 - spread[s]
            shock = p.sigma2 * exp(p.theta * level[s]) * (p.correlation * z1[s] + apart * z2[s])
            spread[s] += p.beta2 * flatter + p.phi * above + shock
            drifted = min(max(level[s] - p.beta1 * above + p.psi * flatter, p.lowest), p.highest)
            level[s] = min(
                max(drifted + exp(volatility[s]) * z1[s], -_OVERFLOW_LIMIT), _OVERFLOW_LIMIT
            )
        if (month + 1) % every == 0:
            short, long = out[month // every + 1, 0], out[month // every + 1, 1]
            for s in range(scenarios):
                long[s] = exp(level[s])
                short[s] = max(long[s] - spread[s], p.short_floor)
                floored[s] |= long[s] - spread[s] < p.short_floor
    return out
