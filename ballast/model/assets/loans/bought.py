"""Loans made during the projection, at par. They pay monthly, and are never prepaid.

The rate is the one at which the payments are worth par, on the curve and the rating's spread.
"""

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Part, Position
from ballast.model.assets.lots import picked, reduce_by
from ballast.model.assets.purchases import Purchase
from ballast.model.assets.yield_cap import LeastDefaults, YieldCap, level_payment_life
from ballast.model.core.compiled import Floats, Ints, exp, kernel, sum_rows
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.market import Market

_SECANT_STEPS = 7  # a fixed number, so that a scenario's rate does not depend on its block
_TINY_RATE = 1e-30  # stands for zero, at which the formulas for annuities divide 0 by 0


class NewLoans(AssetModel):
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

    def _least_defaults(self, cap: YieldCap) -> LeastDefaults:
        """The average life is at the rate that the starting curve gives."""
        spreads = cap.spreads_on_purchase(self.rating, self.months, self.timeline.months)
        lives = np.full(len(spreads), self.months / 12)
        if self.amortisation:
            rates, payments = cap.treasury(lives) + spreads, np.array([self.amortisation])
            lives = level_payment_life(rates, payments, 12, last=self.months)
        return cap.least_defaults(cap.as_quoted(spreads, lives), lives)

    def open(self, scale: Floats) -> Position:
        return _Loans(self, len(scale))

    def payment_and_balloon(self, rate: Floats) -> tuple[Floats, Floats]:
        """Per 1 of par, at a monthly rate."""
        if not self.amortisation:
            return rate, np.ones_like(rate)
        rate = np.where(rate == 0, _TINY_RATE, rate)
        force = np.log1p(rate)
        whole = np.expm1(-self.amortisation * force)
        return -rate / whole, np.expm1((self.months - self.amortisation) * force) / whole

    def par_rate(self, annuity: Floats, last_factor: Floats) -> Floats:
        """Monthly. The search starts from that of a loan that pays only interest."""

        def gap(rate: Floats) -> Floats:
            payment, balloon = self.payment_and_balloon(rate)
            return payment * annuity + balloon * last_factor - 1

        rate, slope = (1 - last_factor) / annuity, annuity
        missed = gap(rate)
        for _ in range(_SECANT_STEPS if self.amortisation else 0):
            change = -missed / slope
            rate, before = rate + change, missed
            missed = gap(rate)
            slope = np.divide(missed - before, change, out=slope.copy(), where=abs(change) > 1e-13)
        return rate


class _Loans(Position):
    """Row d is the lot bought on date d. Its balance, payment and balloon are per 1 of `_par`."""

    def __init__(self, model: NewLoans, scenarios: int) -> None:
        self._model = model
        arrays = np.zeros((5, model.timeline.steps + 1, scenarios))
        self._par, self._rate, self._balance, self._payment, self._balloon = arrays

    def _live(self, date: int) -> slice:
        return slice(max(date - self._model.lots + 1, 1), date + 1)

    def _dates_bought(self, date: int) -> Ints:
        return np.arange(self._live(date).start, date + 1)

    def _months_left(self, date: int) -> Ints:
        model = self._model
        return model.months - (date - self._dates_bought(date)) * model.timeline.step_months

    def maturities(self, date: int) -> Ints:
        return self._dates_bought(date) + self._model.lots

    def book_value(self, date: int) -> Floats:
        live = self._live(date)
        return sum_rows(self._par[live] * self._balance[live])

    def _factors(self, market: Market, months_left: Ints) -> tuple[Floats, Floats]:
        spreads = market.credit.spreads(self._model.rating, months_left)
        return _factors(months_left, spreads, market.discount_to(int(months_left.max())))

    def buy(self, amount: Floats, market: Market) -> None:
        model, date = self._model, market.date
        if not amount.any():
            return
        annuity, last_factor = self._factors(market, np.array([model.months]))
        self._par[date], self._balance[date] = amount, 1
        self._rate[date] = model.par_rate(annuity[0], last_factor[0])
        self._payment[date], self._balloon[date] = model.payment_and_balloon(self._rate[date])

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
        par, balance, payment, balloon = (
            picked(each, lots, part.scenarios)
            for each in (self._par, self._balance, self._payment, self._balloon)
        )
        annuity, last_factor = self._factors(market, self._months_left(market.date)[part.lots])
        np.multiply(par, balance, out=book)
        np.multiply(par, payment * annuity + balloon * last_factor, out=value)

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        reduce_by(self._par, self._live(date).start, part.lots, part.scenarios, shares)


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
