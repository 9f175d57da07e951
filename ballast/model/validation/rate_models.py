"""Rebonato's forward rates and volatility regimes, for which the papers print almost no values."""

import datetime
import math
from collections.abc import Iterator

import numpy as np

from ballast.model.calibration.curves.rebonato import fit_rebonato
from ballast.model.calibration.regimes import RegimeLaw, most_likely
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import Generator
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.rebonato import ForwardCurves, Rebonato
from ballast.model.rates.generators.regimes import Regime, Regimes
from ballast.model.rates.scenarios import Scenarios, Setting
from ballast.model.validation.checks import Check, Group, each, to_its_digits, worked_from

_HUBER = "Huber's discussion of Klein"
_PERIODS = (
    ("1977-02", "1979-07", "0.0160", 29),
    ("1979-07", "1987-07", "0.0487", 96),
    ("1987-07", "1993-12", "0.0332", 77),
)
_SIMULATED = "The model that the history was simulated from"
_SCENARIOS = 20_000
_YEARS = 5
_TERMS = np.array([1, 10, 30])
_SLOPED = {12: 0.03, 360: 0.05}
_FLAT = {12: 0.04, 360: 0.04}


def _generated(
    model: Generator, yields: dict[int, float], years: int, per_year: int, count: int
) -> Scenarios:
    points = tuple(CurvePoint(tenor=tenor, par_yield=rate) for tenor, rate in yields.items())
    timeline = Timeline(datetime.date(2025, 12, 31), years, per_year)
    setting = Setting(Curve(points=points, quotation="annual"), timeline, 1)
    return model.prepare(setting, SILENT).block(0, count)


def _yield(block: Scenarios, years: int) -> Floats:
    return np.asarray(block.yields[:, block.tenors.tolist().index(12 * years)])


def _rolling(progress: Progress) -> Iterator[Check]:
    factors = [1.0]
    for year in range(1, _YEARS + _TERMS[-1] + 1):
        par = float(np.interp(12 * year, list(_SLOPED), list(_SLOPED.values())))
        factors.append((1 - par * sum(factors[1:])) / (1 + par))
    ahead = factors[_YEARS:]
    block = _generated(Rebonato(short_volatility=0, long_volatility=0), _SLOPED, _YEARS, 1, 1)
    yield from each(
        [f"With no volatility: {term}-year yield after {_YEARS} years" for term in _TERMS],
        worked_from("today's forward rates"),
        [(ahead[0] - ahead[term]) / sum(ahead[1 : term + 1]) for term in _TERMS],
        [_yield(block, term)[-1, 0] for term in _TERMS],
        1e-12,
        Unit.PERCENT,
    )


def _pricing(progress: Progress) -> Iterator[Check]:
    start = np.full(12 * (_YEARS + _TERMS[-1]), 0.04)
    curves = ForwardCurves(Rebonato(price_of_risk=0), start, _SCENARIOS // 2)
    earned = np.zeros((_SCENARIOS // 2, 1))
    for shocks in Draws(1, 0, _SCENARIOS // 4).normal(0, 12 * _YEARS):
        earned += curves.exponents(np.array([1]))
        curves.step(np.append(shocks, -shocks))
    prices = np.exp(-earned - curves.exponents(12 * _TERMS)).mean(axis=0)
    for term, price in zip(_TERMS, prices, strict=True):
        figure = f"With no price of risk: 1 due in {_YEARS + term} years, sold after {_YEARS}"
        today = math.exp(-0.04 * (_YEARS + term))
        yield Check(figure, worked_from("today's price"), today, float(price), 5e-4)


def _refitting_forwards(progress: Progress) -> Iterator[Check]:
    truth = Rebonato(short_volatility=0.1, long_volatility=0.04, decay=0.4, price_of_risk=0)
    block = _generated(truth, _FLAT, 100, 12, 1)
    fit = fit_rebonato(block.tenors, block.yields[:, :, 0], 12, 12, progress, 0).model
    for name, figure, unit in (
        ("short_volatility", "Fitted volatility of near rates", Unit.PERCENT),
        ("long_volatility", "Fitted volatility of distant rates", Unit.PERCENT),
        ("decay", "Fitted speed from near to distant", Unit.NUMBER),
    ):
        wanted = getattr(truth, name)
        yield Check(figure, _SIMULATED, wanted, getattr(fit, name), 0.06 * wanted, unit)


def _rebonato(progress: Progress) -> Iterator[Check]:
    for part in _rolling, _pricing, _refitting_forwards:
        yield from part(progress)


def _hubers_periods(progress: Progress) -> Iterator[Check]:
    sample = select(bundled_history(histories.HUBER_30Y), Selection())
    steps, ends = sample.steps(), sample.dates[1:]
    for first, last, printed, months in _PERIODS:
        changes = steps[(ends > np.datetime64(first)) & (ends <= np.datetime64(last))]
        period = f"{first} to {last}"
        yield to_its_digits(f"Volatility, {period}", _HUBER, printed, changes.std(ddof=1))
        yield Check(
            f"Months, {period}", worked_from("his dates"), months, len(changes), 0, Unit.COUNT
        )
    yield from each(
        [f"Fitted without his dates: regime {k}" for k in (1, 2, 3)],
        _HUBER,
        sorted(float(printed) for _, _, printed, _ in _PERIODS),
        most_likely(steps, 3).model.volatilities,
        0.002,
    )


def _regimes(progress: Progress) -> Iterator[Check]:
    rows = tuple(Regime(monthly_volatility=0.04, months=months) for months in (5, 20, 60))
    equal, walk = (
        _generated(model, _SLOPED, 10, 4, 200).yields
        for model in (Regimes(regimes=rows), Lognormal(volatility=0.04 * math.sqrt(12)))
    )
    figure = "With equal volatilities: largest gap from the lognormal walk's yields"
    yield Check(
        figure, worked_from("the models' definitions"), 0, np.abs(equal - walk).max(), 1e-12
    )

    volatilities, lengths = np.array([0.016, 0.0487, 0.0332]), np.array([29, 96, 77])
    switches = np.where(np.eye(3), 1 - 1 / lengths, 0.5 / lengths).T
    variance = sum(np.linalg.matrix_power(switches, k)[0] @ volatilities**2 for k in range(60))
    block = _generated(Regimes(starting_regime=1), _FLAT, 5, 1, _SCENARIOS)
    found = float(np.log(_yield(block, 30)[-1]).std())
    figure = "From the calm regime: standard deviation of ln i after 5 years"
    yield Check(figure, worked_from("the chances of switching"), variance**0.5, found, 0.004)

    truth = RegimeLaw(0.0, (0.02, 0.05), (20.0, 40.0))
    fit = most_likely(truth.simulated(12_000, 1)[0], 2).model
    for k in 0, 1:
        volatility, length = truth.volatilities[k], truth.lengths[k]
        figure = f"Fitted volatility of regime {k + 1}"
        yield Check(figure, _SIMULATED, volatility, fit.volatilities[k], 0.03 * volatility)
        figure = f"Fitted length of regime {k + 1}"
        yield Check(figure, _SIMULATED, length, fit.lengths[k], 0.2 * length)


GROUPS = (
    Group(
        "Rebonato's forward rates",
        "No values are published, so these are properties that the model must have. Prices are the "
        f"means of {_SCENARIOS // 2:,} scenarios, discounted at their own short rates, from forward "
        "rates of 4%. The fit is to 100 simulated years. The tolerances of both are about three "
        "sampling errors.",
        _rebonato,
    ),
    Group(
        "Huber's three periods",
        "The standard deviation of monthly changes in ln i, for the 30-year yield at month-ends. "
        "Maximum likelihood finds its own periods, so it should come near his figures and need not "
        "equal them: the tolerance is the least of their sampling errors.",
        _hubers_periods,
    ),
    Group(
        "Volatility regimes",
        f"The rule for switching is Ballast's. The standard deviation is of {_SCENARIOS:,} "
        "scenarios, and the fit is to 1,000 simulated years. The tolerances of both are about three "
        "sampling errors.",
        _regimes,
    ),
)
