"""The arbitrage-free models of the short rate, fitted to the shortest yield that history has."""

from collections.abc import Iterator

import numpy as np

from ballast.model.calibration.curves.fits import dated_samples
from ballast.model.calibration.curves.short_rate import (
    LONGEST_SHORT_RATE,
    USUAL_SHORT_RATE,
    OneFactor,
    fit_cir,
    fit_ckls,
    fit_vasicek,
)
from ballast.model.calibration.curves.simulated import LatentFactorModel, fit_by_simulation
from ballast.model.calibration.refits.estimates import Estimates, fields_of
from ballast.model.calibration.refits.period import has_change, lacking, nearest_series
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit, spell
from ballast.model.imports.histories.history import RateSeries
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.vasicek import Vasicek

# Yields are quoted to a basis point, so below a quarter point their logarithms are mostly rounding.
_LEAST_RATES: dict[type, float] = {Tenney: 0.0025, AndersenLund: 0.0}
_MOST_RULED_OUT = 0.5  # as a share of the dates


def _short_rate(sample: HistorySample) -> tuple[RateSeries, list[str]]:
    series = nearest_series(sample, USUAL_SHORT_RATE)
    if series.tenor == USUAL_SHORT_RATE:
        return series, []
    warning = f"{lacking(USUAL_SHORT_RATE)}, so {series.name} stands in for the short rate."
    if not series.tenor or series.tenor > LONGEST_SHORT_RATE:
        warning += " A short rate moves more than a long yield, so the model may be far too calm."
    return series, [warning]


def _require_most(series: RateSeries, low: int, what: str) -> None:
    if low > _MOST_RULED_OUT * (count := int(np.isfinite(series.values).sum())):
        cause = (
            f"the {series.name} yield is {what} on {low:,} of its {count:,} dates, which this "
            "model cannot describe. Choose a period with higher rates"
        )
        raise InputError("", cause)


def _unseen_level(model: OneFactor | LatentFactorModel, series: RateSeries) -> Iterator[str]:
    if not np.nanmin(series.values) <= model.long_run_rate <= np.nanmax(series.values):
        yield (
            f"The fitted long-run short rate, {model.long_run_rate:.2%}, lies beyond every "
            f"{series.name} yield of the period. It continues the period's trend."
        )


def _prices_kept(model: OneFactor | LatentFactorModel) -> str:
    how = "are fitted to the starting curve" if model.fit_prices_of_risk else "are the case's own"
    return f"prices of risk {how}"


def one_factor(
    model: OneFactor, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    series, warnings = _short_rate(sample)
    rates, step = series.values, 1 / sample.per_year
    # A power of 0 is kept, as it alone lets the short rate go negative.
    gaussian = isinstance(model, Vasicek) or (isinstance(model, Ckls) and not model.power)
    if not gaussian and (low := int((rates <= 0).sum())):
        _require_most(series, low, "zero or below")
        rates = np.where(rates > 0, rates, np.nan)
        warnings.append(
            f"The {series.name} yield is zero or below on {low:,} of the dates. This model rules "
            "that out, so they are left out of its fit."
        )
    if isinstance(model, Ckls):
        power, method = 0.0 if gaussian else None, "weighted least squares"
        fit = fit_ckls(rates, step, power, progress, replicates, dated_samples)
    else:
        estimator = fit_cir if isinstance(model, CoxIngersollRoss) else fit_vasicek
        fit, method = (
            estimator(rates, step, progress, replicates, dated_samples),
            "exact likelihood",
        )
    fields, others = fields_of(fit)
    return Estimates(
        fields=fields,
        replicates=others,
        method=f"{method}; {_prices_kept(model)}",
        series=[series],
        used=has_change(rates),
        warnings=[*warnings, *fit.warnings, *_unseen_level(fit.model, series)],
    )


def latent_factors(
    model: LatentFactorModel, sample: HistorySample, replicates: int, progress: Progress
) -> Estimates:
    """Its moments span years, so its replicates are fitted to simulated histories."""
    series, warnings = _short_rate(sample)
    rates, least = series.values, _LEAST_RATES.get(type(model), -np.inf)
    if low := int((rates < least).sum()):
        shown = spell(least, Unit.PERCENT)
        _require_most(series, low, f"below {shown}")
        rates = np.maximum(rates, least)
        warnings.append(
            f"The {series.name} yield is raised to {shown} on {low:,} of the dates, as this model "
            "cannot describe lower rates."
        )
    fit = fit_by_simulation(
        model, rates, 1 / sample.per_year, averaged=sample.averaged, progress=progress,
        replicates=replicates,
    )  # fmt: skip
    fields, others = fields_of(fit)
    also = {AndersenLund: " and the power", Tenney: " and the correlation"}.get(type(model), "")
    kept = f"the speeds of the rate and its level{also} are the case's own"
    return Estimates(
        fields=fields,
        replicates=others,
        method=f"simulated moments; {kept}; {_prices_kept(model)}",
        series=[series],
        used=has_change(rates),
        warnings=[*warnings, *fit.warnings, *_unseen_level(fit.model, series)],
    )
