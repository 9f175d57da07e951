"""Tilley's model from history: each curve's coefficients, their VAR(2), and its shocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from ballast.model.calibration.curves.fits import (
    REPLICATES,
    ModelFit,
    Resampler,
    lagged,
    limits,
    not_converged,
    own_samples,
    require,
    within_limits,
)
from ballast.model.calibration.curves.regression import Regression, regress, require_independent
from ballast.model.calibration.curves.shock_shapes import (
    NARROW_SHARES,
    MixtureMethod,
    ShockShape,
    chosen_shape,
    fit_shock_shape,
    refitted_shape,
)
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.rates.generators.tilley import PUBLISHED, STEPS_PER_YEAR, Equation, Tilley
from ballast.model.rates.polynomials import TERMS, decompose, fit_errors

Terms = Literal["pruned", "tilley", "all"]

SHAPES = ("Level", "Tilt", "Warp", "Undulation")
ORDERS = 11
SPAN = (3, 360)
ERROR_BANDS = 11
TILLEYS_ERRORS = np.array([74.5, 17.2, 9.6, 4.7, 4.0, 3.5, 2.8, 2.6, 2.5, 2.1, 2.0]) / 10_000
"""The means in his Table 1, by order."""
TILLEYS_COUNTS = (0, 5, 11, 25, 25, 14, 12, 5, 2, 1, 1)
"""His Table 2 for order 3, by band."""
FIRST_LAGS = np.arange(80, 126) / 100
"""The values at which Tilley held the level's first lag, to test its reversion."""
_FEWEST = 30
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Decomposition:
    """By date and order, in percent. NaN on a date with fewer than four yields."""

    coefficients: Floats
    errors: Floats
    """The root mean square of what the terms up to each order miss."""
    spans: Floats
    """By date, the shortest and longest tenor that it has, within 3 months to 30 years."""

    def comparable(self) -> Floats:
        """The coefficients, with a gap wherever a curve's ends differ from those of the last.

        A curve is held flat beyond its ends, so a new end would pass for a change of shape.
        """
        moved = (np.abs(self.spans - lagged(self.spans, 1)) > 0).any(axis=1, keepdims=True)
        return np.where(moved, np.nan, self.coefficients)

    def error_counts(self) -> Ints:
        """Curves by band of error and order, as in Tilley's Table 2. A band is 1 bp wide and
        includes its lower end, and the last has no upper end.
        """
        errors = self.errors[np.isfinite(self.errors[:, 0])]
        bands = np.minimum(100 * errors, ERROR_BANDS - 1).astype(np.int64)
        return np.column_stack([np.bincount(each, minlength=ERROR_BANDS) for each in bands.T])


def decompose_history(tenors: Ints, yields: Floats, progress: Progress = SILENT) -> Decomposition:
    """`yields` are by date and tenor. Each date uses the tenors that it has."""
    coefficients, errors = np.full((2, len(yields), ORDERS), np.nan)
    spans = np.full((len(yields), 2), np.nan)
    patterns = np.unique(np.isfinite(yields), axis=0)
    for done, known in enumerate(patterns):
        progress.tick(done / len(patterns), "Decomposing the curves")
        if known.sum() >= TERMS:
            dates = (np.isfinite(yields) == known).all(axis=1)
            curves = 100 * yields[dates][:, known]
            coefficients[dates] = decompose(tenors[known], curves, ORDERS)
            errors[dates] = fit_errors(tenors[known], curves, ORDERS)
            spans[dates] = np.clip(tenors[known][[0, -1]], *SPAN)
    progress.tick(1, "Decomposing the curves")
    if np.isnan(errors).all():
        cause = f"Tilley's polynomials need {TERMS} tenors on a date, and no date has so many"
        raise InputError("History", cause)
    return Decomposition(coefficients, errors, spans)


@dataclass(frozen=True)
class PolynomialFit(ModelFit[Tilley]):
    included: Flags
    """By equation and regressor: the constant, four first lags, then four second lags."""
    regressions: tuple[Regression, ...]
    """At the history's own step, on the regressors kept."""
    halves: tuple[tuple[Regression, ...], ...]
    """The same, on the first and the second half of the dates."""
    mixtures: tuple[ShockShape, ...]
    """As fitted, whether or not the model uses them."""
    samples: tuple[int, ...]
    """The bootstrap sample, from 0, that gave each replicate."""
    lag_sums: Floats
    """The level's two lags added, with the first held at each of `FIRST_LAGS`."""


def fit_tilley(
    coefficients: Floats,
    step: float,
    terms: Terms = "pruned",
    scaled: bool = False,
    progress: Progress = SILENT,
    replicates: int = REPLICATES,
    resampler: Resampler = own_samples,
    mixture_method: MixtureMethod = "likelihood",
) -> PolynomialFit:
    """From coefficients by date, about four weeks apart. `scaled` fits the variant for low rates."""
    step_ratio = 1 / (STEPS_PER_YEAR * step)
    if not 0.9 < step_ratio < 1.1:
        cause = (
            "Tilley's equations step every four weeks, so they need four-weekly or monthly dates"
        )
        raise InputError("Frequency", cause)
    levels, shapes = coefficients[:, :1], coefficients[:, 1:TERMS]
    if count := int((levels <= 0).sum()):
        cause = (
            f"Tilley's model takes the logarithm of the curve's level, which is zero or negative "
            f"at {count} of the dates"
        )
        raise InputError("History", cause)
    states, regressors, usable = _lags(levels, shapes / levels if scaled else shapes)
    require(len(states), _FEWEST, "curves that follow two others")
    require_independent(regressors, "the curves' levels and shapes")
    included = np.array([_terms_included(terms, i, states[:, i], regressors) for i in range(TERMS)])

    def equations(rows: Ints | slice) -> tuple[Regression, ...]:
        return tuple(
            regress(states[rows, i], regressors[rows][:, included[i]]) for i in range(TERMS)
        )

    progress.tick(0, "Fitting")
    regressions = equations(slice(None))
    mixtures = [fit_shock_shape(each.residuals) for each in regressions]
    used = [
        chosen_shape(mixture_method, mix, each.residuals)
        for each, mix in zip(regressions, mixtures, strict=True)
    ]
    model, warnings = _generator(regressions, included, used, step_ratio, scaled), []
    if model is None:
        cause = "these equations have no long-run level to scale the shapes by; fit them unscaled"
        raise InputError("Scale shapes by the level", cause)
    if not _can_draw(model):
        used = [ShockShape()] * TERMS
        model = _generator(regressions, included, used, step_ratio, scaled) or model
        warnings.append(
            "The fitted mixtures cannot have the shocks' correlations, so the case has normal shocks."
        )

    others, numbers = [], []
    for number, rows in enumerate(resampler(usable, replicates, progress)):
        again = equations(rows)
        mixes = [
            refitted_shape(mixture_method, mix, each.residuals)
            for each, mix in zip(again, used, strict=True)
        ]
        other = _generator(again, included, mixes, step_ratio, scaled)
        if other is not None and _can_draw(other):
            others.append(other)
            numbers.append(number)
    if len(others) < replicates:
        warnings.append(
            f"{replicates - len(others)} of {replicates} bootstrap samples gave equations that "
            "cannot be run, and are left out of the intervals."
        )
    warnings += _warnings(model, others, used)
    if scaled:  # to show the regressions in the units that the case holds
        states, regressors, _ = _lags(levels, shapes / levels * 100 * model.long_run_level)
    middle = len(states) // 2
    return PolynomialFit(
        model,
        tuple(others),
        (),
        len(states),
        tuple(warnings),
        included,
        equations(slice(None)),
        (equations(slice(middle)), equations(slice(middle, None))),
        tuple(mixtures),
        tuple(numbers),
        _lag_sums(states[:, 0], regressors),
    )


def method_of(terms: Terms, mixture_method: MixtureMethod = "likelihood") -> str:
    """As a fitted case records it."""
    chosen = {"pruned": "pruned by t statistic", "tilley": "on Tilley's terms", "all": "unpruned"}
    return f"VAR(2) by least squares, {chosen[terms]}, with mixtures by {mixture_method}"


def eigenvalues(model: Tilley) -> np.typing.NDArray[np.complex128]:
    """Largest in size first. The curve reverts if all are below 1 in size."""
    values = np.linalg.eigvals(model.companion()).astype(np.complex128)
    return values[np.argsort(-np.abs(values), kind="stable")]


def _lags(levels: Floats, shapes: Floats) -> tuple[Floats, Floats, Flags]:
    """States, their regressors, and which of the dates after the first they are for."""
    states = np.hstack([np.log(levels), shapes])
    regressors = np.hstack([np.ones_like(levels), lagged(states, 1), lagged(states, 2)])
    whole = np.isfinite(states).all(axis=1) & np.isfinite(regressors).all(axis=1)
    return states[whole], regressors[whole], np.asarray(whole[1:])


def _lag_sums(levels: Floats, regressors: Floats) -> Floats:
    """On the level's own lags alone: with a shape among the terms, the sum would not decide whether
    the level reverts.
    """
    rest = levels[:, None] - np.outer(regressors[:, 1], FIRST_LAGS)
    _, second_lags = np.linalg.lstsq(regressors[:, [0, 1 + TERMS]], rest)[0]
    return np.asarray(FIRST_LAGS + second_lags)


def _terms_included(terms: Terms, equation: int, values: Floats, regressors: Floats) -> Flags:
    """Pruning drops the weakest term and refits, until all pass at 5%. Like Tilley, it spares the
    constant and an equation's own lags, without which the residuals are serially correlated.
    """
    if terms == "tilley":
        row = PUBLISHED[equation]
        return np.array([1, *row.first_lag, *row.second_lag], np.bool_)
    included = np.ones(regressors.shape[1], np.bool_)
    while terms == "pruned":
        sizes = np.full(len(included), np.inf)
        sizes[included] = np.abs(regress(values, regressors[:, included]).t_statistics)
        sizes[[0, 1 + equation, 1 + TERMS + equation]] = np.inf
        if sizes.min() >= stats.t.isf(_SIGNIFICANCE / 2, len(values) - included.sum()):
            break
        included[sizes.argmin()] = False
    return included


def _generator(
    regressions: tuple[Regression, ...],
    included: Flags,
    mixtures: list[ShockShape],
    step_ratio: float,
    scaled: bool,
) -> Tilley | None:
    """`step_ratio` is four weeks over the history's step. It scales the reversion and the
    shocks' variance, which keeps that point, and very nearly the speed and volatility a year.
    """
    weights = np.zeros(included.shape)
    weights[included] = np.concatenate([each.coefficients for each in regressions])
    constants, first, second = weights[:, 0], weights[:, 1 : 1 + TERMS], weights[:, 1 + TERMS :]
    reversion_matrix = np.eye(TERMS) - first - second
    units, variant = np.ones(TERMS), {}
    if scaled:
        level = np.linalg.lstsq(reversion_matrix, constants)[0][0]
        if abs(level) >= math.log(100):
            return None
        units[1:] = math.exp(level)
        variant = {"variant": "low-rate", "long_run_level": math.exp(level) / 100}
    ratios = np.outer(units, 1 / units)
    first, second = (first + (1 - step_ratio) * reversion_matrix) * ratios, second * ratios
    correlations = np.asarray(np.corrcoef([each.residuals for each in regressions]))
    rows = []
    for i, (each, mix) in enumerate(zip(regressions, mixtures, strict=True)):
        row = {
            "constant": float(step_ratio * constants[i] * units[i]),
            "first_lag": first[i].tolist(),
            "second_lag": second[i].tolist(),
            "deviation": float(math.sqrt(step_ratio) * each.residual_sd * units[i]),
            "correlations": np.clip(correlations[i, :i], -0.999999, 0.999999).tolist(),
        }
        shape = {"narrow_weight": mix.narrow_weight, "wide_ratio": mix.wide_ratio}
        try:
            rows.append(within_limits(revised(Equation(), **row), shape))
        except InputError as error:
            cause = (
                "the fitted equations cannot be used to generate scenarios; check the history for "
                f"a wrong yield ({error})"
            )
            raise InputError("History", cause) from None
    return revised(Tilley(), equations=rows, **variant)


def _can_draw(model: Tilley) -> bool:
    try:
        model.shocks()
    except InputError:
        return False
    return True


def _warnings(model: Tilley, others: list[Tilley], mixtures: list[ShockShape]) -> Iterator[str]:
    largest = abs(eigenvalues(model)[0])
    explosive = sum(abs(eigenvalues(other)[0]) >= 1 for other in others)
    if largest >= 1:
        yield (
            f"The equations are explosive: their largest eigenvalue is {largest:.4f}, so the curve "
            "does not revert. Choose a longer period."
        )
    elif explosive > 0.025 * len(others):
        yield (
            f"The equations are explosive in {explosive} of {len(others)} bootstrap samples, so "
            "this history does not establish that the curve reverts."
        )
    for shape, mix in zip(SHAPES, mixtures, strict=True):
        if not mix.converged:
            yield f"{shape}'s mixture: {not_converged('too many steps')}"
        weight_bound = np.isclose(mix.narrow_weight, NARROW_SHARES, atol=1e-4).any()
        ratio_bound = mix.wide_ratio > limits(Equation, "wide_ratio")[1] - 0.01
        if mix.mixed and (weight_bound or ratio_bound):
            yield (
                f"{shape}'s mixture ended on a bound (narrow share {mix.narrow_weight:.0%}, ratio "
                f"{mix.wide_ratio:.1f}): a few outliers or many repeated values decide it."
            )
