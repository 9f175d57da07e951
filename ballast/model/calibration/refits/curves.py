"""The models of the whole curve, fitted to the tenors that span the period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ballast.model.calibration.codispersion import fit_codispersion
from ballast.model.calibration.curves.fits import dated_samples, require
from ballast.model.calibration.curves.kraus_smith import Shocks, fit_kraus_smith
from ballast.model.calibration.curves.polynomials import (
    Terms,
    decompose_history,
    fit_tilley,
    method_of,
)
from ballast.model.calibration.curves.rebonato import fit_rebonato
from ballast.model.calibration.estimation import FitResult
from ballast.model.calibration.refits.estimates import (
    Estimates,
    bootstrapped,
    fields_of,
    require_monthly,
)
from ballast.model.calibration.refits.period import (
    full_series,
    has_change,
    lacking,
    nearest_series,
)
from ballast.model.calibration.refits.walks import symmetric_stable
from ballast.model.calibration.resampling import bond_equivalent
from ballast.model.calibration.selection import FEWEST_CHANGES, HistorySample
from ballast.model.calibration.walk_fields import Fields, multivariate_fields
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.prose import listed
from ballast.model.core.units import tenor_label
from ballast.model.core.validating import revised
from ballast.model.imports.histories.history import RateSeries, bundled_history
from ballast.model.rates import histories
from ballast.model.rates.generator import TREASURY_TENORS
from ballast.model.rates.generators.historical import Historical
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.multivariate_stable import MultivariateStable
from ballast.model.rates.generators.rebonato import Rebonato
from ballast.model.rates.generators.tilley import Tilley

_SHORTEST, _LONGEST = 3, 360
_LONG_END_COVER = 0.8
_REPLAYED = {"month-end": histories.MONTH_END_CURVES, "monthly-average": histories.AVERAGE_CURVES}


def columns(series: Sequence[RateSeries]) -> tuple[Ints, Floats]:
    """Tenors in months, and yields by date and tenor."""
    tenors = np.array([each.tenor for each in series], np.int64)
    return tenors, np.column_stack([each.values for each in series])


def _whole_curve(sample: HistorySample, fewest: int = 4) -> list[RateSeries]:
    series = [each for each in full_series(sample) if 0 < (each.tenor or 0) <= _LONGEST]
    if len(series) < fewest:
        has = f"only {listed([each.name for each in series])}" if series else "none"
        cause = (
            f"this model of the curve needs {fewest} tenors throughout the period, and "
            f"the history has {has}. Choose a history of whole curves, or another period"
        )
        raise InputError("", cause)
    return series


def _with_long_end(series: list[RateSeries], sample: HistorySample) -> list[RateSeries]:
    """For a model that extrapolates: a long yield with a gap serves it better than none."""
    mostly = full_series(sample, _LONG_END_COVER)
    longer = [each for each in mostly if (series[-1].tenor or 0) < (each.tenor or 0) <= _LONGEST]
    return series + longer[-1:]


def _beyond_the_ends(series: Sequence[RateSeries]) -> list[str]:
    if (series[0].tenor or 0) <= _SHORTEST and series[-1].tenor == _LONGEST:
        return []
    return [
        f"The history's tenors run only from {series[0].name} to {series[-1].name} in much of this "
        "period, so the fit has not seen how yields beyond them move."
    ]


def multivariate_stable(
    model: MultivariateStable, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    wanted = {row.tenor: nearest_series(sample, row.tenor) for row in model.yields}
    series = sorted(set(wanted.values()), key=lambda each: each.tenor or 0)
    tenors = [each.tenor or max(wanted) for each in series]
    warnings = [
        f"{lacking(tenor)}, so the model moves it with the {each.name} yield."
        for tenor, each in wanted.items()
        if each.tenor != tenor
    ]
    low = (np.column_stack([each.values for each in series]) <= 0).any(axis=1)
    if low.any():
        warnings.append(
            f"A yield is zero or below on {int(low.sum()):,} of the dates. It has no logarithm, so "
            "they are left out of the fit."
        )
    logged = replace(sample, selection=revised(sample.selection, change="log"))
    steps = np.column_stack(
        [logged.steps(replace(each, values=np.where(low, np.nan, each.values))) for each in series]
    )
    used = np.asarray(np.isfinite(steps).all(axis=1))
    require(int(used.sum()), FEWEST_CHANGES, "changes in which every yield is above zero")

    def estimator(dates: Ints) -> FitResult[Fields]:
        found = fit_codispersion(steps[dates[used[dates]]], symmetric_stable)
        return FitResult(multivariate_fields(found.model, tenors, sample.per_year), found.notices)

    whole, others = bootstrapped(estimator, sample, replicates, progress)
    return Estimates(
        fields=whole.model,
        replicates=others,
        method="maximum likelihood and Kendall's tau; the model has no drift",
        series=series,
        used=used,
        warnings=[*warnings, *whole.notices],
    )


def tilley(model: Tilley, sample: HistorySample, replicates: int, progress: Progress) -> Estimates:
    sample = bond_equivalent(sample)
    series, scaled = _whole_curve(sample), model.variant == "low-rate"
    # Tenors between the ends may come and go, as each curve is decomposed on its own.
    shortest, longest = series[0].tenor or 0, series[-1].tenor or 0
    within = [each for each in sample.series if shortest <= (each.tenor or 0) <= longest]
    within = [each for each in within if np.isfinite(each.values).any()]
    within.sort(key=lambda each: each.tenor or 0)
    coefficients = decompose_history(*columns(within), progress.part(0, 0.1)).comparable()
    # Without the ends of the curve its shapes move almost in lockstep. Pruning then keeps large
    # terms that offset each other in history, but not on a starting curve that has those ends.
    warnings = _beyond_the_ends(series)
    terms: Terms = "tilley" if warnings else "pruned"
    try:
        fit = fit_tilley(
            coefficients, 1 / sample.per_year, terms, scaled, progress.part(0.1, 1), replicates,
            dated_samples,
        )  # fmt: skip
    except InputError as error:
        if error.place != "Scale shapes by the level":
            raise
        cause = (
            "the curve does not revert to a level in this period, and the variant for low rates "
            "needs one. Choose a longer period"
        )
        raise InputError("", cause) from None
    names = ("equations", "long_run_level") if scaled else ("equations",)
    fields, others = fields_of(fit, names, fit.samples)
    return Estimates(
        fields=fields,
        replicates=others,
        method=method_of(terms),
        series=within,
        used=has_change(coefficients[:, 0]),
        warnings=[*warnings, *fit.warnings],
    )


def kraus_smith(
    model: KrausSmith, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    series = _with_long_end(_whole_curve(sample), sample)
    tenors, yields = columns(series)
    pairs = ("rate_drift", "rate_curvature", "drift_curvature")
    correlated = any(model.parameter(f"{pair}_correlation") for pair in pairs)
    shocks: Shocks = "correlated" if correlated else "independent"
    fit = fit_kraus_smith(tenors, yields, 1 / sample.per_year, shocks, progress, replicates)
    fields, others = fields_of(fit)
    return Estimates(
        fields=fields,
        replicates=others,
        method=f"regressions of quoted yields on tenor, with {shocks} shocks",
        series=series,
        used=has_change(yields),
        warnings=[*_beyond_the_ends(series), *fit.warnings],
    )


def rebonato(
    model: Rebonato, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    series = _with_long_end(_whole_curve(sample, fewest=3), sample)
    fit = fit_rebonato(
        *columns(series), sample.per_year, sample.coupon_months, progress, replicates
    )
    fields, others = fields_of(fit)
    used = np.asarray(np.isfinite(fit.forwards.changes).any(axis=1))
    return Estimates(
        fields=fields,
        replicates=others,
        method=(
            "least squares on the volatilities of log forward rates; the price of risk gives "
            "their mean change"
        ),
        series=series,
        used=used,
        warnings=[*_beyond_the_ends(series), *fit.warnings],
    )


def historical(
    model: Historical, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    """Resampling its dates would make another model of it, so it has no replicates."""
    require_monthly(sample)
    as_quoted, sample = sample.selection.quotation == "semiannual", bond_equivalent(sample)
    known = [each for each in sample.series if np.isfinite(each.values).any()]
    by_tenor = {each.tenor: each for each in known if each.tenor in TREASURY_TENORS.tolist()}
    full, warnings = full_series(sample), []
    for each in full:
        place = int(min(TREASURY_TENORS, key=lambda tenor: abs(tenor - (each.tenor or _LONGEST))))
        if by_tenor.setdefault(place, each) is each and each.tenor != place:
            warnings.append(f"{each.name} is replayed as the {tenor_label(place)} yield.")
    if len(by_tenor) == 1:
        warnings.append("The history has one yield, so every tenor takes that one's changes.")
    series = [by_tenor[tenor] for tenor in sorted(by_tenor, key=lambda tenor: tenor or 0)]
    changed = np.isfinite(np.diff([each.values for each in series])).any(axis=0)
    first, last = np.flatnonzero(changed)[[0, -1]]
    if not changed[first:last].all():
        month = sample.dates[first + 1 + changed[first:].argmin()]
        cause = f"a replay needs every month, and there is a gap at {month}. Choose another period"
        raise InputError("", cause)
    months = sample.dates[first : last + 2].tolist()
    fields: Fields = {"history": "own", "first_year": None, "last_year": None, "own_curves": ()}
    bundled = [key for key, name in _REPLAYED.items() if sample.history is bundled_history(name)]
    if bundled and as_quoted and (months[0].month, months[-1].month) == (1, 12):
        fields.update(history=bundled[0], first_year=months[0].year, last_year=months[-1].year)
    else:
        fields["own_curves"] = [
            {"date": month}
            | {
                f"yield_{tenor_label(tenor or 0).lower()}": float(each.values[row])
                for tenor, each in by_tenor.items()
                if np.isfinite(each.values[row])
            }
            for row, month in enumerate(months, first)
        ]
    return Estimates(
        fields=fields,
        replicates=None,
        method="the period's own runs of changes, with nothing estimated",
        series=series,
        used=changed,
        warnings=warnings,
    )
