"""Fits the stable law and three others to the changes in one yield."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ballast.model.analyses.history.fitted_cases import FittedCases
from ballast.model.analyses.history.tool import (
    HistoryResult,
    HistoryTool,
    keep_drift_entry,
    naming_history,
    replicates_entry,
)
from ballast.model.calibration.cases import SAVED_REPLICATES
from ballast.model.calibration.estimation import (
    Bootstrapped,
    FitResult,
    ParameterEstimate,
    bootstrap,
)
from ballast.model.calibration.law_fits import fit_mixture, fit_normal, fit_student
from ballast.model.calibration.laws import Law, NormalLaw, StableLaw, StudentLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import METHODS, SLOW_METHODS, Method, bootstrap_stable
from ballast.model.calibration.walk_fields import empirical_fields, lognormal_fields, stable_fields
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.stable import Stable
from ballast.model.study.study import Study

_OTHER_FITS: tuple[Callable[[Floats], FitResult[Law]], ...] = (fit_normal, fit_student, fit_mixture)


@dataclass(frozen=True)
class RankedLaw:
    title: str
    parameters: int
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood


@dataclass(frozen=True, kw_only=True)
class LawFitResult(HistoryResult):
    changes: Floats
    method: Method
    """The stable estimator that was chosen."""
    stable_fits: Mapping[Method, Bootstrapped[StableLaw]]
    stable_log_likelihoods: Mapping[Method, float]
    other_fits: Sequence[Bootstrapped[Law]]
    ranking: Sequence[RankedLaw]
    """Each law at its maximum likelihood, lowest AIC first."""
    case_notes: Sequence[str]


class LawFit(HistoryTool[LawFitResult]):
    title: ClassVar[str] = "Fit stable and other laws"
    about: ClassVar[str] = (
        "Fits a stable law, which is a distribution with fatter tails than the normal, to the "
        "changes in one yield. It ranks that against the normal, Student's t and a mix of two "
        "normals. Each can be added to the study as a case."
    )

    method: Method = entry(
        "mle",
        "Stable estimator",
        Unit.CHOICE,
        "How the stable distribution is fitted. Maximum likelihood is the most precise. Fama-Roll, "
        "which Klein (1993) used, works from percentiles and allows no skew.",
        choices=METHODS,
    )
    skewed: bool = entry(
        True,
        "Allow skew",
        Unit.FLAG,
        "Lets large rises be more or less likely than large falls. If cleared, the skew parameter "
        "(beta) is held at 0.",
    )
    keep_drift: bool = keep_drift_entry()
    every_method: bool = entry(
        False,
        "Bootstrap every estimator",
        Unit.FLAG,
        "Gives confidence intervals for the three slow estimators too. Otherwise they have one only "
        "when chosen as the stable estimator.",
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> LawFitResult:
        changes = sample.changes()
        with naming_history(sample.place):
            stables = self._stable_fits(changes, progress.part(0, 0.65))
            spans = ((0.65, 0.66), (0.66, 0.72), (0.72, 1))
            others = [
                bootstrap(fit, changes, self.replicates, progress.part(*span, "Other laws"))
                for fit, span in zip(_OTHER_FITS, spans, strict=True)
            ]
        fitted = self._cases(sample, study, changes, stables[self.method], others)
        return LawFitResult(
            sample=sample,
            cases=fitted.cases,
            changes=changes,
            method=self.method,
            stable_fits=stables,
            stable_log_likelihoods={
                method: fit.model.log_likelihood(changes) for method, fit in stables.items()
            },
            other_fits=others,
            ranking=self._ranking(changes, [stables["mle"].model, *(fit.model for fit in others)]),
            case_notes=fitted.notes(),
        )

    def _stable_fits(
        self, changes: Floats, progress: Progress
    ) -> dict[Method, Bootstrapped[StableLaw]]:
        wanted = [
            m for m in METHODS if self.every_method or m == self.method or m not in SLOW_METHODS
        ]
        costs = np.cumsum([0, *(20 if m in wanted and m in SLOW_METHODS else 1 for m in METHODS)])
        return {
            method: bootstrap_stable(
                method,
                self.skewed,
                changes,
                self.replicates if method in wanted else 0,
                progress.part(costs[k] / costs[-1], costs[k + 1] / costs[-1], METHODS[method]),
            )
            for k, method in enumerate(METHODS)
        }

    def _ranking(self, changes: Floats, laws: list[Law]) -> list[RankedLaw]:
        ranked = []
        for law in laws:
            parameters = len(vars(law)) - (isinstance(law, StableLaw) and not self.skewed)
            ranked.append(RankedLaw(law.title, parameters, law.log_likelihood(changes)))
        return sorted(ranked, key=lambda each: each.aic)

    def _cases(
        self,
        sample: HistorySample,
        study: Study,
        changes: Floats,
        stable: Bootstrapped[StableLaw],
        others: list[Bootstrapped[Law]],
    ) -> FittedCases:
        fitted, per_year = FittedCases(sample, study, len(changes)), sample.per_year
        normal_fields = partial(lognormal_fields, per_year=per_year, keep_drift=self.keep_drift)
        own_changes = partial(empirical_fields, keep_drift=self.keep_drift)
        add_stable_case(fitted, sample, self.method, stable, self.keep_drift)
        for name, fit in zip(("Lognormal", "Student's t", "Normal mix"), others, strict=True):
            if isinstance(fit.model, StudentLaw) and fit.model.degrees_of_freedom <= 2:
                fitted.refuse(name, "with 2 degrees of freedom or fewer it has no volatility")
                continue
            monthly = not isinstance(fit.model, NormalLaw)
            fitted.add_random_walk(name, METHODS["mle"], Lognormal, fit, normal_fields, monthly)
        pools = bootstrap(FitResult, changes, SAVED_REPLICATES)
        fitted.add_random_walk(
            "Resampled", "The changes themselves", Empirical, pools, own_changes, True
        )
        return fitted


def annual_scale(law: StableLaw, sample: HistorySample) -> float:
    return float(stable_fields(law, sample.per_year, keep_drift=False)["scale"])


def add_stable_case(
    fitted: FittedCases,
    sample: HistorySample,
    method: Method,
    fit: Bootstrapped[StableLaw],
    keep_drift: bool,
) -> None:
    fields = partial(stable_fields, per_year=sample.per_year, keep_drift=keep_drift)
    fitted.add_random_walk(f"Stable ({METHODS[method]})", METHODS[method], Stable, fit, fields)


def estimates_of(fit: Bootstrapped[Law]) -> dict[str, ParameterEstimate]:
    return {name: fit.estimate(name) for name in vars(fit.model)}
