"""Draws the fits of the arbitrage-free models to a history of the short rate."""

import math
from collections.abc import Mapping

import numpy as np

from ballast.model.analyses.history.curves.short_rate import (
    OneFactorFitsResult,
    ShortRate,
    SimulatedMomentsFitResult,
)
from ballast.model.calibration.curves import simulated
from ballast.model.calibration.curves.short_rate import (
    ShortRateFit,
)
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import in_years
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.history.common import YEARS
from ballast.model.reports.history.curves import common

_PRICES = (
    "Rates are used as quoted. A short rate says nothing of the prices of risk, so the case fits "
    "those to the study's starting curve."
)


def draw_one_factor(result: OneFactorFitsResult) -> list[Section]:
    sample, fits = result.sample, result.fits
    warnings = [
        *as_warnings(result.short_rate.warnings),
        *common.averaging(sample),
        *as_warnings(result.failures),
    ]
    for words in dict.fromkeys(w for fit in fits.values() for w in fit.warnings):
        whose = ", ".join(name for name, fit in fits.items() if words in fit.warnings)
        warnings += as_warnings([words], whose)

    name, best = next(iter(fits.items()))
    verdict = f"{name} fits the {sample.chosen.name} rate best"
    if len(fits) == 1:
        verdict = f"Only {name} could be fitted to the {sample.chosen.name} rate"
    answer = (
        f"{verdict}, {sample.period}. It reverts to "
        f"{best.model.long_run_rate:.2%}, with a half-life of "
        f"{math.log(2) / best.model.speed:,.1f} years."
    )
    exhibits: list[Exhibit] = [Text(answer, "answer"), _ranking(fits), *warnings]
    for name, fit in fits.items():
        fields = ("long_run_rate", "speed", "volatility", "power")[: 4 if name == "CKLS" else 3]
        note = common.IN_BLOCKS.format(len(fit.replicates))
        exhibits.append(common.estimates_table(name, common.estimate_rows(fit, fields), note))
    levels = {name: fit.model.long_run_rate for name, fit in fits.items()}
    exhibits += [_chart(result.short_rate, levels), Text(_PRICES)]
    return [Section("One-factor fits", exhibits)]


def _chart(short: ShortRate, levels: dict[str, float]) -> Chart:
    years = in_years(short.sample.dates)
    series = [Series(short.sample.chosen.name, years, short.rates, GREY)]
    ends = years[np.isfinite(short.rates)][[0, -1]]
    series += [
        Series(name, ends, np.full(2, level), colour_of(k), dash="dashed")
        for k, (name, level) in enumerate(levels.items())
    ]
    title = "The short rate, and where each fit takes it in the long run"
    return Chart(title, YEARS, Axis("Rate", Unit.PERCENT), series)


def _ranking(fits: Mapping[str, ShortRateFit]) -> Table:
    headings = [
        Heading("Model"),
        Heading("Changes", Unit.COUNT),
        Heading("Parameters", Unit.COUNT),
        Heading("Log-likelihood", Unit.NUMBER, 2),
        Heading("AIC", Unit.NUMBER, 1, strong=True),
    ]
    rows = [
        (name, fit.observations, len(fit.fitted), fit.log_likelihood, fit.aic)
        for name, fit in fits.items()
    ]
    note = (
        "A lower AIC (Akaike information criterion) is better. The likelihood of CKLS takes each "
        "step as normal, which near a rate of zero makes it differ from that of Cox, Ingersoll "
        "and Ross even at a power of 0.5."
    )
    return table_of_rows("The models, best first", headings, rows, note)


def draw_simulated_moments(result: SimulatedMomentsFitResult) -> list[Section]:
    sample, fit, name, method = result.sample, result.fit, result.model_name, result.method
    verdict = "rejects" if fit.p_value < 0.05 else "does not reject"
    answer = (
        f"{name}, fitted by {method} to the {sample.chosen.name} rate, {sample.period}, reverts "
        f"to {fit.model.long_run_rate:.2%}."
    )
    if not math.isnan(fit.p_value):
        answer += (
            f" The history {verdict} it at 5%: J is {fit.distance:.1f}, with a bootstrap "
            f"p-value of {fit.p_value:.3f}."
        )
    estimates = common.estimate_rows(fit, (*fit.fitted, *simulated.SPEEDS))
    note = (
        f"Errors and intervals are from fits to {len(fit.replicates):,} histories simulated from "
        f"the fitted model, each of {fit.observations:,} changes."
    )
    if sample.averaged:
        note += " The history is of averages, so the simulated ones were averaged too."
    moments = Table(
        "Moments" + (" of the rate's logarithm" if isinstance(fit.model, Tenney) else ""),
        [
            Heading("Moment"),
            *(Heading(t, Unit.NUMBER) for t in ("History", "Model", "Standard deviation")),
            Heading("Gap, in standard deviations", Unit.NUMBER, 1, strong=True),
        ],
        [
            fit.moments, fit.observed, fit.simulated, fit.deviations,
            (fit.observed - fit.simulated) / np.maximum(fit.deviations, 1e-12),
        ],
        "The standard deviation is across the simulated histories. A gap beyond 2 is a feature of "
        "history that the model misses.",
    )  # fmt: skip
    exhibits: list[Exhibit] = [
        Text(answer, "answer"),
        *as_warnings(result.short_rate.warnings),
        *as_warnings(fit.warnings),
        common.estimates_table(name, estimates, note),
        moments,
        _chart(result.short_rate, {name: fit.model.long_run_rate}),
        Text(_PRICES),
    ]
    return [Section(f"{name} fit", exhibits)]
