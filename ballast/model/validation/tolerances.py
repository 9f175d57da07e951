"""Tolerances for published figures whose data Ballast has only nearly."""

from collections.abc import Callable

import numpy as np

from ballast.model.calibration.curves.fits import random_numbers
from ballast.model.core.compiled import Floats

_TRIALS = 100


def noise_tolerances(figures: Callable[[Floats], Floats], data: Floats, noise: float) -> Floats:
    """Three standard deviations of the figures, if each datum has an error of this size."""
    errors = random_numbers().normal(0, noise, (_TRIALS, *data.shape))
    return np.asarray(3 * np.std([figures(data + each) for each in errors], axis=0, ddof=1))
