"""Puts random generators on an equal footing: no drift, and one size of a year's change.

Both are measured on the 10-year par yield. A model has no drift if that yield's median at the
horizon is today's. Its size is the interquartile range of that yield's change in the first year.
Quantiles are used because fat-tailed models have no variance, and a mean that only their cap sets.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import scipy

from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.rates.economy import Economy
from ballast.model.rates.generator import Generator
from ballast.model.rates.reshaping import interpolation
from ballast.model.rates.scenarios import ScenarioSet, Setting, Source

AnyModel = TypeVar("AnyModel", bound=Source)

TENOR = 120
DRIFT_TOLERANCE = 0.0002
RANGE_TOLERANCE = 0.002
"""As a share of the range."""
FEWEST_YEARS = 5
"""Of history, for its range."""

_SEED = 19_930_101  # not the study's, so that a model is not tuned to the scenarios that it runs
_RANGE_SCENARIOS = 20_000  # the range's standard error is then under 1% of it
_DRIFT_SCENARIOS = 4_000  # the median's is 2% of the standard deviation at the horizon
_BLOCK = 2_000
_MOST_STEPS = 16
_MOST_ROUNDS = 8


def first_year_range(source: Source, setting: Setting, progress: Progress = SILENT) -> float:
    """The interquartile range of the 10-year yield's change in the first year."""
    scenarios = _prepared(source, setting, 1, progress)
    if scenarios.starts:  # the horizon decides which past periods are replayed
        scenarios = _prepared(source, setting, setting.timeline.years, progress)
    return _interquartile_range(_changes(scenarios, 1, _RANGE_SCENARIOS, progress))


def median_drift(source: Source, setting: Setting, progress: Progress = SILENT) -> float:
    """The median 10-year yield at the horizon, less today's."""
    years = setting.timeline.years
    scenarios = _prepared(source, setting, years, progress)
    return float(np.median(_changes(scenarios, years, _DRIFT_SCENARIOS, progress)))


def historical_range(sample: HistorySample) -> float:
    """The interquartile range of the 10-year yield's changes over a year, from every date."""
    yields, lag = sample.curves([TENOR])[1][:, 0], round(sample.per_year)
    changes = yields[lag:] - yields[:-lag]
    changes = changes[np.isfinite(changes)]
    place = f"{sample.history.title}, 10Y"
    if len(changes) <= (FEWEST_YEARS - 1) * lag:
        cause = f"too few observations: the range of a year's changes needs {FEWEST_YEARS} years"
        raise InputError(place, cause)
    if not (found := _interquartile_range(changes)):
        raise InputError(place, "most years' changes are the same, so they have no range")
    return found


def without_drift(source: AnyModel, setting: Setting, progress: Progress = SILENT) -> AnyModel:
    """With its trend or long-run level set so that `median_drift` is nil."""
    model = _random(source)
    if model.symmetric:
        return model.with_trend(0.0, setting)
    move = _root(
        lambda move: median_drift(model.with_trend(move, setting), setting, progress),
        slope=0.03,
        tolerance=DRIFT_TOLERANCE,
        failure=lambda gap: (
            "its drift cannot be removed: at best the median 10-year yield ends "
            f"{abs(gap) * 10_000:,.0f} bp {'above' if gap > 0 else 'below'} today's"
        ),
    )
    return model.with_trend(move, setting)


def scaled_to(
    source: AnyModel, setting: Setting, interquartile_range: float, progress: Progress = SILENT
) -> AnyModel:
    """With all its shocks multiplied by the one factor that gives this `first_year_range`."""
    model = _random(source)
    if not 0 < interquartile_range < math.inf:
        raise InputError("Interquartile range", "must be above zero")

    def gap(log_factor: float) -> float:
        found = first_year_range(model.with_shocks_times(math.exp(log_factor)), setting, progress)
        if found < 1e-9:
            raise InputError("", "the 10-year yield does not vary in the first year")
        return math.log(found / interquartile_range)

    log_factor = _root(
        gap,
        slope=1.0,
        tolerance=RANGE_TOLERANCE,
        failure=lambda gap: (
            f"it cannot be scaled to an interquartile range of {interquartile_range * 10_000:,.0f} "
            f"bp: the nearest is {interquartile_range * math.exp(gap) * 10_000:,.0f} bp"
        ),
    )
    return model.with_shocks_times(math.exp(log_factor))


def matched(
    source: AnyModel, setting: Setting, interquartile_range: float, progress: Progress = SILENT
) -> AnyModel:
    """Both at once. Larger shocks move the median, and a higher level can widen the range."""
    model = scaled_to(source, setting, interquartile_range, progress)
    for _ in range(_MOST_ROUNDS):
        level = without_drift(model, setting, progress)
        model = scaled_to(level, setting, interquartile_range, progress)
        if model == level:
            return model
    cause = "its drift cannot be removed at this interquartile range: each change undoes the other"
    raise InputError("Model", cause)


def _random(source: Source) -> Generator:
    if not isinstance(source, Generator):
        cause = f"{source.title} is not a random model, so it has no drift or shocks to change"
        raise InputError("Model", cause)
    return source


def _prepared(source: Source, setting: Setting, years: int, progress: Progress) -> ScenarioSet:
    """In yearly steps, which give every generator's yields the same law as shorter ones."""
    model = revised(_random(source), economy=Economy())
    timeline = replace(setting.timeline, years=years, steps_per_year=1)
    progress.check()
    return model.prepare(replace(setting, timeline=timeline, seed=_SEED), SILENT)


def _changes(scenarios: ScenarioSet, year: int, wanted: int, progress: Progress) -> Floats:
    count, changes = scenarios.sample_size(wanted), []
    for first in range(0, count, _BLOCK):
        progress.check()
        block = scenarios.block(first, min(_BLOCK, count - first))
        weights = interpolation(np.array([TENOR]), block.tenors)[0]
        changes.append(weights @ (block.yields[year] - block.yields[0]))
    return np.concatenate(changes)


def _interquartile_range(changes: Floats) -> float:
    lower, upper = np.quantile(changes, [0.25, 0.75])
    return float(upper - lower)


def _root(
    gap: Callable[[float], float], slope: float, tolerance: float, failure: Callable[[float], str]
) -> float:
    """Where a rising function is within `tolerance` of zero. `slope` is a guess at its own.

    Each value costs a simulation, so it steps out from 0 along secants, and often lands within the
    tolerance before it has the bracket that Brent's method needs. A step that takes an input out of
    its bounds is halved.
    """

    @functools.cache
    def miss(x: float) -> float:
        found = gap(x)
        return 0.0 if abs(found) <= tolerance else found

    last, reason = 0.0, ""
    step = float(np.clip(-miss(last) / slope, -1, 1))
    for _ in range(_MOST_STEPS):
        if not miss(last):
            return last
        try:
            closed = 1 - miss(last + step) / miss(last)
        except InputError as error:
            step, reason = step / 2, f" ({error})"
            continue
        if closed > 1:
            found = float(scipy.optimize.brentq(miss, last, last + step, xtol=1e-6, disp=False))
            if not miss(found):
                return found
            break
        if closed <= 0:
            step /= 2
            continue
        last, step = last + step, step * min(1 / closed - 1, 4)
    raise InputError("Model", failure(miss(last)) + reason)
