"""Durations and convexity on the valuation date."""

from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.analyses.durations import KEY_TENORS, PARALLEL_SHIFTS, SHAPES, Durations
from ballast.model.analyses.rate_risk import RateRiskResult
from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit, short_money, spell, tenor_label
from ballast.model.reports.exhibits import (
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
    side_by_side,
)

_SIDES = ("Assets", "Liabilities", "Surplus")
_HEADINGS = [Heading(side, colour=colour_of(number)) for number, side in enumerate(_SIDES)]


def draw(result: RateRiskResult) -> Iterator[Section]:
    notes = as_warnings(result.warnings)
    yield Section("Duration and convexity", _overall(result.durations, result.shock))
    yield Section("Key rates and shapes", [*notes, *_partial(result.durations)])


def _overall(found: Durations, shock: float) -> list[Exhibit]:
    assets, liabilities, _ = found.duration
    up, down = (found.shifted[2, np.isclose(PARALLEL_SHIFTS, move)][0] for move in (0.01, -0.01))
    words = (
        f"The assets have a duration of {assets:.2f} years and the liabilities {liabilities:.2f}. "
        f"Surplus is {short_money(found.values[2])} today, {short_money(up)} if yields rise by a "
        f"point, and {short_money(down)} if they fall by one."
    )
    table = side_by_side(
        "Effective duration and convexity",
        _HEADINGS,
        [
            (Heading("Value today", Unit.MONEY), found.values),
            (
                Heading("Effective duration (years)", Unit.NUMBER, 2, strong=True),
                found.duration,
            ),
            (Heading("Effective convexity", Unit.NUMBER, 1), found.convexity),
            (
                Heading("Change for a rise of 1 bp", Unit.MONEY),
                _per_point(found, found.duration),
            ),
        ],
        f"From moves of {spell(shock, Unit.BASIS_POINTS)} in every par yield. Assets are at "
        "market value, after any trades on the valuation date. "
        "Liabilities are benefits, policy expenses and the cost of settling the "
        "policies at the horizon, less any premiums and reinsurance, before tax. A positive duration "
        "is a fall in value when yields rise; that of surplus is large when surplus is small.",
    )
    changes = found.shifted - found.values[:, None]
    chart = Chart(
        "Change in value after a parallel move",
        Axis("Move in yields", Unit.BASIS_POINTS),
        Axis("Change in value", Unit.MONEY),
        [Series(side, PARALLEL_SHIFTS, changes[n], colour_of(n)) for n, side in enumerate(_SIDES)],
    )
    values = Table(
        "Values after a parallel move",
        [Heading("Move", Unit.BASIS_POINTS), *(Heading(side, Unit.MONEY) for side in _SIDES)],
        [PARALLEL_SHIFTS, *found.shifted],
    )
    return [Text(words, "answer"), table, chart, values]


def _per_point(found: Durations, duration: Floats) -> Floats:
    return np.asarray(-(duration.T * np.abs(found.values)).T / 10_000 + 0.0)


def _table(
    title: str, first: str, names: Sequence[str], found: Durations, values: Floats, note: str
) -> Table:
    headings = [
        Heading(first),
        *(Heading(side.title, Unit.NUMBER, 3, side.colour) for side in _HEADINGS),
        Heading("Change in surplus for 1 bp", Unit.MONEY),
    ]
    return Table(title, headings, [names, *values, _per_point(found, values)[2]], note)


def _partial(found: Durations) -> list[Exhibit]:
    tenors = [tenor_label(int(tenor)) for tenor in KEY_TENORS]
    places = np.arange(float(len(tenors)))
    chart = Chart(
        "Key-rate durations of assets and liabilities",
        Axis("Par yield", labels=tenors),
        Axis("Duration (years)"),
        [Series(_SIDES[n], places, found.key_rates[n], colour_of(n), "bars") for n in range(2)],
    )
    with_total = np.column_stack([found.key_rates, found.key_rates.sum(axis=1)])
    return [
        chart,
        _table(
            "Key-rate durations",
            "Par yield",
            [*tenors, "Total"],
            found,
            with_total,
            "Each key rate moves one par yield, grading to zero at the neighbouring tenors. The "
            "moves are applied cumulatively from the shortest, so the durations add up to the "
            "effective duration.",
        ),
        _table(
            "Durations for changes in the curve’s shape",
            "Shape",
            SHAPES,
            found,
            found.shapes,
            "Level moves all yields alike; tilt raises short yields and lowers long ones; warp "
            "raises both ends; undulation is a wave that starts high at the short end. The shapes "
            "are those of Tilley’s rate model: polynomials in the logarithm of the tenor, each "
            "with a root mean square of 1.",
        ),
    ]
