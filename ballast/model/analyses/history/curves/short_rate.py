"""Fits the arbitrage-free models to a history of the short rate."""

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    Result,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves import simulated
from ballast.model.calibration.curves.short_rate import (
    LONGEST_SHORT_RATE,
    USUAL_SHORT_RATE,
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
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.study.study import Study

_LATENT_FACTOR_MODELS: dict[str, tuple[simulated.LatentFactorModel, str]] = {
    "andersen-lund": (AndersenLund(), "Andersen-Lund"),
    "tenney": (Tenney(), "Tenney"),
    "two-factor-vasicek": (TwoFactorVasicek(), "Two-factor Vasicek"),
}


@dataclass(frozen=True)
class ShortRate:
    sample: HistorySample
    rates: Floats
    warnings: list[str]
    treatment: str
    """What was done to the rates, as an ending for the name of the method."""

    @contextlib.contextmanager
    def naming_errors(self) -> Iterator[None]:
        with naming_history(self.sample.place):
            try:
                yield
            except RuledOut as error:
                cause = (
                    f"{error.cause}, the first on {self.sample.dates[error.first]}; choose another "
                    'period, or fill in "Raise rates to at least"'
                )
                raise InputError(error.place, cause) from None


@dataclass(frozen=True, kw_only=True)
class OneFactorFitsResult(HistoryResult):
    short_rate: ShortRate
    fits: Mapping[str, ShortRateFit]
    """By the model's name, lowest AIC first."""
    failures: Sequence[str]
    """Why each of the other models could not be fitted."""


@dataclass(frozen=True, kw_only=True)
class SimulatedMomentsFitResult(HistoryResult):
    short_rate: ShortRate
    model_name: str
    method: str
    fit: simulated.SimulatedFit


class _ShortRateTool(HistoryTool[Result]):
    short_rate: Literal["shortest", "chosen"] = entry(
        "shortest",
        "Short rate",
        Unit.CHOICE,
        "The series to fit as the short rate. By default, 3M or the shortest tenor is used if the "
        "chosen series is longer than a year.",
        choices={"shortest": "A tenor of a year or less", "chosen": "The chosen series"},
    )
    least_rate: float | None = entry(
        None,
        "Raise rates to at least",
        Unit.PERCENT,
        "Lower rates in the history are raised to this, since most of these models rule out rates "
        "of zero or below. Blank leaves the history as it is.",
        gt=0,
        le=0.05,
    )

    def rates(self, sample: HistorySample) -> ShortRate:
        if self.short_rate == "shortest" and (sample.chosen.tenor or 0) > LONGEST_SHORT_RATE:
            tenors = sample.curves()[0]
            tenor = USUAL_SHORT_RATE if USUAL_SHORT_RATE in tenors else tenors[0]
            sample = replace(sample, chosen=next(s for s in sample.series if s.tenor == tenor))
        rates, warnings, treatment = sample.chosen.values, [], ""
        if (sample.chosen.tenor or 0) > LONGEST_SHORT_RATE:
            warnings.append(
                f"The {sample.chosen.name} yield stands in for the short rate, which moves more. "
                "The case's longer yields will be calmer than this history."
            )
        if self.least_rate is not None and (raised := int((rates < self.least_rate).sum())):
            least = spell(self.least_rate, Unit.PERCENT)
            warnings.append(f"The rate was raised to {least} at {raised:,} of the dates.")
            rates, treatment = np.maximum(rates, self.least_rate), f", rates raised to {least}"
        return ShortRate(sample, rates, warnings, treatment)


class OneFactorFits(_ShortRateTool[OneFactorFitsResult]):
    title: ClassVar[str] = "Fit Vasicek, CIR and CKLS"
    about: ClassVar[str] = (
        "Fits three models in which one short rate reverts to a fixed level. They differ in how "
        "volatility grows with the rate. Vasicek and Cox-Ingersoll-Ross (CIR) are fitted by exact "
        "likelihood, and Chan-Karolyi-Longstaff-Sanders (CKLS) by weighted least squares."
    )

    power: float | None = entry(
        None,
        "Power for CKLS (k)",
        Unit.NUMBER,
        "In the CKLS model, volatility is in proportion to the short rate to this power. Blank to "
        "fit the power too.",
        ge=0,
        le=1.5,
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> OneFactorFitsResult:
        short = self.rates(sample)
        sample = short.sample
        estimators = {
            "Vasicek": fit_vasicek,
            "Cox-Ingersoll-Ross": fit_cir,
            "CKLS": functools.partial(fit_ckls, power=self.power),
        }
        fits: dict[str, ShortRateFit] = {}
        failures = []
        for (name, estimator), stretch in zip(
            estimators.items(), ((0, 0.05), (0.05, 0.8), (0.8, 1)), strict=True
        ):
            try:
                with short.naming_errors():
                    fits[name] = estimator(  # type: ignore[operator]
                        short.rates,
                        1 / sample.per_year,
                        progress=progress.part(*stretch, name),
                        replicates=self.replicates,
                    )
            except InputError as error:
                if not fits:  # Vasicek's model rules nothing out, so the fault is the history's
                    raise
                failures.append(f"{error.cause}.")
        fits = dict(sorted(fits.items(), key=lambda item: item[1].aic))
        cases = []
        for name, fit in fits.items():
            method = "weighted least squares" if name == "CKLS" else "exact likelihood"
            cases.append(
                fitted_case(
                    f"{name}, {sample.period}", fit.model, sample, method + short.treatment,
                    fit.observations, fit.replicates,
                )
            )  # fmt: skip
        return OneFactorFitsResult(
            sample=sample, cases=cases, short_rate=short, fits=fits, failures=failures
        )


class SimulatedMomentsFit(_ShortRateTool[SimulatedMomentsFitResult]):
    title: ClassVar[str] = "Fit Andersen-Lund, Tenney or two-factor Vasicek"
    about: ClassVar[str] = (
        "In these models the short rate reverts to a level that itself moves, and in one the "
        "volatility moves too. Neither can be observed. The models are fitted by simulating "
        "histories, and adjusting the parameters until their moments match this history's. The "
        "fit needs at least ten years of the short rate."
    )

    model: Literal["andersen-lund", "tenney", "two-factor-vasicek"] = entry(
        "andersen-lund",
        "Model",
        Unit.CHOICE,
        "The model to fit. Two parameters are not fitted: Andersen-Lund's power of the rate is "
        "held at the published 0.55, and Tenney's correlation at 0.",
        choices={kind: name for kind, (_, name) in _LATENT_FACTOR_MODELS.items()},
    )
    moments: simulated.Matched = entry(
        "statistics",
        "Moments to match",
        Unit.CHOICE,
        "Plain statistics are the means and dispersion of the rate and its changes. The efficient "
        "method of moments (EMM) instead matches the scores of a time-series model that is fitted "
        "to the history.",
        choices={"statistics": "Plain statistics", "scores": "Scores (EMM)"},
    )
    fit_speeds: bool = entry(
        False,
        "Fit the speeds of reversion too",
        Unit.FLAG,
        "One series seldom shows how fast the rate and its level revert, so both speeds are held "
        "at the generator's defaults unless you tick this.",
    )
    replicates: int = replicates_entry(simulated.REPLICATES)

    def run(
        self, sample: HistorySample, study: Study, progress: Progress
    ) -> SimulatedMomentsFitResult:
        short = self.rates(sample)
        sample, (given, name) = short.sample, _LATENT_FACTOR_MODELS[self.model]
        with short.naming_errors():
            fit = simulated.fit_by_simulation(
                given, short.rates, 1 / sample.per_year, self.moments,
                simulated.SPEEDS if self.fit_speeds else (), sample.averaged, progress,
                self.replicates,
            )  # fmt: skip
        method = "simulated moments" if self.moments == "statistics" else "EMM"
        case = fitted_case(
            f"{name}, {sample.period}", fit.model, sample, method + short.treatment,
            fit.observations, fit.replicates,
        )  # fmt: skip
        return SimulatedMomentsFitResult(
            sample=sample, cases=[case], short_rate=short, model_name=name, method=method, fit=fit
        )
