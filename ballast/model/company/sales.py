"""Which lots to sell to raise an amount. Arrays are (lot, scenario)."""

import heapq

import numpy as np

from ballast.model.core.compiled import Floats, Ints, inlined, kernel


@inlined
def _proceeds(market: float, book: float, tax_rate: float) -> float:
    return market - tax_rate * (market - book)


@kernel
def in_order(
    wanted: Floats,
    book: Floats,
    market: Floats,
    tax_rate: float,
    ranks: Ints,
    order: Ints,
    sold: Floats,
) -> None:
    """The share of each lot sold: lowest rank first, and pro rata within a rank. `order` sorts them."""
    left, share = wanted.copy(), np.empty(len(wanted))
    first = 0
    while first < len(order):
        last = first
        for s in range(len(left)):
            share[s] = 0.0
        while last < len(order) and ranks[order[last]] == ranks[order[first]]:
            lot = order[last]
            for s in range(len(left)):
                share[s] += _proceeds(market[lot, s], book[lot, s], tax_rate)
            last += 1
        for s in range(len(left)):
            available = max(share[s], 0.0)
            share[s] = min(left[s] / available, 1.0) if available > 0 else 0.0
            left[s] = max(left[s] - available, 0.0)
        for lot in order[first:last]:
            for s in range(len(left)):
                sold[lot, s] = share[s]
        first = last


@kernel
def least_loss_first(
    wanted: Floats, book: Floats, market: Floats, tax_rate: float, sold: Floats
) -> None:
    """The share of each lot sold, from the highest ratio of market to book value."""
    sold[:] = 0.0
    for s in range(len(wanted)):
        left = wanted[s]
        if not left > 0:
            continue
        queue = [
            (-market[lot, s] / book[lot, s], lot)
            for lot in range(len(book))
            if book[lot, s] > 0 and market[lot, s] > 0
        ]
        heapq.heapify(queue)
        while queue and left > 0:
            lot = heapq.heappop(queue)[1]
            available = _proceeds(market[lot, s], book[lot, s], tax_rate)
            sold[lot, s] = min(left / available, 1.0)
            left -= available


@kernel
def settle(book: Floats, market: Floats, sold: Floats) -> Floats:
    """The price received by scenario. `market` is left holding each lot's gain."""
    price = np.zeros(book.shape[1])
    for lot in range(len(book)):
        for s in range(len(price)):
            price[s] += sold[lot, s] * market[lot, s]
            market[lot, s] = sold[lot, s] * (market[lot, s] - book[lot, s])
    return price
