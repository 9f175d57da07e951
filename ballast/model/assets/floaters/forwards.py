"""A Treasury index today, and its forward rates.

Up to a year it is simple interest, as money-market rates are. Beyond that it is a par yield.
"""

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.market import Market

_LONGEST_SIMPLE = 12
LEAST_ANNUITY = 1e-300
"""Far along a steep curve, discount factors round to zero. A rate there is then 0, and not NaN."""


def fixings(market: Market, tenors: Ints) -> Floats:
    """By tenor and scenario."""
    curve, rates = market.curve, np.empty((len(tenors), market.count))
    for row, tenor in enumerate(tenors.tolist()):
        if curve.coupon_months < tenor <= _LONGEST_SIMPLE:
            rates[row] = (1 / curve.factors(np.array([tenor]))[0] - 1) * (12 / tenor)
        else:
            rates[row] = curve.par_yield(tenor)
    return rates


def discount_to(market: Market, month: int) -> Floats:
    """A sale's curve ends with its lots, and an index set just before then can reach further."""
    curve = market.curve
    if month <= curve.max_months:
        return market.discount_to(month)
    longer = Discounting(curve.tenors, curve.yields, curve.coupon_months, month)
    return longer.factors(np.arange(month + 1))


def forwards(
    discount: Floats, coupon_months: int, tenors: Ints, last_resets: Ints, volatility: float = 0.0
) -> Floats:
    """By tenor, month of reset and scenario. Each tenor's are filled in up to its last reset.

    Given a normal `volatility`, they have the convexity adjustment of a rate that is paid a quarter
    after it is set. If the curve moves in parallel, that is the rate's variance until then, times
    the mean term of the index's own coupons less a quarter of a year.
    """
    rates = np.empty((len(tenors), last_resets.max() + 1, discount.shape[1]))
    for its, tenor, months in zip(rates, tenors.tolist(), last_resets + 1, strict=True):
        period = tenor if tenor <= _LONGEST_SIMPLE else coupon_months
        annuity, late = np.zeros((2, months, discount.shape[1]))
        for paid in range(tenor, 0, -period):
            coupon = discount[paid : paid + months] * (min(period, paid) / 12)
            annuity += coupon
            if volatility:
                late += coupon * (paid / 12 - 0.25)
        np.subtract(discount[:months], discount[tenor : tenor + months], out=its[:months])
        if volatility:
            its[:months] += late * (volatility**2 * np.arange(months)[:, None] / 12)
        its[:months] /= np.maximum(annuity, LEAST_ANNUITY)
    return rates
