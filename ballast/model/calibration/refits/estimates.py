"""What the fit of each kind of model gives, before it is made a case."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ballast.model.calibration.curves.fits import ModelFit, block_samples
from ballast.model.calibration.estimation import FitResult
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.walk_fields import Fields
from ballast.model.core.compiled import Flags, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.imports.histories.history import RateSeries


@dataclass(frozen=True, kw_only=True)
class Estimates:
    fields: Fields
    """Those of the generator that come from the history."""
    replicates: Mapping[int, Fields] | None
    """By bootstrap sample, from 0, without any that could not be fitted. None if it has no fit."""
    method: str
    series: Sequence[RateSeries]
    used: Flags
    """By date after the first: whether the change up to it was fitted."""
    warnings: Sequence[str] = ()
    settings: Fields = field(default_factory=dict)
    """Fields that must change with the fit, though they are not estimates."""


def bootstrapped(
    estimator: Callable[[Ints], FitResult[Fields]],
    sample: HistorySample,
    replicates: int,
    progress: Progress,
) -> tuple[FitResult[Fields], dict[int, Fields]]:
    """The fit to all the changes, and to each bootstrap sample. It is given their positions."""
    count, others = len(sample.dates) - 1, {}
    whole = estimator(np.arange(count))
    for number, dates in enumerate(block_samples(count, replicates, progress)):
        try:
            found = estimator(dates)
        except InputError:
            continue
        if found.converged:
            others[number] = found.model
    return whole, others


def fields_of(
    fit: ModelFit[Any], names: Sequence[str] = (), numbers: Iterable[int] | None = None
) -> tuple[Fields, dict[int, Fields]]:
    """The fitted fields of a fit's model, and of its replicates by their samples' numbers."""

    def picked(model: object) -> Fields:
        return {name: getattr(model, name) for name in names or fit.fitted}

    numbers = range(len(fit.replicates)) if numbers is None else numbers
    return picked(fit.model), dict(zip(numbers, map(picked, fit.replicates), strict=True))


def require_monthly(sample: HistorySample) -> None:
    if sample.frequency != "monthly":
        cause = f"this model steps each month, and the history is {sample.frequency}"
        raise InputError("", f"{cause}. Choose a monthly, weekly or daily history")
