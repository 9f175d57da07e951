"""Draws the long paths of Tilley's model."""

import numpy as np

from ballast.model.analyses.history.curves.long_paths import TilleyPathsResult
from ballast.model.calibration.curves.long_paths import FIGURE_NAMES, TILLEYS_PATH
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Text,
    as_warnings,
    colour_of,
    side_by_side,
)


def draw(result: TilleyPathsResult) -> list[Section]:
    paths, figures = result.paths, result.paths.figures
    count, years = len(figures.mean_spread), np.arange(len(paths.levels)) / 12
    model = f'"{result.case}"' if result.case else "Tilley's published equations"
    answer = (
        f"Under {model}, from the curve of {result.start}, a typical path of {result.years} years "
        f"has levels from {np.median(figures.lowest_level):.2%} to "
        f"{np.median(figures.highest_level):.2%}, and {np.median(figures.share_inverted):.1%} of "
        "its curves are inverted."
    )
    negative = (
        f"Paths with a negative yield: {paths.negative_paths:,} of {count:,}. Curves of the first "
        f"path with a negative forward rate: {paths.negative_forwards:,} of {len(years) - 1:,}."
    )
    titles = (
        "Median path",
        "5% of paths below",
        "5% above",
        "First path",
        "History",
        "Tilley's path",
    )
    rows = [
        (
            Heading(name, Unit.PERCENT),
            [*np.quantile(each, (0.5, 0.05, 0.95)), each[0], past[0], his],
        )
        for name, each, past, his in zip(
            FIGURE_NAMES, figures, result.past, TILLEYS_PATH, strict=True
        )
    ]
    table = side_by_side(
        f"{count:,} paths of {result.years} years",
        [Heading(title, strong=title == titles[0]) for title in titles],
        rows,
        "The level is the mean yield over the logarithm of the tenor. The spread is 30Y less 3M, "
        f"and a curve is inverted where it is negative. History is {result.period}, with "
        "each curve flat beyond its ends. Tilley ran one "
        "path of 100 years from August 1989, on his published equations.",
    )
    exhibits: list[Exhibit] = [
        Text(answer, "answer"),
        *as_warnings(paths.warnings),
        Text(negative, "warning" if paths.negative_paths or paths.negative_forwards else "plain"),
        table,
        *(
            Chart(
                f"{name} on the first path", Axis("Years ahead", Unit.WHOLE),
                Axis(name, Unit.PERCENT), [Series("", years, values, colour_of(0), thin=True)],
            )
            for name, values in (("Level", paths.levels), ("Spread", paths.spreads))
        ),
    ]  # fmt: skip
    return [Section("Long paths", exhibits)]
