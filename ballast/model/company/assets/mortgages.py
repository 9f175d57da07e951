"""Mortgage pass-throughs, held and bought: level-payment loans that pay once a step.

A pool is valued at one constant speed: the prepayment formula's on the day, for a seasoned pool in
an average month. A held pool is discounted at its own spread. A new one is worth its payments less
a running margin, fixed at purchase so that it is then worth par.
"""

from collections.abc import Sequence

import numpy as np

from ballast.model.company.assets.base import (
    Basis,
    Plan,
    Position,
    Purchases,
    odd_yields,
    reduce_by,
    solve_rates,
)
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.compiled import Floats, Ints, exp, kernel, staying
from ballast.model.study.assets import Holding
from ballast.model.study.strategy import Purchase

_SEASONED_MONTHS = 30.0  # where the PSA ramp levels off
_ORIGINAL_TERM_MONTHS = 360


def _accumulation(rate: Floats, payments: Ints | int) -> Floats:
    """s, the accumulated value of 1 a step. The next payment repays 1/s of the balance."""
    rate = np.where(np.abs(rate) < 1e-100, 1e-100, rate)  # at zero, s is the number of payments
    return np.asarray(np.expm1(payments * np.log1p(rate)) / rate)


class _PoolPlan(Plan):
    """Arrays are by lot."""

    names: list[str]
    maturities: Ints
    age: Floats
    """In months on the valuation date; negative for a pool yet to be bought."""
    spread: Floats
    default_cost: Floats
    book_ratio: Floats
    """Book value over par, by date and lot."""

    def __init__(self, basis: Basis, longest: int) -> None:
        self.basis = basis
        self.timeline = basis.timeline
        self.on_curve = basis.study.assets.mortgage_valuation == "curve"
        self.longest = longest
        self.reach = longest * self.timeline.step_months if self.on_curve else 0


class HeldPools(_PoolPlan):
    def __init__(self, holdings: Sequence[Holding], basis: Basis) -> None:
        holdings, timeline = basis.pool(holdings), basis.timeline
        months = np.array([basis.days_to_maturity(holding) / 30 for holding in holdings])
        self.maturities = np.maximum(np.floor(months / timeline.step_months + 0.5), 1).astype(
            np.int64
        )
        super().__init__(basis, int(self.maturities[0]))
        self.lots = len(holdings)
        self.names = [f"holding {holding.holding_id}" for holding in holdings]
        ages = [
            -timeline.days_to(holding.issue_date) / 30
            if holding.issue_date
            else _ORIGINAL_TERM_MONTHS - left
            for holding, left in zip(holdings, months, strict=True)
        ]
        self.age = np.maximum(np.round(ages), 0.0)
        ratings = [basis.rating(holding.rating) for holding in holdings]
        self.default_cost = np.array([rating.default_cost for rating in ratings])
        self.par, self.coupon, self.factor = (
            np.array([getattr(holding, name) for holding in holdings])
            for name in ("par", "coupon", "factor")
        )
        book = np.array([holding.book_value or holding.par for holding in holdings])
        self.book_value = float(book.sum())
        book_yield = self._amortise(book / self.par)

        self.spread = np.zeros(self.lots)
        target = np.array([holding.market_value or holding.par for holding in holdings])
        priced = np.array([holding.market_value is not None for holding in holdings])
        rated = [rating.spread for rating in ratings]
        self.spread = np.where(priced, solve_rates(self._opening_values, target), rated)
        self.warnings = odd_yields(holdings, book_yield, "book value gives a yield")
        self.warnings += odd_yields(holdings, self.spread, "market value gives a spread")

    def open(self, scale: Floats) -> Position:
        pools = _Pools(self, self.lots, len(scale))
        pools.start(
            slice(None), self.par[:, None] * scale, self.coupon[:, None], self.maturities[:, None]
        )
        pools.factor *= self.factor[:, None]
        return pools

    def _amortise(self, opening_ratio: Floats) -> Floats:
        """Sets book ratios at the yield of the scheduled payments, and returns that yield."""
        steps_per_year = self.timeline.steps_per_year

        def ratio(yields: Floats, left: Ints) -> Floats:
            # The annuity at rate i is the accumulation at -i / (1 + i), discounted a step.
            at_yield, at_coupon = (
                np.exp(-yields / steps_per_year),
                1 / (1 + self.coupon / steps_per_year),
            )
            annuities = [v * _accumulation(v - 1, left) for v in (at_yield, at_coupon)]
            return annuities[0] / annuities[1]

        yields = solve_rates(lambda rates: ratio(rates, self.maturities), opening_ratio)
        dates = np.arange(self.timeline.steps + 1)[:, None]
        self.book_ratio = ratio(yields, np.maximum(self.maturities - dates, 1))
        return yields

    def _opening_values(self, spreads: Floats) -> Floats:
        self.spread = spreads
        book, value = np.empty((2, self.lots, 1))
        self.open(np.ones(1)).value(self.basis.unshifted, book, value)
        return np.asarray(value[:, 0])


class NewPools(_PoolPlan):
    """Lot d is bought on date d."""

    def __init__(self, purchase: Purchase, basis: Basis) -> None:
        timeline = basis.timeline
        super().__init__(basis, -(-purchase.term // timeline.step_months))
        dates = np.arange(timeline.steps + 1)
        self.lots = min(self.longest, timeline.steps)
        self.names = [f"the pool bought at {timeline.describe(date)}" for date in dates.tolist()]
        self.maturities = dates + self.longest
        self.age = -timeline.months.astype(np.float64)
        self.spread = np.zeros(len(dates))
        self.default_cost = np.full(len(dates), basis.rating(purchase.rating).default_cost)
        self.book_ratio = np.ones((len(dates), len(dates)))

    def open(self, scale: Floats) -> Position:
        return _BoughtPools(self, len(self.maturities), len(scale))


class _Pools(Position):
    kind = "mortgage"

    def __init__(self, plan: _PoolPlan, lots: int, scenarios: int) -> None:
        self._plan = plan
        self._steps_per_year = plan.timeline.steps_per_year
        self._balance, self._coupon, self._margin = np.zeros((3, lots, scenarios))
        self._accumulation, self.factor = np.ones((2, lots, scenarios))

    def start(self, lots: slice, par: Floats, coupon: Floats, payments: Ints | int) -> None:
        self._balance[lots], self._coupon[lots] = par, coupon
        self._accumulation[lots] = _accumulation(coupon / self._steps_per_year, payments)

    def _live(self, date: int) -> slice:
        return slice(0, np.count_nonzero(self._plan.maturities > date))

    def maturities(self, date: int) -> Ints:
        return self._plan.maturities[self._live(date)]

    def book_value(self, date: int) -> Floats:
        live = self._live(date)
        return _weighted(self._balance[live], self._plan.book_ratio[date, live])

    def roll(
        self, start: Market, end: Market, flows: Flows, imr: InterestMaintenanceReserve
    ) -> None:
        plan, live = self._plan, self._live(start.date)
        if live.start == live.stop:
            return
        step, today = plan.timeline.step_months, plan.timeline.valuation_date
        first_month = today.month - (today.day <= 15)  # from 0: where most of the next 30 days lie
        months = first_month + start.date * step + np.arange(step)
        season = np.take(plan.basis.study.behaviour.seasonality, months, mode="wrap").mean()
        paid, earned, defaults = _roll(
            plan.maturities[live] - start.date,
            self._steps_per_year,
            plan.book_ratio[start.date, live],
            plan.book_ratio[end.date, live],
            plan.default_cost[live],
            self._speeds(start, live, 0.0, season),
            self._coupon[live],
            self._balance[live],
            self._accumulation[live],
            self.factor[live],
        )
        flows.receipts += paid
        flows.investment_income += earned
        flows.default_costs += defaults

    def value(self, market: Market, book: Floats, value: Floats) -> None:
        live = self._live(market.date)
        if live.start < live.stop:
            np.multiply(
                self._balance[live], self._plan.book_ratio[market.date, live, None], out=book
            )
            self._price(market, live, value)
            value *= self._balance[live]

    def sell(self, date: int, shares: Floats) -> None:
        reduce_by(self._balance[self._live(date)], shares)

    def _speeds(self, market: Market, lots: slice, least_age: float, season: float) -> Floats:
        plan = self._plan
        age = plan.age[lots] + (market.date + 1) * plan.timeline.step_months
        variables = {
            "coupon": lambda: self._coupon[lots],
            "factor": lambda: self.factor[lots],
            "age": lambda: np.maximum(age, least_age),
            "season": lambda: np.full(market.count, season),
        }
        return market.evaluate(
            plan.basis.prepayment, variables, len(age), lambda row: plan.names[lots][row]
        )

    def _price(self, market: Market, lots: slice, out: Floats) -> None:
        """Per 1 of par."""
        plan = self._plan
        season = float(np.mean(plan.basis.study.behaviour.seasonality))
        if plan.on_curve:
            factors, stride = market.monthly_discount, plan.timeline.step_months
        else:
            rate = market.current_coupon / self._steps_per_year
            factors, stride = _flat_discount(rate, plan.longest), 1
        _price(
            plan.maturities[lots] - market.date,
            self._steps_per_year,
            plan.spread[lots],
            self._speeds(market, lots, _SEASONED_MONTHS, season),
            self._coupon[lots],
            self._margin[lots],
            self._accumulation[lots],
            factors,
            stride,
            out,
        )


class _BoughtPools(_Pools, Purchases):
    _last_bought = 0

    def _live(self, date: int) -> slice:
        return slice(max(date - self._plan.longest + 1, 1), self._last_bought + 1)

    def buy(self, amount: Floats, market: Market) -> None:
        lot = slice(market.date, market.date + 1)
        self._last_bought = market.date
        self.start(lot, amount, market.current_coupon, self._plan.longest)
        if self._plan.on_curve:  # the price is linear in the margin
            with_none, with_one = np.empty((2, 1, market.count))
            self._price(market, lot, with_none)
            self._margin[lot] = 1
            self._price(market, lot, with_one)
            self._margin[lot] = (with_none - 1) / (with_none - with_one)


@kernel
def _weighted(balance: Floats, ratio: Floats) -> Floats:
    total = np.zeros(balance.shape[1])
    for lot in range(len(balance)):
        weight = ratio[lot]
        for s in range(len(total)):
            total[s] += balance[lot, s] * weight
    return total


@kernel
def _flat_discount(rate: Floats, steps: int) -> Floats:
    factors = np.ones((steps + 1, len(rate)))
    discount = 1 / (1 + rate)
    for step in range(steps):
        earlier, later = factors[step], factors[step + 1]
        for s in range(len(rate)):
            later[s] = earlier[s] * discount[s]
    return factors


@kernel
def _roll(
    left: Ints,
    steps_per_year: int,
    opening_ratio: Floats,
    closing_ratio: Floats,
    default_cost: Floats,
    speed: Floats,
    coupon: Floats,
    balance: Floats,
    accumulation: Floats,
    factor: Floats,
) -> Floats:
    """By scenario: payments, income and default costs. Prepayment follows scheduled principal."""
    scenarios, years = balance.shape[1], 1 / steps_per_year
    totals, kept = np.zeros((3, scenarios)), np.empty(scenarios)
    for lot in range(len(balance)):
        goes_on = 1.0 if left[lot] > 1 else 0.0
        before, after, cost = opening_ratio[lot], closing_ratio[lot], default_cost[lot] * years
        for s in range(scenarios):
            kept[s] = goes_on * staying(speed[lot, s], steps_per_year)
        for s in range(scenarios):
            kept[s] *= 1 - 1 / accumulation[lot, s]
            accumulation[lot, s] = (accumulation[lot, s] - 1) / (1 + coupon[lot, s] * years)
            factor[lot, s] *= kept[s]
        for s in range(scenarios):
            opening = balance[lot, s]
            closing = opening * kept[s]
            paid = opening * coupon[lot, s] * years + opening - closing
            balance[lot, s] = closing
            totals[0, s] += paid
            totals[1, s] += paid + closing * after - opening * before
            totals[2, s] += opening * before * cost
    return totals


@kernel
def _price(
    left: Ints,
    steps_per_year: int,
    spread: Floats,
    speed: Floats,
    coupon: Floats,
    margin: Floats,
    accumulation: Floats,
    factors: Floats,
    stride: int,
    out: Floats,
) -> None:
    scenarios, years = out.shape[1], 1 / steps_per_year
    # Both are after prepayments and the spread's discount, which shrink them alike.
    balance, scheduled = np.empty(scenarios), np.empty(scenarios)
    stay, growth, owed = np.empty(scenarios), np.empty(scenarios), np.empty(scenarios)
    for lot in range(len(out)):
        shrink, price = exp(-spread[lot] * years), out[lot]
        for s in range(scenarios):
            stay[s] = staying(speed[lot, s], steps_per_year)
        for s in range(scenarios):
            growth[s] = 1 + coupon[lot, s] * years
            owed[s] = 1 + (coupon[lot, s] - margin[lot, s]) * years
        for s in range(scenarios):
            balance[s], scheduled[s], price[s] = shrink, shrink / accumulation[lot, s], 0.0
        for payment in range(1, left[lot] + 1):
            discount = factors[payment * stride]
            for s in range(scenarios):
                closing = (balance[s] - scheduled[s]) * stay[s]
                price[s] += discount[s] * (balance[s] * owed[s] - closing)
                balance[s] = closing * shrink
                scheduled[s] *= growth[s] * stay[s] * shrink
