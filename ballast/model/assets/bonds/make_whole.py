"""What a make-whole call would pay. The projection takes it that the issuer never uses one."""

from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import AssetContext
from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.bonds.schedules import Schedules
from ballast.model.core.units import counted


def make_whole_price(b: Schedules, bond: int, end: int, rate: float) -> float:
    """Today, per 100 and without accrued interest: the greater of par and the payments at this
    half-yearly rate, as if the bond were repaid on the day `end`, that of its par call."""
    span = slice(b.first[bond], b.first[bond + 1])
    days, interest, par = b.day[span], b.interest[span], b.par[span]
    last = int(np.searchsorted(days, end))
    final = par[last] + interest[last] * (1 - (days[last] - end) / b.period[bond])
    amounts, due = np.append(b.payment[span][:last], final), np.append(days[:last], end)
    accrued = interest[0] * (1 - days[0] / b.period[bond])
    worth = np.sum(amounts * (1 + rate / 2) ** (-due / 180)) - accrued
    return max(float(100 * worth / par[0]), 100.0)


def make_whole_warnings(
    holdings: Sequence[Bill | Bond], b: Schedules, context: AssetContext
) -> list[str]:
    """Of bonds that the issuer could call for less than their market value."""
    above = []
    for bond, holding in enumerate(holdings):
        if not isinstance(holding, Bond) or holding.make_whole_spread is None:
            continue
        end = int(b.last_day[bond])
        if holding.par_call_date:
            end = min(context.timeline.days_to(holding.par_call_date), end)
        if holding.market_value and end > 0:
            treasury = float(context.market.curve.par_yield(end / 30)[0])
            price = make_whole_price(b, bond, end, treasury + holding.make_whole_spread)
            if 100 * holding.market_value / holding.par > price:
                above.append((holding.holding_id, price))
    if not above:
        return []
    return [
        f"The market value is above the make-whole price for {counted(len(above), 'bond')}. The "
        f"first is holding {above[0][0]}, which could be called at {above[0][1]:.2f}. No "
        "make-whole call is projected."
    ]
