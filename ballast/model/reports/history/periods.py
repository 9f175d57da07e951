"""Draws the fits and tests of several periods side by side."""

from ballast.model.analyses.history.periods import PeriodComparisonResult, PeriodFit
from ballast.model.calibration.hypotheses import LEVEL
from ballast.model.calibration.stable_fits import METHODS
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Text,
    as_warnings,
    side_by_side,
)
from ballast.model.reports.history.common import number, p_value_cell, preamble
from ballast.model.reports.history.law_fit import PARAMETERS


def draw(result: PeriodComparisonResult) -> list[Section]:
    periods = [result.whole, *result.parts]
    headings = [Heading(each.period, Unit.NUMBER) for each in periods]
    return [
        Section("Fits by period", _fits(result, periods, headings)),
        Section("Tests by period", _tests(periods, headings)),
    ]


def _fits(
    result: PeriodComparisonResult, periods: list[PeriodFit], headings: list[Heading]
) -> list[Exhibit]:
    rows: list[tuple[Heading, list[float]]] = [
        (Heading("Changes", Unit.COUNT), [each.observations for each in periods]),
        (number("Standard deviation", 6), [each.standard_deviation for each in periods]),
    ]
    for name in ("alpha", "beta", "c", "delta"):
        title, places = PARAMETERS[name].title, PARAMETERS[name].places
        estimates = [each.stable.estimate(name) for each in periods]
        rows.append((number(title, places, True), [each.value for each in estimates]))
        rows.append((number("Standard error", places), [each.standard_error for each in estimates]))
    alphas = [each.stable.model.alpha for each in result.parts]
    deviations = [each.standard_deviation for each in result.parts]
    answer = (
        f"Between periods, alpha runs from {min(alphas):.2f} to {max(alphas):.2f}, and the "
        f"largest standard deviation is {max(deviations) / min(deviations):.1f} times the smallest."
    )
    return [
        Text(answer, "answer"),
        *preamble(result.sample, result.whole.observations),
        side_by_side(f"Stable law: {METHODS[result.method]}", headings, rows),
        *(text for each in periods for text in as_warnings(each.stable.notices, each.period)),
    ]


def _tests(periods: list[PeriodFit], headings: list[Heading]) -> list[Exhibit]:
    by_test = list(zip(*(each.tests for each in periods), strict=True))
    note = f"A p-value under {LEVEL} rejects. “Test the changes” explains each test."
    p_values = [(number(row[0].test), [p_value_cell(v.p_value) for v in row]) for row in by_test]
    statistics = [
        (number(row[0].test, 0 if row[0].counted else 4), [v.statistic for v in row])
        for row in by_test
    ]
    return [
        side_by_side("p-values", headings, p_values, note),
        side_by_side("Statistics", headings, statistics),
    ]
