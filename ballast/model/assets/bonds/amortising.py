"""Callable bonds amortised to their worst dates.

The worst date is the coupon date on which a call gives the lowest yield at book value, or else
maturity. Book value runs to the call price on that date, and the next is then found from there.
"""

import numpy as np

from ballast.model.assets.bonds.schedules import NEVER, Schedules, solve_rate
from ballast.model.core.compiled import Floats, Ints


def amortised_to_worst(b: Schedules, opening: Floats) -> tuple[Schedules, Ints]:
    """With new book values and yields; and by payment, the worst day while it is the next due."""
    book, book_yield = b.book.copy(), b.book_yield.copy()
    worst_day = np.repeat(b.last_day, np.diff(b.first))
    for bond in np.flatnonzero(b.callable_from < NEVER).tolist():
        at, end = b.first[bond : bond + 2]
        left = _left_if_called(b, bond)
        today, value = 0, opening[bond]
        while at < end:
            years = (b.day[at:end] - today) / 360
            worst, rate = _worst(years, b.payment[at:end], left, value)
            if today == 0 and at + worst == end - 1:
                break
            span, factors = slice(at, at + worst + 1), np.exp(-rate * years[: worst + 1])
            later = np.cumsum((b.payment[span] * factors)[::-1])[::-1]
            book[span] = (later + left[worst] * factors[-1]) / factors
            today, value = b.day[at + worst], left[worst]
            book_yield[span], worst_day[span] = rate, today
            at, left = span.stop, left[worst + 1 :]
    return b._replace(book=book, book_yield=book_yield), worst_day


def _left_if_called(b: Schedules, bond: int) -> Floats:
    """By payment: what a call pays just after it. Without limit if the bond cannot be called yet."""
    first, end = b.first[bond : bond + 2]
    calls = slice(*b.first_call[bond : bond + 2])
    started = np.searchsorted(b.call_day[calls], b.day[first : end - 1], "right")
    prices = np.append(np.inf, b.call_price[calls])[started]
    return np.append(prices * b.par[first + 1 : end], 0.0)


def _worst(years: Floats, payments: Floats, left: Floats, value: float) -> tuple[int, float]:
    """The payment whose date gives the lowest yield, and that yield. A tie goes to the latest."""

    worst = len(years) - 1
    while True:
        amounts = np.append(payments[:worst], payments[worst] + left[worst])
        rate = solve_rate(amounts, years[: worst + 1], value)
        factors = np.exp(np.minimum(-rate * years, 500))  # a day's yield can overflow over decades
        worth = np.cumsum(payments * factors) + left * factors
        if worth.min() > value * (1 - 1e-11):
            return int(np.flatnonzero(worth < value * (1 + 1e-11))[-1]), rate
        worst = int(worth.argmin())
