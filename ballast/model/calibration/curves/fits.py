"""What the estimators share: their result, the generators' bounds, and the block bootstrap."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ballast.model.calibration.estimation import SEED, ParameterEstimate, robust_estimate
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, inputs_of
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised

Model = TypeVar("Model", bound=Record)

REPLICATES = 200


@dataclass(frozen=True)
class ModelFit(Generic[Model]):
    model: Model
    replicates: tuple[Model, ...]
    """The model as fitted to each bootstrap sample."""
    fitted: tuple[str, ...]
    """The fields that were estimated."""
    observations: int
    warnings: tuple[str, ...]

    def estimate(self, name: str) -> ParameterEstimate:
        values = [getattr(model, name) for model in self.replicates if name in self.fitted]
        return robust_estimate(getattr(self.model, name), values)


def limits(record: type[Record], name: str) -> tuple[float, float]:
    """The least and the most that a field allows."""
    low, high = -math.inf, math.inf
    for rule in record.model_fields[name].metadata:
        low = max(low, getattr(rule, "ge", -math.inf), getattr(rule, "gt", -math.inf) + 1e-9)
        high = min(high, getattr(rule, "le", math.inf), getattr(rule, "lt", math.inf) - 1e-9)
    return low, high


def within_limits(model: Model, values: Mapping[str, float]) -> Model:
    """The model with these values, each held to what its field allows."""
    return revised(
        model, **{name: float(np.clip(x, *limits(type(model), name))) for name, x in values.items()}
    )


def bounds_reached(
    model: Record, names: Iterable[str], searched: Mapping[str, tuple[float, float]] | None = None
) -> Iterator[str]:
    """A warning for each field that is at its limit, or at the end of the range `searched`."""
    for name in names:
        declared, value = inputs_of(type(model))[name], getattr(model, name)
        ends = (searched or {}).get(name) or limits(type(model), name)
        for side, end in zip(("lower", "upper"), ends, strict=True):
            if math.isclose(value, end, rel_tol=1e-3, abs_tol=1e-9):
                yield (
                    f"{declared.label} ended on its {side} bound, "
                    f"{spell(float(f'{end:.4g}'), declared.unit or Unit.NUMBER)}. Either the "
                    "best fit lies beyond that bound or the history does not determine it, so do "
                    "not rely on its interval."
                )


def not_converged(cause: str) -> str:
    return f"The search did not converge ({cause}), so these may not be the best values."


def random_numbers(*stream: int) -> np.random.Generator:
    """Fixed, so that the same history always gives the same figures."""
    return np.random.default_rng((SEED, *stream))


def block_sample(count: int, rng: np.random.Generator, length: int = 0) -> Ints:
    """Positions drawn in blocks, which preserves volatility clustering (Politis and Romano's
    circular bootstrap). A block's length is the cube root of the count unless `length` is given.
    """
    length = length or math.ceil(count ** (1 / 3))
    starts = rng.integers(count, size=-(-count // length))
    return np.asarray((starts[:, None] + np.arange(length)).ravel()[:count] % count, np.int64)


def block_samples(count: int, replicates: int, progress: Progress) -> Iterator[Ints]:
    rng = random_numbers()
    for done in range(replicates):
        progress.tick(done / replicates, "Bootstrapping")
        yield block_sample(count, rng)


Resampler = Callable[[Flags, int, Progress], Iterator[Ints]]
"""Given which of a history's changes a fit can use, yields positions among those."""


def own_samples(usable: Flags, replicates: int, progress: Progress) -> Iterator[Ints]:
    """Each has as many changes as the fit."""
    return block_samples(int(usable.sum()), replicates, progress)


def dated_samples(usable: Flags, replicates: int, progress: Progress) -> Iterator[Ints]:
    """Drawn from all the dates, so that every fit to the period has the same ones in sample k."""
    for dates in block_samples(len(usable), replicates, progress):
        yield among(usable, dates)


def among(usable: Flags, dates: Ints) -> Ints:
    """Where each of the dates that is usable comes among all that are."""
    return np.asarray((np.cumsum(usable) - 1)[dates[usable[dates]]])


def require(count: int, least: int, what: str) -> None:
    if count < least:
        cause = f"the fit needs at least {least:,} {what}, and there are {count:,}"
        raise InputError("Period", f"too few observations: {cause}")


def require_movement(changes: Floats) -> None:
    """Steady steps are refused too: they leave no shock to measure."""
    if np.nanmax(changes) - np.nanmin(changes) < 1e-12:
        cause = "is constant, or changes by the same amount at every date, so it has no volatility"
        raise InputError("Series", cause)


def lagged(values: Floats, steps: int) -> Floats:
    """The values of `steps` dates before, on the first axis; NaN where there are none."""
    out = np.full(values.shape, np.nan)
    out[steps:] = values[: max(len(values) - steps, 0)]
    return out


def changes_over(values: Floats, steps: int) -> Floats:
    """Changes along the first axis, one for each date from `steps` on. None spans a gap."""
    gaps = np.cumsum(np.isnan(values), axis=0)
    whole = gaps[steps:] == gaps[:-steps]
    return np.where(whole, values[steps:] - values[:-steps], np.nan)
