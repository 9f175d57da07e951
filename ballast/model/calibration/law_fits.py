"""Maximum likelihood for the normal law, Student's t and a mix of two normals."""

import math

import numpy as np

from ballast.model.calibration.estimation import (
    COLLAPSED_SCALE,
    TOLERANCE,
    FitResult,
    SearchParameter,
    search,
)
from ballast.model.calibration.laws import MixtureLaw, NormalLaw, StudentLaw
from ballast.model.calibration.stable_fits import fama_roll
from ballast.model.core.compiled import Floats

MOST_DEGREES_OF_FREEDOM = 1000.0
_WIDEST_RATIO = 100.0
_NO_BETTER = "The fit ends on a bound, where it is the normal law."


def fit_normal(changes: Floats) -> FitResult[NormalLaw]:
    return FitResult(NormalLaw(float(changes.mean()), float(changes.std())))


def fit_student(changes: Floats, mean: float | None = None) -> FitResult[StudentLaw]:
    """Holds the centre at `mean` if that is given, as it is for a regression's residuals."""
    start = fama_roll(changes).model
    centre, most_offset = (start.delta, math.inf) if mean is None else (mean, 0.0)

    def law(offset: float, log_scale: float, inverse_degrees: float) -> StudentLaw:
        degrees = min(1 / inverse_degrees, MOST_DEGREES_OF_FREEDOM)
        return StudentLaw(centre + start.c * offset, start.c * math.exp(log_scale), degrees)

    fattest = "The degrees of freedom are at their bound of 0.5."
    found = search(
        lambda *point: -law(*point).log_likelihood(changes) / len(changes) - math.log(start.c),
        [
            SearchParameter(0, -most_offset, most_offset, scale=2),
            SearchParameter(0.2, -5, 5, COLLAPSED_SCALE),
            SearchParameter(0.2, 1 / MOST_DEGREES_OF_FREEDOM, 2, _NO_BETTER, fattest, scale=0.5),
        ],
        # Residuals are often nearly normal, where the likelihood is very flat in the degrees.
        TOLERANCE if mean is None else TOLERANCE / 100,
    )
    return FitResult(law(*found.model), found.notices, found.converged)


def fit_mixture(changes: Floats) -> FitResult[MixtureLaw]:
    """The likelihood may have several local maxima, so the search starts from two points."""
    start = fama_roll(changes).model

    def law(offset: float, log_scale: float, log_odds: float, log_ratio: float) -> MixtureLaw:
        narrow, share = start.c * math.exp(log_scale), 1 / (1 + math.exp(-log_odds))
        ratio = min(math.exp(log_ratio), _WIDEST_RATIO)
        return MixtureLaw(start.delta + start.c * offset, narrow, share, ratio)

    def loss(*point: float) -> float:
        return -law(*point).log_likelihood(changes) / len(changes) - math.log(start.c)

    rare = "The share of wide changes is at its bound."
    widest = f"The wide to narrow ratio is at its bound of {_WIDEST_RATIO:g}."
    searches = [
        search(
            loss,
            [
                SearchParameter(0, scale=2),
                SearchParameter(log_scale, -5, 5, COLLAPSED_SCALE),
                SearchParameter(log_odds, -9, 4, rare, rare, scale=4),
                SearchParameter(1, 0, math.log(_WIDEST_RATIO), _NO_BETTER, widest, scale=2),
            ],
        )
        for log_scale, log_odds in ((0.3, -2.5), (-0.2, 0.0))
    ]
    # Prefer a fit inside the bounds: a spike on equal changes has an unbounded likelihood.
    best = min(searches, key=lambda found: (bool(found.notices), loss(*found.model)))
    notices = best.notices
    if not notices and np.isclose(best.model[3], 0, atol=0.02):
        notices = (_NO_BETTER,)
    return FitResult(law(*best.model), notices, best.converged)
