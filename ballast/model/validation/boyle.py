"""Boyle's arbitrage, as G. Venter gives it in his paper on the evolution of interest rates.

On a flat curve at 8%, owe 1,000 in ten years, and lend half of its present value for five years and
half for fifteen. That costs nothing, and gains on any move to another flat curve.
"""

import datetime
from collections.abc import Iterator

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.scenarios import Setting
from ballast.model.rates.shifting import CurveShifter
from ballast.model.validation.checks import Check, Group, worked_from

_PAPER = "Venter, after Boyle"
_CLOSED_FORM = worked_from("compound interest")
_RATE = 0.08
_MONTHS = np.array([60, 120, 180])
_PAYMENTS = np.array([500 / (1 + _RATE) ** 5, -1000, 500 * (1 + _RATE) ** 5])
_PRINTED = {0.07: 0.550, 0.08: 0.0, 0.09: 0.449}
_SCENARIOS = 1000
_ROUNDING = 1e-6
"""For the arithmetic of a bootstrap and of the search for a shift, on payments of about 1,000."""


def _flat_curve() -> Curve:
    points = tuple(CurvePoint(tenor=tenor, par_yield=_RATE) for tenor in (12, 60, 120, 360))
    return Curve(points=points, quotation="annual")


def _value(tenors: Ints, yields: Floats, years_on: int) -> Floats:
    """The position's value on each par curve, by the discounting that prices every holding."""
    months = _MONTHS - 12 * years_on
    return np.asarray(_PAYMENTS @ Discounting(tenors, yields, 12, int(months[-1])).factors(months))


def _closed_form(rates: Floats, years_on: int) -> Floats:
    """A square, and so never negative."""
    ratio = ((1 + _RATE) / (1 + rates)) ** 5
    return np.asarray(500 * (1 + rates) ** (years_on - 10) * (ratio - 1) ** 2 / ratio)


def _instant_moves(progress: Progress) -> Iterator[Check]:
    rates = np.array(list(_PRINTED))
    for shift in ("zero", "par"):
        shifter = CurveShifter(_flat_curve(), 360, shift)
        values = _value(shifter.tenors, shifter.curves(rates[None])[0], 0).tolist()
        for rate, exact, value in zip(
            _PRINTED, _closed_form(rates, 0).tolist(), values, strict=True
        ):
            figure = f"Value at {rate:.0%}, by a shift of {shift} yields"
            yield Check(figure, _CLOSED_FORM, exact, value, _ROUNDING)
            if shift == "zero":
                yield Check(figure, _PAPER, _PRINTED[rate], value, 0.0005)


def _random_walks(progress: Progress) -> Iterator[Check]:
    setting = Setting(_flat_curve(), Timeline(datetime.date(1990, 12, 31), 1, 1), 1)
    for walk in (Lognormal(), Stable()):
        scenarios = walk.prepare(setting, progress).block(0, _SCENARIOS)
        yields = scenarios.yields[1]
        values = _value(scenarios.tenors, yields, 1)
        gap = float(np.abs(values - _closed_form(yields[-1], 1)).max())
        figure = f"{walk.title}: greatest error in the value after a year"
        yield Check(figure, _CLOSED_FORM, 0, gap, _ROUNDING)
        figure, losses = f"{walk.title}: scenarios with a loss", int((values < -_ROUNDING).sum())
        yield Check(figure, _CLOSED_FORM, 0, losses, 0, Unit.COUNT)


def _checks(progress: Progress) -> Iterator[Check]:
    yield from _instant_moves(progress)
    yield from _random_walks(progress)


GROUPS = (
    Group(
        "Boyle's arbitrage from shifting a flat curve",
        "On a flat curve at 8%, owe 1,000 in ten years and lend the proceeds, half for five years "
        "and half for fifteen. That costs nothing, and gains on any move to another flat curve. So "
        f"it never loses in {_SCENARIOS:,} scenarios of a random walk in one yield: those models "
        "are not arbitrage-free. The tolerances are for rounding, in print or in the computer.",
        _checks,
    ),
)
