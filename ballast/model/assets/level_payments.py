"""The arithmetic of level payments that mortgage pools and loans share."""

from ballast.model.core.compiled import Floats, inlined


@inlined
def accumulate(rates: Floats, payments: int, out: Floats) -> None:
    """The accumulated value of 1 a period, built up by doubling the number of payments."""
    bit = 1
    while 2 * bit <= payments:
        bit *= 2
    for s in range(len(out)):
        out[s] = 1.0
    while bit > 1:
        bit //= 2
        one_more = payments & bit > 0
        for s in range(len(out)):
            rate, value = rates[s], out[s]
            doubled = value * (2 + rate * value)
            out[s] = 1 + doubled * (1 + rate) if one_more else doubled
