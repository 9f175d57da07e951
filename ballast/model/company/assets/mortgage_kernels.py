"""One step of a mortgage pool, and its price. Arrays are (lot, scenario)."""

import numpy as np

from ballast.model.compiled import Floats, Ints, exp, fused, kernel, staying, unsigned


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
    years, bit = 1 / steps_per_year, 1
    while 2 * bit <= payments:
        bit *= 2
    for s in range(len(out)):
        out[s] = 0.0
    while bit:
        one_more = payments & bit > 0
        for s in range(len(out)):
            rate = coupon[s] * years
            doubled = out[s] * (2 + rate * out[s])
            out[s] = 1 + doubled * (1 + rate) if one_more else doubled
        bit //= 2


@kernel
def flat_discount(rate: Floats, steps: int) -> Floats:
    factors, discount = np.empty((steps + 1, len(rate))), np.empty(len(rate))
    for s in range(len(rate)):
        factors[0, s], discount[s] = 1.0, 1 / (1 + rate[s])
    for step in range(steps):
        earlier, later = factors[step], factors[step + 1]
        for s in range(len(rate)):
            later[s] = earlier[s] * discount[s]
    return factors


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
) -> None:
    """Adds to the last three. Prepayment follows scheduled principal."""
    scenarios, years = balance.shape[1], 1 / steps_per_year
    stay = np.empty(scenarios)
    for lot in range(len(balance)):
        goes_on = 1.0 if left[lot] > 1 else 0.0
        before, after, cost = opening_ratio[lot], closing_ratio[lot], default_cost[lot] * years
        for s in range(scenarios):
            stay[s] = goes_on * staying(speed[lot, s], steps_per_year)
        for s in range(scenarios):
            opening, value, rate = balance[lot, s], accumulation[lot, s], coupon[lot, s] * years
            kept = stay[s] * (1 - 1 / value)
            closing = opening * kept
            paid = opening * rate + opening - closing
            balance[lot, s], accumulation[lot, s] = closing, (value - 1) / (1 + rate)
            factor[lot, s] *= kept
            receipts[s] += paid
            income[s] += paid + closing * after - opening * before
            defaults[s] += opening * before * cost


_RUN = 256  # scenarios whose discount factors stay in the cache from one lot to the next


@kernel
def price(
    left: Ints,
    steps_per_year: int,
    spread: Floats,
    speed: Floats,
    coupon: Floats,
    margin: Floats,
    accumulation: Floats,
    factors: Floats,
    stride: int,
    out: Floats,
) -> None:
    """Per 1 of par.

    Each step multiplies the balance by c, for prepayment and the spread's discount, and scheduled
    principal by c g, where g is 1 plus the coupon. With d the discount factors, the value is then
    made of two sums, which Horner's rule gives from the last payment back:
    H(k) = d(k) + c H(k + 1), and K(k) = H(k + 1) + c g K(k + 1).
    """
    years = 1 / steps_per_year
    stay, c, cg = np.empty(_RUN), np.empty(_RUN), np.empty(_RUN)
    h, k = np.empty(_RUN), np.empty(_RUN)
    for start in range(0, out.shape[1], _RUN):
        count = min(_RUN, out.shape[1] - start)
        for lot in range(len(out)):
            shrink = exp(-spread[lot] * years)
            for s in range(count):
                stay[s] = staying(speed[lot, unsigned(start + s)], steps_per_year)
            for s in range(count):
                c[s] = stay[s] * shrink
                cg[s] = stay[s] * shrink * (1 + coupon[lot, unsigned(start + s)] * years)
            for s in range(count):
                h[s], k[s] = 0.0, 0.0
            payment = left[lot]
            while payment % 4:
                for s in range(count):
                    k[s] = fused(cg[s], k[s], h[s])
                    h[s] = fused(c[s], h[s], factors[payment * stride, unsigned(start + s)])
                payment -= 1
            while payment:  # four at a time, to keep both sums in registers
                d4, d3 = factors[payment * stride, start:], factors[(payment - 1) * stride, start:]
                d2 = factors[(payment - 2) * stride, start:]
                d1 = factors[(payment - 3) * stride, start:]
                for s in range(count):
                    first, second = fused(c[s], h[s], d4[s]), fused(cg[s], k[s], h[s])
                    first, second = fused(c[s], first, d3[s]), fused(cg[s], second, first)
                    first, second = fused(c[s], first, d2[s]), fused(cg[s], second, first)
                    h[s], k[s] = fused(c[s], first, d1[s]), fused(cg[s], second, first)
                payment -= 4
            for s in range(count):
                at = unsigned(start + s)
                released = 1 + (coupon[lot, at] - margin[lot, at]) * years - stay[s]
                scheduled = stay[s] * (h[s] + (cg[s] - c[s]) * k[s]) - c[s] * released * k[s]
                h[s] = shrink * (released * h[s] + scheduled / accumulation[lot, at])
            for s in range(count):
                out[lot, unsigned(start + s)] = h[s]
