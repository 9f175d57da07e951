"""What a year's index credit costs, on an index that starts the year at 1."""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, inlined, kernel

CAP, PARTICIPATION, SPREAD = range(3)
"""The order of the levers in an array of them. No cap is an infinite one."""


class Smile(NamedTuple):
    strikes: Floats
    volatilities: Floats


@inlined
def _call(forward: float, strike: float, root_years: float, smile: Smile) -> float:
    """Undiscounted."""
    if strike == math.inf:
        return 0.0
    strikes, volatilities = smile
    k = 0
    while k < len(strikes) and strikes[k] < strike:
        k += 1
    volatility = volatilities[min(k, len(strikes) - 1)]
    if 0 < k < len(strikes):
        back = (strikes[k] - strike) / (strikes[k] - strikes[k - 1])
        volatility += back * (volatilities[k - 1] - volatility)
    deviation = volatility * root_years
    above = math.log(forward / strike) / deviation + deviation / 2
    twice = forward * math.erfc(-above / math.sqrt(2))
    value: float = (twice - strike * math.erfc((deviation - above) / math.sqrt(2))) / 2
    return value


@inlined
def _expected_credit(
    cap: float, participation: float, spread: float, forward: float, years: float, smile: Smile
) -> float:
    if participation <= 0:
        return 0.0
    root = math.sqrt(years)
    bought = _call(forward, 1 + spread / participation, root, smile)
    sold = _call(forward, 1 + (spread + cap) / participation, root, smile)
    return max(participation * (bought - sold), 0.0)


@kernel
def prices(
    levers: Floats, index: Floats, years: Floats, discount: Floats, dividends: float, smile: Smile
) -> Floats:
    """By option and scenario, as `index` and `discount` are. `levers` has the lever first."""
    found = np.empty(index.shape)
    for k in range(len(index)):
        kept = math.exp(-dividends * years[k])
        for s in range(index.shape[1]):
            found[k, s] = discount[k, s] * _expected_credit(
                levers[CAP, k, s], levers[PARTICIPATION, k, s], levers[SPREAD, k, s],
                index[k, s] * kept / discount[k, s], years[k], smile,
            )  # fmt: skip
    return found


@kernel
def solved(
    levers: Floats,
    lever: int,
    limits: tuple[float, float],
    budget: Floats,
    discount: Floats,
    dividends: float,
    smile: Smile,
) -> Floats:
    """The value of one of the three `levers` at which a year's option costs the budget.

    It stays within the `limits`: the guaranteed one, and then the most generous. The search is by
    Anderson and Björck's method, which keeps the root bracketed as bisection does, in fewer steps.
    """
    found, trial = np.empty(len(budget)), levers.copy()
    for s in range(len(budget)):
        forward, wanted = math.exp(-dividends) / discount[s], budget[s] / discount[s]
        (low, high), short, over, side = limits, 0.0, 0.0, 0
        for attempt in range(100):
            if attempt < 2:
                trial[lever] = high if attempt else low
            else:
                trial[lever] = (low * over - high * short) / (over - short)
            miss = _expected_credit(trial[0], trial[1], trial[2], forward, 1.0, smile) - wanted
            if not abs(miss) > 1e-14 or (attempt < 2 and (miss > 0) == (attempt == 0)):
                break
            # An end that is kept twice running counts for less, so that it too is soon moved.
            if miss < 0:
                shrink = 1 - miss / short if side < 0 else 1.0
                low, short, over, side = trial[lever], miss, over * max(shrink, 0.1), -1
            else:
                shrink = 1 - miss / over if side > 0 else 1.0
                high, over, short, side = trial[lever], miss, short * max(shrink, 0.1), 1
            side = side if attempt > 1 else 0
        found[s] = trial[lever]
    return found
