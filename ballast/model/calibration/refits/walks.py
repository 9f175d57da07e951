"""The random walks in one yield, each fitted to the yield that it moves."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ballast.model.calibration import dependence, walk_fields
from ballast.model.calibration.curves.fits import among, limits
from ballast.model.calibration.estimation import FitResult
from ballast.model.calibration.law_fits import fit_mixture, fit_normal, fit_student
from ballast.model.calibration.laws import Law, StableLaw, StudentLaw
from ballast.model.calibration.refits.estimates import Estimates, bootstrapped, require_monthly
from ballast.model.calibration.refits.period import lacking, nearest_series
from ballast.model.calibration.regimes import fit_regimes
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import maximum_likelihood
from ballast.model.calibration.walk_fields import VARIABLES, Fields
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import counted, tenor_label
from ballast.model.core.validating import revised
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.regimes import Regimes
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.random_walk import RandomWalk

StepLaw = Callable[[Floats, Ints], FitResult[Fields]]
"""Fits the steps, which have NaN at a gap, at the positions given."""

_FEWEST_DEGREES = 2.05  # the generator takes a volatility, and at 2 or fewer there is none
_LAWS: dict[str, tuple[Callable[[Floats], FitResult[Law]], str]] = {
    "normal": (fit_normal, "the normal law"),
    "student": (fit_student, "Student's t"),
    "mixture": (fit_mixture, "a mix of two normals"),
}


class _Steps:
    """The changes in the yield that a walk moves, with any mean reversion taken out."""

    def __init__(self, walk: RandomWalk, sample: HistorySample) -> None:
        series = nearest_series(sample, walk.tenor)
        change = next(key for key, variable in VARIABLES.items() if variable == walk.variable)
        selection = revised(sample.selection, change=change)
        self.sample = sample = replace(sample, selection=selection, chosen=series)
        if change == "log" and len(low := np.flatnonzero(series.values <= 0)):
            cause = (
                f"the {series.name} yield is zero or below on {sample.dates[low[0]]}, which a walk "
                "in ln i rules out. Choose another period, or make this case a walk in ln(1 + i)"
            )
            raise InputError("", cause)
        sample.changes()  # refuses too few, or a constant series
        self._walk, self._steps = walk, sample.steps()
        self._known = np.isfinite(self._steps)
        values = series.values[:-1][self._known]
        logs = np.log(values) if change == "log" else np.log1p(values)
        self._gaps = np.full(len(self._steps), np.nan)
        self._gaps[self._known] = logs.mean() - logs
        self._level = math.exp(logs.mean()) - (change != "log")

    def without_reversion(self, dates: Ints) -> tuple[Floats, Fields]:
        """The steps, and the speed and level. A walk that does not revert is left without them.

        The level is the period's mean, and any trend about it is left in the steps as their drift.
        """
        if not self._walk.reversion:
            return self._steps, {}
        dates, per_year = dates[self._known[dates]], self.sample.per_year
        most = -math.expm1(-limits(RandomWalk, "reversion")[1] / per_year)
        share = float(np.clip(np.polyfit(self._gaps[dates], self._steps[dates], 1)[0], 0, most))
        speed = abs(math.log1p(-share) * per_year)
        damping = self._walk.model_copy(update={"reversion": speed}).damping(2, round(per_year))
        fields = {"reversion": speed, "long_run_level": self._level if speed else None}
        return (self._steps - share * self._gaps) / damping, fields

    def whole(self) -> Floats:
        return self.without_reversion(np.arange(len(self._steps)))[0]

    def fitted(self, law: StepLaw, method: str, replicates: int, progress: Progress) -> Estimates:
        def estimator(dates: Ints) -> FitResult[Fields]:
            steps, reversion = self.without_reversion(dates)
            found = law(steps, dates)
            return replace(found, model=found.model | reversion)

        whole, others = bootstrapped(estimator, self.sample, replicates, progress)
        walk, series, warnings = self._walk, self.sample.chosen, list(whole.notices)
        if not series.tenor:
            warnings.append(
                f"The series names no tenor, and is taken as the {tenor_label(walk.tenor)} yield."
            )
        elif series.tenor != walk.tenor:
            warnings.append(
                f"{lacking(walk.tenor)}, so the walk is fitted to the {series.name} yield, and "
                "moves that one instead."
            )
        if walk.reversion:
            method += "; reversion to the period's mean, by least squares"
            if not whole.model["reversion"]:
                warnings.append("The period shows no mean reversion, so the walk now has none.")
        return Estimates(
            fields=whole.model,
            replicates=others,
            method=method,
            series=[series],
            used=self._known,
            warnings=warnings,
            settings={"tenor": series.tenor or walk.tenor, "drift": 0.0},
        )


def symmetric_stable(changes: Floats) -> FitResult[StableLaw]:
    """As `stable` is fitted. Fama-Roll's alpha is often 0.2 lower, and in a comparison that
    difference of estimators would pass for one of models.
    """
    return maximum_likelihood(changes, skewed=False)


def _changes(steps: Floats, dates: Ints) -> Floats:
    return dependence.without_gaps(steps[dates])


def lognormal(
    walk: Lognormal, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    fit, name = _LAWS[walk.steps]
    if walk.steps != "normal":
        require_monthly(sample)

    def law(steps: Floats, dates: Ints) -> FitResult[Fields]:
        found = fit(_changes(steps, dates))
        model = found.model
        if isinstance(model, StudentLaw) and model.degrees_of_freedom < _FEWEST_DEGREES:
            model = replace(model, degrees_of_freedom=_FEWEST_DEGREES)
        fields = walk_fields.lognormal_fields(model, sample.per_year, keep_drift=True)
        fields.pop("steps", None)
        return FitResult(fields, found.notices, found.converged)

    found = _Steps(walk, sample).fitted(law, f"maximum likelihood, of {name}", replicates, progress)
    fits = [found.fields, *(found.replicates or {}).values()]
    raised = [each.get("degrees_of_freedom") == _FEWEST_DEGREES for each in fits]
    if not any(raised):
        return found
    warning = (
        f"The degrees of freedom of {'the fit' if raised[0] else 'some bootstrap samples'} are "
        f"raised to {_FEWEST_DEGREES}, as the model needs more than 2. History's tails may be fatter."
    )
    return replace(found, warnings=[*found.warnings, warning])


def stable(walk: Stable, sample: HistorySample, replicates: int, progress: Progress) -> Estimates:
    def law(steps: Floats, dates: Ints) -> FitResult[Fields]:
        found = maximum_likelihood(_changes(steps, dates), skewed=bool(walk.beta))
        fields = walk_fields.stable_fields(found.model, sample.per_year, keep_drift=True)
        if not walk.beta:
            del fields["beta"]
        return FitResult(fields, found.notices, found.converged)

    method = "maximum likelihood" + ("" if walk.beta else ", with no skew")
    return _Steps(walk, sample).fitted(law, method, replicates, progress)


def empirical(
    walk: Empirical, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    require_monthly(sample)

    def law(steps: Floats, dates: Ints) -> FitResult[Fields]:
        return FitResult(walk_fields.empirical_fields(_changes(steps, dates), keep_drift=True))

    method = "the changes themselves"
    if walk.smallest is not None or walk.largest is not None:
        method += ", with the case's own extremes"
    return _Steps(walk, sample).fitted(law, method, replicates, progress)


def ar_arch(walk: ArArch, sample: HistorySample, replicates: int, progress: Progress) -> Estimates:
    require_monthly(sample)

    def law(steps: Floats, dates: Ints) -> FitResult[Fields]:
        known = np.append([False, False], np.isfinite(steps))
        rows = among(known[2:] & known[1:-1] & known[:-2], dates)
        found = dependence.fit_autoregression(dependence.lagged_rows(steps)[rows])
        fields = walk_fields.ar_arch_fields(found.model, keep_drift=True)
        return FitResult(fields, found.notices, found.converged)

    return _Steps(walk, sample).fitted(law, "maximum likelihood", replicates, progress)


def fractional(
    walk: Fractional, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    """Resampling would destroy the memory, so H alone takes its replicates from simulation."""
    require_monthly(sample)
    series = _Steps(walk, sample)
    series.sample.changes(dependence.FEWEST_FOR_HURST)
    memory, _ = dependence.fit_long_memory(
        series.whole(), max(replicates, 1), progress.part(0, 0.8)
    )
    memories = iter([memory.model, *memory.replicates])

    def law(steps: Floats, dates: Ints) -> FitResult[Fields]:
        own, changes = next(memories), _changes(steps, dates)
        found = symmetric_stable(changes)
        fields = walk_fields.fractional_fields(own, found.model)
        drift = sample.per_year * float(changes.mean())
        return FitResult(fields | {"drift": drift}, memory.notices + found.notices, found.converged)

    method = "rescaled range and maximum likelihood, with the mean change as drift"
    return series.fitted(law, method, replicates, progress.part(0.8, 1))


def regimes(walk: Regimes, sample: HistorySample, replicates: int, progress: Progress) -> Estimates:
    """Resampling would break up the regimes, so its replicates are fitted to simulated histories."""
    require_monthly(sample)
    series, count = _Steps(walk, sample), len(walk.regimes)
    fit = fit_regimes(series.whole(), count, replicates, progress.part(0, 0.95))
    laws = iter([fit.model, *fit.replicates])

    def law(steps: Floats, dates: Ints) -> FitResult[Fields]:
        return FitResult(next(laws).fields(keep_drift=True), fit.notices)

    method = f"maximum likelihood, of {counted(count, 'regime')}"
    found = series.fitted(law, method, len(fit.replicates), progress.part(0.95, 1))
    warnings = list(found.warnings)
    if walk.starting_regime is not None:
        warnings.append("The regimes are new, so each scenario now draws its own starting regime.")
    settings = {**found.settings, "starting_regime": None}
    return replace(found, warnings=warnings, settings=settings)
