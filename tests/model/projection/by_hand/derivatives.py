"""Swaps, caps, floors and swaptions."""

import math

from scipy.optimize import brentq

from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.assets import Asset
from tests.model.projection.by_hand.floaters import between, forward, option, periods, spot
from tests.model.projection.by_hand.rates import days_between


class Hedge(Asset):
    saleable = scales = False

    def __init__(self, study, row, curve):
        self.study, self.kind, self.row = study, row.kind, row
        self.credit_study, self.spread = study, 0
        self.step_days = 360 // study.company.timeline.steps_per_year
        today, self.volatility = study.company.valuation_date, study.assets.rate_volatility
        self.last_day = days_between(today, row.maturity)
        start = getattr(row, "start_date", None) or getattr(row, "expiry", None)
        self.first_day = days_between(today, start) if start else -math.inf
        self.life = self.first_day if row.kind == "swaption" else self.last_day
        self.floating = periods(self.last_day, row.frequency, self.first_day)
        times = getattr(row, "fixed_frequency", row.frequency)
        self.fixed = periods(self.last_day, times, self.first_day)
        if row.kind == "swaption":  # its gain is deferred for a step at least
            settled = math.ceil(self.life / self.step_days) * self.step_days
            self.last_day = max(self.last_day, settled + self.step_days)
        self.tenor = row.index_tenor or 12 // row.frequency
        self.a_day = (365 / 360 if row.day_count == "Actual/360" else 1) / 360
        self.over = study.assets.sofr_basis if row.index == "SOFR" else 0
        self.margin = getattr(row, "margin", None) or 0
        self.size = row.notional * (-1 if getattr(row, "position", "") == "sold" else 1)
        self.way = -1 if row.kind == "floor" or getattr(row, "side", "") == "receive" else 1
        given = getattr(row, "current_fixing", None)
        given = spot(curve, self.tenor) + self.over if given is None else given
        self.fixings = {start: given for start, _ in self.floating if start <= 0}

        self.strike = row.strike
        if self.strike is None:
            floating = self.worth(self.floating, 0, curve, self.index)
            floating -= self.accrued(self.floating, 0, self.index)
            annuity = self.worth(self.fixed, 0, curve, one) - self.accrued(self.fixed, 0, one)
            self.strike = floating / annuity
        self.premium = self.unexplained = 0
        accrued, value = self.book(0), row.market_value
        if value is not None and row.kind != "swap":
            self.imply_volatility(value + accrued, curve)
        own = self.market(0, curve) - accrued
        value = own if value is None else value
        self.unexplained = value - own
        blank = 0 if row.kind == "swap" else value
        self.premium = blank if row.book_value is None else row.book_value

    def imply_volatility(self, value, curve):
        def excess(volatility):
            self.volatility = volatility
            return (self.market(0, curve) - value) * self.size

        if excess(0) < 0 < excess(0.05):
            excess(brentq(excess, 0, 0.05, xtol=1e-16))

    def index(self, start, today, curve):
        if start in self.fixings:
            return self.fixings[start] + self.margin
        convexity = self.volatility if hasattr(self.row, "is_bought") else 0
        return forward(curve, self.tenor, start - today, convexity) + self.over + self.margin

    def optionlet(self, start, today, curve):
        deviation = self.volatility * math.sqrt(max(start - today, 0) / 360)
        return option(self.way * (self.index(start, today, curve) - self.strike), deviation)

    def legs(self):
        """Each one's periods, rate and multiple."""
        if self.kind in ("cap", "floor"):
            return [(self.floating, self.optionlet, 1)]
        return [(self.floating, self.index, self.way), (self.fixed, one, -self.way * self.strike)]

    def worth(self, dates, today, curve, rate):
        return sum(
            rate(a, today, curve) * (b - a) * self.a_day * curve.discount(b - today)
            for a, b in dates
            if b > today
        )

    def accrued(self, dates, today, rate):
        running = [a for a, b in dates if a < today < b]
        return sum(rate(a, today, None) * (today - a) * self.a_day for a in running)

    def underlying(self, today, curve):
        return sum(x * self.worth(dates, today, curve, rate) for dates, rate, x in self.legs())

    def collect(self, today, curve):
        if self.kind == "swaption":
            return []
        for start, _ in self.floating:
            if today < start <= today + self.step_days:
                index = between(curve.path, self.step_days, start, lambda c: spot(c, self.tenor))
                self.fixings[start] = index + self.over
        return [
            (b, self.size * x * rate(a, b, None) * (b - a) * self.a_day)
            for dates, rate, x in self.legs()
            for a, b in dates
            if today < b <= today + self.step_days
        ]

    def call(self, today, curve):
        if self.kind != "swaption" or not today - self.step_days < self.life <= today:
            return None
        swap = between(
            curve.path, self.step_days, self.life, lambda each: self.underlying(self.life, each)
        )
        interest = 1 / curve.path[today // self.step_days - 1].discount(self.step_days) - 1
        return self.size * max(swap, 0) * (1 + interest * (today - self.life) / self.step_days)

    def book(self, today):
        if today >= self.life:
            return 0
        accrued = sum(x * self.accrued(dates, today, rate) for dates, rate, x in self.legs())
        return self.premium * (1 - today / self.life) + self.size * accrued

    def market(self, today, curve):
        if today >= self.life:
            return 0
        value = self.underlying(today, curve)
        if self.kind == "swaption":
            annuity = self.worth(self.fixed, today, curve, one)
            value = option(value, annuity * self.volatility * math.sqrt((self.life - today) / 360))
        value += self.unexplained / self.size * (1 - today / self.life)
        return self.size * (value if self.kind == "swap" else max(value, 0))


def one(start, today, curve):
    return 1


kinds.HOLDINGS |= dict.fromkeys(("swap", "cap", "floor", "swaption"), Hedge)
