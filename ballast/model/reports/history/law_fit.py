"""Draws the stable law and the others that were fitted to the changes in one yield."""

import math
from collections.abc import Mapping, Sequence

from ballast.model.analyses.history.law_fit import (
    LawFitResult,
    RankedLaw,
    annual_scale,
    estimates_of,
)
from ballast.model.calibration.estimation import (
    ParameterEstimate,
)
from ballast.model.calibration.laws import Law, StableLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import METHODS, Method
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    table_of_rows,
)
from ballast.model.reports.history import law_charts
from ballast.model.reports.history.common import estimates_table, number, preamble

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
_NEAR_TIE = 2.0  # in AIC
_CONVENTION = (
    "Alpha 2 is the normal distribution, with variance 2c²; a lower alpha means fatter tails. "
    "Beta and delta are in the S1 parameterisation. Equation 4 of Klein (1993) has the opposite "
    "sign of beta."
)
BOOTSTRAPPED = "Standard errors are from a bootstrap that takes the changes as independent."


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


def draw(result: LawFitResult) -> list[Section]:
    sample, changes, chosen = result.sample, result.changes, result.stable_fits[result.method]
    answer, ranking = _ranking(result.ranking)
    opening, table = stable_summary(sample, result.method, estimates_of(chosen))
    stable: list[Exhibit] = [*as_warnings(chosen.notices), table]
    summary: list[Exhibit] = [opening, answer, *preamble(sample, len(changes)), *stable, ranking]
    laws: list[Law] = [chosen.model, *(fit.model for fit in result.other_fits)]
    others: list[Exhibit] = []
    for fit in result.other_fits:
        others += [
            *as_warnings(fit.notices, fit.model.title),
            _parameter_table(fit.model.title, estimates_of(fit)),
        ]
    charts = [
        law_charts.histogram(sample, changes, laws),
        law_charts.quantile_plot(sample, changes, laws),
        law_charts.tail_plot(changes, laws),
    ]
    return [
        Section("Fit", [*summary, *map(Text, result.case_notes)]),
        Section("Plots", charts),
        Section("Estimators", _comparison(result)),
        Section("Other laws", [Text(f"By maximum likelihood. {BOOTSTRAPPED}"), *others]),
    ]


def _ranking(laws: Sequence[RankedLaw]) -> tuple[Text, Table]:
    best = laws[0]
    close = [law.title for law in laws[1:] if law.aic - best.aic < _NEAR_TIE]
    words = f"Best by AIC: {best.title}."
    words += f" About as good: {', '.join(close)}." if close else ""
    headings = [
        Heading("Law"), Heading("Parameters", Unit.COUNT), number("Log-likelihood", 2),
        number("AIC", 2), number("AIC above the best", 2, strong=True),
    ]  # fmt: skip
    note = (
        "Each distribution is fitted by maximum likelihood. A lower AIC (Akaike information "
        "criterion) is better, and a difference under 2 means little. Laws that fit history alike "
        "can differ greatly beyond its largest change."
    )
    rows = [
        (law.title, law.parameters, law.log_likelihood, law.aic, law.aic - best.aic) for law in laws
    ]
    return Text(words, "answer"), table_of_rows("Laws ranked", headings, rows, note)


def _comparison(result: LawFitResult) -> list[Exhibit]:
    names = ("alpha", "beta", "c", "delta")
    headings, rows, warnings = [Heading("Estimator")], [], []
    for name in names:
        places = 3 if name in names[:2] else 5
        headings += [
            number(name if name == "c" else name.title(), places, True),
            number("s.e.", places),
        ]
    for method, fit in result.stable_fits.items():
        estimates = [fit.estimate(name) for name in names]
        figures = [
            x for s in estimates for x in (s.value, s.standard_error if fit.replicates else None)
        ]
        rows.append([METHODS[method], *figures, result.stable_log_likelihoods[method]])
        warnings += as_warnings(fit.notices, METHODS[method])
    note = f"A standard error is blank if it was not bootstrapped. {_CONVENTION}"
    headings.append(number("Log-likelihood", 2))
    return [table_of_rows("The stable law by each estimator", headings, rows, note), *warnings]
