"""The Academy's rule for its generator's long-run level, on any history of the 20-year yield."""

import math
from dataclasses import dataclass

import numpy as np

from ballast.model.calibration.curves.fits import (
    REPLICATES,
    ModelFit,
    block_sample,
    bounds_reached,
    random_numbers,
    require_movement,
    within_limits,
)
from ballast.model.calibration.resampling import bond_equivalent
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.rates.generators.academy import (
    RULE_MONTHS,
    RULE_WEIGHTS,
    Academy,
    rounded_level,
    rule_averages,
)

_TEN, _TWENTY, _THIRTY = 120, 240, 360
_BLOCK_MONTHS = 12  # months resampled together


@dataclass(frozen=True)
class LevelFit(ModelFit[Academy]):
    averages: Floats
    """The 50-year median, the 10-year mean and the 3-year mean."""
    unrounded: float
    path: Floats
    """The rule before rounding at each month; NaN until it has all of its 50 years."""


def twenty_year_yields(sample: HistorySample) -> tuple[Floats, Floats]:
    """As given, and with each gap filled by the mean of the 10-year and 30-year yields."""
    tenors, curves = bond_equivalent(sample).curves()
    known = dict(zip(tenors.tolist(), curves.T, strict=True))
    if _TEN in known and _THIRTY in known:
        between = (known[_TEN] + known[_THIRTY]) / 2
        given = known.get(_TWENTY, np.full(len(between), np.nan))
    else:
        between = given = bond_equivalent(sample).curves([_TWENTY])[1][:, 0]
    return given, np.where(np.isnan(given), between, given)


def fit_academy(
    yields: Floats, progress: Progress = SILENT, replicates: int = REPLICATES
) -> LevelFit:
    """From monthly yields. The rule is a convention, so the interval shows only how much it owes
    to particular years: these are resampled within the last 3, the 7 before, and the 40 before.
    """
    longest, middle, shortest = RULE_MONTHS
    if missing := middle - int(np.isfinite(yields[-middle:]).sum()):
        cause = f"the Academy's rule needs each of the last {middle} months, and lacks {missing}"
        raise InputError("Period", cause)
    past = yields[-longest:]
    past = past[np.isfinite(past)]
    require_movement(np.diff(past))

    def generator(sample: Floats) -> Academy:
        level = rounded_level(float(rule_averages(sample) @ RULE_WEIGHTS))
        return within_limits(Academy(), {"long_run_level": level})

    rng, others = random_numbers(), []
    stretches = [part for part in np.split(past, (-middle, -shortest)) if len(part)]
    for done in range(replicates):
        progress.tick(done / replicates, "Bootstrapping")
        sample = [part[block_sample(len(part), rng, _BLOCK_MONTHS)] for part in stretches]
        others.append(generator(np.concatenate(sample)))

    model = generator(past)
    warnings = list(bounds_reached(model, ("long_run_level",)))
    if len(past) < longest:
        warnings.append(
            f"The rule takes the median of {longest} months, and this history has only {len(past)} "
            "of them, so this is not the Academy's figure."
        )
    path = [
        rule_averages(yields[:end]) @ RULE_WEIGHTS if end >= longest else math.nan
        for end in range(1, len(yields) + 1)
    ]
    averages = rule_averages(past)
    return LevelFit(
        model,
        tuple(others),
        ("long_run_level",),
        len(past),
        tuple(warnings),
        averages,
        float(averages @ RULE_WEIGHTS),
        np.array(path),
    )
