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
from ballast.model.rates.credit import Credit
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
        self.maturities = np.arange(self.timeline.steps + 1) + self.lots
        """By date of purchase."""
        self.average_life = self.max_curve_months / 12
        if cap := context.cap:
            term = self.max_curve_months
            spreads = cap.spreads_on_purchase(self.rating, term, self.timeline.months)
            self.least_defaults = cap.least_defaults(spreads, np.full(len(spreads), term / 12))

    def purchase_yield(self, market: Market) -> Floats:
        spread = market.credit.spreads(self.rating, self.months_left[:1])
        return market.curve.par_yield(self.max_curve_months) + spread

    def open(self, scale: Floats) -> Position:
        return _Bonds(self, len(scale))


class _Bonds(Position):
    """The lot bought on date d takes the row of the one repaid then: d modulo the number of rows.

    A row holds nothing of meaning unless `_bought` says so.
    """

    def __init__(self, model: NewBonds, scenarios: int) -> None:
        self._model = model
        rows = min(model.lots, model.timeline.steps + 1)
        self._par, self._coupon = np.empty((2, rows, scenarios))
        self._bought = np.zeros(rows, np.bool_)
        self._earliest = 1  # or 0, once a lot is bought on the valuation date
        self._book: tuple[int, Floats] | None = None
        """A date, and the book value that the roll to it left, until a sale or purchase."""
        self._by_age: tuple[Credit, Floats, Floats] | None = None

    def _first(self, date: int) -> int:
        """The date on which the oldest live lot was bought."""
        return max(date - self._model.lots + 1, self._earliest)

    def _credit(self, credit: Credit) -> tuple[Credit, Floats, Floats]:
        """With its spreads and default costs, by the age of a lot."""
        if not (self._by_age and self._by_age[0] is credit):
            terms = self._model.rating, self._model.months_left
            self._by_age = credit, credit.spreads(*terms), credit.default_costs(*terms)
        return self._by_age

    def maturities(self, date: int) -> Ints:
        return self._model.maturities[self._first(date) : date + 1]

    def book_value(self, date: int) -> Floats:
        if self._book and self._book[0] == date:
            return self._book[1]
        book = np.zeros(self._par.shape[1])
        accrued, first = self._model.accrued, self._first(date)
        _add_book_values(self._bought, self._par, self._coupon, first, date, accrued, book)
        return book

    def buy(self, amount: Floats, market: Market) -> None:
        model, self._book = self._model, None
        self._earliest = min(self._earliest, market.date)
        _buy(
            self._bought, self._par, self._coupon, market.date, amount,
            market.curve.at_coupons(model.months), model.accruals, self._credit(market.credit)[1],
        )  # fmt: skip

    def roll(self, start: Market, end: Market, ledger: Ledger) -> None:
        model, by_age, book = self._model, self._credit(start.credit)[2], np.zeros(start.count)
        if least := model.least_defaults:
            bought = np.maximum(start.date - np.arange(len(by_age)), 0)
            by_age = least.raised(by_age, start, bought)
        _roll(
            self._bought, self._par, self._coupon, self._first(start.date), start.date,
            model.paid, model.idle, model.accrued, start.step_rate,
            1 / model.timeline.steps_per_year, by_age,
            ledger.account(RECEIPTS), ledger.account(INVESTMENT_INCOME),
            ledger.account(DEFAULT_COSTS), book,
        )  # fmt: skip
        self._book = end.date, book

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        model, step = self._model, self._model.timeline.step_months
        first = self._first(market.date)
        youngest = market.date - first - part.lots.item(-1)
        _value(
            self._bought, self._par, self._coupon, first, market.date, part.lots, part.scenarios,
            model.accrued, model.months, model.accruals, step, self._credit(market.credit)[1],
            market.discount_to(model.max_curve_months - youngest * step), book, value,
        )  # fmt: skip

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        self._book = None
        reduce_by(self._par, self._first(date), part.lots, part.scenarios, shares)


@kernel
def _buy(
    bought: Flags,
    every_par: Floats,
    every_coupon: Floats,
    date: int,
    amount: Floats,
    factors: Floats,
    accruals: Floats,
    spreads: Floats,
) -> None:
    """Fills in a lot, given each coupon's discount factor."""
    row, buyers, last, spread = date % len(bought), 0, len(factors) - 1, spreads[0]
    par, coupon = every_par[row], every_coupon[row]
    for s in range(len(par)):
        par[s] = amount[s]
        buyers += amount[s] != 0
    bought[row] = buyers > 0
    if not buyers:
        return
    annuity = coupon
    for n in range(len(factors)):
        accrual = accruals[n]
        for s in range(len(par)):
            annuity[s] = (annuity[s] if n else 0.0) + factors[n, s] * accrual
    for s in range(len(par)):
        rate = (1 - factors[last, s]) / annuity[s] + spread
        coupon[s] = rate if amount[s] != 0 else 0.0


@kernel
def _add_book_values(
    bought: Flags, par: Floats, coupon: Floats, first: int, date: int, accrued: Floats, book: Floats
) -> None:
    """Of the lots bought from the date `first` until this one."""
    for lot in range(first, date + 1):
        row, owed = lot % len(bought), accrued[date - lot]
        for s in range(len(book) if bought[row] else 0):
            book[s] += par[row, s] + par[row, s] * coupon[row, s] * owed


@kernel
def _roll(
    bought: Flags,
    every_par: Floats,
    every_coupon: Floats,
    first: int,
    date: int,
    paid: Floats,
    idle: Floats,
    accrued: Floats,
    step_rate: Floats,
    years: float,
    default_costs: Floats,
    receipts: Floats,
    income: Floats,
    defaults: Floats,
    book: Floats,
) -> None:
    """Adds to the last four. `default_costs`, like `paid`, is by the age of a lot."""
    for lot in range(first, date + 1):
        row, age = lot % len(bought), date - lot
        if not bought[row]:
            continue
        par, coupon = every_par[row], every_coupon[row]
        repaid = 1.0 if age == len(paid) - 1 else 0.0
        paying, waiting, owed, then_owed = paid[age], idle[age], accrued[age], accrued[age + 1]
        default_cost = default_costs[age] * years
        for s in range(len(book)):
            amount = par[s]
            interest = amount * coupon[s]
            income[s] += interest * years
            defaults[s] += (amount + interest * owed) * default_cost
            book[s] += (amount + interest * then_owed) * (1 - repaid)
        for s in range(len(book) if paying else 0):
            receipts[s] += par[s] * (coupon[s] * paying + repaid)
        for s in range(len(book) if waiting else 0):
            reinvested = par[s] * coupon[s] * waiting * step_rate[s]
            income[s] += reinvested
            receipts[s] += reinvested
        bought[row] = not repaid


@kernel
def _value(
    bought: Flags,
    every_par: Floats,
    every_coupon: Floats,
    first: int,
    date: int,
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
    for place in range(len(lots)):
        row, age = (first + lots[place]) % len(bought), date - first - lots[place]
        annuity = value[place]
        for s in range(scenarios):
            book[place, s], annuity[s] = 0.0, 0.0
        if not bought[row]:
            continue
        now, owed, spread = age * step_months, accrued[age], spreads[age]
        for n in range(len(months)):
            if months[n] > now:
                factors, accrual = monthly[months[n] - now], accruals[n]
                for s in range(scenarios):
                    annuity[s] += accrual * factors[s]
        last, pars, coupons = monthly[months[-1] - now], every_par[row], every_coupon[row]
        for s in range(scenarios):
            par, coupon = pars[unsigned(positions[s])], coupons[unsigned(positions[s])]
            # The spread that has accrued is already earned, so it is not taken off.
            value[place, s] = par * ((coupon - spread) * annuity[s] + last[s] + spread * owed)
            book[place, s] = par * (1 + coupon * owed)
