"""One asset at a time. Time is in 30/360 days, and `held` is the share that is still owned."""

import datetime
import math
from types import SimpleNamespace

from scipy.optimize import brentq

from tests.model.companies import months_on
from tests.model.projection.by_hand import credit, kinds
from tests.model.projection.by_hand.rates import days_between, rule


def solve(value_at, target):
    return brentq(lambda rate: value_at(rate) - target, -3, 3, xtol=1e-16)


def us_days_between(start, end):
    def ends_february(date):
        return date.month == 2 and (date + datetime.timedelta(1)).month == 3

    first = 30 if ends_february(start) else min(start.day, 30)
    last = 30 if ends_february(start) and ends_february(end) else end.day
    last = 30 if last == 31 and first == 30 else last
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first


class Asset:
    """Amounts are for all of it, as it was first held. It has a `kind` and a `last_day`.

    `spread` is its own on the day that it was `acquired`, and `spread_on` gives it on a later day.
    """

    held, saleable, scales = 1.0, True, True
    rating, default_cost, acquired = "", 0, 0
    for_sale_on = None

    def __init__(self, study, row):
        self.study, self.kind = study, row.kind
        self.rating, self.credit_study = row.rating, study
        self.step_days = 360 // study.company.timeline.steps_per_year
        rating = next(rating for rating in study.assets.ratings if rating.name == row.rating)
        self.spread = rating.spread

    def rated(self, today):
        """Its rating's spread for the term that is left."""
        months = (self.last_day - today) / 30
        if not self.rating:
            return 0
        forced = today == self.for_sale_on and self.rating != "Treasury"
        extra = self.credit_study.segments[0].strategy.sale_spread * forced
        return credit.spread(self.credit_study, self.rating, today, months) + extra

    def sale_price(self, today, curve):
        """What it fetches in a forced sale."""
        self.for_sale_on = today
        price, self.for_sale_on = self.market(today, curve), None
        return price

    def spread_on(self, today):
        return self.spread + self.rated(today) - self.rated(self.acquired)

    def after_stress(self, study, row):
        """It was made from the study before a stress, and this is the study after it."""
        before, self.credit_study = self.rated(0), study
        self.spread += self.rated(0) - before

    def default_costs(self, today, curve):
        """In the step that starts today. Asked before `collect`."""
        cost, months = self.default_cost, (self.last_day - today) / 30
        if self.rating:
            cost = credit.default_cost(self.credit_study, self.rating, today, months)
        return self.book(today) * cost * self.step_days / 360

    def collect(self, today, curve):
        """The step's payments, as (day, amount)."""
        due = [p for p in self.payments if today < p[0] <= today + self.step_days]
        return [(day, interest + principal) for day, interest, principal in due]

    def call(self, today, curve):
        """What the issuer pays to redeem it today, if it does."""


class Bond(Asset):
    def __init__(self, study, holding, curve):
        super().__init__(study, holding)
        holding = SimpleNamespace(**{name: holding.value_of(name) for name in holding.kinds.inputs})
        self.holding, self.period = holding, 360 // holding.frequency

        def days_to(date):
            return date and days_between(study.company.valuation_date, date)

        maturity, par, self.payments = days_to(holding.maturity), holding.par, []
        for day in reversed(range(maturity, 0, -self.period)):
            sinks = (maturity - day) % 360 == 0 and day >= (days_to(holding.sinking_start) or 0)
            repaid = (
                par if day == maturity else min(sinks * holding.sinking_rate * holding.par, par)
            )
            if par > 1e-6:
                self.payments.append((day, par * holding.coupon / holding.frequency, repaid))
            par -= repaid
        self.last_day = self.payments[-1][0]
        self.spread = self.rated(0)
        self.call_day, self.uplift = days_to(holding.call_date), 1
        if self.call_day is not None and self.call_day >= self.last_day:
            self.call_day = None
        accrued = self.accrued(0)
        if study.assets.day_count == "US 30/360":
            today, back = study.company.valuation_date, 0
            while (paid := months_on(holding.maturity, -back)) > today:
                back += 12 // holding.frequency
            accrued = holding.par * holding.coupon * us_days_between(paid, today) / 360
        book = (holding.book_value or holding.par) + accrued
        self.book_yield = solve(lambda rate: self.worth(self.payments, 0, rate), book)
        if holding.market_value:
            if self.call_day is not None and self.call_day <= 0:
                self.uplift += (accrued - self.accrued(0)) / self.redemption(0)
            self.fit(holding.market_value + accrued, curve)

    def fit(self, price, curve):
        rated = self.spread
        self.spread = solve(lambda spread: self.worth(self.payments, 0, spread, curve), price)
        if self.market(0, curve) > price * (1 - 1e-13):
            return
        if self.worth(self.until_call(0), 0, 0, curve) >= price:
            self.spread = solve(lambda s: self.worth(self.until_call(0), 0, s, curve), price)
        else:
            *coupons, call = self.until_call(0)
            self.spread = min(self.spread, rated)
            rest = price - self.worth(coupons, 0, self.spread, curve)
            self.uplift *= rest / self.worth([call], 0, self.spread, curve)

    @staticmethod
    def worth(payments, today, rate, curve=None):
        return sum(
            (interest + principal)
            * math.exp(-rate * (day - today) / 360)
            * (curve.discount(day - today) if curve else 1)
            for day, interest, principal in payments
        )

    def after(self, today):
        return [payment for payment in self.payments if payment[0] > today]

    def accrued(self, today):
        day, interest, _ = self.after(today)[0]
        return interest * (today - (day - self.period)) / self.period

    def redemption(self, day):
        par = sum(principal for _, _, principal in self.after(day))
        return par * self.holding.call_price / 100 + self.accrued(day)

    def until_call(self, today):
        day = max(self.call_day, today)
        before = [payment for payment in self.after(today) if payment[0] <= day]
        return [*before, (day, 0, self.uplift * self.redemption(day))]

    def book(self, today):
        return self.worth(self.after(today), today, self.book_yield)

    def market(self, today, curve):
        ways = [self.after(today), *([] if self.call_day is None else [self.until_call(today)])]
        return min(self.worth(payments, today, self.spread_on(today), curve) for payments in ways)

    def call(self, today, curve):
        if self.call_day is None or not self.call_day <= today < self.last_day:
            return None
        saving = self.holding.coupon - curve.par((self.last_day - today) / 30)
        saving -= self.spread_on(today)
        enough = 0.03 if self.holding.call_price > 100 else 0.02
        return self.redemption(today) if saving >= enough else None


class NewBond(Asset):
    def __init__(self, study, purchase, today, curve):
        super().__init__(study, purchase)
        term = math.ceil(30 * purchase.term / self.step_days) * self.step_days
        self.last_day = today + term
        ends = sorted(range(self.last_day, today, -30 * curve.period))
        self.periods = list(zip([today, *ends], ends, strict=False))
        annuity = sum((b - a) / 360 * curve.discount(b - today) for a, b in self.periods)
        self.coupon = (1 - curve.discount(term)) / annuity + self.rated(today)
        self.payments = [
            (b, self.coupon * (b - a) / 360, b == self.last_day) for a, b in self.periods
        ]

    def years_accrued(self, today):
        return sum((today - a) / 360 for a, b in self.periods if a <= today < b)

    def book(self, today):
        return (today < self.last_day) + self.coupon * self.years_accrued(today)

    def market(self, today, curve):
        left = [(a, b) for a, b in self.periods if b > today]
        annuity = sum((b - a) / 360 * curve.discount(b - today) for a, b in left)
        spread = self.rated(today)
        riskless = (self.coupon - spread) * annuity + curve.discount(self.last_day - today)
        return riskless + spread * self.years_accrued(today)


class Pool(Asset):
    margin, book_yield, factor = 0, None, 1

    def level_payment(self, balance, left):
        rate = self.coupon * self.step_days / 360
        return balance * rate / (1 - (1 + rate) ** -left) if rate else balance / left

    def left(self, today):
        return (self.last_day - today) // self.step_days

    def expected_day(self, today):
        return today + math.ceil(self.left(today) / 2) * self.step_days

    def pay(self, balance, left, speed):
        """A step's cash, and the balance after it."""
        years, payment = self.step_days / 360, self.level_payment(balance, left)
        scheduled = balance * (1 + self.coupon * years) - payment
        closing = scheduled * (1 - speed) ** years
        return payment + scheduled - closing, closing

    def speed(self, curve, age, season):
        v = SimpleNamespace(coupon=self.coupon, factor=self.factor, age=age, season=season)
        v.current_coupon = curve.current_coupon
        return rule(self.study, "prepayment")(v)

    def age_after(self, today):
        return self.age + (today + self.step_days) // 30

    def collect(self, today, curve):
        first, factors = self.study.company.valuation_date, self.study.behaviour.seasonality
        middles = range(today + 15, today + self.step_days, 30)
        seasons = [factors[(first.month - 1 + (first.day + d - 1) // 30) % 12] for d in middles]
        speed = self.speed(curve, self.age_after(today), sum(seasons) / len(seasons))
        cash, closing = self.pay(self.balance, self.left(today), speed)
        self.factor, self.balance = self.factor * closing / self.balance, closing
        return [(today + self.step_days, cash)]

    def scheduled_worth(self, today, rate):
        left = self.left(today)
        discounts = [math.exp(-rate * (k + 1) * self.step_days / 360) for k in range(left)]
        return left and self.level_payment(self.balance, left) * sum(discounts)

    def book(self, today):
        if self.book_yield is None:
            return self.balance
        return self.scheduled_worth(today, self.book_yield)

    def market(self, today, curve, spread=None, margin=None):
        spread = self.spread_on(today) if spread is None else spread
        margin = self.margin if margin is None else margin
        season = sum(self.study.behaviour.seasonality) / 12
        speed = self.speed(curve, max(self.age_after(today), 30), season)
        total, balance, years = 0, self.balance, self.step_days / 360
        for k, left in enumerate(range(self.left(today), 0, -1), 1):
            cash, closing = self.pay(balance, left, speed)
            discount = (1 + curve.current_coupon * years) ** -k
            if self.study.assets.mortgage_valuation == "curve":
                discount = curve.discount(k * self.step_days)
            total += (cash - margin * years * balance) * discount * math.exp(-spread * k * years)
            balance = closing
        return total


class HeldPool(Pool):
    def __init__(self, study, holding, curve):
        super().__init__(study, holding)
        today = study.company.valuation_date
        days = days_between(today, holding.maturity)
        self.last_day = max(math.floor(days / self.step_days + 0.5), 1) * self.step_days
        self.spread = self.rated(0)
        self.balance, self.coupon, self.factor = holding.par, holding.coupon, holding.factor
        aged = days_between(holding.issue_date, today) if holding.issue_date else 10_800 - days
        self.age = round(aged / 30)
        book = holding.book_value or holding.par
        self.book_yield = solve(lambda rate: self.scheduled_worth(0, rate), book)
        if holding.market_value:
            self.spread = solve(lambda spread: self.market(0, curve, spread), holding.market_value)


class NewPool(Pool):
    def __init__(self, study, purchase, today, curve):
        super().__init__(study, purchase)
        self.last_day = today + math.ceil(30 * purchase.term / self.step_days) * self.step_days
        self.balance, self.age, self.acquired = 1, -today // 30, today
        opening = credit.spread(study, self.rating, 0, (self.last_day - today) / 30)
        self.spread = self.rated(today) - opening
        self.coupon = curve.current_coupon + self.spread
        self.margin = solve(lambda margin: self.market(today, curve, margin=margin), 1)


kinds.HOLDINGS |= {"bill": Bond, "bond": Bond, "mortgage": HeldPool}
kinds.PURCHASES |= {"bill": NewBond, "bond": NewBond, "mortgage": NewPool}
