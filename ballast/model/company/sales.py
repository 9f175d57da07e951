"""Which lots to sell to raise an amount. Arrays are (lot, scenario)."""

import numpy as np

from ballast.model.company.cash_kernels import ROUNDING
from ballast.model.core.compiled import Floats, Ints, inlined, kernel, unsigned


@kernel
def due_between(
    maturities: Ints, sizes: Ints, after: int, until: int, lots: Ints, dates: Ints
) -> None:
    """`maturities` has so many lots of each position in turn. The places in their own positions of
    those due in the period go to `lots`, and their dates to `dates`. `sizes` is left with how many.
    """
    first, found = 0, 0
    for position in range(len(sizes)):
        before = found
        for lot in range(sizes[position]):
            date = maturities[first + lot]
            if after < date <= until:
                lots[found], dates[found] = lot, date
                found += 1
        first += sizes[position]
        sizes[position] = found - before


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
    left, share = np.empty(len(wanted)), np.empty(len(wanted))
    for s in range(len(left)):
        left[s] = wanted[s]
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
        for place in range(first, last):
            lot = order[place]
            for s in range(len(left)):
                sold[lot, s] = share[s]
        first = last


@inlined
def _sift_down(ratios: Floats, heap: Ints, size: int, place: int) -> None:
    """Of a heap of lots, with the highest ratio on top. Of two that are equal, the first is higher."""
    while True:
        top = place
        for child in range(2 * place + 1, min(2 * place + 3, size)):
            one, other = heap[child], heap[top]
            if ratios[one] > ratios[other] or (ratios[one] == ratios[other] and one < other):
                top = child
        if top == place:
            return
        heap[place], heap[top] = heap[top], heap[place]
        place = top


@kernel
def least_loss_first(
    wanted: Floats, book: Floats, market: Floats, tax_rate: float, sold: Floats
) -> None:
    """The share of each lot sold, from the highest ratio of market to book value."""
    ratios, heap = np.empty(len(book)), np.empty(len(book), np.int64)
    for s in range(len(wanted)):
        left, size = wanted[s], 0
        for lot in range(len(book)):
            sold[lot, s] = 0.0
            if book[lot, s] > 0 and market[lot, s] > 0:
                ratios[lot], heap[size] = market[lot, s] / book[lot, s], lot
                size += 1
        for place in range(size // 2 - 1, -1, -1):
            _sift_down(ratios, heap, size, place)
        while size and left > 0:
            lot, size = heap[0], size - 1
            heap[0] = heap[size]
            _sift_down(ratios, heap, size, 0)
            available = _proceeds(market[lot, s], book[lot, s], tax_rate)
            sold[lot, s] = min(left / available, 1.0)
            left -= available


@kernel
def settle(
    book: Floats,
    market: Floats,
    sold: Floats,
    tax_rate: float,
    sellers: Ints,
    sales: Floats,
    shortfall: Floats,
    cash: Floats,
    book_sold: Floats,
    left: Floats,
) -> None:
    """Posts the sale to `sales` and the last three, which have every scenario, as `shortfall` does.

    `left` is what is still wanted. `market` is left holding each lot's gain.
    """
    totals = np.zeros((2, len(sellers)))
    price, given_up = totals[0], totals[1]
    for lot in range(len(book)):
        for s in range(len(sellers)):
            share, value, cost = sold[lot, s], market[lot, s], book[lot, s]
            price[s] += share * value
            given_up[s] += share * cost
            market[lot, s] = share * (value - cost)
    for s in range(len(sellers)):
        at, proceeds = unsigned(sellers[s]), _proceeds(price[s], given_up[s], tax_rate)
        sales[at] += price[s]
        cash[at] += proceeds
        book_sold[at] += given_up[s]
        still = left[at] - proceeds
        left[at] = still if still > 1e-3 * ROUNDING * shortfall[at] else 0.0
