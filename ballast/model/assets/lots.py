"""Arithmetic on lots that several asset classes share."""

from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.assets.holdings import Holding
from ballast.model.core.compiled import Floats, Ints, kernel, unsigned
from ballast.model.core.units import counted


def picked(amounts: Floats, lots: Ints, scenarios: Ints) -> Floats:
    """From amounts by lot and scenario, or from a stack of such amounts."""
    out = np.empty((*amounts.shape[:-2], len(lots), len(scenarios)))
    is_stack = amounts.ndim == 3
    _pick(amounts if is_stack else amounts[None], lots, scenarios, out if is_stack else out[None])
    return out


@kernel
def _pick(amounts: Floats, lots: Ints, scenarios: Ints, out: Floats) -> None:
    for layer in range(len(amounts)):
        for row in range(len(lots)):
            source, target = amounts[layer, lots[row]], out[layer, row]
            for s in range(len(scenarios)):
                target[s] = source[unsigned(scenarios[s])]


@kernel
def reduce_by(amounts: Floats, first: int, lots: Ints, scenarios: Ints, shares: Floats) -> None:
    """`lots` are counted from the row `first`, and round from the last row to the top."""
    for row in range(len(lots)):
        sold, held, sellers = shares[row], amounts[(first + lots[row]) % len(amounts)], 0
        for s in range(len(scenarios)):
            sellers += sold[s] != 0
        for s in range(len(scenarios) if sellers else 0):
            held[unsigned(scenarios[s])] *= 1 - sold[s]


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
