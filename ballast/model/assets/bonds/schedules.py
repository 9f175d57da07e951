"""The payments, book values and spreads of bonds and bills. None depends on the scenario.

Time is in 30/360 days from the valuation date. Coupon dates are counted back from maturity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.assets.accrual import US_30_360, days_accrued
from ballast.model.assets.base import AssetContext
from ballast.model.assets.bonds.call_terms import call_schedule
from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.lots import odd_yields, solve_rates
from ballast.model.core.compiled import Floats, Ints

NEVER = 10**9

Payments = tuple[Ints, Floats, Floats, Floats]
"""Each payment's day, its interest and principal, and the par outstanding before it."""


class Schedules(NamedTuple):
    first: Ints
    """Bond b's payments are those from `first[b]` to `first[b + 1]` of the next six arrays."""
    day: Ints
    payment: Floats
    interest: Floats
    par: Floats
    """Outstanding just before the payment."""
    book: Floats
    """Book value just before the payment, with it included."""
    book_yield: Floats
    """Since the payment before. Continuous, as the spread is."""
    last_day: Ints
    last_month: Ints
    period: Ints
    coupon: Floats
    rating: Ints
    """Its row in the market's tables."""
    excess_spread: Floats
    """Over the spread of its rating: what its market value implies."""
    callable_from: Ints
    call_uplift: Floats
    """Multiplies a call's proceeds in a valuation, where the user's price is above them."""
    first_call: Ints
    """As `first`, for the next three arrays. Each call price holds from its day until the next's."""
    call_day: Ints
    call_price: Floats
    """Per 1 of par."""
    call_trigger: Floats


class Opening(NamedTuple):
    """By bond, on the valuation date. Values include accrued interest."""

    book: Floats
    market: Floats
    """NaN where the user gave none."""


def _as_bond(holding: Bill | Bond) -> Bond:
    """A bill is a bond with no call and no sinking fund."""
    return holding if isinstance(holding, Bond) else Bond.model_construct(**vars(holding))


def _payments(holding: Bond, context: AssetContext) -> Payments:
    maturity, period = context.days_to_maturity(holding), 360 // holding.frequency
    if not holding.coupon:
        period = 360 if holding.sinking_rate else maturity
    days = np.arange(maturity, 0, -period)[::-1]
    sinks_from = context.timeline.days_to(holding.sinking_start) if holding.sinking_start else 0
    instalments = np.cumsum(((maturity - days) % 360 == 0) & (days >= sinks_from))
    left = 1 - holding.sinking_rate * instalments
    after = holding.par * np.where((left > 1e-12) & (days < maturity), left, 0)
    before = np.append(holding.par, after[:-1])
    due = before > 0
    return (
        days[due],
        before[due] * holding.coupon / holding.frequency,
        (before - after)[due],
        before[due],
    )


def make_schedules(
    held: Sequence[Bill | Bond], context: AssetContext, payments: Sequence[Payments] | None = None
) -> tuple[Schedules, Opening, list[str]]:
    """Amortised to maturity, with spreads to the worst date; and any warnings."""
    holdings = [_as_bond(holding) for holding in held]
    each = payments or [_payments(holding, context) for holding in holdings]
    day, interest, principal, par = (np.concatenate(part) for part in zip(*each, strict=True))
    first = np.cumsum([0, *(len(its[0]) for its in each)])
    bond = np.repeat(np.arange(len(holdings)), np.diff(first))
    payment, years = interest + principal, day / 360
    period = np.array([360 // holding.frequency for holding in holdings])
    accrued = interest[first[:-1]] * (1 - day[first[:-1]] / period)
    extra = np.zeros(len(holdings))  # what the study's day count accrues beyond the timeline's
    if context.assumptions.day_count == US_30_360:
        days = [
            days_accrued(context.timeline, h.maturity, h.frequency, US_30_360) if h.maturity else 0
            for h in holdings
        ]
        extra = interest[first[:-1]] * np.array(days) / period - accrued
        accrued += extra

    def present_values(amounts: Floats, rates: Floats) -> Floats:
        return np.add.reduceat(amounts * np.exp(-rates[bond] * years), first[:-1])

    opening = np.array([holding.book_value or holding.par for holding in holdings]) + accrued
    book_yield = solve_rates(lambda rates: present_values(payment, rates), opening)
    book = payment.copy()
    for back in range(2, np.diff(first).max() + 1):
        at = (first[1:] - back)[np.diff(first) >= back]
        book[at] += book[at + 1] * np.exp(-book_yield[bond[at]] * (years[at + 1] - years[at]))

    monthly = context.market.discount_to(context.market.curve.max_months)[:, 0]
    discounted = payment * np.interp(day / 30, np.arange(len(monthly)), monthly)
    last_day = day[first[1:] - 1]
    last_month = -(-last_day // 30)
    rating = context.market.credit.rows_of([holding.rating for holding in holdings])
    rated = context.market.credit.spreads(rating, last_month)
    priced = np.array([holding.market_value is not None for holding in holdings])
    target = np.array([holding.market_value or holding.par for holding in holdings]) + accrued
    spread = solve_rates(lambda rates: present_values(discounted, rates), target)

    calls = [call_schedule(h, context.timeline, last_day[b]) for b, h in enumerate(holdings)]
    uplift = np.ones(len(holdings))
    for b in (b for b in np.flatnonzero(priced) if calls[b]):
        ways, with_extra = [], 1.0
        for start, price in calls[b]:
            called = max(start, 0)
            after = first[b] + np.searchsorted(day[first[b] : first[b + 1]], called, "right")
            proceeds = price * par[after] + interest[after] * (
                1 - (day[after] - called) / period[b]
            )
            if not called:  # it would be repaid with the interest that its value includes
                with_extra = 1 + extra[b] / proceeds
            proceeds *= with_extra * np.interp(called / 30, np.arange(len(monthly)), monthly)
            to_call = np.append(discounted[first[b] : after], proceeds)
            ways.append((to_call, np.append(years[first[b] : after], called / 360)))
        spread[b], uplift[b] = _spread_to_worst(ways, target[b], spread[b], rated[b])
        uplift[b] *= with_extra

    call_price = np.array([price for its in calls for _, price in its], np.float64)
    spread = np.where(priced, spread, rated)
    assets = context.assumptions
    schedules = Schedules(
        first=first,
        day=day,
        payment=payment,
        interest=interest,
        par=par,
        book=book,
        book_yield=book_yield[bond],
        last_day=last_day,
        last_month=last_month,
        period=period,
        coupon=np.array([holding.coupon for holding in holdings]),
        rating=rating,
        excess_spread=spread - rated,
        callable_from=np.array([its[0][0] if its else NEVER for its in calls]),
        call_uplift=uplift,
        first_call=np.cumsum([0, *map(len, calls)]),
        call_day=np.array([start for its in calls for start, _ in its], np.int64),
        call_price=call_price,
        call_trigger=np.where(call_price > 1, assets.premium_call_trigger, assets.call_trigger),
    )
    warnings = odd_yields(holdings, book_yield, "book value gives a yield")
    return (
        schedules,
        Opening(opening, np.where(priced, target, np.nan)),
        warnings + odd_yields(holdings, spread, "market value gives a spread"),
    )


def solve_rate(amounts: Floats, years: Floats, target: float) -> float:
    """The continuous rate at which one bond's payments are worth the target."""

    def values(rates: Floats) -> Floats:
        return np.array([np.sum(amounts * np.exp(-rates[0] * years))])

    return float(solve_rates(values, np.array([target]))[0])


def _spread_to_worst(
    calls: Sequence[tuple[Floats, Floats]], target: float, to_maturity: float, rated: float
) -> tuple[float, float]:
    """The spread and call uplift at which the least of the values to calls and to maturity is met.

    Each call is its payments, discounted on the curve, and their times in years. A bond at or near
    its call date can be priced above what the call would pay, since issuers wait. No sensible spread
    explains that, so the rating's is used and the excess is kept as an uplift.
    """

    def worth(call: tuple[Floats, Floats], rate: float) -> Floats:
        return call[0] * np.exp(-rate * call[1])

    worse = [call for call in calls if worth(call, to_maturity).sum() < target]
    if all(amounts.sum() >= target for amounts, _ in worse):
        return min((solve_rate(*call, target) for call in worse), default=to_maturity), 1.0
    spread = min(to_maturity, rated)
    values = [worth(call, spread) for call in calls]
    return spread, max(1.0, *((target - each[:-1].sum()) / each[-1] for each in values))
