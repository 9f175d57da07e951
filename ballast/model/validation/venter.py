"""G. Venter, "Testing Distributions of Stochastically Generated Yield Curves"."""

import math
from collections.abc import Iterator

import numpy as np

from ballast.model.calibration.curves import spreads
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.rates.arbitrage_free.model import ArbitrageFree
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.validation.checks import OUR_CALCULATION, Check, Group, each, worked_from

_TABLE = "Venter, Table 1"
_MONTH = 43
_SCENARIOS = 20_000
_TENORS = np.array([3, 12, 36, 60, 120])


def _history(progress: Progress) -> Iterator[Check]:
    lines = [period[0] for period in spreads.period_lines()]
    periods = [f"{first} to {last}" for first, last in spreads.PERIODS]
    names, slopes = [f"Slope, {period}" for period in periods], [line.slope for line in lines]
    yield from each(names, OUR_CALCULATION, (-0.276, -0.222, -0.185, -0.282, -0.199), slopes, 0.001)
    errors = [_standard_errors(line) for line in lines]
    for name, his, line, (error, _) in zip(
        names, spreads.PUBLISHED_SLOPES[:, 0], lines, errors, strict=True
    ):
        yield Check(name, _TABLE, float(his), line.slope, 2 * error)
    names, scatter = [f"Scatter, {period}" for period in periods], [line.scatter for line in lines]
    expected = 1e-4 * np.array([12, 31, 25, 26, 22])
    yield from each(names, OUR_CALCULATION, expected, scatter, 1e-4, Unit.BASIS_POINTS)
    for name, his, line, (_, error) in zip(
        names, spreads.PUBLISHED_SCATTER[:, 0], lines, errors, strict=True
    ):
        yield Check(name, _TABLE, float(his), line.scatter, 2 * error, Unit.BASIS_POINTS)


def _standard_errors(line: spreads.SpreadRegression) -> tuple[float, float]:
    """Of the slope and the scatter, taking the residuals as an autoregression of order 1."""
    rho, rho_of_rates = (
        np.corrcoef(each[1:], each[:-1])[0, 1] for each in (line.residuals, line.short_rates)
    )
    slope = line.slope_error * math.sqrt((1 + rho * rho_of_rates) / (1 - rho * rho_of_rates))
    return slope, line.scatter * math.sqrt((1 + rho**2) / (1 - rho**2) / (2 * len(line.residuals)))


def _lines(model: ArbitrageFree, start: list[float]) -> tuple[spreads.SpreadRegression, ...]:
    states = model.paths(np.array(start), Draws(1, 0, _SCENARIOS), _MONTH, 12)[-1]
    exponents = np.empty((_SCENARIOS, len(_TENORS)))
    model.prices(_TENORS).read(states, exponents)
    return spreads.spread_lines(
        dict(zip(_TENORS.tolist(), (exponents * 12 / _TENORS).T, strict=True))
    )


def _models(progress: Progress) -> Iterator[Check]:
    names = [f"Cox-Ingersoll-Ross: scatter of {name}" for name in spreads.SPREAD_NAMES]
    scatter = [line.scatter for line in _lines(CoxIngersollRoss(), [0.036])]
    yield from each(
        names, worked_from("its having one factor"), [0] * 4, scatter, 1e-6, Unit.BASIS_POINTS
    )
    names = [f"Andersen-Lund: slope of {name}" for name in spreads.SPREAD_NAMES]
    slopes = [line.slope for line in _lines(AndersenLund(), [0.036, 0.04, -6])]
    yield from each(names, OUR_CALCULATION, (-0.252, -0.172, -0.081, -0.074), slopes, 0.006)
    yield from each(names, _TABLE, (-0.2489, -0.1635, -0.0853, -0.0721), slopes, None)


GROUPS = (
    Group(
        f"The spread of {spreads.SPREAD_NAMES[0]} against the short rate, in history",
        "The slope of a regression on Treasury yields, and the standard deviation about it. Venter "
        "gives no dates for his five periods, and ours were chosen to come near his figures, so they "
        "show only a likeness. The tolerance of his is two standard errors, which serial "
        "correlation makes wide. Our own are held to one in the last digit.",
        _history,
    ),
    Group(
        f"Spreads against the short rate, across scenarios at month {_MONTH}",
        f"From {_SCENARIOS:,} scenarios; the slopes' tolerance is for sampling error. Venter "
        "publishes only some of Andersen and Lund's parameters, and ours were chosen to resemble his "
        "results.",
        _models,
    ),
)
