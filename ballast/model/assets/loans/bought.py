"""Loans made during the projection, at par. They pay monthly, and are never prepaid.

The rate is the one at which the payments are worth par, on the curve and the rating's spread.
"""

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Part, Position
from ballast.model.assets.level_payments import accumulate
from ballast.model.assets.lot_credit import LeastDefaults, whole_months
from ballast.model.assets.lots import picked, reduce_by
from ballast.model.assets.purchases import Purchase
from ballast.model.assets.yield_cap import (
    YieldCap,
    level_payment_life,
    quoted_spread,
    treasury_yield,
)
from ballast.model.core.compiled import Floats, Ints, exp, inlined, kernel
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.curve import Curve
from ballast.model.rates.market import Market

_SECANT_STEPS = 7  # a fixed number, so that a scenario's rate does not depend on its block


class NewLoans(AssetModel):
    average_life: float

    def __init__(self, purchase: Purchase, context: AssetContext) -> None:
        self.rating = context.market.credit.rows_of([purchase.rating])
        self.timeline, step = context.timeline, context.timeline.step_months
        term = -(-purchase.term // step) * step
        self.amortisation = purchase.amortisation_term and max(purchase.amortisation_term, term)
        extended = term + context.assumptions.balloon_extension
        self.max_curve_months = self.months = min(extended, self.amortisation or extended)
        self.lots = -(-self.months // step)
        if cap := context.cap:
            self.least_defaults = self._least_defaults(cap)
        spread = context.market.credit.spreads(self.rating, np.array([self.months]))
        life = self.average_life = self._lives(context.market.data.starting_curve, spread).item()
        self._life_share = 12 * life / self.months if context.prescribed else 1.0
        """Of the term that is left: where spreads are read."""

    def _lives(self, curve: Curve, spreads: Floats) -> Floats:
        """In years, at the rates that the starting curve and these spreads give."""
        lives = np.full(len(spreads), self.months / 12)
        if not self.amortisation:
            return lives
        rates, payments = treasury_yield(curve, lives) + spreads, np.array([self.amortisation])
        return level_payment_life(rates, payments, 12, last=self.months)

    def _least_defaults(self, cap: YieldCap) -> LeastDefaults:
        spreads = cap.spreads_on_purchase(self.rating, self.months, self.timeline.months)
        lives = self._lives(cap.curve, spreads)
        return cap.least_defaults(quoted_spread(cap.curve, spreads, lives), lives)

    def spreads(self, market: Market, months_left: Ints) -> Floats:
        if self._life_share != 1:
            months_left = whole_months(np.multiply(months_left, self._life_share))
        return market.credit.spreads(self.rating, months_left)

    def purchase_yield(self, market: Market) -> Floats:
        """Taken as that of a bond of the same average life."""
        treasury = market.curve.par_yield(12 * self.average_life)
        return treasury + self.spreads(market, np.array([self.months]))

    def open(self, scale: Floats) -> Position:
        return _Loans(self, len(scale))


class _Loans(Position):
    """Row d is the lot bought on date d. Its balance, payment and balloon are per 1 of `_par`."""

    def __init__(self, model: NewLoans, scenarios: int) -> None:
        self._model = model
        self._state = np.zeros((5, model.timeline.steps + 1, scenarios))
        self._par, self._balance, self._payment, self._balloon, self._rate = self._state
        self._earliest = 1  # or 0, once a lot is bought on the valuation date

    def _live(self, date: int) -> slice:
        return slice(max(date - self._model.lots + 1, self._earliest), date + 1)

    def _dates_bought(self, date: int) -> Ints:
        return np.arange(self._live(date).start, date + 1)

    def _months_left(self, date: int) -> Ints:
        model = self._model
        return model.months - (date - self._dates_bought(date)) * model.timeline.step_months

    def maturities(self, date: int) -> Ints:
        return self._dates_bought(date) + self._model.lots

    def book_value(self, date: int) -> Floats:
        live = self._live(date)
        return _book_value(self._par[live], self._balance[live])

    def _factors(self, market: Market, months_left: Ints) -> tuple[Floats, Floats]:
        spreads = self._model.spreads(market, months_left)
        return _factors(months_left, spreads, market.discount_to(months_left.item(-1)))

    def buy(self, amount: Floats, market: Market) -> None:
        model, date = self._model, market.date
        self._earliest = min(self._earliest, date)
        if not np.count_nonzero(amount):
            return
        annuity, last_factor = self._factors(market, np.array([model.months]))
        self._par[date], self._balance[date] = amount, 1
        _set_terms(
            annuity[0], last_factor[0], model.months, model.amortisation or 0,
            self._rate[date], self._payment[date], self._balloon[date],
        )  # fmt: skip

    def roll(self, start: Market, end: Market, ledger: Ledger) -> None:
        model, live, left = self._model, self._live(start.date), self._months_left(start.date)
        costs = start.credit.default_costs(model.rating, left)
        if least := model.least_defaults:
            costs = least.raised(costs, start, live)
        _roll(
            left, self._par[live], self._rate[live], self._payment[live], self._balance[live],
            model.timeline.step_months, start.step_rate, costs, ledger.account(RECEIPTS),
            ledger.account(INVESTMENT_INCOME), ledger.account(DEFAULT_COSTS),
        )  # fmt: skip

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        lots = self._dates_bought(market.date)[part.lots]
        par, balance, payment, balloon = picked(self._state[:4], lots, part.scenarios)
        annuity, last_factor = self._factors(market, self._months_left(market.date)[part.lots])
        np.multiply(par, balance, out=book)
        np.multiply(par, payment * annuity + balloon * last_factor, out=value)

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        reduce_by(self._par, self._live(date).start, part.lots, part.scenarios, shares)


@kernel
def _book_value(par: Floats, balance: Floats) -> Floats:
    total = np.zeros(par.shape[1])
    for lot in range(len(par)):
        for s in range(len(total)):
            total[s] += par[lot, s] * balance[lot, s]
    return total


@inlined
def _set_payments(
    rate: Floats, months: int, amortisation: int, payment: Floats, balloon: Floats
) -> None:
    """Per 1 of par. Without an `amortisation` the loan pays only interest."""
    if not amortisation:
        for s in range(len(rate)):
            payment[s], balloon[s] = rate[s], 1.0
        return
    accumulate(rate, amortisation, payment)
    accumulate(rate, months, balloon)
    for s in range(len(rate)):
        whole, so_far = payment[s], balloon[s]
        payment[s], balloon[s] = rate[s] + 1 / whole, 1 - so_far / whole


@kernel
def _set_terms(
    annuity: Floats,
    last_factor: Floats,
    months: int,
    amortisation: int,
    rate: Floats,
    payment: Floats,
    balloon: Floats,
) -> None:
    """Fills in the last three, at the monthly rate at which a loan is worth par.

    The secant method starts from the rate of a loan that pays only interest.
    """
    work = np.zeros((3, len(rate)))
    slope, missed, change = work[0], work[1], work[2]
    for s in range(len(rate)):
        rate[s], slope[s] = (1 - last_factor[s]) / annuity[s], annuity[s]
    for steps_left in range(_SECANT_STEPS if amortisation else 0, -1, -1):
        _set_payments(rate, months, amortisation, payment, balloon)
        for s in range(len(rate) if steps_left else 0):
            gap = payment[s] * annuity[s] + balloon[s] * last_factor[s] - 1
            if abs(change[s]) > 1e-13:
                slope[s] = (gap - missed[s]) / change[s]
            missed[s], change[s] = gap, -gap / slope[s]
            rate[s] += change[s]


@kernel
def _factors(months_left: Ints, spreads: Floats, monthly: Floats) -> tuple[Floats, Floats]:
    """By lot and scenario: the value of 1 at each month's end, and of 1 at the last.

    Lots are oldest first, so one with the same spread as the last goes on from its sum.
    """
    scenarios = monthly.shape[1]
    annuity, last = np.empty((len(spreads), scenarios)), np.empty((len(spreads), scenarios))
    total, month = np.empty(scenarios), 0
    for lot, spread in enumerate(spreads):
        if lot == 0 or spread != spreads[lot - 1]:
            month = 0
            for s in range(scenarios):
                total[s] = 0.0
        while month < months_left[lot]:
            month += 1
            risky = exp(-spread * month / 12)
            for s in range(scenarios):
                total[s] += risky * monthly[month, s]
        risky = exp(-spread * month / 12)
        for s in range(scenarios):
            annuity[lot, s], last[lot, s] = total[s], risky * monthly[month, s]
    return annuity, last


@kernel
def _roll(
    months_left: Ints,
    par: Floats,
    rate: Floats,
    payment: Floats,
    balance: Floats,
    months: int,
    step_rate: Floats,
    default_costs: Floats,
    receipts: Floats,
    income: Floats,
    defaults: Floats,
) -> None:
    """Moves the balances on by a step of `months`, and adds to the last three."""
    for lot, left in enumerate(months_left):
        cost = default_costs[lot] * months / 12
        for s in range(par.shape[1]):
            defaults[s] += par[lot, s] * balance[lot, s] * cost
        for month in range(1, min(months, left) + 1):
            idle, is_last = 1 - month / months, month == left
            for s in range(par.shape[1]):
                interest = balance[lot, s] * rate[lot, s]
                paid = balance[lot, s] + interest if is_last else payment[lot, s]
                balance[lot, s] += interest - paid
                waiting = paid * idle * step_rate[s]
                receipts[s] += par[lot, s] * (paid + waiting)
                income[s] += par[lot, s] * (interest + waiting)
