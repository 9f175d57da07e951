"""Maximum likelihood for the laws that are set beside the stable."""

import math

import numpy as np

from ballast.model.calibration.estimation import Estimate, Unknown, search
from ballast.model.calibration.laws import MixtureLaw, NormalLaw, StudentLaw
from ballast.model.calibration.stable_fits import fama_roll
from ballast.model.core.compiled import Floats

_MOST_FREEDOM = 1000.0
_WIDEST_RATIO = 100.0
_COLLAPSED = "The scale has collapsed onto changes that are equal, so the fit means nothing."
_NO_BETTER = "The fit ends on a bound, where it is the normal law."


def fit_normal(changes: Floats) -> Estimate[NormalLaw]:
    return Estimate(NormalLaw(float(changes.mean()), float(changes.std())))


def fit_student(changes: Floats) -> Estimate[StudentLaw]:
    rough = fama_roll(changes).model

    def law(offset: float, log_scale: float, fatness: float) -> StudentLaw:
        freedom = min(1 / fatness, _MOST_FREEDOM)
        return StudentLaw(rough.delta + rough.c * offset, rough.c * math.exp(log_scale), freedom)

    fattest = "The degrees of freedom are at their bound of 0.5."
    found = search(
        lambda *point: -law(*point).log_likelihood(changes) / len(changes) - math.log(rough.c),
        [
            Unknown(0, stride=2),
            Unknown(0.2, -5, 5, _COLLAPSED),
            Unknown(0.2, 1 / _MOST_FREEDOM, 2, _NO_BETTER, fattest, stride=0.5),
        ],
    )
    return Estimate(law(*found.model), found.notices, found.converged)


def fit_mixture(changes: Floats) -> Estimate[MixtureLaw]:
    """The likelihood may have several peaks, so it is climbed from two sides."""
    rough = fama_roll(changes).model

    def law(offset: float, log_scale: float, log_odds: float, log_ratio: float) -> MixtureLaw:
        narrow, share = rough.c * math.exp(log_scale), 1 / (1 + math.exp(-log_odds))
        ratio = min(math.exp(log_ratio), _WIDEST_RATIO)
        return MixtureLaw(rough.delta + rough.c * offset, narrow, share, ratio)

    def loss(*point: float) -> float:
        return -law(*point).log_likelihood(changes) / len(changes) - math.log(rough.c)

    rare = "The share of wide changes is at its bound."
    widest = f"The wide to narrow ratio is at its bound of {_WIDEST_RATIO:g}."
    climbs = [
        search(
            loss,
            [
                Unknown(0, stride=2),
                Unknown(log_scale, -5, 5, _COLLAPSED),
                Unknown(log_odds, -9, 4, rare, rare, stride=4),
                Unknown(1, 0, math.log(_WIDEST_RATIO), _NO_BETTER, widest, stride=2),
            ],
        )
        for log_scale, log_odds in ((0.3, -2.5), (-0.2, 0.0))
    ]
    # A spike on changes of exactly zero has any likelihood that one likes, and is no fit.
    best = min(climbs, key=lambda found: (bool(found.notices), loss(*found.model)))
    notices = best.notices
    if not notices and np.isclose(best.model[3], 0, atol=0.02):
        notices = (_NO_BETTER,)
    return Estimate(law(*best.model), notices, best.converged)
