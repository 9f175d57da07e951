"""The prices at which a bond can be called, by date."""

import math

from ballast.model.assets.bonds.inputs import LATER_CALLS, Bond
from ballast.model.core.timeline import Timeline


def call_schedule(bond: Bond, timeline: Timeline, last_day: int) -> list[tuple[int, float]]:
    """Each day from which a new price holds, with that price per 1 of par.

    Only the first can be on or before the valuation date, and all are before the last payment.
    """
    if not (bond.call_date or bond.par_call_date):
        return []
    given = [(bond.call_date, bond.call_price)]
    given += [(getattr(bond, date), getattr(bond, price)) for date, price in LATER_CALLS]
    prices = {timeline.days_to(date): price for date, price in given if date}
    if fall := bond.call_price_fall:
        start, price = max(prices.items())
        years = min(math.ceil(round((price - 100) / fall, 9)), (last_day - start) // 360)
        for year in range(1, years + 1):
            prices[start + 360 * year] = max(round(price - year * fall, 9), 100.0)
    if bond.par_call_date:
        at_par = timeline.days_to(bond.par_call_date)
        prices = {day: price for day, price in prices.items() if day < at_par} | {at_par: 100.0}
    current = max((day for day in prices if day <= 0), default=0)
    return [(day, price / 100) for day, price in prices.items() if current <= day < last_day]
