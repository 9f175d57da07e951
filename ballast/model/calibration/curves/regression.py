"""Least squares, light enough to repeat for each bootstrap sample."""

import math
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    standard_errors: Floats
    residuals: Floats
    residual_sd: float
    r_squared: float
    """About the mean, and adjusted for degrees of freedom."""

    @property
    def t_statistics(self) -> Floats:
        return self.coefficients / np.maximum(self.standard_errors, 1e-300)


def require_independent(regressors: Floats, what: str) -> None:
    sizes = np.maximum(np.abs(regressors).max(axis=0), 1e-5)  # so that rounding error stays small
    if np.linalg.matrix_rank(regressors / sizes, tol=1e-8) < regressors.shape[1]:
        cause = f"{what} are constant or move in lockstep, so their effects cannot be told apart"
        raise InputError("History", cause)


def regress(values: Floats, regressors: Floats) -> Regression:
    """`regressors` are by observation and term, and hold a column of ones if one is wanted."""
    inverse = np.linalg.pinv(regressors)
    coefficients = inverse @ values
    residuals = values - regressors @ coefficients
    sd = math.sqrt(residuals @ residuals / (len(values) - len(coefficients)))
    total = float(np.var(values, ddof=1))
    return Regression(
        coefficients,
        sd * np.linalg.norm(inverse, axis=1),
        residuals,
        sd,
        1 - sd**2 / total if total else math.nan,
    )
