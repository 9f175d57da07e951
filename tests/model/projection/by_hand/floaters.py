"""Floating rate notes, and the floating rates that hedges share with them."""

import itertools
import math
from statistics import NormalDist

from tests.model.companies import months_on
from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.assets import Asset, solve, us_days_between
from tests.model.projection.by_hand.rates import days_between


def option(gap, deviation):
    """Bachelier's price of what pays the gap, if that turns out positive."""
    if not deviation:
        return max(gap, 0)
    d, law = gap / deviation, NormalDist()
    return deviation * (d * law.cdf(d) + law.pdf(d))


def spot(curve, tenor):
    return curve.par(tenor) if tenor > 12 else (1 / curve.discount(30 * tenor) - 1) * 12 / tenor


def forward(curve, tenor, days, convexity=0):
    def at(month):
        dates = [*range(month + tenor, month, -curve.period if tenor > 12 else -tenor), month]
        pairs = itertools.pairwise(dates)
        coupons = {end: curve.discount(30 * end) * (end - start) / 12 for end, start in pairs}
        annuity = sum(coupons.values())
        term = sum(value * (end - month) / 12 for end, value in coupons.items()) / annuity
        rate = (curve.discount(30 * month) - curve.discount(30 * (month + tenor))) / annuity
        return rate + convexity**2 * month / 12 * (term - 0.25)

    month, extra = divmod(days, 30)
    return at(month) + (at(month + 1) - at(month)) * extra / 30


def between(path, step_days, day, read):
    """What `read` gives on a scenario's curves, on a straight line between its dates."""
    date = math.ceil(day / step_days)
    before, after = read(path[date - 1]), read(path[date])
    return after + (before - after) * (date * step_days - day) / step_days


def periods(last_day, frequency, first_day=-math.inf):
    """The start and end of each that ends after the valuation date."""
    length = 360 // frequency
    ends = [day for day in range(last_day, 0, -length) if day > first_day]
    return [(max(end - length, first_day), end) for end in reversed(ends)]


class Floater(Asset):
    def __init__(self, study, row, curve):
        super().__init__(study, row)
        self.row, today = row, study.company.valuation_date
        self.last_day = days_between(today, row.maturity)
        self.periods = periods(self.last_day, row.frequency)
        self.tenor = row.index_tenor or 12 // row.frequency
        self.year = 365 / 360 if row.day_count == "Actual/360" else 1
        self.over = row.margin + (study.assets.sofr_basis if row.index == "SOFR" else 0)
        self.floor = row.rate_floor
        if self.floor is not None and row.floor_on == "index":
            self.floor += row.margin
        reset = days_between(today, row.next_reset) if row.next_reset else 0
        reset = min((end for _, end in self.periods), key=lambda end: (abs(end - reset), -end))
        current = row.coupon or self.expected(spot(curve, self.tenor), 0)
        self.coupons = {start: current for start, _ in self.periods if start < reset}

        start, end = self.periods[0]
        days = -start
        if study.assets.day_count == "US 30/360":
            back = len(self.periods) * 12 // row.frequency
            days = us_days_between(months_on(row.maturity, -back), today)
        clean = (row.book_value or row.par) / row.par
        self.clean = {0: clean + current * self.year * (days + start) / 360}
        self.clean[end] = self.amortised(clean, current, 0, end)
        self.spread = self.rated(0)
        if row.market_value:
            price = row.market_value + row.par * current * self.year * days / 360
            self.spread = solve(lambda spread: self.market(0, curve, spread), price)

    def expected(self, index, days):
        coupon = index + self.over
        deviation = self.study.assets.rate_volatility * math.sqrt(days / 360)
        floorlet = 0 if self.floor is None else option(self.floor - coupon, deviation)
        caplet = option(coupon - self.row.rate_cap, deviation) if self.row.rate_cap else 0
        return coupon + floorlet - caplet

    def amortised(self, price, coupon, today, later):
        """The later clean price, at the yield that today's gives if this coupon lasts."""

        def at(day, rate):
            each = (rate or 1e-99) / self.row.frequency
            count = (self.last_day - day) * self.row.frequency / 360
            annuity = -math.expm1(-each * count) / math.expm1(each)
            return coupon * self.year / self.row.frequency * annuity + math.exp(-each * count)

        return 1 if later == self.last_day else at(later, solve(lambda x: at(today, x), price))

    def payment(self, start, end, coupon):
        return self.row.par * (coupon * self.year * (end - start) / 360 + (end == self.last_day))

    def collect(self, today, curve):
        for start, end in self.periods:
            if today < start <= today + self.step_days:
                index = between(curve.path, self.step_days, start, lambda c: spot(c, self.tenor))
                coupon = self.coupons.setdefault(start, self.expected(index, 0))
                self.clean[end] = self.amortised(self.clean[start], coupon, start, end)
        due = [(a, b) for a, b in self.periods if today < b <= today + self.step_days]
        return [(b, self.payment(a, b, self.coupons[a])) for a, b in due]

    def book(self, today):
        for start, end in self.periods:
            if start <= today < end:
                since = max(start, 0)
                change = (self.clean[end] - self.clean[since]) * (today - since) / (end - since)
                accrued = self.coupons[start] * self.year * (today - start) / 360
                return self.row.par * (self.clean[since] + change + accrued)
        return 0

    def market(self, today, curve, spread=None):
        total, spread = 0, self.spread_on(today) if spread is None else spread
        for start, end in (period for period in self.periods if period[1] > today):
            coupon = self.coupons.get(start)
            if coupon is None:
                coupon = self.expected(forward(curve, self.tenor, start - today), start - today)
            discount = curve.discount(end - today) * math.exp(-spread * (end - today) / 360)
            total += self.payment(start, end, coupon) * discount
        return total


class NewFloater(Asset):
    def __init__(self, study, purchase, today, curve):
        super().__init__(study, purchase)
        unit = max(self.step_days, 90)
        self.last_day = today + math.ceil(30 * purchase.term / unit) * unit
        self.starts, self.margin = range(today, self.last_day, 90), self.rated(today)
        self.coupons = {today: spot(curve, 3) + self.margin}

    def collect(self, today, curve):
        for start in self.starts:
            if today < start <= today + self.step_days:
                index = between(curve.path, self.step_days, start, lambda each: spot(each, 3))
                self.coupons[start] = index + self.margin
        due = [start for start in self.starts if today < start + 90 <= today + self.step_days]
        return [(a + 90, self.coupons[a] / 4 + (a + 90 == self.last_day)) for a in due]

    def book(self, today):
        running = [start for start in self.starts if start <= today < start + 90]
        return sum(1 + self.coupons[start] * (today - start) / 360 for start in running)

    def market(self, today, curve):
        total, spread = curve.discount(self.last_day - today), self.rated(today)
        for start in (start for start in self.starts if start + 90 > today):
            if start <= today:
                coupon = self.coupons[start]
                total += spread * (today - start) / 360
            else:
                coupon = forward(curve, 3, start - today) + self.margin
            total += (coupon - spread) / 4 * curve.discount(start + 90 - today)
        return total


kinds.HOLDINGS["floater"], kinds.PURCHASES["floater"] = Floater, NewFloater
