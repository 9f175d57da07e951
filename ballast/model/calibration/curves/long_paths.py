"""Tilley's test of stability: what his model's curves do over a century (his section 4)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.core.timeline import Timeline
from ballast.model.rates.curve import Curve
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.rates.polynomials import basis
from ballast.model.rates.scenarios import Setting

_BLOCK = 100


class PathFigures(NamedTuple):
    """Each is by path. A spread is 30Y less 3M, and a curve is inverted where that is negative."""

    lowest_level: Floats
    highest_level: Floats
    lowest_spread: Floats
    highest_spread: Floats
    mean_spread: Floats
    share_inverted: Floats


FIGURE_NAMES = (
    "Lowest level", "Highest level", "Lowest spread", "Highest spread", "Mean spread",
    "Share of curves inverted",
)  # fmt: skip
TILLEYS_PATH = (0.0424, 0.1341, -0.0252, 0.048, 0.0186, 41 / 1300)


def path_figures(levels: Floats, spreads: Floats) -> PathFigures:
    """From values by date and path."""
    return PathFigures(
        levels.min(axis=0), levels.max(axis=0), spreads.min(axis=0), spreads.max(axis=0),
        spreads.mean(axis=0), (spreads < 0).mean(axis=0),
    )  # fmt: skip


@dataclass(frozen=True)
class LongPaths:
    figures: PathFigures
    levels: Floats
    """Of the first path, by month from 0, as are `spreads`."""
    spreads: Floats
    negative_forwards: int
    """How many of the first path's curves have a negative forward rate."""
    negative_paths: int
    """How many paths ever have a negative yield."""
    warnings: tuple[str, ...]


def simulate(
    model: Tilley, curve: Curve, timeline: Timeline, paths: int, seed: int, progress: Progress
) -> LongPaths:
    """These are the generator's own scenarios, so 12 of each year's 13 curves are seen."""
    scenarios = model.prepare(Setting(curve, timeline, seed), progress)

    def measured(tenors: Ints, yields: Floats) -> tuple[Floats, Floats]:
        short, long = np.searchsorted(tenors, (3, 360))
        return np.linalg.pinv(basis(tenors))[0] @ yields, yields[:, long] - yields[:, short]

    parts, negative = [], 0
    for first in range(0, paths, _BLOCK):
        progress.tick(first / paths, "Simulating")
        block = scenarios.block(first, min(_BLOCK, paths - first))
        parts.append(np.array(path_figures(*measured(block.tenors, block.yields[1:]))))
        negative += int((block.yields.min(axis=(0, 1)) < 0).sum())
    one = scenarios.block(0, 1)
    levels, spreads = measured(one.tenors, one.yields)
    curves = Discounting(one.tenors, np.ascontiguousarray(one.yields[1:, :, 0].T), 6, 360)
    rising = np.diff(curves.factors(np.arange(0, 361, 6)), axis=0) > 0
    return LongPaths(
        PathFigures(*np.hstack(parts)), levels[:, 0], spreads[:, 0], int(rising.any(axis=0).sum()),
        negative, tuple(scenarios.warnings),
    )  # fmt: skip
