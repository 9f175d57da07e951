"""Cardinal's multivariate stable law: one alpha, a scale for each tenor, and their correlations."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ballast.model.calibration.estimation import FitResult
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.stable_fits import fama_roll
from ballast.model.core.compiled import Floats

_LEAST_EIGENVALUE = 1e-4


@dataclass(frozen=True)
class Codispersion:
    alphas: Floats
    """Each tenor's own."""
    scales: Floats
    correlations: Floats

    @property
    def alpha(self) -> float:
        return float(self.alphas.mean())


def fit_codispersion(
    changes: Floats, estimator: Callable[[Floats], FitResult[StableLaw]] = fama_roll
) -> FitResult[Codispersion]:
    """From changes by date and tenor. A correlation is sin(pi tau / 2) of Kendall's tau, which
    needs no variance (Lindskog, McNeil and Schmock, 2003).
    """
    from scipy.stats import kendalltau

    laws = [estimator(column).model for column in changes.T]
    matrix = np.eye(len(laws))
    for i, j in itertools.combinations(range(len(laws)), 2):
        tau = kendalltau(changes[:, i], changes[:, j], method="asymptotic").statistic
        matrix[i, j] = matrix[j, i] = np.sin(np.pi * tau / 2)
    notices: tuple[str, ...] = ()
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < _LEAST_EIGENVALUE:
        adjusted = (vectors * np.maximum(values, _LEAST_EIGENVALUE)) @ vectors.T
        adjusted /= np.sqrt(np.outer(np.diag(adjusted), np.diag(adjusted)))
        notices = (
            "The correlations could not all hold at once, and were moved by up to "
            f"{np.abs(adjusted - matrix).max():.4f}.",
        )
        matrix = adjusted
    alphas, scales = np.array([(law.alpha, law.c) for law in laws]).T
    return FitResult(Codispersion(alphas, scales, matrix), notices)
