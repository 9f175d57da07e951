"""Bonds and bills bought during the projection, at par.

The coupon is the Treasury par yield for the term plus the rating's spread. Later, the bond is
worth its payments less the day's spread, discounted on the Treasury curve.
"""

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Part, Position
from ballast.model.assets.lots import reduce_by
from ballast.model.assets.purchases import Purchase
from ballast.model.core.compiled import Flags, Floats, Ints, kernel, unsigned
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.market import Market


class NewBonds(AssetModel):
    def __init__(self, purchase: Purchase, context: AssetContext) -> None:
        self.rating = context.market.credit.rows_of([purchase.rating])
        self.timeline = context.timeline
        step = self.timeline.step_months
        self.lots = -(-purchase.term // step)
        self.max_curve_months = self.lots * step
        self.months = np.arange(self.max_curve_months, 0, -context.market.curve.coupon_months)[
            ::-1
        ].copy()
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
        self.months_left = self.max_curve_months - ends
        if cap := context.cap:
            term = self.max_curve_months
            spreads = cap.spreads_on_purchase(self.rating, term, self.timeline.months)
            self.least_defaults = cap.least_defaults(spreads, np.full(len(spreads), term / 12))

    def open(self, scale: Floats) -> Position:
        return _Bonds(self, len(scale))


class _Bonds(Position):
    """Row d is the lot bought on date d. It holds nothing of meaning unless `_bought` says so."""

    def __init__(self, model: NewBonds, scenarios: int) -> None:
        self._model = model
        self._par, self._coupon = np.empty((2, model.timeline.steps + 1, scenarios))
        self._bought = np.zeros(len(self._par), np.bool_)

    def _live(self, date: int) -> slice:
        return slice(max(date - self._model.lots + 1, 1), date + 1)

    def _lots(self, date: int) -> tuple[Flags, Floats, Floats]:
        """Oldest first. The last has an age of zero."""
        live = self._live(date)
        return self._bought[live], self._par[live], self._coupon[live]

    def maturities(self, date: int) -> Ints:
        live = self._live(date)
        return np.arange(live.start, live.stop) + self._model.lots

    def book_value(self, date: int) -> Floats:
        return _book_value(*self._lots(date), self._model.accrued)

    def buy(self, amount: Floats, market: Market) -> None:
        model, date = self._model, market.date
        spread = market.credit.spreads(model.rating, model.months_left[:1])[0]
        self._bought[date] = _buy(
            amount, market.curve.at_coupons(model.months), model.accruals, spread,
            self._par[date], self._coupon[date],
        )  # fmt: skip

    def roll(self, start: Market, end: Market, ledger: Ledger) -> None:
        model = self._model
        by_age = start.credit.default_costs(model.rating, model.months_left)
        if least := model.least_defaults:
            bought = np.maximum(start.date - np.arange(len(by_age)), 0)
            by_age = least.raised(by_age, start, bought)
        _roll(
            *self._lots(start.date), model.paid, model.idle, model.accrued, start.step_rate,
            1 / model.timeline.steps_per_year, by_age,
            ledger.account(RECEIPTS), ledger.account(INVESTMENT_INCOME),
            ledger.account(DEFAULT_COSTS),
        )  # fmt: skip

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        model, step = self._model, self._model.timeline.step_months
        bought, par, coupon = self._lots(market.date)
        youngest = len(par) - 1 - int(part.lots[-1])
        _value(
            bought, par, coupon, part.lots, part.scenarios, model.accrued, model.months,
            model.accruals, step, market.credit.spreads(model.rating, model.months_left),
            market.discount_to(model.max_curve_months - youngest * step), book, value,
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
    default_costs: Floats,
    receipts: Floats,
    income: Floats,
    defaults: Floats,
) -> None:
    """Adds to the last three. `default_costs`, like `paid`, is by the age of a lot."""
    for lot in range(len(par)):
        age, scenarios = len(par) - 1 - lot, par.shape[1] if bought[lot] else 0
        repaid = 1.0 if age == len(paid) - 1 else 0.0
        paying, waiting, owed = paid[age], idle[age], accrued[age]
        default_cost = default_costs[age]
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
    spreads: Floats,
    monthly: Floats,
    book: Floats,
    value: Floats,
) -> None:
    """Of some lots, in the scenarios at some positions. `spreads` is by the age of a lot."""
    scenarios = len(positions)
    annuity, par, coupon = np.empty(scenarios), np.empty(scenarios), np.empty(scenarios)
    for row, lot in enumerate(lots):
        if not bought[lot]:
            for s in range(scenarios):
                book[row, s], value[row, s] = 0.0, 0.0
            continue
        age = len(bought) - 1 - lot
        now, owed, spread = age * step_months, accrued[age], spreads[age]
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
