"""Venter's quarterly regressions of inflation and share prices on the yield curve."""

from dataclasses import dataclass

import numpy as np

from ballast.model.calibration.curves.fits import (
    REPLICATES,
    ModelFit,
    block_samples,
    bounds_reached,
    lagged,
    require,
    within_limits,
)
from ballast.model.calibration.curves.regression import Regression, regress, require_independent
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.rates.economy import Economy

TENORS = (3, 6, 12, 60, 120)
INFLATION = ("persistence", "slope", "long_slope", "short_slope", "inflation_noise")
EQUITIES = ("equity_growth", "equity_inflation", "equity_slope", "equity_noise")
BILLS = ("TB3MS", "TB6MS")
_FEWEST = 20


@dataclass(frozen=True)
class EconomyEquation:
    fields: tuple[str, ...]
    """Those of `Economy` that take its coefficients, and then its noise."""
    quarters: Flags
    """Which quarters had all that it needs."""
    values: Floats
    """Gross growth of prices, or the net rise in shares, in those quarters."""
    regressors: Floats
    regression: Regression

    def in_logarithms(self) -> Regression:
        """Venter's variant for shares, of ln(index ratio). Its fitted rises compound to the actual."""
        return regress(np.log1p(self.values), self.regressors)


@dataclass(frozen=True)
class EconomyFit(ModelFit[Economy]):
    equations: tuple[EconomyEquation, ...]
    """Inflation's, then that of shares if there was an index."""


def fit_economy(
    yields: Floats,
    prices: Floats,
    shares: Floats | None = None,
    first: int = 0,
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
) -> EconomyFit:
    """All by quarter-end: yields at `TENORS`, a consumer price index, and a share price index.

    Quarters before `first` serve only as lags.
    """
    m3, m6, y1, y5, y10 = yields.T
    long, short, growth = y10 - y5, m6 - m3, _growth(prices, "Consumer prices")
    past = np.mean([lagged(growth, lag) for lag in range(1, 5)], axis=0)
    terms = [past, y10 - y1, lagged(long, 2), lagged(short, 3)]
    studied = np.where(np.arange(len(growth)) < first, np.nan, 1.0)
    equations = [_equation(INFLATION, studied * growth, terms, "inflation")]
    if shares is not None:
        twist = lagged(long, 1) - lagged(long, 2) - (short - lagged(short, 1))
        terms = [np.ones(len(twist)), growth - lagged(growth, 4), twist]
        rise = _growth(shares, "Share prices") - 1
        equations.append(_equation(EQUITIES, studied * rise, terms, "share prices"))

    def values(equation: EconomyEquation, found: Regression) -> dict[str, float]:
        return dict(zip(equation.fields, (*found.coefficients, found.residual_sd), strict=True))

    model = Economy(inflation=True, equities=shares is not None)
    others = [model] * replicates
    for each, stretch in progress.each(equations):
        model = within_limits(model, values(each, each.regression))
        samples = block_samples(len(each.values), replicates, stretch)
        others = [
            within_limits(other, values(each, regress(each.values[rows], each.regressors[rows])))
            for other, rows in zip(others, samples, strict=True)
        ]
    fields = tuple(name for each in equations for name in each.fields)
    warnings = list(bounds_reached(model, fields))
    if model.persistence > 1:
        warnings.append(
            f"The weight of past inflation is {model.persistence:.4f}. Above 1, inflation drifts "
            "upward without limit."
        )
    count = len(equations[0].values)
    return EconomyFit(model, tuple(others), fields, count, tuple(warnings), tuple(equations))


def _growth(index: Floats, name: str) -> Floats:
    if (index <= 0).any():
        raise InputError(name, "must be an index above zero, and not its changes")
    return index / lagged(index, 1)


def _equation(
    fields: tuple[str, ...], values: Floats, terms: list[Floats], of: str
) -> EconomyEquation:
    regressors = np.column_stack(terms)
    whole = np.isfinite(values) & np.isfinite(regressors).all(axis=1)
    require(int(whole.sum()), _FEWEST, f"quarters with {of}, yields and their lags")
    values, regressors = values[whole], regressors[whole]
    require_independent(regressors, "inflation and the curve's spreads")
    return EconomyEquation(fields, whole, values, regressors, regress(values, regressors))
