"""Kraus and Smith's model of the short rate, its drift and the drift of that."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.rates.arbitrage_free.fitting import FreeParameter
from ballast.model.rates.arbitrage_free.gaussian import Gaussian
from ballast.model.rates.arbitrage_free.model import PRICES_OF_RISK, ArbitrageFree, GaussianModel
from ballast.model.rates.generator import USUAL_YIELD, starting_yield
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.scenarios import ScenarioSet, Setting

_LONGEST_TENOR, _TRUSTED_TENOR, _TRUSTED_YEARS = 360, 120, 2
_CURVATURE_PRICE = FreeParameter("curvature_price_of_risk", -0.01, 0.01, 0.0001)

# Each parameter in the published set, and in the correlated one.
_SETS = {
    "volatility": (0.01, 0.0148),
    "drift_volatility": (math.sqrt(6e-6), 0.00308),
    "curvature_volatility": (math.sqrt(3.8e-8), 0.000247),
    "rate_drift_correlation": (0.0, -0.304),
    "rate_curvature_correlation": (0.0, 0.196),
    "drift_curvature_correlation": (0.0, -0.989),
    "rate_price_of_risk": (0.0146, 0.0135),
    "drift_price_of_risk": (-0.00375, -0.00202),
    "curvature_price_of_risk": (0.000482, 0.000227),
}


def _parameter(name: str, label: str, help: str, group: str, low: float, high: float) -> Any:
    published, correlated = _SETS[name]
    help += (
        f" Blank for the set's own: {published:.3g} if independent, {correlated:.3g} if correlated."
    )
    return entry(None, label, Unit.NUMBER, help, group=group, ge=low, le=high)


def _volatility(name: str, label: str, most: float) -> Any:
    help = "The annual standard deviation of this factor's shocks, for rates as decimals."
    return _parameter(name, label, help, "Shocks", 0, most)


def _correlation(name: str, pair: str) -> Any:
    return _parameter(
        name,
        f"Correlation of {pair}",
        "The correlation between the two factors' random shocks.",
        "Shocks",
        -1,
        1,
    )


def _price(name: str, label: str, most: float) -> Any:
    help = (
        "The risk premium in bond yields. Bonds are priced as if this factor drifted up by this "
        "much more a year."
    )
    return _parameter(name, label, help, PRICES_OF_RISK, -most, most)


class KrausSmith(GaussianModel):
    kind: Literal["kraus-smith"] = "kraus-smith"
    title: ClassVar[str] = "Kraus-Smith"
    about: ClassVar[str] = (
        "The short rate, its drift and the drift of that (the curvature) each take normal shocks, "
        "and the curve is an arbitrage-free polynomial in maturity. Nothing reverts, rates go "
        "negative, and long yields are far too volatile: trust it only for maturities to 10 years "
        "and horizons of 1 to 2 years. The parameters for independent shocks are published by "
        "Venter, except the short rate's volatility. Those for correlated shocks are Ballast's, "
        "and make long yields less volatile. Of the prices of risk, only that of curvature is "
        "fitted to the starting curve."
    )
    shock_inputs = ("volatility", "drift_volatility", "curvature_volatility")
    fitted_prices = (_CURVATURE_PRICE,)
    reverts = False

    parameter_set: Literal["independent", "correlated"] = entry(
        "independent",
        "Parameter set",
        Unit.CHOICE,
        "Supplies each parameter that is left blank. In history the shocks to drift and curvature "
        "almost cancel, which the published set ignores.",
        choices={
            "independent": "Independent shocks (published)",
            "correlated": "Correlated shocks (Ballast's)",
        },
    )
    volatility: float | None = _volatility("volatility", "Volatility of the short rate", 1)
    drift_volatility: float | None = _volatility(
        "drift_volatility", "Volatility of the drift (s)", 0.1
    )
    curvature_volatility: float | None = _volatility(
        "curvature_volatility", "Volatility of the curvature (v)", 0.01
    )
    rate_drift_correlation: float | None = _correlation("rate_drift_correlation", "rate and drift")
    rate_curvature_correlation: float | None = _correlation(
        "rate_curvature_correlation", "rate and curvature"
    )
    drift_curvature_correlation: float | None = _correlation(
        "drift_curvature_correlation", "drift and curvature"
    )
    rate_price_of_risk: float | None = _price("rate_price_of_risk", "Price of short-rate risk", 1)
    drift_price_of_risk: float | None = _price("drift_price_of_risk", "Price of drift risk", 0.1)
    curvature_price_of_risk: float | None = _price(
        "curvature_price_of_risk", "Price of curvature risk", _CURVATURE_PRICE.high
    )

    def parameter(self, name: str) -> float:
        given: float | None = getattr(self, name)
        return _SETS[name][self.parameter_set == "correlated"] if given is None else given

    def with_shocks_times(self, factor: float) -> Self:
        return revised(self, **{name: factor * self.parameter(name) for name in self.shock_inputs})

    def with_trend(self, move: float, setting: Setting) -> Self:
        """Of the drift that the starting curve implies, what is not a premium is the trend."""
        return revised(self, rate_price_of_risk=-move * USUAL_YIELD / setting.timeline.years)

    def fitted(self, zero_yields: Floats, progress: Progress) -> tuple[ArbitrageFree, Floats]:
        filled = self.model_copy(update={name: self.parameter(name) for name in _SETS})
        return ArbitrageFree.fitted(filled, zero_yields, progress)

    def _correlations(self) -> Floats:
        rate_drift = self.parameter("rate_drift_correlation")
        rate_curvature = self.parameter("rate_curvature_correlation")
        drift_curvature = self.parameter("drift_curvature_correlation")
        upper = np.array([[0, rate_drift, rate_curvature], [0, 0, drift_curvature], [0, 0, 0]])
        return np.asarray(np.eye(3) + upper + upper.T)

    def dynamics(self, risk_adjusted: bool = False) -> Gaussian:
        """The drift's own drift is the curvature plus the short rate's variance."""
        sds = np.array([self.parameter(f"{of}volatility") for of in ("", "drift_", "curvature_")])
        drift = np.array([0, sds[0] ** 2, 0])
        if risk_adjusted:
            drift += [
                self.parameter(f"{of}_price_of_risk") for of in ("rate", "drift", "curvature")
            ]
        return Gaussian(np.eye(3, k=1), drift, self._correlations() * np.outer(sds, sds))

    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        return (
            FreeParameter("short rate"),
            FreeParameter("drift", usual_move=0.001),
            FreeParameter("curvature", usual_move=0.0001),
        )

    def long_run_state(self) -> Floats:
        return np.zeros(3)

    def warnings(self, setting: Setting) -> Iterator[str]:
        if setting.timeline.years > _TRUSTED_YEARS:
            yield BeyondLimits(
                f"Kraus-Smith suits horizons of 1 to {_TRUSTED_YEARS} years, not "
                f"{setting.timeline.years}. Nothing in it reverts, so rates drift and spread "
                "without limit."
            )
        if setting.curve.tenors[-1] > _TRUSTED_TENOR:
            yield BeyondLimits(
                f"Kraus-Smith suits maturities up to {tenor_label(_TRUSTED_TENOR)}. Do not rely on "
                f"its longer yields, which here run to {tenor_label(setting.curve.tenors[-1])}."
            )

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        longest = setting.curve.tenors[-1]
        if longest > _LONGEST_TENOR:
            raise InputError(
                "Model",
                f"Kraus-Smith cannot price beyond {tenor_label(_LONGEST_TENOR)}, so it cannot take "
                f"{starting_yield(setting.curve, longest)}",
            )
        if np.linalg.eigvalsh(self._correlations())[0] < -1e-12:
            raise InputError(
                inputs_of(KrausSmith)["drift_curvature_correlation"].label,
                "is impossible together with the other two correlations",
            )
        return super().start(setting, progress)
