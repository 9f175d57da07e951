"""Puts random generators on an equal footing: no drift, and one size of a year's change.

Both are measured on the 10-year par yield. A model's size is the interquartile range of that yield's
change in the first year. It has no drift if that yield's median, averaged over the year-ends to the
horizon, is today's. Quantiles are used because fat-tailed models have no variance, and a mean that
only their cap sets. The horizon alone would not do: a model that reverts can end where it began,
and yet be well above or below that in the years when a company fails.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.rates.curve import interpolation
from ballast.model.rates.economy import Economy
from ballast.model.rates.generator import USUAL_YIELD, Generator
from ballast.model.rates.random_walk import RandomWalk
from ballast.model.rates.scenarios import ScenarioSet, Setting, Source

TENOR = 120
DRIFT_TOLERANCE = 0.0002
RANGE_TOLERANCE = 0.002
"""As a share of the range."""
FEWEST_YEARS = 5
"""Of history, for its range."""

_SEED = 19_930_101  # not the study's, so that a model is not tuned to the scenarios that it runs
_RANGE_SCENARIOS = 20_000  # the range's standard error is then under 1% of it
_DRIFT_SCENARIOS = 4_000  # the drift's is about 1% of the standard deviation at the horizon
_SAMPLE_SCENARIOS = 2_000
_NEAR = np.array([0.0015, 0.04])  # the gaps in drift and range from which one more step will do
_LONGEST_STEP = 2.0
_BLOCK = 2_000
_MOST_STEPS = 16
# The search ends if an input's bound leaves room to close only this share of a gap.
_HOPELESS = 0.05
_MOST_ROUNDS = 8


def first_year_range(source: Source, setting: Setting, progress: Progress = SILENT) -> float:
    """The interquartile range of the 10-year yield's change in the first year."""
    scenarios = _prepared(source, setting, 1, progress)
    if scenarios.starts:  # the horizon decides which past periods are replayed
        scenarios = _prepared(source, setting, setting.timeline.years, progress)
    return _interquartile_range(_changes(scenarios, _RANGE_SCENARIOS, progress)[1])


def median_drift(source: Source, setting: Setting, progress: Progress = SILENT) -> float:
    """The median 10-year yield, averaged over the year-ends, less today's."""
    scenarios = _prepared(source, setting, setting.timeline.years, progress)
    return _mean_median(_changes(scenarios, _DRIFT_SCENARIOS, progress))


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


def without_drift(source: Source, setting: Setting, progress: Progress = SILENT) -> Source:
    """With its trend or long-run level set so that `median_drift` is nil."""
    return Matching(source, setting, None, True, progress).source


def matched(
    source: Source, setting: Setting, interquartile_range: float, progress: Progress = SILENT
) -> Source:
    """Both at once. Larger shocks move the median, and a higher level can widen the range."""
    return Matching(source, setting, interquartile_range, True, progress).source


class Matching:
    """A model matched as `source`, and a quick way to do the same for its bootstrap samples.

    The unknowns are the `move` of the model's trend, and the logarithm of the factor on its shocks.
    """

    def __init__(
        self,
        source: Source,
        setting: Setting,
        interquartile_range: float | None = None,
        remove_drift: bool = True,
        progress: Progress = SILENT,
    ) -> None:
        if interquartile_range is not None and not 0 < interquartile_range < math.inf:
            raise InputError("Interquartile range", "must be above zero")
        self._model = _random(source)
        self._setting = setting
        self._range = interquartile_range
        self._remove_drift = remove_drift
        self._progress = progress
        self._unknowns = np.flatnonzero([remove_drift, interquartile_range is not None])
        self._solution = self._solved(self._model)
        self.source: Source = self._changed(self._model, *self._solution)

    def of_sample(self, source: Source) -> Source:
        """The same kind of model with somewhat other parameters, to about 5 bp and 1% of the range.

        It takes Broyden's steps from the first model's solution, until the sample's figures on a few
        scenarios are near the first model's on the same random numbers. The last step is not tested.
        """
        model = _random(source)
        # Walks are quick anyway, and resampled histories do not share their random changes.
        if len(self._unknowns) and not (model.symmetric or isinstance(model, RandomWalk)):
            with contextlib.suppress(InputError, np.linalg.LinAlgError):
                if (point := self._stepped(model)) is not None:
                    return self._changed(model, *point)
        return self._changed(model, *self._solved(model))

    def _changed(self, model: Generator, move: float, log_factor: float) -> Generator:
        if self._range is not None:
            model = model.with_shocks_times(math.exp(log_factor))
        return model.with_trend(float(move), self._setting) if self._remove_drift else model

    def _solved(self, model: Generator) -> tuple[float, float]:
        """Each unknown in turn, until the range holds with no further change."""
        move, log_factor = 0.0, self._log_factor(model, 0.0, 0.0)
        for _ in range(_MOST_ROUNDS):
            move = self._move(model, move, log_factor)
            earlier, log_factor = log_factor, self._log_factor(model, move, log_factor)
            if log_factor == earlier:
                return move, log_factor
        cause = "its drift cannot be removed at this range, as each change undoes the other"
        raise InputError("Model", cause)

    def _move(self, model: Generator, start: float, log_factor: float) -> float:
        if model.symmetric or not self._remove_drift:
            return 0.0

        def gap(move: float) -> float:
            changed = self._changed(model, move, log_factor)
            return median_drift(changed, self._setting, self._progress)

        def failure(gap: float) -> str:
            return (
                "its drift cannot be removed: at best, the median 10-year yield averages "
                f"{_basis_points(abs(gap))} {'above' if gap > 0 else 'below'} today's"
            )

        return _root(gap, start, 0.4 * USUAL_YIELD, DRIFT_TOLERANCE, failure)

    def _log_factor(self, model: Generator, move: float, start: float) -> float:
        if (wanted := self._range) is None:
            return 0.0

        def gap(log_factor: float) -> float:
            changed = self._changed(model, move, log_factor)
            return _logarithm(first_year_range(changed, self._setting, self._progress) / wanted)

        def failure(gap: float) -> str:
            return (
                f"it cannot be scaled to an interquartile range of {_basis_points(wanted)}: the "
                f"nearest is {_basis_points(wanted * math.exp(gap))}"
            )

        return _root(gap, start, 1.0, RANGE_TOLERANCE, failure)

    def _stepped(self, model: Generator) -> Floats | None:
        target, slopes = self._near_solution
        point, step = np.array(self._solution), None
        for _ in range(_MOST_ROUNDS):
            gaps = self._figures(model, point) - target
            if step is not None:
                slopes = slopes + np.outer(gaps, step) / (step @ step)
            step = -np.linalg.solve(slopes, gaps)
            if not np.abs(step).max() < _LONGEST_STEP:
                break
            point[self._unknowns] += step
            if (np.abs(gaps) < _NEAR[self._unknowns]).all():
                return point
        return None

    @functools.cached_property
    def _near_solution(self) -> tuple[Floats, Floats]:
        """The first model's figures, and their slopes by figure and unknown."""
        point, nudge = np.array(self._solution), -0.1
        figures = self._figures(self._model, point)
        nudged = [self._figures(self._model, point + nudge * np.eye(2)[k]) for k in self._unknowns]
        return figures, (np.array(nudged) - figures).T / nudge

    def _figures(self, model: Generator, point: Floats) -> Floats:
        """The drift and the logarithm of the range, whichever are sought, on a few scenarios."""
        years = self._setting.timeline.years
        scenarios = _prepared(self._changed(model, *point), self._setting, years, self._progress)
        changes = _changes(scenarios, _SAMPLE_SCENARIOS, self._progress)
        log_range = _logarithm(_interquartile_range(changes[1])) if self._range else 0.0
        return np.array([_mean_median(changes), log_range])[self._unknowns]


def _basis_points(rate: float) -> str:
    return f"{rate * 10_000:,.0f} bp"


def _logarithm(size: float) -> float:
    if size < 1e-9:
        raise InputError("Model", "its 10-year yield does not vary in the first year")
    return math.log(size)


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


def _changes(scenarios: ScenarioSet, wanted: int, progress: Progress) -> Floats:
    """Of the 10-year yield since the start, by year and scenario."""
    count, changes = scenarios.sample_size(wanted), []
    for first in range(0, count, _BLOCK):
        progress.check()
        block = scenarios.block(first, min(_BLOCK, count - first))
        weights = interpolation(np.array([TENOR]), block.tenors)[0]
        paths = weights @ block.yields
        changes.append(paths - paths[0])
    return np.hstack(changes)


def _mean_median(changes: Floats) -> float:
    return float(np.median(changes[1:], axis=1).mean())


def _interquartile_range(changes: Floats) -> float:
    lower, upper = np.quantile(changes, [0.25, 0.75])
    return float(upper - lower)


def _root(
    gap: Callable[[float], float],
    start: float,
    slope: float,
    tolerance: float,
    failure: Callable[[float], str],
) -> float:
    """Where a rising function is within `tolerance` of zero. `slope` is a guess at its own.

    Each value costs a simulation, so it steps out along secants, and often lands within the
    tolerance before it has the bracket that Brent's method needs. A step that takes an input out of
    its bounds is halved.
    """

    @functools.cache
    def miss(x: float) -> float:
        found = gap(x)
        return 0.0 if abs(found) <= tolerance else found

    last, reason = start, ""
    step = float(np.clip(-miss(last) / slope, -1, 1))
    for _ in range(_MOST_STEPS):
        if not miss(last):
            return last
        try:
            closed = 1 - miss(last + step) / miss(last)
        except InputError as error:
            step, reason = step / 2, f" ({error})"
            if abs(step * slope) < _HOPELESS * abs(miss(last)):
                break
            continue
        if closed > 1:
            found = float(scipy.optimize.brentq(miss, last, last + step, xtol=1e-6, disp=False))
            if not miss(found):
                return found
            break
        if closed < 0:
            step /= 2
            continue
        # Nothing closes while a runaway model's yields are held at their limit.
        last, step = last + step, step * (1 / closed - 1 if closed > 0.2 else 4)
    raise InputError("Model", failure(miss(last)) + reason)
