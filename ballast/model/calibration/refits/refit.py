"""Makes a case of each kind's fit, and says what the fit cannot be trusted for."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves.fits import limits
from ballast.model.calibration.curves.generated import generate
from ballast.model.calibration.estimation import samples_left_out
from ballast.model.calibration.refits import academy, curves, short_rates, walks
from ballast.model.calibration.refits.estimates import Estimates
from ballast.model.calibration.refits.period import (
    check_history,
    monthly,
    nearest_series,
    series_notices,
)
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.walk_fields import Fields
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.imports.histories.history import not_par
from ballast.model.rates.arbitrage_free.model import ArbitrageFree
from ballast.model.rates.generator import Generator
from ballast.model.rates.scenarios import Setting, Source
from ballast.model.study.fit import differences
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Case, Study

ESTIMATORS: dict[str, Callable[[Any, HistorySample, int, Progress], Estimates]] = {
    "lognormal": walks.lognormal,
    "stable": walks.stable,
    "empirical": walks.empirical,
    "ar-arch": walks.ar_arch,
    "fractional": walks.fractional,
    "regimes": walks.regimes,
    "multivariate-stable": curves.multivariate_stable,
    "tilley": curves.tilley,
    "academy": academy.academy,
    "historical": curves.historical,
    "vasicek": short_rates.one_factor,
    "cir": short_rates.one_factor,
    "ckls": short_rates.one_factor,
    "two-factor-vasicek": short_rates.latent_factors,
    "andersen-lund": short_rates.latent_factors,
    "tenney": short_rates.latent_factors,
    "kraus-smith": curves.kraus_smith,
    "rebonato": curves.rebonato,
}
"""By the generator's kind."""

_ADJUSTMENTS = ("multiple", "drift")
"""Inputs that scale a model or give it a trend. Unless it is estimated, each takes its default."""
_LEFT_OUT = re.compile(r"\d+ of \d+ bootstrap samples .* left out")
_TEN_YEARS = 120
_TRIAL_SCENARIOS = 100
_CALM = 0.6  # a model's typical change in the 10-year yield, as a share of history's


@dataclass(frozen=True)
class Refit:
    case: Case
    """With its `fit`, which holds the replicates."""
    warnings: tuple[str, ...]
    estimated: tuple[str, ...]
    """The generator's fields that come from the history."""
    samples: tuple[int, ...]
    """The bootstrap sample, from 0, of each replicate. One that could not be fitted is missing."""


def can_refit(case: Case) -> bool:
    """Prescribed sets and scenario files have no model to fit."""
    return isinstance(case.source, Generator)


def refitted(
    case: Case, sample: HistorySample, study: Study, replicates: int, progress: Progress = SILENT
) -> Refit:
    """The case with its model's parameters, drift included, estimated from the sample's period.

    Each model takes the yields and the changes that it describes, monthly where the history allows,
    whichever of those the sample has chosen. Raises `InputError` if the fit fails or cannot be run.
    """
    given: Any = case.source
    if not can_refit(case) or given.kind not in ESTIMATORS:
        raise InputError(f'Case "{case.name}"', "has no rate model that can be fitted to a history")
    check_history(sample)
    sample = monthly(sample)
    place = f"{sample.history.title}, {sample.dates[0]} to {sample.dates[-1]}"
    try:
        found = ESTIMATORS[given.kind](given, sample, replicates, progress.part(0, 0.8))
    except InputError as error:
        raise InputError(place, error.cause) from None
    declared = type(given).model_fields
    settings = {name: declared[name].default for name in _ADJUSTMENTS if name in declared}
    settings |= found.settings
    try:
        source: Source = revised(given, **settings | found.fields)
    except InputError as error:
        cause = f"the fit is beyond the model's range ({error}). Check the history's yields"
        raise InputError(place, cause) from None

    others, held = _replicates(source, found)
    first, last = sample.dates[:-1][found.used][0], sample.dates[1:][found.used][-1]
    fit = fitted_case(
        case.name, source, sample, found.method, int(found.used.sum()),
        series=", ".join(each.name for each in found.series), period=f"{first} to {last}",
    ).fit  # fmt: skip
    assert fit is not None
    fit = revised(fit, replicates=differences(source, list(others.values())))
    case = revised(case, source=source, fit=fit)

    # Samples that failed are counted below, in one way for every model.
    warnings = [each for each in found.warnings if not _LEFT_OUT.match(each)]
    warnings += _history_warnings(sample, found)
    if found.replicates is None and replicates:
        warnings.append("Nothing is estimated, so no error from the parameters is measured.")
    elif missing := replicates - len(others):
        warnings.append(samples_left_out(missing, replicates))
    if held:
        warnings.append(
            f"In {held} of {replicates} bootstrap samples a parameter is held at the model's "
            "limit, so the error from the parameters is understated."
        )
    try:
        warnings += _trial_warnings(case, sample, study, progress.part(0.8, 1))
    except InputError as error:
        raise InputError(place, f"the fitted model cannot be run ({error})") from None
    return Refit(case, tuple(dict.fromkeys(warnings)), tuple(found.fields), tuple(others))


def _replicates(source: Source, found: Estimates) -> tuple[dict[int, Source], int]:
    """By sample, and how many were held at a limit. To drop those would hide the extremes."""
    others, held = {}, 0
    for number, fields in (found.replicates or {}).items():
        within: Fields = {
            name: float(np.clip(value, *limits(type(source), name)))
            for name, value in fields.items()
            if isinstance(value, float)
        }
        try:
            others[number] = revised(source, **fields | within)
        except InputError:
            continue
        held += any(abs(value - fields[name]) > 1e-8 for name, value in within.items())
    return others, held


def _history_warnings(sample: HistorySample, found: Estimates) -> Iterator[str]:
    yield from not_par(found.series)
    if len(found.series) == 1:
        yield from series_notices(sample, found.series[0])
    else:
        yield from series_notices(sample, nearest_series(sample, _TEN_YEARS))
    if missing := int((~found.used).sum()):
        yield f"The fit could not use {missing:,} of the period's {len(found.used):,} monthly changes."


def _trial_warnings(
    case: Case, sample: HistorySample, study: Study, progress: Progress
) -> Iterator[str]:
    """Starts the model from the study's curve, which raises if it cannot be run.

    A model of the short rate has not seen the longer yields, so its own are compared with them.
    """
    own = as_in_case(study, case)
    setting = Setting(own.curve, own.company.timeline, own.run.seed)
    case.source.prepare(setting, progress.part(0, 0.7))
    long, months = nearest_series(sample, _TEN_YEARS), 12 / sample.per_year
    if not isinstance(case.source, ArbitrageFree) or not long.tenor:
        return
    paths = generate(study, case, [long.tenor], 1, _TRIAL_SCENARIOS, progress.part(0.7, 1)).paths
    modelled = float(np.diff(paths.yields[long.tenor], axis=0).std())
    past = float(np.nanstd(np.diff(long.values))) / months**0.5
    # Where yields were higher than today's, a model may rightly move them by less.
    start, usual = own.curve.yield_at(long.tenor), float(np.nanmean(long.values))
    if modelled < _CALM * past * (start / usual if 0 < start < usual else 1):
        yield (
            f"As fitted, the model moves the {long.name} yield by about {1e4 * modelled:.0f} bp a "
            f"month, against {1e4 * past:.0f} bp in this history, so it understates the risk in "
            "long yields."
        )
