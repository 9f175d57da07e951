"""Bonds and bills bought during the projection, at par.

The coupon is the Treasury par yield for the term plus the rating's spread. Since that spread never
changes, the bond is worth its payments less the spread, discounted on the Treasury curve.
"""

import numpy as np

from ballast.model.company.assets.base import Basis, Part, Plan, Purchases, reduce_by
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.core.compiled import Flags, Floats, Ints, kernel, unsigned
from ballast.model.study.strategy import Purchase


class NewBonds(Plan):
    def __init__(self, purchase: Purchase, basis: Basis) -> None:
        self.kind = purchase.kind
        self.rating = basis.rating(purchase.rating)
        self.timeline = basis.timeline
        step = self.timeline.step_months
        self.lots = -(-purchase.term // step)
        self.reach = self.lots * step
        self.months = np.arange(self.reach, 0, -basis.study.curve.coupon_months)[::-1].copy()
        """Of each coupon, from purchase."""
        self.accruals = np.diff(self.months, prepend=0) / 12

        # By the lot's age in steps, per 1 of par and of coupon rate:
        ends = np.arange(self.lots + 1) * step
        age = (self.months - 1) // step
        self.paid = np.bincount(age, self.accruals, self.lots).astype(np.float64)
        """The interest paid in the step."""
        unused = (ends[age + 1] - self.months) / step
        self.idle = np.bincount(age, self.accruals * unused, self.lots).astype(np.float64)
        """That, times the part of the step for which it waits to be invested."""
        self.accrued = ends / 12 - np.append(0, np.cumsum(self.paid))

    def open(self, scale: Floats) -> Purchases:
        return _Bonds(self, len(scale))


class _Bonds(Purchases):
    """Row d is the lot bought on date d. It holds nothing of meaning unless `_bought` says so."""

    def __init__(self, plan: NewBonds, scenarios: int) -> None:
        self.kind = plan.kind
        self._plan = plan
        self._par, self._coupon = np.empty((2, plan.timeline.steps + 1, scenarios))
        self._bought = np.zeros(len(self._par), np.bool_)

    def _live(self, date: int) -> slice:
        return slice(max(date - self._plan.lots + 1, 1), date + 1)

    def _lots(self, date: int) -> tuple[Flags, Floats, Floats]:
        """Oldest first. The last has an age of zero."""
        live = self._live(date)
        return self._bought[live], self._par[live], self._coupon[live]

    def maturities(self, date: int) -> Ints:
        live = self._live(date)
        return np.arange(live.start, live.stop) + self._plan.lots

    def book_value(self, date: int) -> Floats:
        return _book_value(*self._lots(date), self._plan.accrued)

    def buy(self, amount: Floats, market: Market) -> None:
        plan, date = self._plan, market.date
        self._bought[date] = _buy(
            amount, market.curve.at_coupons(plan.months), plan.accruals, plan.rating.spread,
            self._par[date], self._coupon[date],
        )  # fmt: skip

    def roll(
        self, start: Market, end: Market, flows: Flows, imr: InterestMaintenanceReserve
    ) -> None:
        plan = self._plan
        _roll(
            *self._lots(start.date), plan.paid, plan.idle, plan.accrued, start.step_rate,
            1 / plan.timeline.steps_per_year, plan.rating.default_cost,
            flows.receipts, flows.investment_income, flows.default_costs,
        )  # fmt: skip

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        plan, step = self._plan, self._plan.timeline.step_months
        bought, par, coupon = self._lots(market.date)
        youngest = len(par) - 1 - int(part.lots[-1])
        _value(
            bought, par, coupon, part.lots, part.scenarios, plan.accrued, plan.months,
            plan.accruals, step, plan.rating.spread,
            market.discount_to(plan.reach - youngest * step), book, value,
        )  # fmt: skip

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        reduce_by(self._par[self._live(date)], part.lots, part.scenarios, shares)


@kernel
def _buy(
    amount: Floats, factors: Floats, accruals: Floats, spread: float, par: Floats, coupon: Floats
) -> bool:
    """Fills in a lot, given each coupon's discount factor. Returns whether anything was bought."""
    buyers, last = 0, len(factors) - 1
    for s in range(len(par)):
        par[s] = amount[s]
        buyers += amount[s] != 0
    annuity = coupon
    for n in range(len(factors) if buyers else 0):
        for s in range(len(par)):
            annuity[s] = (annuity[s] if n else 0.0) + factors[n, s] * accruals[n]
    for s in range(len(par) if buyers else 0):
        rate = (1 - factors[last, s]) / annuity[s] + spread
        coupon[s] = rate if amount[s] != 0 else 0.0
    return buyers > 0


@kernel
def _book_value(bought: Flags, par: Floats, coupon: Floats, accrued: Floats) -> Floats:
    total = np.zeros(par.shape[1])
    for lot in range(len(par)):
        owed = accrued[len(par) - 1 - lot]
        for s in range(len(total) if bought[lot] else 0):
            total[s] += par[lot, s] * (1 + coupon[lot, s] * owed)
    return total


@kernel
def _roll(
    bought: Flags,
    par: Floats,
    coupon: Floats,
    paid: Floats,
    idle: Floats,
    accrued: Floats,
    step_rate: Floats,
    years: float,
    default_cost: float,
    receipts: Floats,
    income: Floats,
    defaults: Floats,
) -> None:
    """Adds to the last three."""
    for lot in range(len(par)):
        age, scenarios = len(par) - 1 - lot, par.shape[1] if bought[lot] else 0
        repaid = 1.0 if age == len(paid) - 1 else 0.0
        paying, waiting, owed = paid[age], idle[age], accrued[age]
        for s in range(scenarios):
            amount = par[lot, s]
            interest = amount * coupon[lot, s]
            income[s] += interest * (years + waiting * step_rate[s])
            defaults[s] += (amount + interest * owed) * (default_cost * years)
        for s in range(scenarios if paying else 0):
            receipts[s] += par[lot, s] * (
                coupon[lot, s] * (paying + waiting * step_rate[s]) + repaid
            )


@kernel
def _value(
    bought: Flags,
    every_par: Floats,
    every_coupon: Floats,
    lots: Ints,
    positions: Ints,
    accrued: Floats,
    months: Ints,
    accruals: Floats,
    step_months: int,
    spread: float,
    monthly: Floats,
    book: Floats,
    value: Floats,
) -> None:
    """Of some lots, in the scenarios at some positions."""
    scenarios = len(positions)
    annuity, par, coupon = np.empty(scenarios), np.empty(scenarios), np.empty(scenarios)
    for row, lot in enumerate(lots):
        if not bought[lot]:
            for s in range(scenarios):
                book[row, s], value[row, s] = 0.0, 0.0
            continue
        age = len(bought) - 1 - lot
        now, owed = age * step_months, accrued[age]
        for s in range(scenarios):
            at = unsigned(positions[s])
            annuity[s], par[s], coupon[s] = 0.0, every_par[lot, at], every_coupon[lot, at]
        for n in range(len(months)):
            if months[n] > now:
                ahead, accrual = months[n] - now, accruals[n]
                for s in range(scenarios):
                    annuity[s] += accrual * monthly[ahead, s]
        left = months[-1] - now
        for s in range(scenarios):
            # The spread that has accrued is already earned, so it is not taken off.
            price = (coupon[s] - spread) * annuity[s] + monthly[left, s] + spread * owed
            value[row, s] = par[s] * price
        for s in range(scenarios):
            book[row, s] = par[s] * (1 + coupon[s] * owed)
