"""Payout annuities in one scenario, policy by policy."""

from collections.abc import Iterator

import numpy as np

from ballast.model.core import ledger as lines
from ballast.model.core.compiled import NIL, Floats
from ballast.model.core.ledger import Ledger
from ballast.model.liabilities.base import Allowances, Liability
from ballast.model.liabilities.by_row import ByRow
from ballast.model.liabilities.payout.kernels import Expected
from ballast.model.liabilities.payout.model import PAYMENT_INTEREST, PayoutModel
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.market import Market


def payouts_by_row(model: PayoutModel, market: Market) -> Iterator[ByRow]:
    """Those in force, some at a time."""
    first = 0
    for expected in model.expected_by_policy(market.timeline):
        policies = first + np.arange(len(expected.payments))
        yield ByRow(_PayoutsByRow(model, expected, market), policies)
        first += len(policies)


class _PayoutsByRow(Liability):
    def __init__(self, model: PayoutModel, expected: Expected, market: Market) -> None:
        timeline = market.timeline
        self._model, self._expected, self._date, months = model, expected, 0, timeline.step_months

        def by_step(by_month: Floats) -> Floats:
            """By step, month in the step, and policy. There is one step more than are projected."""
            whole = np.zeros(((timeline.steps + 1) * months, len(by_month)))
            whole[: by_month.shape[1]] = by_month.T[: len(whole)]
            return whole.reshape(-1, months, len(by_month))

        payments, early, refunds, policies, reserve = map(by_step, expected)
        left = np.arange(months - 1, -1, -1)[:, None]  # of the step, after each month's end
        self._payments, self._refunds = payments.sum(axis=1), refunds.sum(axis=1)
        self._waited = ((payments + refunds) * left + early).sum(axis=1) / months
        self._policies, self._reserve = policies[:, 0], reserve[:, 0]

    def roll(self, start: Market, end: Market, earned: Floats, ledger: Ledger) -> None:
        step, self._date = start.date, end.date
        ledger.add(lines.EXPENSES, self._expense_each(start) * self._policies[step])
        ledger.add(lines.ANNUITY_PAYMENTS, self._payments[step])
        ledger.add(lines.DEATHS, self._refunds[step])
        ledger.add(PAYMENT_INTEREST, self._waited[step] * start.step_rate)

    def reserve(self) -> Floats:
        reserve: Floats = self._reserve[self._date]
        return reserve

    def policies(self) -> Floats:
        policies: Floats = self._policies[self._date]
        return policies

    def cash_value(self) -> Floats:
        return NIL

    def horizon_value(self, market: Market) -> Floats:
        return self._worth(market, self._expense_each(market), self._model.inflation.rate)

    def ceded_horizon_value(self, market: Market, allowances: Allowances) -> Floats:
        worth = self._worth(market, allowances.per_policy / market.timeline.steps_per_year, 0.0)
        reserves = self._expected.reserve[:, market.month :: 12]
        at_year_ends = self._discount(market)[12::12][: reserves.shape[1]]
        total: Floats = worth + allowances.on_reserve * (reserves @ at_year_ends)
        return total

    def _worth(self, market: Market, each: Floats | float, growth: float) -> Floats:
        """`each` is paid for a policy in the coming step, and rises by `growth` a year."""
        payments, early, refunds, policies, _ = (x[:, market.month :] for x in self._expected)
        discount, months = self._discount(market), market.timeline.step_months
        length = payments.shape[1]
        paid = early @ discount[:length] + (payments - early + refunds) @ discount[1 : length + 1]
        starts = np.arange(0, length, months)
        prices = (1 + growth) ** (starts / 12) * discount[starts + months]
        worth: Floats = paid + each * (policies[:, starts] @ prices)
        return worth

    def _discount(self, market: Market) -> Floats:
        """By month from today, until a year after the last payment."""
        curve, months = market.curve, max(self._expected.payments.shape[1] - market.month, 0) + 12
        far = Discounting(curve.tenors, curve.yields, curve.coupon_months, months)
        return np.append(1.0, far.factors(np.arange(1, months + 1)))

    def _expense_each(self, market: Market) -> Floats | float:
        model, per_year = self._model, market.timeline.steps_per_year
        return model.expense_per_policy / per_year * model.inflation.price_level(market)
