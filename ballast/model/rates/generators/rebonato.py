"""Rebonato's model of forward rates, from section 1 of Venter's paper on testing yield curves.

    df(t, T) = sigma(t, T) [∫ sigma(t, s) ds − λ] dt + sigma(t, T) dZ
    sigma(t, T) = u(T − t) f(t, T)

The integral runs from t to T. The paper gives no form for u and no λ, so those are ours.
"""

import math
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints, exp, kernel
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.rates.arbitrage_free.par import ParCurves
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.draws import ChosenDraws, Draws
from ballast.model.rates.generator import HIGHEST_YIELD, Generator
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet, Setting

USUAL_PRICE = 0.1
LARGEST_PRICE = 3.0

_MONTH = 1 / 12
_BATCH = 256  # scenarios stepped at once, so that their forward rates stay in the processor's cache
_LARGEST_GROWTH = 100.0  # in the logarithm, in a month: beyond any cap, and short of overflow
_NEAR_MONTHS = 24
_HALF_YEAR = 6
_TRIAL_SCENARIOS = 200  # drawn beforehand, to see how many reach the cap
_MOST_CAPPED = 0.05
_FLAGGED_ABOVE = 0.25  # short of that, the cap matters as it does to a fat-tailed walk


def _volatility(default: float, label: str, which: str) -> Any:
    help = (
        f"The standard deviation of a year's change in the logarithm of {which}. At 20%, a rate "
        "of 4% has a standard deviation of about 0.8 percentage points in a year."
    )
    return entry(default, label, Unit.PERCENT, help, ge=0, le=5)


class Rebonato(Generator):
    kind: Literal["rebonato"] = "rebonato"
    title: ClassVar[str] = "Rebonato's forward rates"
    about: ClassVar[str] = (
        "Every forward rate of the starting curve moves in proportion to its level, all with the "
        "same shock, and with the drift that rules out arbitrage. Rates stay above zero and do "
        "not revert, and high ones can run away, so they are capped. The form is Rebonato's, as "
        "Venter gives it, with no values. The defaults are Ballast's: volatilities fitted to "
        "Treasury month-ends of 1982 to 2001, and a round price of risk."
    )
    shock_inputs: ClassVar[tuple[str, ...]] = ("short_volatility", "long_volatility")

    short_volatility: float = _volatility(
        0.218, "Volatility of near forward rates", "a forward rate that is about to start"
    )
    long_volatility: float = _volatility(
        0.175, "Volatility of distant forward rates", "a forward rate that starts many years ahead"
    )
    decay: float = entry(
        0.5,
        "Speed from near to distant (κ)",
        Unit.NUMBER,
        "How quickly volatility goes from the near figure to the distant one, as a forward rate "
        "starts further ahead. It is halfway at 0.69 / speed years.",
        ge=0.01,
        le=10,
    )
    price_of_risk: float = entry(
        USUAL_PRICE,
        "Price of risk (λ)",
        Unit.NUMBER,
        "The premium that bonds earn for interest rate risk: each forward rate drifts down by λ "
        "times its volatility a year. At 0 the scenarios are risk-neutral, and yields tend to "
        "follow today's forward rates, so they rise if the curve slopes up.",
        ge=-LARGEST_PRICE,
        le=LARGEST_PRICE,
    )
    forward_cap: float = entry(
        0.5,
        "Cap on forward rates",
        Unit.PERCENT,
        "The highest that any forward rate can be, compounded continuously. Without one, some "
        "would grow without limit. A scenario that reaches it is counted, and is no longer free "
        "of arbitrage.",
        group="Bounds",
        gt=0,
        le=HIGHEST_YIELD,
    )

    def volatility_at(self, years: Floats) -> Floats:
        """u, for forward rates that start so far ahead."""
        gap = self.short_volatility - self.long_volatility
        return self.long_volatility + gap * np.exp(-self.decay * years)

    def with_trend(self, move: float, setting: Setting) -> Self:
        volatility = float(self.volatility_at(np.arange(10.0)).mean())
        price = -move / (volatility * setting.timeline.years) if volatility else 0.0
        return revised(self, price_of_risk=min(max(price, -LARGEST_PRICE), LARGEST_PRICE))

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        return _ForwardScenarios(self, setting)


def monthly_forwards(tenors: Ints, yields: Floats, coupon_months: int, months: int) -> Floats:
    """Continuous forward rates by month and curve, from par yields by tenor and curve.

    They are NaN for a curve that implies a negative discount factor.
    """
    discounting = Discounting(tenors, yields, coupon_months, months)
    factors = discounting.factors(np.arange(months + 1))
    factors[:, discounting.repaired] = np.nan
    return np.asarray(12 * np.log(factors[:-1] / factors[1:]))


class ForwardCurves:
    """Some scenarios' forward rates, as they stand after `month` steps.

    There is a rate for each month of the next two years. Beyond that the months of each half-year
    share the rate of its first, as they do in the starting curve, which is four times as quick.
    With the default inputs it moves a bill's yield by about 0.1% of itself, and a bond's by less.
    """

    def __init__(self, model: Rebonato, start: Floats, count: int) -> None:
        """`start` is from `monthly_forwards`, for a whole number of half-years."""
        self.month = 0
        self.capped = np.zeros(count, np.bool_)
        self._model = model
        self._rates = np.repeat(start[:, None], count, axis=1)
        self._monthly_until = _NEAR_MONTHS
        # During a step, the middle of the k-th month to come is on average k months ahead.
        ahead = np.arange(1, len(start) + _HALF_YEAR, dtype=np.float64)
        self._by_month = model.volatility_at(ahead * _MONTH)
        self._by_half_year = np.convolve(self._by_month, np.ones(_HALF_YEAR), "valid") / _HALF_YEAR

    def step(self, shocks: Floats) -> None:
        """One month on, given a standard normal number for each scenario."""
        self.month += 1
        if (split := self._monthly_until) < min(self.month + _NEAR_MONTHS, len(self._rates)):
            self._rates[split + 1 : split + _HALF_YEAR] = self._rates[split]
            self._monthly_until += _HALF_YEAR
        moves = shocks * math.sqrt(_MONTH) - self._model.price_of_risk * _MONTH
        _step(
            self._rates[self.month :], self._monthly_until - self.month, self._by_month,
            self._by_half_year, moves, self._model.forward_cap, self.capped,
        )  # fmt: skip

    def exponents(self, months: Ints) -> Floats:
        """-ln P, by scenario and by each of these rising terms."""
        return _integrals(self._rates[self.month :], self._monthly_until - self.month, months)


class _ForwardScenarios(ScenarioSet):
    def __init__(self, model: Rebonato, setting: Setting) -> None:
        self._model = model
        self._setting = setting
        self._curves = curves = ParCurves(setting.curve)
        years = setting.timeline.years
        months = 12 * years + int(curves.months[-1])
        self._start = monthly_forwards(
            curves.tenors, curves.start[:, None], setting.curve.coupon_months, months
        )[:, 0].copy()
        if len(low := np.flatnonzero(~(self._start > 0))):
            raise InputError(
                "Treasury yields on the valuation date",
                f"imply {self._named(low[0])}. Rebonato's model moves forward rates in proportion "
                "to their level, so it needs all of them above zero; choose another model",
            )
        if model.forward_cap < self._start.max():
            cause = f"is too low: the starting curve implies {self._named(self._start.argmax())}"
            raise InputError("Cap on forward rates", cause)
        trial = ForwardCurves(model, self._start, _TRIAL_SCENARIOS)
        for shocks in Draws(0, 0, _TRIAL_SCENARIOS).normal(0, 12 * years):
            trial.step(shocks)
        if (capped := trial.capped.mean()) > _MOST_CAPPED:
            kind = BeyondLimits if capped > _FLAGGED_ABOVE else str
            self.warnings = (
                kind(
                    f"About {capped:.0%} of scenarios reach the cap on forward rates by year "
                    f"{years}, so results in the tail depend on that cap. In this model high rates "
                    "drift higher; it suits a shorter horizon or lower volatility."
                ),
            )

    def _named(self, month: int | np.intp) -> str:
        return f"a forward rate of {self._start[month]:z.2%} for month {month + 1}"

    def block(self, first: int, count: int) -> Scenarios:
        return self._drawn(Draws(self._setting.seed, first, count))

    def at(self, positions: Positions) -> Scenarios:
        return self._drawn(ChosenDraws(self._setting.seed, positions))

    def _drawn(self, draws: Draws) -> Scenarios:
        curves, timeline = self._curves, self._setting.timeline
        yields = np.empty((timeline.steps + 1, len(curves.tenors), draws.count))
        yields[0] = curves.start[:, None]
        bounded, no_shift = np.zeros(draws.count, np.bool_), np.zeros(len(curves.months))
        positions = draws.numbers - 1
        for done in range(0, draws.count, _BATCH):
            batch = slice(done, done + _BATCH)
            shocks = ChosenDraws(draws.seed, positions[batch]).normal(0, 12 * timeline.years)
            forwards = ForwardCurves(self._model, self._start, shocks.shape[1])
            for normal in shocks:
                forwards.step(normal)
                date, within_step = divmod(forwards.month, timeline.step_months)
                if not within_step:
                    exponents = forwards.exponents(curves.months)
                    curves.fill(exponents, no_shift, yields[date], bounded, done)
            bounded[batch] |= forwards.capped
        return Scenarios(draws.numbers, curves.tenors, yields, bounded)


@kernel
def _step(
    rates: Floats,
    monthly: int,
    by_month: Floats,
    by_half_year: Floats,
    moves: Floats,
    cap: float,
    capped: Flags,
) -> None:
    """A month's step in ln f, in place. `moves` are dZ − λ dt, and the volatilities are u.

    The integral of sigma runs to the middle of a rate's own period. That is the drift which keeps
    discounted bond prices level when each forward rate covers a period.
    """
    count, k = len(moves), 0
    integral, highest, growth = np.zeros(count), np.zeros(count), np.empty(count)
    while k < len(rates):
        months, u = (1, by_month[k]) if k < monthly else (_HALF_YEAR, by_half_year[k])
        row, weight = rates[k], u * months * _MONTH / 2
        # As one loop, these three would not vectorise.
        for s in range(count):
            half = row[s] * weight
            growth[s] = min(u * ((integral[s] + half - u / 2) * _MONTH + moves[s]), _LARGEST_GROWTH)
            integral[s] += 2 * half
        for s in range(count):
            growth[s] = exp(growth[s])
        for s in range(count):
            rate = row[s] * growth[s]
            highest[s] = max(highest[s], rate)
            row[s] = min(rate, cap)
        k += months
    for s in range(count):
        capped[s] |= highest[s] > cap


@kernel
def _integrals(rates: Floats, monthly: int, terms: Ints) -> Floats:
    count, k = rates.shape[1], 0
    out, total = np.empty((count, len(terms))), np.zeros(count)
    for m in range(len(terms)):
        while k < terms[m]:
            first = k if k < monthly else k - (k - monthly) % _HALF_YEAR
            end = k + 1 if k < monthly else min(first + _HALF_YEAR, terms[m])
            row, years = rates[first], (end - k) * _MONTH
            for s in range(count):
                total[s] += row[s] * years
            k = end
        for s in range(count):
            out[s, m] = total[s]
    return out
