"""The rules of section 13, which share a group's reserve among its contracts."""

import math

import numpy as np

from ballast.model.analyses.vm22.results import ScenarioReserves
from ballast.model.core.compiled import Flags, Floats

_ROUNDING = 1e-12  # a mean of equal reserves may differ from them in its last digit


def nearest_from_below(scenarios: ScenarioReserves, reserve: float) -> int:
    """The position of the scenario whose floored reserve is the greatest that is not above this.

    Ours: of those that the floor makes equal, the greatest before the floor; and if every one is
    above, the least.
    """
    below = scenarios.floored <= reserve + _ROUNDING * abs(reserve)
    if not below.any():
        return int(np.argmin(scenarios.reserves))
    return int(np.argmax(np.where(below, scenarios.reserves, -np.inf)))


def minimum_values(cash_values: Floats, present_values: Floats, is_payout: Flags) -> Floats:
    """The cash value or, in the Payout category, the greater of that and the present value."""
    return np.where(is_payout, np.maximum(cash_values, present_values), cash_values)


def allocated_reserves(
    reserve: float,
    cash_values: Floats,
    present_values: Floats,
    is_payout: Flags,
    is_life_contingent: Flags,
    policies: Floats,
) -> Floats:
    """By contract. They add up to the reserve, which has been floored at the total cash value."""
    minimums = minimum_values(cash_values, present_values, is_payout)
    excess = reserve - math.fsum(minimums)
    if excess >= 0:
        # Ours: with no minimums either, every policy has the same share.
        choices = (present_values - minimums, minimums, policies, np.ones_like(policies))
        weights = next(x for each in choices if (x := np.maximum(each, 0)).any())
        return np.asarray(minimums + excess * (weights / math.fsum(weights)))
    found = minimums.copy()
    # Ours: what life-contingent contracts cannot meet comes from the others, by the same rule.
    for giving in (is_life_contingent, ~is_life_contingent):
        found[giving] = _reduced(
            minimums[giving], cash_values[giving], reserve - math.fsum(found[~giving])
        )
    return found


def _reduced(minimums: Floats, floors: Floats, total: float) -> Floats:
    """One share of each minimum, but at least its floor, so that they come to the total if they can."""
    if total >= math.fsum(minimums):
        return minimums
    can_give = (minimums > floors) & (minimums > 0)
    if not can_give.any():
        return minimums
    # As the share falls the contracts reach their floors in this order.
    order = np.flatnonzero(can_give)[np.argsort(-floors[can_give] / minimums[can_give])]
    at_floor = math.fsum(minimums[~can_give]) + np.cumsum(floors[order]) - floors[order]
    shares = (total - at_floor) / np.cumsum(minimums[order][::-1])[::-1]
    found = minimums.copy()
    found[order] = np.maximum(shares.min() * minimums[order], floors[order])
    return found
