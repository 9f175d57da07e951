"""Annual rates of decrement turned into one step's persistency, without a logarithm."""

from ballast.model.core.compiled import Floats, exp, fused, inlined, log

_WIDEST = 0.5  # for rates within this of zero, what the series leave out is under 1e-19


@inlined
def _binomial(power: float, x: float) -> float:
    """The series of (1 + x) ** power, as far as x ** 6."""
    c1 = power
    c2 = c1 * (power - 1) / 2
    c3 = c2 * (power - 2) / 3
    c4 = c3 * (power - 3) / 4
    c5 = c4 * (power - 4) / 5
    c6 = c5 * (power - 5) / 6
    square = x * x
    high = fused(square, fused(c6, x, c5), fused(c4, x, c3))
    total: float = fused(x, fused(square, high, fused(c2, x, c1)), 1.0)
    return total


@inlined
def persistency(annual_rates: Floats, steps_per_year: int, out: Floats) -> None:
    """Fills `out` with (1 - annual rate) ** (1 / steps_per_year), for 1, 4 or 12 steps.

    The binomial series gives a first root. What that misses is so near 1 that the same series then
    gives its root to the last place.
    """
    power, beyond = 1 / steps_per_year, 0
    if steps_per_year == 1:
        for s in range(len(annual_rates)):
            out[s] = 1 - annual_rates[s]
        return
    for s in range(len(annual_rates)):
        rate = annual_rates[s]
        first = _binomial(power, -rate)
        fourth = (first * first) * (first * first)
        whole = fourth if steps_per_year == 4 else fourth * fourth * fourth
        out[s] = first * _binomial(power, (1 - rate - whole) / whole)
        beyond += abs(rate) > _WIDEST
    for s in range(len(annual_rates) if beyond else 0):
        rate = annual_rates[s]
        exact = exp(log(1 - rate) * power)
        out[s] = exact if abs(rate) > _WIDEST else out[s]
