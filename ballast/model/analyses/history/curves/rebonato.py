"""Fits Rebonato's model of forward rates to a history of curves."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves.rebonato import RebonatoModelFit, fit_rebonato
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.rates.generators.rebonato import LARGEST_PRICE, USUAL_PRICE
from ballast.model.study.study import Study


@dataclass(frozen=True, kw_only=True)
class RebonatoFitResult(HistoryResult):
    period: str
    fit: RebonatoModelFit
    given_price: float | None
    """The price of risk in the case, unless it is the history's."""


class RebonatoFit(HistoryTool[RebonatoFitResult]):
    title: ClassVar[str] = "Fit Rebonato's forward rates"
    about: ClassVar[str] = (
        "Works out each date's forward rates from one tenor to the next, measures their volatility "
        "in proportion to their level, and fits a curve of volatility from near rates to distant "
        "ones. It needs three tenors or more, and forward rates above zero. Daily or weekly "
        "yields are taken monthly."
    )

    price_of_risk: float | None = entry(
        USUAL_PRICE,
        "Price of risk in the case",
        Unit.NUMBER,
        "It sets the trend of yields: the higher it is, the lower they go. 0 is risk-neutral. Blank "
        "takes the history's, which continues that period's rise or fall.",
        ge=-LARGEST_PRICE,
        le=LARGEST_PRICE,
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> RebonatoFitResult:
        if sample.frequency in ("daily", "weekly"):  # or rounding would swamp the forward rates
            sample = sample.reselected(frequency="monthly")
        with naming_history(sample.history.title):
            fit = fit_rebonato(
                *sample.curves(), sample.per_year, sample.coupon_months, progress, self.replicates
            )
        used = np.flatnonzero(np.isfinite(fit.forwards.changes).any(axis=1))
        period = f"{sample.dates[used[0]]} to {sample.dates[used[-1] + 1]}"
        given = {} if self.price_of_risk is None else {"price_of_risk": self.price_of_risk}
        model, *replicates = (revised(each, **given) for each in (fit.model, *fit.replicates))
        method = "least squares on the volatility of forward rates by tenor; the price of risk is "
        case = fitted_case(
            f"Rebonato, {period}", model, sample, method + ("given" if given else "the history's"),
            fit.observations, replicates, ", ".join(map(tenor_label, fit.forwards.ends)), period,
        )  # fmt: skip
        return RebonatoFitResult(
            sample=sample, cases=[case], period=period, fit=fit, given_price=self.price_of_risk
        )
