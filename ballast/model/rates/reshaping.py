"""Puts the curves of a statistical model of several bond-equivalent yields onto the study's curve."""

from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Floats, Ints, exp, kernel, log
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.curve import LOWEST_YIELD, Curve
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import HIGHEST_YIELD, clip, whole_curve
from ballast.model.rates.scenarios import Scenarios


def fade_years_entry() -> float:
    field: float = entry(
        1.0,
        "Starting curve's shape fades over (years)",
        Unit.NUMBER,
        "The model cannot match the starting curve exactly. The difference is added to every "
        "scenario, and grades to zero over this period.",
        gt=0,
        le=100,
    )
    return field


class Reshaper:
    """`start` is the study's curve at `tenors`, as bond-equivalent yields.

    Annual rates are converted yield by yield. That is exact for bills and for flat curves.
    """

    def __init__(self, curve: Curve, also: Sequence[int] = ()) -> None:
        self.tenors = np.union1d(whole_curve(curve)[0], np.array(also, np.int64))
        self._quoted = np.interp(self.tenors, curve.tenors, curve.yields)
        self._annual = curve.quotation == "annual"
        self.start = self._quoted
        if self._annual:
            halves = np.clip(self.tenors / 6, 1, 2)
            self.start = 2 * ((1 + self._quoted * halves / 2) ** (1 / halves) - 1)

    def quoted(self, yields: Floats) -> tuple[Ints, Floats]:
        """One bond-equivalent curve, as the study quotes it."""
        out = np.clip(yields, LOWEST_YIELD, HIGHEST_YIELD)[None, :, None].copy()
        if self._annual:
            _to_annual(self.tenors, out)
        return self.tenors, out[0, :, 0]

    def scenarios(self, draws: Draws, yields: Floats) -> Scenarios:
        """From bond-equivalent yields by date, tenor and scenario, which it changes in place."""
        bounded = np.zeros(draws.count, np.bool_)
        if self._annual:
            _to_annual(self.tenors, yields)
        clip(yields, LOWEST_YIELD, HIGHEST_YIELD, bounded)
        yields[0] = self._quoted[:, None]
        return Scenarios(draws.numbers, self.tenors, yields, bounded)

    def fading_misfit(self, fitted: Floats, months: Ints, fade_months: float) -> Floats:
        """By date and tenor: what a model's fit to the start misses, going evenly to nothing."""
        return np.outer(np.maximum(1 - months / fade_months, 0), self.start - fitted)


@kernel
def combine(factors: Floats, loadings: Floats, offsets: Floats) -> Floats:
    """Offsets by date and tenor, plus loadings by tenor and factor times factors by date."""
    dates, count, scenarios = factors.shape
    out = np.empty((dates, len(loadings), scenarios))
    for date in range(dates):
        for k in range(len(loadings)):
            row, offset = out[date, k], offsets[date, k]
            for s in range(scenarios):
                row[s] = offset
            for f in range(count):
                loading, factor = loadings[k, f], factors[date, f]
                if loading != 0:
                    for s in range(scenarios):
                        row[s] += loading * factor[s]
    return out


@kernel
def _to_annual(tenors: Ints, yields: Floats) -> None:
    for date in range(len(yields)):
        for k in range(len(tenors)):
            row, halves = yields[date, k], min(tenors[k] / 6, 2.0)
            if halves > 1:
                for s in range(len(row)):
                    row[s] = (exp(halves * log(max(1 + row[s] / 2, 0.0))) - 1) * (2 / halves)
