"""Arithmetic on lots that several asset classes share."""

from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.assets.holdings import Holding
from ballast.model.core.compiled import Floats, Ints, kernel, unsigned
from ballast.model.core.units import counted


@kernel
def picked(amounts: Floats, lots: Ints, scenarios: Ints) -> Floats:
    out = np.empty((len(lots), len(scenarios)))
    for row in range(len(lots)):
        for s in range(len(scenarios)):
            out[row, s] = amounts[unsigned(lots[row]), unsigned(scenarios[s])]
    return out


@kernel
def reduce_by(amounts: Floats, lots: Ints, scenarios: Ints, shares: Floats) -> None:
    for row in range(len(lots)):
        for s in range(len(scenarios)):
            if shares[row, s] != 0:
                amounts[unsigned(lots[row]), unsigned(scenarios[s])] *= 1 - shares[row, s]


def solve_rates(values: Callable[[Floats], Floats], targets: Floats) -> Floats:
    """For each holding, the continuous annual rate at which its discounted value is its target.

    Newton's method on the logarithm of value, which is convex in the rate and so cannot cycle.
    """
    rates = np.zeros(len(targets))
    for _ in range(100):
        logs = np.log(values(rates))
        gap = logs - np.log(targets)
        if not np.any(np.abs(gap) > 1e-14):
            break
        duration = (logs - np.log(values(rates + 1e-6))) / 1e-6
        rates = rates + gap / duration
    return rates


def odd_yields(holdings: Sequence[Holding], rates: Floats, what: str) -> list[str]:
    """A warning for values that were most likely typed as prices, or in other units."""
    odd = np.flatnonzero(~((rates > -0.1) & (rates < 0.4)))
    if not len(odd):
        return []
    first = f"The first is holding {holdings[odd[0]].holding_id}, at {rates[odd[0]]:.0%}."
    return [
        f"For {counted(len(odd), 'holding')}, the {what} below -10% or above 40%. {first} Check "
        "that values are in dollars, and are not prices."
    ]
