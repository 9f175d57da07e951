"""J. A. Tilley, "A Stochastic Yield Curve Model for Asset/Liability Simulations"."""

import math
from collections.abc import Iterator

import numpy as np

from ballast.model.calibration.curves.polynomials import SHAPES, eigenvalues
from ballast.model.core.progress import Progress
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.rates.polynomials import basis, decompose
from ballast.model.validation.checks import OUR_CALCULATION, Check, Group, each, to_its_digits

_PAPER = "Tilley"
_SHAPES = [each.lower() for each in SHAPES]
MARCH_1984 = {
    3: 9.63, 6: 10.0, 12: 10.28, 24: 11.05, 36: 11.35, 48: 11.65,
    60: 11.89, 84: 12.09, 120: 12.2, 240: 12.36, 360: 12.31,
}  # fmt: skip
_DRAWS = 1_000_000


def _curve(progress: Progress) -> Iterator[Check]:
    source = f"{_PAPER}, Table 3"
    found = decompose(np.array(list(MARCH_1984)), np.array(list(MARCH_1984.values())))
    printed = ("11.19", "-0.9339", "-0.09308", "0.1390")
    for shape, digits, value in zip(_SHAPES, printed, found, strict=True):
        yield to_its_digits(f"Coefficient of {shape}", source, digits, value)
    for months, digits in ((3, "9.73"), (12, "10.40"), (120, "12.23"), (360, "12.23")):
        (rebuilt,) = basis(np.array([months])) @ found
        yield to_its_digits(f"Fitted yield at {months} months, in percent", source, digits, rebuilt)


def _dynamics(progress: Progress) -> Iterator[Check]:
    model = Tilley()
    point, printed = model.fixed_point(), ("2.114", "-0.7070", "-0.05314", "0.06749")
    if point is None:  # which then fails each check
        point = np.full(len(printed), np.nan)
    for shape, digits, value in zip(("log of level", *_SHAPES[1:]), printed, point, strict=True):
        yield to_its_digits(f"Fixed point: {shape}", _PAPER, digits, value)
    level = math.exp(point[0])
    short, long = basis(np.array([3, 360])) @ [level, *point[1:]]
    yield to_its_digits("Long-run level, in percent", _PAPER, "8.28", level)
    yield to_its_digits(
        "Long-run 30Y less 3M, in basis points", _PAPER, "209", 100 * (long - short)
    )
    largest = abs(eigenvalues(model)[0])
    yield to_its_digits("Largest eigenvalue", OUR_CALCULATION, "0.9451", largest)

    rows, columns = np.tril_indices(len(_SHAPES), -1)
    yield from each(
        (
            f"Correlation of {_SHAPES[j]} and {_SHAPES[i]}"
            for i, j in zip(rows, columns, strict=True)
        ),
        _PAPER,
        (0.156, -0.282, 0.386, -0.022, -0.227, 0.426),
        np.asarray(np.corrcoef(model.shocks().draw(Draws(1, 0, _DRAWS), 1)[0]))[rows, columns],
        0.005,
    )


GROUPS = (
    Group(
        "The curve of 7 March 1984 as four polynomials",
        "Each tolerance is one in the last digit that Tilley gives.",
        _curve,
    ),
    Group(
        "The published equations",
        f"The correlations are those of {_DRAWS:,} simulated shocks, within about five standard "
        "errors. The other tolerances are one in the last digit.",
        _dynamics,
    ),
)
