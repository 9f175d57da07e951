"""One step of a mortgage pool, and its price. Arrays are (lot, scenario)."""

import numpy as np

from ballast.model.assets.level_payments import accumulate
from ballast.model.core.compiled import (
    TILE,
    Floats,
    Ints,
    aligned,
    exp,
    fused,
    inlined,
    kernel,
    unsigned,
)
from ballast.model.core.roots import persistency


@kernel
def weighted(balance: Floats, ratio: Floats) -> Floats:
    total = np.zeros(balance.shape[1])
    for lot in range(len(balance)):
        weight = ratio[lot]
        for s in range(len(total)):
            total[s] += balance[lot, s] * weight
    return total


@kernel
def open_lot(
    amount: Floats,
    current_coupon: Floats,
    spread: float,
    steps_per_year: int,
    payments: int,
    balance: Floats,
    coupon: Floats,
    accumulation: Floats,
) -> None:
    years, rates = 1 / steps_per_year, np.empty(TILE)
    for start in range(0, len(amount), TILE):
        value = accumulation[start : start + TILE]
        for s in range(len(value)):
            at = unsigned(start + s)
            rate = current_coupon[at] + spread
            balance[at], coupon[at], rates[s] = amount[at], rate, rate * years
        accumulate(rates, payments, value)


@kernel
def roll(
    first: int,
    maturities: Ints,
    date: int,
    steps_per_year: int,
    book_ratio: Floats,
    default_cost: Floats,
    speed: Floats,
    balance: Floats,
    coupon: Floats,
    accumulation: Floats,
    factor: Floats,
    receipts: Floats,
    income: Floats,
    defaults: Floats,
    book: Floats,
) -> None:
    """Adds to the three before `book`, which starts at zero and ends as the closing book value.

    `speed` has only the live lots, which start at `first`. Prepayment follows scheduled principal.
    `factor` has no rows if no formula needs it.
    """
    years, work = 1 / steps_per_year, aligned(3, TILE)
    remaining, paid, opening_book = work[0], work[1], work[2]
    for start in range(0, len(book), TILE):
        count, closing_book = min(TILE, len(book) - start), book[start:]
        lost = defaults[start:]
        for s in range(count):
            paid[s], opening_book[s] = 0.0, 0.0
        for lot in range(first, first + len(speed)):
            not_last = 1.0 if maturities[lot] - date > 1 else 0.0
            before, after = book_ratio[date, lot], book_ratio[date + 1, lot]
            cost = before * default_cost[lot] * years
            owed, rates, values = (
                balance[lot, start:],
                coupon[lot, start:],
                accumulation[lot, start:],
            )
            persistency(speed[lot - first, start : start + count], steps_per_year, remaining)
            for s in range(count):
                opening, value, rate = owed[s], values[s], rates[s] * years
                left = remaining[s] * (not_last * (1 - 1 / value))
                closing = opening * left
                remaining[s], owed[s], values[s] = left, closing, (value - 1) / (1 + rate)
                paid[s] += opening * rate + (opening - closing)
                opening_book[s] += opening * before
                lost[s] += opening * cost
                closing_book[s] += closing * after
            for s in range(count if len(factor) else 0):
                factor[lot, unsigned(start + s)] *= remaining[s]
        for s in range(count):
            receipts[unsigned(start + s)] += paid[s]
            income[unsigned(start + s)] += paid[s] + (closing_book[s] - opening_book[s])


_RUN = 256  # scenarios whose discount factors stay in the cache from one lot to the next


@inlined
def _fill_in_factors(
    curve: Floats, stride: int, years: float, start: int, count: int, factors: Floats
) -> None:
    for step in range(1, len(factors)):
        if stride:
            for s in range(count):
                factors[step, s] = curve[step * stride, unsigned(start + s)]
        elif step == 1:
            for s in range(count):
                factors[1, s] = 1 / (1 + curve[0, unsigned(start + s)] * years)
        else:
            for s in range(count):
                factors[step, s] = factors[step - 1, s] * factors[1, s]


@kernel
def value(
    lots: Ints,
    maturities: Ints,
    date: int,
    longest: int,
    steps_per_year: int,
    spread: Floats,
    book_ratio: Floats,
    speed: Floats,
    balance: Floats,
    coupon: Floats,
    accumulation: Floats,
    margin: Floats,
    curve: Floats,
    stride: int,
    book: Floats,
    market: Floats,
) -> None:
    """Fills in the last two. If they have no rows, it instead sets the margin that gives par.

    `speed` and the arrays after it have only these lots, of which the `longest` has so many payments
    left. `margin` has no rows if there is none. Every `stride` rows of `curve` is a step's discount
    factor; but with a stride of 0, its one row is a flat annual rate.

    Each step multiplies the balance by c, for prepayment and the spread's discount, and scheduled
    principal by c g, where g is 1 plus the coupon. With d the discount factors, the value is then
    made of two sums, which Horner's rule gives from the last payment back:
    H(k) = d(k) + c H(k + 1), and K(k) = H(k + 1) + c g K(k + 1).
    """
    years, scenarios = 1 / steps_per_year, speed.shape[1]
    width = min(_RUN, (scenarios + 7) // 8 * 8)
    # One lot reads the curve once, so a copy that stays in the cache would gain nothing.
    is_copied = stride == 0 or len(lots) > 1
    work, factors = aligned(5, width), aligned(longest + 1, width + 8) if is_copied else curve
    stay, c, cg, h, k = work[0], work[1], work[2], work[3], work[4]
    for start in range(0, scenarios, _RUN):
        count = min(_RUN, scenarios - start)
        apart, column = (1, 0) if is_copied else (stride, start)
        if is_copied:
            _fill_in_factors(curve, stride, years, start, count, factors)
        for lot in range(len(lots)):
            shrink, ratio = exp(-spread[lots[lot]] * years), book_ratio[date, lots[lot]]
            owed, rates, values = (
                balance[lot, start:],
                coupon[lot, start:],
                accumulation[lot, start:],
            )
            persistency(speed[lot, start : start + count], steps_per_year, stay)
            for s in range(count):
                c[s] = stay[s] * shrink
                cg[s] = stay[s] * shrink * (1 + rates[s] * years)
                h[s], k[s] = 0.0, 0.0
            payment = maturities[lots[lot]] - date
            while payment % 4:
                d = factors[payment * apart, column:]
                for s in range(count):
                    k[s] = fused(cg[s], k[s], h[s])
                    h[s] = fused(c[s], h[s], d[s])
                payment -= 1
            while payment:  # four at a time, to keep both sums in registers
                row = payment * apart
                d4, d3 = factors[row, column:], factors[row - apart, column:]
                d2, d1 = factors[row - 2 * apart, column:], factors[row - 3 * apart, column:]
                for s in range(count):
                    first, second = fused(c[s], h[s], d4[s]), fused(cg[s], k[s], h[s])
                    first, second = fused(c[s], first, d3[s]), fused(cg[s], second, first)
                    first, second = fused(c[s], first, d2[s]), fused(cg[s], second, first)
                    h[s], k[s] = fused(c[s], first, d1[s]), fused(cg[s], second, first)
                payment -= 4
            price, annuity = h, k  # without a margin, and what a margin of 1 takes off that
            for s in range(count):
                first, second, repaid = h[s], k[s], 1 / values[s]
                balances = first - c[s] * second * repaid
                scheduled = stay[s] * (first + (cg[s] - c[s]) * second) * repaid
                price[s] = shrink * ((1 + rates[s] * years - stay[s]) * balances + scheduled)
                annuity[s] = shrink * years * balances
            if not len(market):
                for s in range(count):
                    to_par = (price[s] - 1) / annuity[s]
                    margin[lot, unsigned(start + s)] = to_par if owed[s] != 0 else 0.0
                continue
            for s in range(count if len(margin) else 0):
                price[s] -= margin[lot, unsigned(start + s)] * annuity[s]
            for s in range(count):
                at = unsigned(start + s)
                book[lot, at], market[lot, at] = owed[s] * ratio, owed[s] * price[s]
