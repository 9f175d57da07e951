"""Callable bonds valued on a Hull-White trinomial tree, with a level for each coupon date.

A node's rate is the curve's forward rate plus a departure that is the same in every scenario. So
the tree holds only the departures. Each amount is discounted to today on its scenario's curve, and
divided by what the tree makes 1 on that date worth, which makes the tree reprice any curve.
"""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.assets.bonds.kernels import call_in_force, call_proceeds, next_payment
from ballast.model.assets.bonds.schedules import NEVER, Schedules
from ballast.model.assets.inputs import Assets
from ballast.model.core.compiled import (
    Flags,
    Floats,
    Ints,
    aligned,
    exp,
    fused,
    inlined,
    kernel,
    unsigned,
)

_DEVIATIONS = 4  # nodes further out are reached too seldom to move a price by 0.001
_TILE = 128  # scenarios: two levels of nodes then fit in the processor's fastest cache
_HALVINGS = 54  # of the range in which a spread is sought, which starts at 100 points


class Tree(NamedTuple):
    """For one coupon period. Level 1 is the next coupon date. Nodes are counted from the lowest."""

    period: int
    reversion: float
    width: Ints
    """By level: how many nodes it has on each side of the middle."""
    target: Ints
    """By node: the one that it branches around."""
    discount: Floats
    """By node: for one period, beyond the curve's."""
    weights: Floats
    """By node and branch, from the lowest: its chance times that discount."""
    prices: Floats
    """Of 1 at each level and node: if level 1 is entered at its middle, and if at either side."""
    totals: Floats
    """Those, summed over nodes."""


def make_tree(period: int, levels: int, reversion: float, volatility: float) -> Tree:
    kept = math.exp(-reversion * period / 360)
    gap = volatility * math.sqrt(3 * (1 - kept**2) / (2 * reversion))
    level = np.arange(levels + 1)
    deviation = np.sqrt((1 - kept ** (2 * level)) / (3 * (1 - kept**2)))  # in gaps
    width = np.minimum(level, np.ceil(_DEVIATIONS * deviation).astype(np.int64))
    middle = int(width[-1])
    node = np.arange(-middle, middle + 1)
    target = np.rint(node * kept).astype(np.int64)
    miss = node * kept - target
    chances = [1 / 6 + (miss**2 - miss) / 2, 2 / 3 - miss**2, 1 / 6 + (miss**2 + miss) / 2]
    discount = np.exp(-node * gap * (1 - kept) / reversion)
    weights = np.column_stack(chances) * discount[:, None]

    prices = np.zeros((2, levels + 1, len(node)))
    prices[0, 1, middle], prices[1, 1, [middle - 1, middle + 1]] = 1, 0.5
    for n in range(2, levels + 1):
        reached = middle + np.clip(target[:, None] + [-1, 0, 1], -width[n], width[n]).ravel()
        for its in prices:
            its[n] = np.bincount(reached, (its[n - 1, :, None] * weights).ravel(), len(node))
    return Tree(period, reversion, width, target + middle, discount, weights, prices, prices.sum(2))


class Trees:
    """Those that one model's callable bonds need."""

    def __init__(self, schedules: Schedules, assets: Assets) -> None:
        self._periods = periods = np.where(schedules.callable_from < NEVER, schedules.period, 0)
        self._trees = [
            make_tree(
                period,
                -(-int(schedules.last_day[periods == period].max()) // period),
                assets.mean_reversion,
                assets.rate_volatility,
            )
            for period in np.unique(periods[periods > 0]).tolist()
        ]

    def value(
        self, b: Schedules, bonds: Ints, spreads: Floats, today: int, monthly: Floats,
        held: Floats, value: Floats,
    ) -> None:  # fmt: skip
        """Replaces the values of those that are callable."""
        for tree in self._trees:
            if len(lots := (self._periods[bonds] == tree.period).nonzero()[0]):
                _value(b, tree, bonds, lots, spreads, today, monthly, held, value)

    def excess_spreads(
        self, b: Schedules, prices: Floats, rated: Floats, monthly: Floats
    ) -> Floats:
        """The widest at which each bond is worth its price, if it has one.

        That is at most its spread to the worst date, since the option's time value is not negative.
        Bisection copes with a bond that can be called today, whose value is flat at the call price.
        """
        bonds = (np.isfinite(prices) & (self._periods > 0)).nonzero()[0]
        held, value = np.ones((2, len(bonds), 1))

        def is_enough(excess: Floats) -> Flags:
            self.value(b, bonds, rated[bonds] + excess, 0, monthly, held, value)
            return value[:, 0] >= prices[bonds] * (1 - 1e-14)

        high = b.excess_spread[bonds]
        low = np.where(is_enough(high), high, high - 1)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            enough = is_enough(middle)
            low, high = np.where(enough, middle, low), np.where(enough, high, middle)
        solved = b.excess_spread.copy()
        solved[bonds] = low
        return solved


@inlined
def _discount(out: Floats, days: int, spread: float, monthly: Floats, scenarios: Ints) -> None:
    """Discount factors are linear within a month."""
    month, extra = divmod(days, 30)
    factor = exp(-spread * days / 360)
    early, late, following = factor * (1 - extra / 30), factor * extra / 30, month + (extra > 0)
    for s in range(len(scenarios)):
        at = unsigned(scenarios[s])
        out[s] = early * monthly[month, at] + late * monthly[following, at]


@inlined
def _redemption(b: Schedules, bond: int, day: int) -> float:
    call, upcoming = call_in_force(b, bond, day), next_payment(b, bond, day)
    return float(b.call_uplift[bond] * call_proceeds(b, bond, call, upcoming, day))


@inlined
def _payment_on(b: Schedules, bond: int, day: int) -> float:
    at = next_payment(b, bond, day - 1)
    return float(b.payment[at]) if b.day[at] == day else 0.0


@inlined
def _scale(tree: Tree, level: int, sides: float) -> float:
    return float(1 / ((1 - sides) * tree.totals[0, level] + sides * tree.totals[1, level]))


@inlined
def _step_back(tree: Tree, level: int, nodes: Floats, paid: Floats, most: Floats) -> None:
    """Each node's value with its payment, up to what a call would cost. Odd and even levels have a
    half of `nodes` each."""
    size, width = len(tree.target), tree.width[level]
    middle, here, ahead = size // 2, level % 2 * size, (level + 1) % 2 * size
    lowest, highest = middle - tree.width[level + 1], middle + tree.width[level + 1]
    for node in range(middle - width, middle + width + 1):
        row, target = nodes[here + node], tree.target[node]
        low, flat = nodes[ahead + max(target - 1, lowest)], nodes[ahead + target]
        high = nodes[ahead + min(target + 1, highest)]
        down, across, up = tree.weights[node, 0], tree.weights[node, 1], tree.weights[node, 2]
        for s in range(len(paid)):
            kept = fused(down, low[s], fused(across, flat[s], fused(up, high[s], paid[s])))
            row[s] = kept if kept < most[s] else most[s]


@inlined
def _value_tile(
    b: Schedules, tree: Tree, bond: int, spread: float, today: int, monthly: Floats,
    scenarios: Ints, nodes: Floats, work: Floats,
) -> None:  # fmt: skip
    """Leaves the bond's value in `work[0]`."""
    period, count, size = tree.period, len(scenarios), len(tree.target)
    total, factor, paid, most = work[0], work[1], work[2, :count], work[3]
    middle, callable_from = size // 2, max(b.callable_from[bond], today)
    levels = -((today - b.last_day[bond]) // period)
    origin = b.last_day[bond] - levels * period  # level n is n periods after it
    first = max((callable_from - origin) // period, 1)
    # The first branching is over what is left of a period, and has that much of the variance.
    decay = -2 * tree.reversion / 360
    sides = (1 - exp(decay * (origin + period - today))) / (1 - exp(decay * period)) / 3

    for n in range(levels, first - 1, -1):
        day, scale = origin + n * period, _scale(tree, n, sides)
        lowest, highest = middle - tree.width[n], middle + tree.width[n]
        _discount(factor, day - today, spread, monthly, scenarios)
        payment = _payment_on(b, bond, day) * scale
        limit = 1e300
        if callable_from <= day and n < levels:
            limit = payment + _redemption(b, bond, day) * scale
        for s in range(count):
            paid[s], most[s] = payment * factor[s], limit * factor[s]
        if n < levels:
            _step_back(tree, n, nodes, paid, most)
        for node in range(lowest, highest + 1 if n == levels else 0):
            row = nodes[n % 2 * size + node]
            for s in range(count):
                row[s] = paid[s]
        # A call that starts between coupon dates is decided at the one before.
        for start in b.call_day[b.first_call[bond] : b.first_call[bond + 1]]:
            if day < start and start < day + period:
                _discount(factor, start - today, spread, monthly, scenarios)
                proceeds, part = _redemption(b, bond, start), (start - day) / period
                near, far = (1 - part) * scale, part * _scale(tree, n + 1, sides)
                for node in range(lowest, highest + 1):
                    row = nodes[n % 2 * size + node]
                    amount = proceeds * (near + far * tree.discount[node])
                    for s in range(count):
                        called = paid[s] + amount * factor[s]
                        row[s] = row[s] if row[s] < called else called

    # No choice is made before the first call, so those levels are passed in one move.
    for s in range(count):
        total[s] = 0.0
    for node in range(middle - tree.width[first], middle + tree.width[first] + 1):
        row = nodes[first % 2 * size + node]
        price = (1 - sides) * tree.prices[0, first, node] + sides * tree.prices[1, first, node]
        for s in range(count):
            total[s] += price * row[s]
    for at in range(
        next_payment(b, bond, today), next_payment(b, bond, origin + first * period - 1)
    ):
        _discount(factor, b.day[at] - today, spread, monthly, scenarios)
        early = b.payment[at]
        for s in range(count):
            total[s] += early * factor[s]
    for call in range(call_in_force(b, bond, today), b.first_call[bond + 1]):
        soon = max(b.call_day[call], today)
        if soon < origin + period:
            _discount(factor, soon - today, spread, monthly, scenarios)
            redeemed = _redemption(b, bond, soon)
            for s in range(count):
                total[s] = min(total[s], redeemed * factor[s])


@kernel
def _value(
    b: Schedules, tree: Tree, bonds: Ints, lots: Ints, spreads: Floats, today: int,
    monthly: Floats, held: Floats, value: Floats,
) -> None:  # fmt: skip
    """Only in the scenarios that still hold the lot."""
    nodes, work = aligned(2 * len(tree.target), _TILE), aligned(4, _TILE)
    holders = np.empty(held.shape[1], np.int64)
    for lot in lots:
        count = 0
        for s in range(len(holders)):
            holders[count] = s
            count += held[lot, s] != 0
        for start in range(0, count, _TILE):
            tile = holders[start : min(start + _TILE, count)]
            _value_tile(b, tree, bonds[lot], spreads[lot], today, monthly, tile, nodes, work)
            for s in range(len(tile)):
                value[lot, tile[s]] = held[lot, tile[s]] * work[0, s]
