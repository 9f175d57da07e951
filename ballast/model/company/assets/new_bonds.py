"""Bonds and bills bought during the projection, at par.

The coupon is the Treasury par yield for the term plus the rating's spread. Since that spread never
changes, the bond is worth its payments less the spread, discounted on the Treasury curve.
"""

import numpy as np

from ballast.model.company.assets.base import Basis, Plan, Purchases, reduce_by
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.compiled import Flags, Floats, Ints, kernel, sum_rows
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
    """Row d is the lot bought on date d."""

    def __init__(self, plan: NewBonds, scenarios: int) -> None:
        self.kind = plan.kind
        self._plan = plan
        self._par = np.zeros((plan.timeline.steps + 1, scenarios))
        self._coupon = np.zeros_like(self._par)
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
        if amount.any():
            plan, date = self._plan, market.date
            factors = market.curve.factors(plan.months)
            treasury = (1 - factors[-1]) / sum_rows(factors * plan.accruals[:, None])
            self._par[date], self._bought[date] = amount, True
            self._coupon[date] = np.where(amount != 0, treasury + plan.rating.spread, 0)

    def roll(
        self, start: Market, end: Market, flows: Flows, imr: InterestMaintenanceReserve
    ) -> None:
        plan, years = self._plan, 1 / self._plan.timeline.steps_per_year
        paid, interest, idle, book = _roll(
            *self._lots(start.date), plan.paid, plan.idle, plan.accrued
        )
        idle *= start.step_rate
        flows.receipts += paid + idle
        flows.investment_income += interest * years + idle
        flows.default_costs += book * (plan.rating.default_cost * years)

    def value(self, market: Market, book: Floats, value: Floats) -> None:
        plan = self._plan
        _value(
            *self._lots(market.date), plan.accrued, plan.months, plan.accruals,
            plan.timeline.step_months, plan.rating.spread, market.monthly_discount, book, value,
        )  # fmt: skip

    def sell(self, date: int, shares: Floats) -> None:
        reduce_by(self._par[self._live(date)], shares)


@kernel
def _book_value(bought: Flags, par: Floats, coupon: Floats, accrued: Floats) -> Floats:
    total = np.zeros(par.shape[1])
    for lot in np.flatnonzero(bought):
        owed = accrued[len(par) - 1 - lot]
        for s in range(len(total)):
            total[s] += par[lot, s] * (1 + coupon[lot, s] * owed)
    return total


@kernel
def _roll(
    bought: Flags, par: Floats, coupon: Floats, paid: Floats, idle: Floats, accrued: Floats
) -> Floats:
    """By scenario: payments, a year's interest, idle payments, and the opening book value."""
    totals = np.zeros((4, par.shape[1]))
    for lot in np.flatnonzero(bought):
        age = len(par) - 1 - lot
        repaid = 1.0 if age == len(paid) - 1 else 0.0
        paying, waiting, owed = paid[age], idle[age], accrued[age]
        for s in range(par.shape[1]):
            amount = par[lot, s]
            interest = amount * coupon[lot, s]
            totals[0, s] += interest * paying + amount * repaid
            totals[1, s] += interest
            totals[2, s] += interest * waiting
            totals[3, s] += amount + interest * owed
    return totals


@kernel
def _value(
    bought: Flags,
    par: Floats,
    coupon: Floats,
    accrued: Floats,
    months: Ints,
    accruals: Floats,
    step_months: int,
    spread: float,
    monthly: Floats,
    book: Floats,
    value: Floats,
) -> None:
    scenarios = par.shape[1]
    annuity = np.empty(scenarios)
    for lot in range(len(par)):
        if not bought[lot]:
            book[lot] = value[lot] = 0.0
            continue
        age = len(par) - 1 - lot
        now, owed = age * step_months, accrued[age]
        annuity[:] = 0.0
        for n in range(len(months)):
            if months[n] > now:
                ahead, accrual = months[n] - now, accruals[n]
                for s in range(scenarios):
                    annuity[s] += accrual * monthly[ahead, s]
        left = months[-1] - now
        for s in range(scenarios):
            # The spread that has accrued is already earned, so it is not taken off.
            price = (coupon[lot, s] - spread) * annuity[s] + monthly[left, s] + spread * owed
            value[lot, s] = par[lot, s] * price
        for s in range(scenarios):
            book[lot, s] = par[lot, s] * (1 + coupon[lot, s] * owed)
