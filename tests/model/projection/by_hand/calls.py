"""Bonds with any calls, and preferred stock."""

import functools
import math
from collections import defaultdict

from scipy.optimize import brentq

from tests.model.companies import months_on
from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.assets import Bond, solve
from tests.model.projection.by_hand.rates import days_between


def call_prices(holding, today):
    """By the day from which each holds."""
    pairs = [(holding.call_date, holding.call_price)]
    pairs += [
        (holding.value_of(f"call_date_{n}"), holding.value_of(f"call_price_{n}")) for n in (2, 3, 4)
    ]
    prices = [(days_between(today, date), price) for date, price in pairs if date]
    while holding.call_price_fall and prices[-1][1] > 100:
        day, price = prices[-1]
        prices.append((day + 360, max(round(price - holding.call_price_fall, 9), 100)))
    if holding.par_call_date:
        at_par = days_between(today, holding.par_call_date)
        prices = [*(each for each in prices if each[0] < at_par), (at_par, 100)]
    return dict(prices)


def variance(a, years):
    return (1 - math.exp(-2 * a * years)) / (2 * a)


@functools.cache
def branches(a, k, j, level):
    """To the next level, which ends four standard deviations from its middle."""
    end = math.ceil(4 * math.sqrt(variance(a, (level + 1) * k) / (3 * variance(a, k))))
    nearest = round(j * math.exp(-a * k))
    e = j * math.exp(-a * k) - nearest
    chances = {-1: 1 / 6 + (e * e - e) / 2, 0: 2 / 3 - e * e, 1: 1 / 6 + (e * e + e) / 2}
    return [(max(-end, min(nearest + move, end)), p) for move, p in chances.items()]


class CallableBond(Bond):
    """A subclass may give other `schedule`d payments."""

    def __init__(self, study, holding, curve):
        plain = holding.model_copy(update={"call_date": None, "market_value": None})
        super().__init__(study, plain, curve)
        opening = Bond.book(self, 0)
        accrued = opening - (holding.book_value or holding.par)
        self.payments = self.schedule()
        self.last_day = self.payments[-1][0]
        self.spread = self.rated(0)
        prices = call_prices(holding, study.company.valuation_date)
        self.prices = {day: price for day, price in prices.items() if day < self.last_day}
        self.book_yield = solve(lambda rate: self.worth(self.payments, 0, rate), opening)
        self.opening = opening
        if holding.market_value:
            if self.price_on(0):
                self.uplift += (accrued - self.accrued(0)) / self.redemption(0)
            self.fit(holding.market_value + accrued, curve)

    def schedule(self):
        """As (day, interest, principal)."""
        return self.payments

    def price_on(self, day):
        started = [start for start in self.prices if start <= day]
        return self.prices[max(started)] if started and day < self.last_day else None

    def redemption(self, day):
        par = sum(principal for _, _, principal in self.after(day))
        return par * self.price_on(day) / 100 + self.accrued(day)

    def called_on(self, day, today, uplift=1):
        before = [payment for payment in self.after(today) if payment[0] <= day]
        return [*before, (day, 0, uplift * self.redemption(day))]

    def calls(self, today):
        """The payments if it is called on the first day of each price."""
        days = sorted({max(day, today) for day in self.prices})
        return [self.called_on(day, today, self.uplift) for day in days]

    def fit(self, price, curve):
        def spread_of(payments):
            return solve(lambda spread: self.worth(payments, 0, spread, curve), price)

        rated, self.spread = self.spread, spread_of(self.payments)
        calls = self.calls(0)
        worse = [c for c in calls if self.worth(c, 0, self.spread, curve) < price * (1 - 1e-13)]
        if all(self.worth(call, 0, 0, curve) >= price for call in worse):
            self.spread = min(map(spread_of, worse), default=self.spread)
        else:
            self.spread = min(self.spread, rated)
            self.uplift *= max(
                (price - self.worth(coupons, 0, self.spread, curve))
                / self.worth([call], 0, self.spread, curve)
                for *coupons, call in calls
            )

        def above(spread):
            return self.on_tree(0, curve, spread) - price * (1 - 1e-14)

        if self.uses_tree() and above(self.spread) < 0:
            self.spread = brentq(above, self.spread - 1, self.spread, xtol=1e-16, maxiter=500)

    @functools.cached_property
    def worst(self):
        """In turn: each day with the lowest yield, the payments until it, and that yield."""
        today, book, found = 0, self.opening, []
        while self.prices and today < self.last_day:
            days = [day for day, *amounts in self.after(today) if any(amounts)]
            ways = [self.called_on(day, today) for day in days if self.price_on(day)]
            yields = [(self.yield_of(way, today, book), way) for way in [*ways, self.after(today)]]
            lowest = min(rate for rate, _ in yields)
            rate, way = [each for each in yields if each[0] < lowest + 1e-10][-1]
            today, book = way[-1][0], way[-1][2]
            found.append((today, way, rate))
        return found

    def yield_of(self, payments, today, book):
        widest = 360 / (payments[-1][0] - today) * 20
        return brentq(lambda r: self.worth(payments, today, r) - book, -widest, widest, xtol=1e-16)

    def expected_day(self, today):
        return next((day for day, _, _ in self.worst if day > today), self.last_day)

    def book(self, today):
        if self.study.assets.call_amortisation == "worst":
            for day, payments, rate in self.worst:
                if day > today:
                    return self.worth([p for p in payments if p[0] > today], today, rate)
        return super().book(today)

    def uses_tree(self):
        return self.prices and self.study.assets.call_valuation == "tree"

    def market(self, today, curve):
        spread = self.spread_on(today)
        if self.uses_tree():
            return self.on_tree(today, curve, spread)
        ways = [self.after(today), *self.calls(today)]
        return min(self.worth(payments, today, spread, curve) for payments in ways)

    def on_tree(self, today, curve, spread):
        """The tree is built afresh, and fitted to this curve one level at a time."""
        a, sigma = self.study.assets.mean_reversion, self.study.assets.rate_volatility
        days, k = sorted(range(self.last_day, today, -self.period)), self.period / 360
        paid = {day: interest + principal for day, interest, principal in self.payments}

        def discount(day):
            return curve.discount(day - today) * math.exp(-spread * (day - today) / 360)

        def called(day):
            return self.uplift * self.redemption(day)

        gap, side = sigma * math.sqrt(3 * variance(a, k)), variance(a, (days[0] - today) / 360)
        side /= 6 * variance(a, k)
        entry = {-1: side, 0: 1 - 2 * side, 1: side}
        prices, factors = {j: p * discount(days[0]) for j, p in entry.items()}, []
        for level, day in enumerate(days[1:], 1):
            own = {j: math.exp(-j * gap * (1 - math.exp(-a * k)) / a) for j in prices}
            fit = discount(day) / sum(prices[j] * own[j] for j in prices)
            factors.append({j: fit * own[j] for j in own})
            before, prices = prices, defaultdict(float)
            for j, price in before.items():
                for to, p in branches(a, k, j, level):
                    prices[to] += price * p * factors[-1][j]

        values = dict.fromkeys(prices, paid[self.last_day])
        for level in range(len(days) - 1, 0, -1):
            day, ahead, values = days[level - 1], values, {}
            now = [called(day)] if self.price_on(day) else []
            soon = [(d, called(d)) for d in self.prices if day < d < days[level]]
            forward = discount(days[level]) / discount(day)
            for j, factor in factors[level - 1].items():
                ways = [factor * sum(p * ahead[to] for to, p in branches(a, k, j, level)), *now]
                for d, amount in soon:
                    departure = 1 + (factor / forward - 1) * (d - day) / self.period
                    ways.append(amount * discount(d) / discount(day) * departure)
                values[j] = paid.get(day, 0) + min(ways)
        kept = discount(days[0]) * sum(p * values[j] for j, p in entry.items())
        soon = {max(day, today) for day in self.prices if day < days[0]}
        return min([kept, *(called(day) * discount(day) for day in soon)])

    def call(self, today, curve):
        if not (price := self.price_on(today)):
            return None
        issuers_yield = curve.par((self.last_day - today) / 30) + self.spread_on(today)
        assets = self.study.assets
        enough = assets.premium_call_trigger if price > 100 else assets.call_trigger
        return self.redemption(today) if self.holding.coupon - issuers_yield >= enough else None


def preferred(study, holding, curve):
    maturity = holding.maturity or months_on(study.company.valuation_date, 1200)
    return CallableBond(study, holding.model_copy(update={"maturity": maturity}), curve)


kinds.HOLDINGS |= {"bond": CallableBond, "preferred": preferred}
