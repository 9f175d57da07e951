"""The payments, book values and spreads of bonds and bills. None depends on the scenario.

Time is in 30/360 days from the valuation date. Coupon dates are counted back from maturity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.assets.accrual import US_30_360, days_accrued
from ballast.model.assets.base import AssetContext
from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.lots import odd_yields, solve_rates
from ballast.model.core.compiled import Floats, Ints

NEVER = 10**9


class Schedules(NamedTuple):
    first: Ints
    """Bond b's payments are those from `first[b]` to `first[b + 1]` of the next five arrays."""
    day: Ints
    payment: Floats
    interest: Floats
    par: Floats
    """Outstanding just before the payment."""
    book: Floats
    """Book value just before the payment, with it included."""
    last_day: Ints
    last_month: Ints
    period: Ints
    coupon: Floats
    book_yield: Floats
    """Continuous, as the spread is."""
    rating: Ints
    """Its row in the market's tables."""
    excess_spread: Floats
    """Over the spread of its rating: what its market value implies."""
    call_day: Ints
    call_price: Floats
    """Per 1 of par."""
    call_uplift: Floats
    """Multiplies the call's proceeds in a valuation, where the user's price is above them."""
    call_trigger: Floats


def _as_bond(holding: Bill | Bond) -> Bond:
    """A bill is a bond with no call and no sinking fund."""
    return holding if isinstance(holding, Bond) else Bond.model_construct(**vars(holding))


def _payments(holding: Bond, context: AssetContext) -> tuple[Ints, Floats, Floats, Floats]:
    """Each payment's day, its interest and principal, and the par outstanding before it."""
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
    held: Sequence[Bill | Bond], context: AssetContext
) -> tuple[Schedules, Floats, list[str]]:
    """The schedules, each bond's opening book value with accrued interest, and any warnings."""
    holdings = [_as_bond(holding) for holding in held]
    each = [_payments(holding, context) for holding in holdings]
    day, interest, principal, par = (np.concatenate(part) for part in zip(*each, strict=True))
    first = np.cumsum([0, *(len(payments[0]) for payments in each)])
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

    call_day = np.array(
        [context.timeline.days_to(h.call_date) if h.call_date else NEVER for h in holdings]
    )
    call_day[call_day >= last_day] = NEVER
    call_price = np.array([holding.call_price / 100 for holding in holdings])
    uplift = np.ones(len(holdings))
    for b in np.flatnonzero(priced & (call_day < NEVER)):
        called = max(call_day[b], 0)
        after = first[b] + np.searchsorted(day[first[b] : first[b + 1]], called, "right")
        proceeds = call_price[b] * par[after] + interest[after] * (
            1 - (day[after] - called) / period[b]
        )
        # A bond that can be called today would be repaid with the interest that its value includes.
        with_extra = 1.0 if called else 1 + extra[b] / proceeds
        proceeds *= with_extra * np.interp(called / 30, np.arange(len(monthly)), monthly)
        to_call = np.append(discounted[first[b] : after], proceeds)
        times = np.append(years[first[b] : after], called / 360)
        spread[b], uplift[b] = _spread_to_worst(to_call, times, target[b], spread[b], rated[b])
        uplift[b] *= with_extra

    spread = np.where(priced, spread, rated)
    assets = context.assumptions
    schedules = Schedules(
        first=first,
        day=day,
        payment=payment,
        interest=interest,
        par=par,
        book=book,
        last_day=last_day,
        last_month=last_month,
        period=period,
        coupon=np.array([holding.coupon for holding in holdings]),
        book_yield=book_yield,
        rating=rating,
        excess_spread=spread - rated,
        call_day=call_day,
        call_price=call_price,
        call_uplift=uplift,
        call_trigger=np.where(call_price > 1, assets.premium_call_trigger, assets.call_trigger),
    )
    warnings = odd_yields(holdings, book_yield, "book value gives a yield")
    return (
        schedules,
        opening,
        warnings + odd_yields(holdings, spread, "market value gives a spread"),
    )


def _spread_to_worst(
    to_call: Floats, years: Floats, target: float, to_maturity: float, rated: float
) -> tuple[float, float]:
    """The spread and call uplift at which the lesser of the values to call and to maturity is met.

    A bond at or near its call date can be priced above what the call would pay, since issuers wait.
    No sensible spread explains that, so the rating's is used and the excess is kept as an uplift.
    """

    def values(rates: Floats) -> Floats:
        return np.array([np.sum(to_call * np.exp(-rates[0] * years))])

    if values(np.array([to_maturity]))[0] >= target:
        return to_maturity, 1.0
    if to_call.sum() >= target:
        return float(solve_rates(values, np.array([target]))[0]), 1.0
    spread = min(to_maturity, rated)
    worth = to_call * np.exp(-spread * years)
    return spread, max((target - worth[:-1].sum()) / worth[-1], 1.0)
