"""What a user should know of a selected series before fitting anything to it."""

import math

import numpy as np

from ballast.model.calibration.dependence import autocorrelations
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.core.units import Unit, spell

_AVERAGING = (
    "Averaging makes changes about a fifth smaller, and gives each a correlation of about 0.25 with "
    "the last (Huber). Use values at the end of each period if you have them."
)
_MANY_ZEROS = 0.1
_SUSPECT_RATIO = 20


def notices_of(sample: HistorySample) -> list[str]:
    values, found = sample.chosen.values, []
    wanted = sample.selection.frequency
    if wanted not in ("own", sample.frequency):
        found.append(f"The history is {sample.frequency}, and cannot be made {wanted}.")
    rows = np.flatnonzero(np.isfinite(values))
    if len(gaps := np.flatnonzero(np.diff(rows) > 1)):
        longest = gaps[np.diff(rows)[gaps].argmax()]
        before, after = sample.dates[rows[longest : longest + 2]]
        many = "a gap" if len(gaps) == 1 else f"{len(gaps):,} gaps, the longest"
        found.append(f"The series has {many} between {before} and {after}. No change spans a gap.")
    if len(low := np.flatnonzero(values <= 0)):
        found.append(
            f"The yield is zero or below on {len(low):,} of the dates, first on "
            f"{sample.dates[low[0]]}. That rules out every random walk in ln i, and the models "
            "whose volatility is a power of the rate, such as CIR. Random walks in ln(1 + i) and "
            "Vasicek's model allow it."
        )
    sizes = np.abs(values)
    small, large = np.minimum(sizes[:-1], sizes[1:]), np.maximum(sizes[:-1], sizes[1:])
    if len(jumps := np.flatnonzero((large > _SUSPECT_RATIO * small) & (large > 0.01))):
        start, end = (spell(round(float(v), 8), Unit.PERCENT) for v in values[jumps[0] :][:2])
        found.append(
            f"The yield goes from {start} to {end} on {sample.dates[jumps[0] + 1]}. Check that this "
            "is not a typing error, or a zero that stands for a blank."
        )
    # Relative changes, so that a spell of high rates does not outweigh the rest.
    steps = np.diff(values if len(low) else np.log(values))
    count = int(np.isfinite(steps).sum())
    history = sample.history
    may_be_averaged = sample.frequency == history.frequency != "daily" and not history.period_ends
    if sample.averaged:
        found.append(f"The values are averages. {_AVERAGING}")
    elif count >= FEWEST_CHANGES and may_be_averaged:
        first = autocorrelations(steps, 1)[0]
        if first > max(0.2, 2 / math.sqrt(count)):
            found.append(
                f"The series looks averaged: its changes have a correlation of {first:.2f} with "
                f"the last. {_AVERAGING}"
            )
    if count >= FEWEST_CHANGES and (zeros := (steps == 0).sum() / count) > _MANY_ZEROS:
        found.append(
            f"{zeros:.0%} of the changes are exactly zero. Rounding of the yields distorts any fit "
            "of a continuous distribution."
        )
    return found
