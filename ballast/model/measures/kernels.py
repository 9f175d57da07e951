"""The observers' arithmetic. It is kept apart so that a change in the projection recompiles none."""

import numpy as np

from ballast.model.core.compiled import Floats, kernel


@kernel
def accumulate(growth: Floats, multiple: float, rate: Floats) -> None:
    for s in range(len(growth)):
        growth[s] *= 1 + multiple * rate[s]


@kernel
def note_deficiency(
    balance: Floats, multiple: float, one_year: Floats, growth: Floats, greatest: Floats
) -> None:
    """Discounts one more year, and keeps the greatest present value of minus the balance."""
    for s in range(len(balance)):
        growth[s] *= 1 + multiple * one_year[s]
        # Adding zero makes it store every value. Storing only those that change is slower.
        greatest[s] = np.maximum(greatest[s], -balance[s] / growth[s]) + 0.0
