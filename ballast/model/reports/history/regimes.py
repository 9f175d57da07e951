"""Draws the fit of volatility regimes."""

import math

import numpy as np

from ballast.model.analyses.history.regimes import RegimeFitResult
from ballast.model.calibration.estimation import Bootstrapped, ParameterEstimate, robust_estimate
from ballast.model.calibration.regimes import RegimeLaw
from ballast.model.core.units import Unit, counted
from ballast.model.imports.histories.history import in_years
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
from ballast.model.reports.history.common import (
    YEARS,
    change_axis,
    estimates_table,
    number,
    preamble,
)


def draw(result: RegimeFitResult) -> list[Section]:
    law = result.fit.model
    answer = (
        f"Volatility ranges from {law.volatilities[0]:.2%} a month in the calmest regime to "
        f"{law.volatilities[-1]:.2%} in the most volatile. In {result.dates[-1]} the likeliest is "
        f"regime {result.chances[-1].argmax() + 1}, with a chance of {result.chances[-1].max():.0%}."
    )
    verdict, comparison = _numbers_of_regimes(result)
    summary: list[Exhibit] = [
        Text(answer, "answer"),
        verdict,
        *preamble(result.sample, result.observations),
        *as_warnings(result.fit.notices),
        _parameters(result.fit),
        comparison,
        *map(Text, result.case_notes),
    ]
    return [Section("Regimes", summary), Section("Through time", _through_time(result))]


def _parameters(fit: Bootstrapped[RegimeLaw]) -> Table:
    law, others = fit.model, fit.replicates
    rows: list[tuple[Heading, ParameterEstimate]] = []
    for k, (volatility, length) in enumerate(zip(law.volatilities, law.lengths, strict=True)):
        rows += [
            (
                Heading(f"Regime {k + 1}: monthly volatility", Unit.PERCENT),
                robust_estimate(volatility, [each.volatilities[k] for each in others]),
            ),
            (
                number(f"Regime {k + 1}: average length (months)", 1),
                robust_estimate(length, [each.lengths[k] for each in others]),
            ),
        ]
    mean = robust_estimate(law.mean, [each.mean for each in others])
    rows.append((Heading("Mean monthly change", Unit.PERCENT, 3), mean))
    note = (
        f"By maximum likelihood. Errors and intervals are from {len(others):,} histories simulated "
        "from the fit, and fitted again. A history has few spells, so lengths are far less certain "
        "than volatilities."
    )
    return estimates_table("Parameters", rows, note)


def _numbers_of_regimes(result: RegimeFitResult) -> tuple[Text, Table]:
    laws = [each.model for each in result.by_count]
    scores = [x.parameters * math.log(result.observations) - 2 * x.log_likelihood for x in laws]
    best, chosen = int(np.argmin(scores)) + 1, len(result.fit.model.lengths)
    verdict = f"Of 1 to {len(laws)} regimes, the history best supports {counted(best, 'regime')}"
    verdict += "." if best == chosen else f", not the {chosen} fitted here."
    table = table_of_rows(
        "How many regimes?",
        [
            Heading("Regimes", Unit.COUNT),
            Heading("Parameters", Unit.COUNT),
            number("Log-likelihood", 2),
            number("BIC", 1, strong=True),
        ],
        [
            [len(law.lengths), law.parameters, law.log_likelihood, score]
            for law, score in zip(laws, scores, strict=True)
        ],
        "BIC is the Bayesian information criterion, which charges for each parameter. The lowest is "
        "best, and a gap of less than 2 means little. One regime is a walk with normal steps.",
    )
    return Text(verdict, "plain" if best == chosen else "warning"), table


def _through_time(result: RegimeFitResult) -> list[Exhibit]:
    law, years, seen = result.fit.model, in_years(result.dates), np.isfinite(result.steps)
    spread = 2 * np.sqrt(result.chances @ np.square(law.volatilities))
    changes = [
        Series(
            "Two standard deviations", years, law.mean - spread, colour_of(0), "band",
            upper=law.mean + spread,
        ),
        Series("History", years[seen], result.steps[seen], GREY, "points"),
    ]  # fmt: skip
    chances = [
        Series(f"Regime {k + 1}", years, each, colour_of(k))
        for k, each in enumerate(result.chances.T)
    ]
    likeliest = result.chances.argmax(axis=1)
    spells = [
        [
            str(result.dates[months[0]]),
            str(result.dates[months[-1]]),
            len(months),
            int(likeliest[months[0]]) + 1,
            float(result.chances[months, likeliest[months[0]]].mean()),
        ]
        for months in np.split(np.arange(len(years)), np.flatnonzero(np.diff(likeliest)) + 1)
    ]
    headings = [
        Heading("From"),
        Heading("To"),
        Heading("Months", Unit.COUNT),
        Heading("Likeliest regime", Unit.COUNT),
        Heading("Its mean chance", Unit.PERCENT, 0),
    ]
    note = "Each month is judged in the light of the whole history, before and after it."
    return [
        Chart("Monthly changes", YEARS, change_axis(result.sample), changes),
        Chart("The chance of each regime", YEARS, Axis("Chance", Unit.PERCENT), chances, note),
        table_of_rows("Spells", headings, spells),
    ]
