"""Fits the stable law and its rivals to the changes in one yield."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from ballast.model.calibration.cases import SAVED_REPLICATES
from ballast.model.calibration.estimation import (
    Bootstrapped,
    FitResult,
    ParameterEstimate,
    bootstrap,
)
from ballast.model.calibration.law_fits import fit_mixture, fit_normal, fit_student
from ballast.model.calibration.laws import Law, MixtureLaw, NormalLaw, StableLaw, StudentLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import METHODS, Method, estimator
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.stable import Stable
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Table, Text, table_of_rows
from ballast.model.reports.history import law_charts
from ballast.model.reports.history.common import (
    estimates_table,
    number,
    placed,
    preamble,
    replicates_entry,
    warnings_of,
)
from ballast.model.reports.history.offers import Offers
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Study

PARAMETERS = {
    "alpha": number("Tail index (alpha)", 3),
    "beta": number("Skew (beta)", 3),
    "c": number("Scale (c)", 6),
    "delta": number("Location (delta)", 6),
    "mean": number("Centre", 6),
    "deviation": number("Standard deviation", 6),
    "scale": number("Scale", 6),
    "degrees_of_freedom": number("Degrees of freedom", 2),
    "narrow": number("Narrow standard deviation", 6),
    "wide_share": Heading("Share of wide changes", Unit.PERCENT, 1),
    "wide_ratio": number("Wide to narrow ratio", 2),
}
_RIVALS: tuple[Callable[[Floats], FitResult[Law]], ...] = (fit_normal, fit_student, fit_mixture)
_NEAR_TIE = 2.0  # in AIC
_CONVENTION = (
    "Beta and delta are in SciPy's S1 form; Klein's equation 4 has the opposite sign of beta. At "
    "alpha 2 the variance is 2c²."
)
BOOTSTRAPPED = "Errors are from a bootstrap that takes the changes as independent."


def estimates_of(fit: Bootstrapped[Law]) -> dict[str, ParameterEstimate]:
    return {name: fit.estimate(name) for name in vars(fit.model)}


def _parameter_table(
    title: str, estimates: Mapping[str, ParameterEstimate], note: str = ""
) -> Table:
    return estimates_table(title, [(PARAMETERS[name], estimates[name]) for name in estimates], note)


def stable_summary(
    sample: HistorySample,
    method: Method,
    estimates: Mapping[str, ParameterEstimate],
    basis: str = BOOTSTRAPPED,
) -> tuple[Text, Table]:
    """`basis` says where the errors come from."""
    law, alpha = StableLaw(*(estimate.value for estimate in estimates.values())), estimates["alpha"]
    interval = f" (95% interval {alpha.low:.2f} to {alpha.high:.2f})"
    yearly = f", which is {annual_scale(law, sample):.4g} a year" if sample.per_year > 1 else ""
    answer = (
        f"{METHODS[method]} gives alpha {law.alpha:.3f}{'' if math.isnan(alpha.low) else interval} "
        f"and a {sample.frequency} scale of {law.c:.4g}{yearly}."
    )
    table = _parameter_table(f"Stable law: {METHODS[method]}", estimates, f"{basis} {_CONVENTION}")
    return Text(answer, "answer"), table


def annual_scale(law: StableLaw, sample: HistorySample) -> float:
    return float(law.c * sample.per_year ** (1 / law.alpha))


def offer_stable(
    offers: Offers,
    sample: HistorySample,
    method: Method,
    fit: Bootstrapped[StableLaw],
    keep_drift: bool,
) -> None:
    def fields(law: StableLaw) -> Mapping[str, Any]:
        drift = sample.per_year * law.delta if keep_drift else 0.0
        scale = annual_scale(law, sample)
        return {"alpha": law.alpha, "beta": law.beta, "scale": scale, "drift": drift}

    offers.walk(f"Stable ({METHODS[method]})", METHODS[method], Stable, fit, fields)


class LawFit(HistoryTool):
    title: ClassVar[str] = "Fit stable and other laws"
    about: ClassVar[str] = (
        "Fits a stable law to the changes in one yield, as Klein (1993) does, and ranks it against "
        "the normal, Student's t and a mix of two normals. Each can become a case."
    )

    method: Method = entry(
        "mle",
        "Stable estimator",
        Unit.CHOICE,
        "Maximum likelihood is the most precise. Fama-Roll is Klein's, and is always symmetric.",
        choices=METHODS,
    )
    skewed: bool = entry(
        True, "Allow skew", Unit.FLAG, "Otherwise beta is held at 0, as Klein holds it."
    )
    keep_drift: bool = entry(
        False,
        "Keep the trend in cases",
        Unit.FLAG,
        "Makes the fitted location a case's drift. Klein leaves it out.",
    )
    every_method: bool = entry(
        False,
        "Bootstrap every estimator",
        Unit.FLAG,
        "The two slow estimators are otherwise bootstrapped only when chosen above.",
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        changes = sample.changes()
        with placed(sample):
            stables = self._stables(changes, progress.part(0, 0.65))
            rivals: list[Bootstrapped[Law]] = [
                bootstrap(rival, changes, self.replicates, progress.part(*span, "Other laws"))
                for rival, span in zip(
                    _RIVALS, ((0.65, 0.66), (0.66, 0.72), (0.72, 1)), strict=True
                )
            ]
        chosen = stables[self.method]
        laws: list[Law] = [chosen.model, *(fit.model for fit in rivals)]
        likeliest = stables["mle"].model
        answer, ranking = self._ranking(changes, [likeliest, *laws[1:]])
        offers = self._offers(sample, study, changes, chosen, rivals)
        opening, table = stable_summary(sample, self.method, estimates_of(chosen))
        stable = [*warnings_of(chosen.notices), table]
        summary = [opening, answer, *preamble(sample, len(changes)), *stable, ranking]
        others: list[Exhibit] = []
        for fit in rivals:
            others += [
                *warnings_of(fit.notices, fit.model.title),
                _parameter_table(fit.model.title, estimates_of(fit)),
            ]
        charts = [
            law_charts.histogram(sample, changes, laws),
            law_charts.quantile_plot(sample, changes, laws),
            law_charts.tail_plot(changes, laws),
        ]
        sections = [
            Section("Fit", [*summary, *offers.remarks()]),
            Section("Plots", charts),
            Section("Estimators", _comparison(changes, stables)),
            Section("Other laws", [Text(f"By maximum likelihood. {BOOTSTRAPPED}"), *others]),
        ]
        return Findings(sections, offers.cases)

    def _stables(
        self, changes: Floats, progress: Progress
    ) -> dict[Method, Bootstrapped[StableLaw]]:
        searched = ("min-chi-square", "mle")
        wanted = [m for m in METHODS if self.every_method or m == self.method or m not in searched]
        costs = np.cumsum([0, *(20 if m in wanted and m in searched else 1 for m in METHODS)])
        return {
            method: bootstrap(
                estimator(method, self.skewed),
                changes,
                self.replicates if method in wanted else 0,
                progress.part(costs[k] / costs[-1], costs[k + 1] / costs[-1], METHODS[method]),
            )
            for k, method in enumerate(METHODS)
        }

    def _ranking(self, changes: Floats, laws: list[Law]) -> tuple[Text, Table]:
        rows = []
        for law in laws:
            count = len(vars(law)) - (isinstance(law, StableLaw) and not self.skewed)
            likelihood = law.log_likelihood(changes)
            rows.append((law.title, count, likelihood, 2 * count - 2 * likelihood))
        rows.sort(key=lambda row: row[-1])
        best = rows[0][-1]
        close = [row[0] for row in rows[1:] if row[-1] - best < _NEAR_TIE]
        words = f"Best by AIC: {rows[0][0]}."
        words += f" Too close to tell from it: {', '.join(close)}." if close else ""
        headings = [
            Heading("Law"), Heading("Parameters", Unit.COUNT), number("Log-likelihood", 2),
            number("AIC", 2), number("AIC above the best", 2, strong=True),
        ]  # fmt: skip
        note = (
            "Each law at its maximum likelihood. A difference under 2 means little. Laws that fit "
            "history alike can differ greatly beyond its largest change."
        )
        lines = [(*row, row[-1] - best) for row in rows]
        return Text(words, "answer"), table_of_rows("Laws ranked", headings, lines, note)

    def _offers(
        self,
        sample: HistorySample,
        study: Study,
        changes: Floats,
        stable: Bootstrapped[StableLaw],
        rivals: list[Bootstrapped[Law]],
    ) -> Offers:
        offers, per_year = Offers(sample, study, len(changes)), sample.per_year

        def normal_fields(law: Law) -> Mapping[str, Any]:
            assert isinstance(law, NormalLaw | StudentLaw | MixtureLaw)
            drift = per_year * law.mean if self.keep_drift else 0.0
            fields = {"volatility": law.deviation * math.sqrt(per_year), "drift": drift}
            if isinstance(law, StudentLaw):
                return {**fields, "steps": "student", "degrees_of_freedom": law.degrees_of_freedom}
            if isinstance(law, MixtureLaw):
                shape = {"wide_share": law.wide_share, "wide_ratio": law.wide_ratio}
                return {**fields, "steps": "mixture", **shape}
            return fields

        def own_changes(pool: Floats) -> Mapping[str, Any]:
            rounded = tuple(np.round(pool, 8).tolist())
            return {"history": "own", "own_changes": rounded, "centred": not self.keep_drift}

        offer_stable(offers, sample, self.method, stable, self.keep_drift)
        for name, fit in zip(("Lognormal", "Student's t", "Normal mix"), rivals, strict=True):
            if isinstance(fit.model, StudentLaw) and fit.model.degrees_of_freedom <= 2:
                offers.refuse(name, "with 2 degrees of freedom or fewer it has no volatility")
                continue
            monthly = not isinstance(fit.model, NormalLaw)
            offers.walk(name, METHODS["mle"], Lognormal, fit, normal_fields, monthly)
        pools = bootstrap(FitResult, changes, SAVED_REPLICATES)
        offers.walk("Resampled", "The changes themselves", Empirical, pools, own_changes, True)
        return offers


def _comparison(changes: Floats, fits: Mapping[Method, Bootstrapped[StableLaw]]) -> list[Exhibit]:
    names = ("alpha", "beta", "c", "delta")
    headings, rows, doubts = [Heading("Estimator")], [], []
    for name in names:
        places = 3 if name in names[:2] else 5
        headings += [
            number(name if name == "c" else name.title(), places, True),
            number("s.e.", places),
        ]
    for method, fit in fits.items():
        estimates = [fit.estimate(name) for name in names]
        figures = [
            x for s in estimates for x in (s.value, s.standard_error if fit.replicates else None)
        ]
        rows.append([METHODS[method], *figures, fit.model.log_likelihood(changes)])
        doubts += warnings_of(fit.notices, METHODS[method])
    note = f"A blank error was not bootstrapped. {_CONVENTION}"
    headings.append(number("Log-likelihood", 2))
    return [table_of_rows("The stable law by five estimators", headings, rows, note), *doubts]
