"""Fits of the arbitrage-free models to a history of the short rate."""

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves import simulated
from ballast.model.calibration.curves.fits import REPLICATES
from ballast.model.calibration.curves.short_rate import (
    RuledOut,
    ShortRateFit,
    fit_cir,
    fit_ckls,
    fit_vasicek,
)
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, spell
from ballast.model.imports.histories.history import in_years
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.history.curves import common
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Study

_USUAL_SHORT_RATE, _LONGEST_SHORT_RATE = 3, 12
_PRICES = (
    "Rates are used as quoted. A short rate says nothing of the prices of risk, so the case fits "
    "those to the study's starting curve."
)
_HIDDEN: dict[str, tuple[simulated.LatentFactorModel, str]] = {
    "andersen-lund": (AndersenLund(), "Andersen-Lund"),
    "tenney": (Tenney(), "Tenney"),
    "two-factor-vasicek": (TwoFactorVasicek(), "Two-factor Vasicek"),
}


@dataclass(frozen=True)
class _ShortRate:
    sample: HistorySample
    rates: Floats
    cautions: list[Text]
    treatment: str
    """What was done to the rates, as an ending for the name of the method."""

    @contextlib.contextmanager
    def placed(self) -> Iterator[None]:
        with common.placed(self.sample.place):
            try:
                yield
            except RuledOut as error:
                cause = (
                    f"{error.cause}, the first on {self.sample.dates[error.first]}; choose another "
                    'period, or fill in "Raise rates to at least"'
                )
                raise InputError(error.place, cause) from None

    def chart(self, levels: dict[str, float]) -> Chart:
        years = in_years(self.sample.dates)
        series = [Series(self.sample.chosen.name, years, self.rates, common.GREY)]
        ends = years[np.isfinite(self.rates)][[0, -1]]
        series += [
            Series(name, ends, np.full(2, level), colour_of(k), dash="dashed")
            for k, (name, level) in enumerate(levels.items())
        ]
        title = "The short rate, and where each fit takes it in the long run"
        return Chart(title, common.YEAR, Axis("Rate", Unit.PERCENT), series)


class _ShortRateTool(HistoryTool):
    short_rate: Literal["shortest", "chosen"] = entry(
        "shortest",
        "Short rate",
        Unit.CHOICE,
        "Unless you insist, a series of more than a year gives way to 3M or the shortest tenor.",
        choices={"shortest": "A tenor of a year or less", "chosen": "The chosen series"},
    )
    least_rate: float | None = entry(
        None,
        "Raise rates to at least",
        Unit.PERCENT,
        "Most of these models rule out rates of zero or below. Blank leaves the history as it is.",
        gt=0,
        le=0.05,
    )

    def rates(self, sample: HistorySample) -> _ShortRate:
        if self.short_rate == "shortest" and (sample.chosen.tenor or 0) > _LONGEST_SHORT_RATE:
            tenors = sample.curves()[0]
            tenor = _USUAL_SHORT_RATE if _USUAL_SHORT_RATE in tenors else tenors[0]
            sample = replace(sample, chosen=next(s for s in sample.series if s.tenor == tenor))
        rates, cautions, treatment = sample.chosen.values, [], ""
        if (sample.chosen.tenor or 0) > _LONGEST_SHORT_RATE:
            cautions.append(
                f"The {sample.chosen.name} yield stands in for the short rate, which moves more. "
                "The case's longer yields will be calmer than this history."
            )
        if self.least_rate is not None and (raised := int((rates < self.least_rate).sum())):
            least = spell(self.least_rate, Unit.PERCENT)
            cautions.append(f"The rate was raised to {least} at {raised:,} of the dates.")
            rates, treatment = np.maximum(rates, self.least_rate), f", rates raised to {least}"
        return _ShortRate(sample, rates, common.warnings(cautions), treatment)


class OneFactorFits(_ShortRateTool):
    title: ClassVar[str] = "Fit Vasicek, CIR and CKLS"
    about: ClassVar[str] = (
        "Fits three models in which one short rate reverts to a fixed level. They differ in how "
        "shocks grow with the rate. Vasicek's and that of Cox, Ingersoll and Ross are fitted by "
        "exact likelihood, and CKLS by weighted least squares."
    )

    power: float | None = entry(
        None, "Power for CKLS (k)", Unit.NUMBER, "Blank to fit it too.", ge=0, le=1.5
    )
    replicates: int = common.replicates_entry(REPLICATES)

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        short = self.rates(sample)
        sample = short.sample
        estimators = {
            "Vasicek": fit_vasicek,
            "Cox-Ingersoll-Ross": fit_cir,
            "CKLS": functools.partial(fit_ckls, power=self.power),
        }
        fits: dict[str, ShortRateFit] = {}
        cautions = [*short.cautions, *common.averaging(sample)]
        for (name, estimator), stretch in zip(
            estimators.items(), ((0, 0.05), (0.05, 0.8), (0.8, 1)), strict=True
        ):
            try:
                with short.placed():
                    fits[name] = estimator(  # type: ignore[operator]
                        short.rates,
                        1 / sample.per_year,
                        progress=progress.part(*stretch, name),
                        replicates=self.replicates,
                    )
            except InputError as error:
                if not fits:  # Vasicek's model rules nothing out, so the fault is the history's
                    raise
                cautions += common.warnings([f"{error.cause}."])
        fits = dict(sorted(fits.items(), key=lambda item: _aic(item[1])))
        for words in dict.fromkeys(w for fit in fits.values() for w in fit.warnings):
            whose = ", ".join(name for name, fit in fits.items() if words in fit.warnings)
            cautions += common.warnings([words], whose)

        name, best = next(iter(fits.items()))
        verdict = f"{name} fits the {sample.chosen.name} rate best"
        if len(fits) == 1:
            verdict = f"Only {name} could be fitted to the {sample.chosen.name} rate"
        answer = (
            f"{verdict}, {sample.period}. It reverts to "
            f"{best.model.long_run_rate:.2%}, with a half-life of "
            f"{math.log(2) / best.model.speed:,.1f} years."
        )
        exhibits: list[Exhibit] = [Text(answer, "answer"), _ranking(fits), *cautions]
        note, cases = common.IN_BLOCKS.format(self.replicates), []
        for name, fit in fits.items():
            fields = ("long_run_rate", "speed", "volatility", "power")[: 4 if name == "CKLS" else 3]
            exhibits.append(common.estimates_table(name, common.estimate_rows(fit, fields), note))
            method = "weighted least squares" if name == "CKLS" else "exact likelihood"
            cases.append(
                fitted_case(
                    f"{name}, {sample.period}", fit.model, sample, method + short.treatment,
                    fit.observations, fit.replicates,
                )
            )  # fmt: skip
        levels = {name: fit.model.long_run_rate for name, fit in fits.items()}
        exhibits += [short.chart(levels), Text(_PRICES)]
        return Findings([Section("One-factor fits", exhibits)], cases)


def _aic(fit: ShortRateFit) -> float:
    return 2 * len(fit.fitted) - 2 * fit.log_likelihood


def _ranking(fits: dict[str, ShortRateFit]) -> Table:
    headings = [
        Heading("Model"),
        Heading("Changes", Unit.COUNT),
        Heading("Parameters", Unit.COUNT),
        Heading("Log-likelihood", Unit.NUMBER, 2),
        Heading("AIC", Unit.NUMBER, 1, strong=True),
    ]
    rows = [
        (name, fit.observations, len(fit.fitted), fit.log_likelihood, _aic(fit))
        for name, fit in fits.items()
    ]
    note = (
        "A lower AIC is better. The likelihood of CKLS takes each step as normal, which near a rate "
        "of zero makes it differ from that of Cox, Ingersoll and Ross even at a power of 0.5."
    )
    return table_of_rows("The models, best first", headings, rows, note)


class SimulatedMomentsFit(_ShortRateTool):
    title: ClassVar[str] = "Fit Andersen-Lund, Tenney or two-factor Vasicek"
    about: ClassVar[str] = (
        "These models have a level, and one a volatility, that cannot be seen. They are fitted by "
        "simulating histories like this one, and moving the parameters until those have the same "
        "moments. It needs at least ten years of the short rate."
    )

    model: Literal["andersen-lund", "tenney", "two-factor-vasicek"] = entry(
        "andersen-lund",
        "Model",
        Unit.CHOICE,
        "Andersen-Lund's power k is held at the published 0.55, and Tenney's correlation at 0.",
        choices={kind: name for kind, (_, name) in _HIDDEN.items()},
    )
    moments: simulated.Matched = entry(
        "statistics",
        "Moments to match",
        Unit.CHOICE,
        "Statistics are means and spreads of the rate and its changes. The efficient method of "
        "moments (EMM) matches the scores of a time-series model that is fitted to the history.",
        choices={"statistics": "Plain statistics", "scores": "Scores (EMM)"},
    )
    fit_speeds: bool = entry(
        False,
        "Fit the two speeds too",
        Unit.FLAG,
        "One series seldom settles how fast the rate and its level revert, so they are held at "
        "the generator's defaults unless you tick this.",
    )
    replicates: int = common.replicates_entry(simulated.REPLICATES)

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        short = self.rates(sample)
        sample, (given, name) = short.sample, _HIDDEN[self.model]
        with short.placed():
            fit = simulated.fit_by_simulation(
                given, short.rates, 1 / sample.per_year, self.moments,
                simulated.SPEEDS if self.fit_speeds else (), sample.averaged, progress,
                self.replicates,
            )  # fmt: skip
        method = "simulated moments" if self.moments == "statistics" else "EMM"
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
            f"Errors and intervals are from fits to {self.replicates:,} histories simulated from "
            f"the fitted model, each of {fit.observations:,} changes."
        )
        if sample.averaged:
            note += " The history is of averages, so the simulated ones were averaged too."
        moments = Table(
            "Moments" + (" of the rate's logarithm" if self.model == "tenney" else ""),
            [
                Heading("Moment"),
                *(Heading(t, Unit.NUMBER) for t in ("History", "Model", "Standard deviation")),
                Heading("Gap, in deviations", Unit.NUMBER, 1, strong=True),
            ],
            [
                fit.moments, fit.observed, fit.simulated, fit.deviations,
                (fit.observed - fit.simulated) / np.maximum(fit.deviations, 1e-12),
            ],
            "The deviation is from one simulated history to another. A gap beyond 2 is a feature "
            "of history that the model misses.",
        )  # fmt: skip
        exhibits: list[Exhibit] = [
            Text(answer, "answer"),
            *short.cautions,
            *common.warnings(fit.warnings),
            common.estimates_table(name, estimates, note),
            moments,
            short.chart({name: fit.model.long_run_rate}),
            Text(_PRICES),
        ]
        case = fitted_case(
            f"{name}, {sample.period}", fit.model, sample, method + short.treatment,
            fit.observations, fit.replicates,
        )  # fmt: skip
        return Findings([Section(f"{name} fit", exhibits)], [case])
