"""Draws Tilley's description of each curve."""

import numpy as np

from ballast.model.analyses.history.curves.tilley import CurveShapesResult
from ballast.model.calibration.curves.polynomials import (
    ERROR_BANDS,
    ORDERS,
    SHAPES,
    SPAN,
    TILLEYS_COUNTS,
    TILLEYS_ERRORS,
    Decomposition,
)
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.units import Unit, tenor_label
from ballast.model.imports.histories.history import in_years
from ballast.model.rates.polynomials import TERMS, basis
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
)
from ballast.model.reports.history.common import YEARS
from ballast.model.reports.history.curves import common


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
        [
            range(ORDERS),
            errors.mean(axis=0),
            errors.std(axis=0),
            errors.max(axis=0),
            TILLEYS_ERRORS,
        ],
        "The root mean square over the logarithm of tenors from 3 months to 30 years. Order 3 "
        "has four terms.",
    )
    years, parts = in_years(sample.dates), found.coefficients[:, :TERMS].T / 100
    lines = [Series(name, years, parts[k], colour_of(k)) for k, name in enumerate(SHAPES)]
    axis = Axis("Coefficient", Unit.PERCENT)
    exhibits: list[Exhibit] = [
        Text(answer, "answer"),
        *short_curves(found),
        *_one_date(sample.dates[row], result.tenors, result.shown_curve, found, row),
        by_order,
        _by_band(found),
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


def _by_band(found: Decomposition) -> Table:
    last = ERROR_BANDS - 1
    titles = ["Order 0", *map(str, range(1, ORDERS))]
    return Table(
        "Curves by error of fit, for each order",
        [
            Heading("Error (bp)"),
            *(Heading(title, Unit.COUNT, strong=k == TERMS - 1) for k, title in enumerate(titles)),
            Heading(f"Tilley's {TERMS - 1}", Unit.COUNT),
        ],
        [
            [*(f"{band} to {band + 1}" for band in range(last)), f"{last} and over"],
            *found.error_counts().T.tolist(),
            TILLEYS_COUNTS,
        ],
        "Each band includes its lower end. The last column is Tilley's count for order 3, of 101 "
        "curves of a dealer's yields from 1981 to 1989.",
    )


def short_curves(found: Decomposition) -> list[Text]:
    count = int((np.abs(found.spans - SPAN) > 0).any(axis=1).sum())
    words = (
        f"{count:,} curves do not reach from 3 months to 30 years. They are held flat beyond their "
        "ends, which understates their tilt."
    )
    return as_warnings([words] if count else [])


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
    series.append(Series("Actual", x, curve, GREY, "points"))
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
