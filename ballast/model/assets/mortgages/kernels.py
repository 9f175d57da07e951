"""One step of a mortgage pool, and its price. Arrays are (lot, scenario)."""

import numpy as np

from ballast.model.core.compiled import (
    TILE,
    Floats,
    Ints,
    aligned,
    exp,
    fused,
    inlined,
    kernel,
    step_persistency,
    unsigned,
)


@kernel
def weighted(balance: Floats, ratio: Floats) -> Floats:
    total = np.zeros(balance.shape[1])
    for lot in range(len(balance)):
        weight = ratio[lot]
        for s in range(len(total)):
            total[s] += balance[lot, s] * weight
    return total


@kernel
def accumulate(coupon: Floats, steps_per_year: int, payments: int, out: Floats) -> None:
    """The accumulated value of 1 a step, built up by doubling the number of payments."""
    years, highest = 1 / steps_per_year, 1
    while 2 * highest <= payments:
        highest *= 2
    for start in range(0, len(out), TILE):
        value, coupons, bit = out[start : start + TILE], coupon[start:], highest // 2
        for s in range(len(value)):
            value[s] = 1.0
        while bit:
            one_more = payments & bit > 0
            for s in range(len(value)):
                rate = coupons[s] * years
                doubled = value[s] * (2 + rate * value[s])
                value[s] = 1 + doubled * (1 + rate) if one_more else doubled
            bit //= 2


@kernel
def roll(
    left: Ints,
    steps_per_year: int,
    opening_ratio: Floats,
    closing_ratio: Floats,
    default_cost: Floats,
    speed: Floats,
    coupon: Floats,
    balance: Floats,
    accumulation: Floats,
    factor: Floats,
    receipts: Floats,
    income: Floats,
    defaults: Floats,
) -> Floats:
    """Adds to the last three, and returns the closing book value.

    Prepayment follows scheduled principal. `factor` has no rows if no formula needs it.
    """
    years, book, remaining = 1 / steps_per_year, np.zeros(balance.shape[1]), aligned(1, 2 * TILE)[0]
    for start in range(0, len(book), len(remaining)):
        count = min(len(remaining), len(book) - start)
        for lot in range(len(balance)):
            not_last = 1.0 if left[lot] > 1 else 0.0
            before, after, cost = opening_ratio[lot], closing_ratio[lot], default_cost[lot] * years
            step_persistency(speed[lot, start : start + count], 1.0, steps_per_year, remaining)
            for s in range(count):
                at = unsigned(start + s)
                opening, value, rate = (
                    balance[lot, at],
                    accumulation[lot, at],
                    coupon[lot, at] * years,
                )
                remaining[s] *= not_last * (1 - 1 / value)
                closing = opening * remaining[s]
                paid = opening * rate + opening - closing
                balance[lot, at], accumulation[lot, at] = closing, (value - 1) / (1 + rate)
                receipts[at] += paid
                income[at] += paid + closing * after - opening * before
                defaults[at] += opening * before * cost
                book[at] += closing * after
            for s in range(count if len(factor) else 0):
                factor[lot, unsigned(start + s)] *= remaining[s]
    return book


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
def price(
    left: Ints,
    steps_per_year: int,
    spread: Floats,
    speed: Floats,
    coupon: Floats,
    margin: Floats,
    accumulation: Floats,
    curve: Floats,
    stride: int,
    out: Floats,
) -> None:
    """Per 1 of par. Every `stride` rows of `curve` is a step's discount factor; but with a stride of
    0, its one row is a flat annual rate. `margin` has no rows if there is none.

    Each step multiplies the balance by c, for prepayment and the spread's discount, and scheduled
    principal by c g, where g is 1 plus the coupon. With d the discount factors, the value is then
    made of two sums, which Horner's rule gives from the last payment back:
    H(k) = d(k) + c H(k + 1), and K(k) = H(k + 1) + c g K(k + 1).
    """
    years, work, factors = 1 / steps_per_year, aligned(5, _RUN), aligned(left.max() + 1, _RUN + 8)
    stay, c, cg, h, k = work[0], work[1], work[2], work[3], work[4]
    for start in range(0, out.shape[1], _RUN):
        count = min(_RUN, out.shape[1] - start)
        _fill_in_factors(curve, stride, years, start, count, factors)
        for lot in range(len(out)):
            shrink = exp(-spread[lot] * years)
            step_persistency(speed[lot, start : start + count], 1.0, steps_per_year, stay)
            for s in range(count):
                c[s] = stay[s] * shrink
                cg[s] = stay[s] * shrink * (1 + coupon[lot, unsigned(start + s)] * years)
            for s in range(count):
                h[s], k[s] = 0.0, 0.0
            payment = left[lot]
            while payment % 4:
                for s in range(count):
                    k[s] = fused(cg[s], k[s], h[s])
                    h[s] = fused(c[s], h[s], factors[payment, s])
                payment -= 1
            while payment:  # four at a time, to keep both sums in registers
                d4, d3 = factors[payment], factors[payment - 1]
                d2, d1 = factors[payment - 2], factors[payment - 3]
                for s in range(count):
                    first, second = fused(c[s], h[s], d4[s]), fused(cg[s], k[s], h[s])
                    first, second = fused(c[s], first, d3[s]), fused(cg[s], second, first)
                    first, second = fused(c[s], first, d2[s]), fused(cg[s], second, first)
                    h[s], k[s] = fused(c[s], first, d1[s]), fused(cg[s], second, first)
                payment -= 4
            for s in range(count):
                at = unsigned(start + s)
                running_margin = margin[lot, at] if len(margin) else 0.0
                released = 1 + (coupon[lot, at] - running_margin) * years - stay[s]
                scheduled = stay[s] * (h[s] + (cg[s] - c[s]) * k[s]) - c[s] * released * k[s]
                h[s] = shrink * (released * h[s] + scheduled / accumulation[lot, at])
            for s in range(count):
                out[lot, unsigned(start + s)] = h[s]
