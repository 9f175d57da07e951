"""Draws the fit of Tilley's equations."""

import math
from collections.abc import Sequence

import numpy as np

from ballast.model.analyses.history.curves.tilley import TilleyFitResult
from ballast.model.calibration.curves.polynomials import (
    FIRST_LAGS,
    SHAPES,
    PolynomialFit,
)
from ballast.model.calibration.curves.shock_shapes import ChiSquareFit, ShockShape
from ballast.model.calibration.estimation import robust_estimate
from ballast.model.core.units import Unit
from ballast.model.rates.generators.tilley import PUBLISHED, Equation
from ballast.model.rates.polynomials import TERMS
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    table_of_rows,
)
from ballast.model.reports.history.curves import common
from ballast.model.reports.history.curves.shapes import short_curves

_STATES = ("ln(level)", "Tilt", "Warp", "Undulation")
_MIX_HEADINGS = (
    Heading("Narrow share", Unit.PERCENT, 0),
    Heading("Wide to narrow", Unit.NUMBER, 2),
)
_REGRESSORS = ("Constant", *(f"{state}, lag {lag}" for lag in (1, 2) for state in _STATES))


def draw_fit(result: TilleyFitResult) -> list[Section]:
    sample, fit, found = result.sample, result.fit, result.decomposition
    largest, level = result.largest_eigenvalue.value, result.long_run_level.value
    answer = f"Fitted to the curves of {result.period}, the equations "
    if largest < 1 and not math.isnan(level):
        half_life = math.log(0.5) / math.log(largest) / 13
        answer += f"revert to a level of {level:.2%}, with a half-life of {half_life:.1f} years."
    else:
        answer += "have no level to which they revert."
    exhibits: list[Exhibit] = [
        Text(answer, "answer"),
        *as_warnings(fit.warnings),
        *short_curves(found),
        *common.averaging(sample),
        _equations(fit, sample.frequency == "monthly"),
        *_stability(result),
        *_shocks(fit),
    ]
    return [
        Section("Tilley fit", exhibits),
        Section("Shocks by chi-square", [_chi_squares(result.chi_squares)]),
        Section("Strength of reversion", _reversion(fit)),
    ]


def _reversion(fit: PolynomialFit) -> list[Exhibit]:
    sums = fit.lag_sums
    answer = (
        f"With the level's first lag held anywhere from {FIRST_LAGS[0]:.2f} to {FIRST_LAGS[-1]:.2f}, "
        f"its two lags add up to between {sums.min():.3f} and {sums.max():.3f}. "
    )
    if sums.max() < 1:
        answer += "The level reverts whichever first lag is right."
    else:
        answer += "At 1 or more the level does not revert."
    about = (
        "The level's last two values move together, so history says little about the weight of "
        "each, but more about their sum. The further that is below 1, the stronger the reversion. "
        "Tilley found 0.94 to 0.96. This test does not allow for sampling error in the sum: for "
        "that, see the interval of the largest eigenvalue."
    )
    titles = ("First lag, held", "Second lag, refitted", "Sum")
    table = Table(
        "The level's two lags",
        [Heading(title, Unit.NUMBER, strong=title == titles[-1]) for title in titles],
        [FIRST_LAGS, sums - FIRST_LAGS, sums],
        "The level is regressed on a constant and its own two lags, as in Tilley's equation, "
        "whichever terms the case keeps.",
    )
    return [Text(answer, "answer"), Text(about), table]


def _equations(fit: PolynomialFit, monthly: bool) -> Table:
    rows = []
    for i, (state, whole) in enumerate(zip(_STATES, fit.regressions, strict=True)):
        for k, term in enumerate(np.flatnonzero(fit.included[i])):
            rows.append((
                "" if k else state, _REGRESSORS[term], whole.coefficients[k],
                whole.standard_errors[k], whole.t_statistics[k],
                *(half[i].coefficients[k] for half in fit.halves),
            ))  # fmt: skip
    headings = [
        Heading("Equation"),
        Heading("Term"),
        Heading("Estimate", Unit.NUMBER, strong=True),
        Heading("Standard error", Unit.NUMBER),
        Heading("t", Unit.NUMBER, 2),
        Heading("First half", Unit.NUMBER),
        Heading("Second half", Unit.NUMBER),
    ]
    note = f"Least squares on {fit.observations:,} curves, with yields in percent."
    if monthly:
        note += (
            " These equations are monthly. The case steps every four weeks, so its reversion to the "
            "long-run curve and its shocks' variances are 12/13 of theirs."
        )
    return table_of_rows("Equations", headings, rows, note)


def _stability(result: TilleyFitResult) -> list[Table]:
    rows = [
        ("Largest eigenvalue", Unit.NUMBER, result.largest_eigenvalue),
        ("Long-run level", Unit.PERCENT, result.long_run_level),
        ("Long-run spread, 30Y less 3M", Unit.PERCENT, result.long_run_spread),
    ]
    estimates = [(label, unit, each) for label, unit, each in rows if not math.isnan(each.value)]
    sizes = ", ".join(f"{size:.3f}" for size in result.eigenvalue_sizes)
    note = (
        f"The curve reverts if every eigenvalue is below 1 in size: {sizes}. "
        + common.IN_BLOCKS.format(len(result.fit.replicates))
        + " Samples that do not revert have no long-run level."
    )
    return [common.estimates_table("Stability", estimates, note)]


def _shocks(fit: PolynomialFit) -> list[Table]:
    def estimate(
        label: str, unit: Unit, row: int, field: str, item: int | None = None
    ) -> common.EstimateRow:
        values = [getattr(model.equations[row], field) for model in (fit.model, *fit.replicates)]
        first, *others = values if item is None else [each[item] for each in values]
        return label, unit, robust_estimate(first, others)

    estimates, tests = [], []
    for i, (name, mixture) in enumerate(zip(SHAPES, fit.mixtures, strict=True)):
        estimates.append(estimate(f"{name}: standard deviation", Unit.NUMBER, i, "deviation"))
        if mixed := fit.model.equations[i].wide_ratio > 1:
            estimates += [
                estimate(f"{name}: narrow share", Unit.PERCENT, i, "narrow_weight"),
                estimate(f"{name}: wide to narrow ratio", Unit.NUMBER, i, "wide_ratio"),
            ]
        law = "Two normals" if mixed else "One normal"
        tests.append((
            name, fit.regressions[i].r_squared, *_mix_cells(mixture), 2 * mixture.gain,
            mixture.p_value, law,
        ))  # fmt: skip
    estimates += [
        estimate(f"Correlation of {SHAPES[j].lower()} and {SHAPES[i].lower()}", Unit.NUMBER, i,
                 "correlations", j)
        for i in range(TERMS) for j in range(i)
    ]  # fmt: skip
    headings = [
        Heading("Equation"),
        Heading("R²", Unit.PERCENT, 1),
        *_MIX_HEADINGS,
        Heading("Likelihood ratio", Unit.NUMBER, 1),
        Heading("p-value", Unit.NUMBER, 3),
        Heading("The case draws from"),
    ]
    note = (
        "The likelihood ratio tests one normal against a mix of two, as chi-square with 2 degrees "
        "of freedom."
    )
    basis_note = common.IN_BLOCKS.format(len(fit.replicates))
    if fit.model.variant == "low-rate":
        basis_note += " Shapes are scaled to the long-run level, so their sizes share its error."
    return [
        table_of_rows("Are the shocks normal?", headings, tests, note),
        common.estimates_table("Shocks, every four weeks", estimates, basis_note),
    ]


def _mix_cells(shape: ShockShape | Equation) -> tuple[float | None, float | None]:
    return (shape.narrow_weight, shape.wide_ratio) if shape.wide_ratio > 1 else (None, None)


def _chi_squares(fits: Sequence[ChiSquareFit]) -> Table:
    rows = [
        (
            name, fit.normal, fit.normal_p_value, *_mix_cells(fit.shape), fit.mixture,
            fit.mixture_p_value,
            f"{his.narrow_weight:.0%}, {his.wide_ratio:.2f}" if his.wide_ratio > 1 else "One normal",
        )
        for name, fit, his in zip(SHAPES, fits, PUBLISHED, strict=True)
    ]  # fmt: skip
    headings = [
        Heading("Equation"),
        Heading("One normal", Unit.NUMBER, 1),
        Heading("Its p-value", Unit.NUMBER, 3),
        *_MIX_HEADINGS,
        Heading("The mix", Unit.NUMBER, 1),
        Heading("Mix's p-value", Unit.NUMBER, 3),
        Heading("Tilley's mix"),
    ]
    classes = len(fits[0].counts)
    note = (
        f"Chi-square on {classes} classes that are equally likely under one normal. It has "
        f"{classes - 3} degrees of freedom for one normal and {classes - 5} for the mix, and the "
        "higher p-value is the better fit. Tilley's mixes are for 1981 to 1989."
    )
    return table_of_rows("One normal distribution, or a mix of two?", headings, rows, note)
