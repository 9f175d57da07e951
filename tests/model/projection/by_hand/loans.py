"""Commercial mortgage loans, one payment at a time."""

import math

from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.assets import Asset, Bond, solve
from tests.model.projection.by_hand.calls import CallableBond
from tests.model.projection.by_hand.rates import days_between


def level_payments(balance, rate, days, interest_only, count):
    """As (day, interest, principal). After `interest_only` payments, `count` would repay it."""
    payments = []
    level = balance / sum((1 + rate) ** -k for k in range(1, count + 1)) if count else None
    for k, day in enumerate(days, 1):
        interest = balance * rate
        principal = level - interest if level and k > interest_only else 0
        if day == days[-1] or (level and k == interest_only + count):
            break
        payments.append((day, interest, principal))
        balance -= principal
    return [*payments, (day, interest, balance)]


def schedule(study, loan):
    today, period = study.company.valuation_date, 360 // loan.frequency
    last = days_between(today, loan.maturity)
    last += period * math.ceil(30 * study.assets.balloon_extension / period)
    every = range(last - 36_000, last + 1, period)
    if loan.interest_only_end:
        level = [day for day in every if day > days_between(today, loan.interest_only_end)]
    elif loan.issue_date:
        level = [day for day in every if day - period >= days_between(today, loan.issue_date)]
    else:
        level = [day for day in every if day > 0]
    days = [day for day in every if day > 0]
    count = math.ceil((loan.amortisation_term or 0) * 30 / period)
    count = count and count - sum(day <= 0 for day in level)
    waiting = len(set(days) - set(level))
    return level_payments(loan.par, loan.coupon / loan.frequency, days, waiting, count)


class Loan(CallableBond):
    def __init__(self, study, loan, curve):
        calls = {"call_date": None, "call_price": 100, "par_call_date": loan.open_date}
        if loan.penalty != "yield maintenance":
            calls["call_date"] = loan.lockout_end or study.company.valuation_date
            calls["call_price"] += 100 * loan.penalty_rate * (loan.penalty == "fixed")
        super().__init__(study, loan.model_copy(update=calls | {"call_price_fall": 0}), curve)

    def schedule(self):
        return schedule(self.study, self.holding)


class NewLoan(Asset):
    def __init__(self, study, purchase, today, curve):
        super().__init__(study, purchase)
        term = math.ceil(30 * purchase.term / self.step_days) * self.step_days // 30
        count = max(purchase.amortisation_term, term) if purchase.amortisation_term else 0
        days = [today + 30 * k for k in range(1, term + study.assets.balloon_extension + 1)]

        def price(rate):
            self.payments = level_payments(1, rate / 12, days, 0, count)
            self.last_day = self.payments[-1][0]
            return self.market(today, curve)

        price(solve(price, 1))

    def book(self, today):
        return sum(principal for day, _, principal in self.payments if day > today)

    def market(self, today, curve):
        left = [payment for payment in self.payments if payment[0] > today]
        return Bond.worth(left, today, self.rated(today), curve)


kinds.HOLDINGS["loan"], kinds.PURCHASES["loan"] = Loan, NewLoan
