"""Draws Tilley's description of each curve, and the fit of his equations."""

import math

import numpy as np

from ballast.model.analyses.history.curves.tilley import CurveShapesResult, TilleyFitResult
from ballast.model.calibration.curves.polynomials import (
    ORDERS,
    SHAPES,
    SPAN,
    Decomposition,
    PolynomialFit,
)
from ballast.model.calibration.estimation import robust_estimate
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.units import Unit, tenor_label
from ballast.model.imports.histories.history import in_years
from ballast.model.rates.polynomials import TERMS, basis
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
from ballast.model.reports.history.common import YEARS, warnings_of
from ballast.model.reports.history.curves import common

_STATES = ("ln(level)", "Tilt", "Warp", "Undulation")
_REGRESSORS = ("Constant", *(f"{state}, lag {lag}" for lag in (1, 2) for state in _STATES))
_TABLE_1 = np.array([74.5, 17.2, 9.6, 4.7, 4.0, 3.5, 2.8, 2.6, 2.5, 2.1, 2.0]) / 10_000


def draw_shapes(result: CurveShapesResult) -> list[Section]:
    sample, found, row = result.sample, result.decomposition, result.shown_row
    known = np.isfinite(found.errors[:, 0])
    errors = found.errors[known] / 100
    answer = (
        f"Four polynomials miss these {known.sum():,} curves by "
        f"{errors[:, TERMS - 1].mean() * 10_000:.1f} bp on average. The level alone misses them "
        f"by {errors[:, 0].mean() * 10_000:.1f} bp."
    )
    titles = ("Mean", "Standard deviation", "Largest", "Tilley's mean, 1981 to 1989")
    by_order = Table(
        "Error of fit, by order",
        [Heading("Order", Unit.WHOLE), *(Heading(t, Unit.BASIS_POINTS, 1) for t in titles)],
        [range(ORDERS), errors.mean(axis=0), errors.std(axis=0), errors.max(axis=0), _TABLE_1],
        "The root mean square over the logarithm of tenors from 3 months to 30 years. Order 3 "
        "has four terms.",
    )
    years, parts = in_years(sample.dates), found.coefficients[:, :TERMS].T / 100
    lines = [Series(name, years, parts[k], colour_of(k)) for k, name in enumerate(SHAPES)]
    axis = Axis("Coefficient", Unit.PERCENT)
    exhibits: list[Exhibit] = [
        Text(answer, "answer"),
        *_short_curves(found),
        *_one_date(sample.dates[row], result.tenors, result.shown_curve, found, row),
        by_order,
        Chart("Level", YEARS, axis, lines[:1]),
        Chart("Shape", YEARS, axis, lines[1:], "A rising curve has a negative tilt."),
    ]
    every = Table(
        "Each date's coefficients",
        [
            Heading("Date"),
            *(Heading(name, Unit.PERCENT, 4) for name in SHAPES),
            Heading("Error", Unit.BASIS_POINTS, 1),
        ],
        [[str(d) for d in sample.dates[known]], *parts[:, known], errors[:, TERMS - 1]],
    )
    return [Section("Curve shapes", exhibits), Section("Coefficients", [every])]


def _short_curves(found: Decomposition) -> list[Exhibit]:
    count = int((np.abs(found.spans - SPAN) > 0).any(axis=1).sum())
    words = (
        f"{count:,} curves do not reach from 3 months to 30 years. They are held flat beyond their "
        "ends, which understates their tilt."
    )
    return warnings_of([words] if count else [])


def _one_date(
    date: np.datetime64, tenors: Ints, curve: Floats, found: Decomposition, row: int
) -> list[Exhibit]:
    tenors, curve = tenors[np.isfinite(curve)], curve[np.isfinite(curve)]
    parts = (basis(tenors) * found.coefficients[row, :TERMS] / 100).T
    sums = np.cumsum(parts, axis=0)
    axis, x = common.tenor_axis([tenor_label(tenor) for tenor in tenors])
    names = ("Level", "with tilt", "with warp", "with undulation")
    series = [
        Series(name, x, sums[k], colour_of(k), dash="solid" if k == TERMS - 1 else "dotted")
        for k, name in enumerate(names)
    ]
    series.append(Series("Actual", x, curve, common.GREY, "points"))
    table = Table(
        f"The parts of the curve of {date}",
        [
            Heading("Tenor", Unit.TENOR),
            *(Heading(name, Unit.PERCENT) for name in SHAPES),
            Heading("Total", Unit.PERCENT, strong=True),
            Heading("Actual", Unit.PERCENT),
            Heading("Difference", Unit.BASIS_POINTS),
        ],
        [tenors.tolist(), *parts, sums[-1], curve, sums[-1] - curve],
        f"The error of fit is {100 * found.errors[row, TERMS - 1]:.2f} bp.",
    )
    return [Chart(f"The curve of {date}", axis, Axis("Yield", Unit.PERCENT), series), table]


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
        *warnings_of(fit.warnings),
        *_short_curves(found),
        *common.averaging(sample),
        _equations(fit, sample.frequency == "monthly"),
        *_stability(result),
        *_shocks(fit),
    ]
    return [Section("Tilley fit", exhibits)]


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
        tests.append((name, fit.regressions[i].r_squared, 2 * mixture.gain, mixture.p_value, law))
    estimates += [
        estimate(f"Correlation of {SHAPES[j].lower()} and {SHAPES[i].lower()}", Unit.NUMBER, i,
                 "correlations", j)
        for i in range(TERMS) for j in range(i)
    ]  # fmt: skip
    headings = [
        Heading("Equation"),
        Heading("R²", Unit.PERCENT, 1),
        Heading("Likelihood ratio", Unit.NUMBER, 1),
        Heading("p-value", Unit.NUMBER, 3),
        Heading("The case draws from"),
    ]
    note = (
        "The ratio tests one normal against a mix of two, as chi-square with 2 degrees of freedom."
    )
    basis_note = common.IN_BLOCKS.format(len(fit.replicates))
    if fit.model.variant == "low-rate":
        basis_note += " Shapes are scaled to the long-run level, so their sizes share its error."
    return [
        table_of_rows("Are the shocks normal?", headings, tests, note),
        common.estimates_table("Shocks, every four weeks", estimates, basis_note),
    ]
