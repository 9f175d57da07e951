"""The normal law's quantile, in a form that the compiler can vectorise.

Every normal draw passes through it, and SciPy's `ndtri` takes several times as long
(benchmarks/against_scipy.py). The coefficients are those of Wichura's algorithm AS 241, highest
power first.
"""

import math

import numpy as np

from ballast.model.core.compiled import TILE, Floats, fused, inlined, kernel, log

_Ratio = tuple[tuple[float, ...], tuple[float, ...]]

_BODY = (
    (2.5090809287301227e3, 3.3430575583588128e4, 6.7265770927008701e4, 4.5921953931549871e4,
     1.3731693765509461e4, 1.9715909503065514e3, 1.3314166789178438e2, 3.3871328727963666),
    (5.2264952788528546e3, 2.8729085735721943e4, 3.9307895800092711e4, 2.1213794301586596e4,
     5.3941960214247511e3, 6.8718700749205791e2, 4.2313330701600911e1, 1.0),
)  # fmt: skip
_TAIL = (
    (7.7454501427834141e-4, 2.2723844989269185e-2, 2.4178072517745061e-1, 1.2704582524523684,
     3.6478483247632046, 5.7694972214606914, 4.6303378461565453, 1.4234371107496836),
    (1.0507500716444168e-9, 5.4759380849953449e-4, 1.5198666563616457e-2, 1.4810397642748007e-1,
     6.8976733498510000e-1, 1.6763848301838038, 2.0531916266377588, 1.0),
)  # fmt: skip
_FAR_TAIL = (
    (2.0103343992922881e-7, 2.7115555687434876e-5, 1.2426609473880784e-3, 2.6532189526576123e-2,
     2.9656057182850489e-1, 1.7848265399172913, 5.4637849111641144, 6.6579046435011038),
    (2.0442631033899398e-15, 1.4215117583164459e-7, 1.8463183175100547e-5, 7.8686913114561326e-4,
     1.4875361290850615e-2, 1.3692988092273581e-1, 5.9983220655588794e-1, 1.0),
)  # fmt: skip


@inlined
def _horner(c: tuple[float, ...], x: float) -> float:
    high = fused(fused(fused(c[0], x, c[1]), x, c[2]), x, c[3])
    total: float = fused(fused(fused(fused(high, x, c[4]), x, c[5]), x, c[6]), x, c[7])
    return total


@inlined
def _ratio(terms: _Ratio, x: float) -> float:
    return _horner(terms[0], x) / _horner(terms[1], x)


@kernel
def to_normal(chances: Floats) -> None:
    """Turns chances, strictly between 0 and 1, into their quantiles."""
    places, tails = np.empty(TILE, np.uint64), np.empty(TILE)
    for start in range(0, len(chances), TILE):
        tile, count = chances[start : start + TILE], 0
        for s in range(len(tile)):  # gathers the 15% that are in the tails, with no branch
            places[count], tails[count] = s, min(tile[s], 1 - tile[s])
            count += abs(tile[s] - 0.5) > 0.425
        for s in range(len(tile)):
            gap = tile[s] - 0.5
            tile[s] = gap if abs(gap) > 0.425 else gap * _ratio(_BODY, 0.180625 - gap * gap)
        for k in range(count):
            depth = np.sqrt(-log(tails[k]))
            tails[k] = _ratio(_TAIL, depth - 1.6) if depth <= 5 else _ratio(_FAR_TAIL, depth - 5)
        for k in range(count):
            tile[places[k]] = math.copysign(tails[k], tile[places[k]])
