"""Mortgage pass-throughs, held and bought: level-payment loans that pay once a step.

A pool is valued at one constant speed: the prepayment formula's on the day, for a seasoned pool in
an average month. A held pool is discounted at its own spread. A new one is worth its payments less
a running margin, fixed at purchase so that it is then worth par. Both follow any change in the spread
of their rating, and so does the coupon at which a new one is bought.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Part, Position
from ballast.model.assets.lots import odd_yields, picked, reduce_by, solve_rates
from ballast.model.assets.mortgages import kernels
from ballast.model.assets.mortgages.inputs import MortgagePool
from ballast.model.assets.purchases import Purchase
from ballast.model.assets.yield_cap import LeastDefaults, YieldCap, level_payment_life
from ballast.model.core.compiled import Floats, Ints, aligned
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.market import Market

_SEASONED_MONTHS = 30.0  # where the PSA ramp levels off
_ORIGINAL_TERM_MONTHS = 360


def _accumulation(rate: Floats, payments: Ints) -> Floats:
    """s, the accumulated value of 1 a step. The next payment repays 1/s of the balance."""
    rate = np.where(np.abs(rate) < 1e-100, 1e-100, rate)  # at zero, s is the number of payments
    return np.asarray(np.expm1(payments * np.log1p(rate)) / rate)


class _PoolModel(AssetModel):
    """Arrays are by lot."""

    names: list[str]
    maturities: Ints
    age: Floats
    """In months on the valuation date; negative for a pool yet to be bought."""
    rating: Ints
    """Its row in the market's tables."""
    excess_spread: Floats
    """Over the spread of its rating."""
    book_ratio: Floats
    """Book value over par, by date and lot."""

    def __init__(self, context: AssetContext, longest: int) -> None:
        self.context = context
        self.timeline = context.timeline
        self.on_curve = context.assumptions.mortgage_valuation == "curve"
        self.longest = longest
        self.max_curve_months = longest * self.timeline.step_months if self.on_curve else 0
        by_month, today = context.seasonality, self.timeline.valuation_date
        first_month = today.month - (today.day <= 15)  # from 0: where most of the next 30 days lie
        months = first_month + np.arange(12 * self.timeline.years).reshape(self.timeline.steps, -1)
        self.seasons = np.take(by_month, months, mode="wrap").mean(axis=1)
        self.mean_season = float(np.mean(by_month))

    def rating_and_term(self, date: int, lots: slice | Ints) -> tuple[Ints, Ints]:
        return self.rating[lots], (self.maturities[lots] - date) * self.timeline.step_months

    def average_lives(self, coupons: Floats, factors: Floats, payments: Ints) -> Floats:
        """In years, at the speed at which each lot would be valued on the valuation date."""
        variables = {
            "coupon": lambda: coupons[:, None],
            "factor": lambda: factors[:, None],
            "age": lambda: np.maximum(self.age + self.timeline.step_months, _SEASONED_MONTHS),
            "season": lambda: np.full(1, self.mean_season),
        }
        speeds = self.context.market.evaluate(self.context.prepayment, variables, len(coupons))
        return level_payment_life(coupons, payments, self.timeline.steps_per_year, speeds[:, 0])


class HeldPools(_PoolModel):
    def __init__(self, holdings: Sequence[MortgagePool], context: AssetContext) -> None:
        holdings, timeline = context.pool(holdings), context.timeline
        months = np.array([context.days_to_maturity(holding) / 30 for holding in holdings])
        self.maturities = np.maximum(np.floor(months / timeline.step_months + 0.5), 1).astype(
            np.int64
        )
        super().__init__(context, int(self.maturities[0]))
        self.lots = len(holdings)
        self.names = [f"holding {holding.holding_id}" for holding in holdings]
        ages = [
            -timeline.days_to(holding.issue_date) / 30
            if holding.issue_date
            else _ORIGINAL_TERM_MONTHS - left
            for holding, left in zip(holdings, months, strict=True)
        ]
        self.age = np.maximum(np.round(ages), 0.0)
        self.rating = context.market.credit.rows_of([holding.rating for holding in holdings])
        self.par, self.coupon, self.factor = (
            np.array([getattr(holding, name) for holding in holdings])
            for name in ("par", "coupon", "factor")
        )
        book = np.array([holding.book_value or holding.par for holding in holdings])
        self.book_value = float(book.sum())
        book_yield = self._amortise(book / self.par)

        target = np.array([holding.market_value or holding.par for holding in holdings])
        priced = np.array([holding.market_value is not None for holding in holdings])
        rated = context.market.credit.spreads(*self.rating_and_term(0, slice(None)))
        solved = solve_rates(lambda spreads: self._opening_values(spreads - rated), target)
        spread = np.where(priced, solved, rated)
        self.excess_spread = spread - rated
        self.warnings = odd_yields(holdings, book_yield, "book value gives a yield")
        self.warnings += odd_yields(holdings, spread, "market value gives a spread")
        if cap := context.cap:
            self.least_defaults = self._least_defaults(cap)

    def _least_defaults(self, cap: YieldCap) -> LeastDefaults:
        lives = self.average_lives(self.coupon, self.factor, self.maturities)
        ratings, terms = self.rating_and_term(0, slice(None))
        if self.on_curve:
            return cap.for_holdings(ratings, terms, self.excess_spread, lives)
        per_year, assets = self.timeline.steps_per_year, self.context.assumptions
        current_coupon = cap.curve.yield_at(assets.mortgage_tenor) + assets.mortgage_spread
        spreads = cap.credit.spreads(ratings, terms) + self.excess_spread
        yields = per_year * np.log1p(current_coupon / per_year) + spreads
        return cap.for_yields(yields, lives)

    def open(self, scale: Floats) -> Position:
        pools = _Pools(self, self.lots, len(scale))
        rate = self.coupon / self.timeline.steps_per_year
        pools.balance[:], pools.coupon[:] = self.par[:, None] * scale, self.coupon[:, None]
        pools.accumulation[:] = _accumulation(rate, self.maturities)[:, None]
        pools.factor[:] = self.factor[: len(pools.factor), None]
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

    def _opening_values(self, excess_spread: Floats) -> Floats:
        self.excess_spread = excess_spread
        book, value = np.empty((2, self.lots, 1))
        self.open(np.ones(1)).value(self.context.market, book, value)
        return np.asarray(value[:, 0])


class NewPools(_PoolModel):
    """Lot d is bought on date d."""

    def __init__(self, purchase: Purchase, context: AssetContext) -> None:
        timeline = context.timeline
        super().__init__(context, -(-purchase.term // timeline.step_months))
        dates = np.arange(timeline.steps + 1)
        self.lots = min(self.longest, timeline.steps)
        self.names = [f"the pool bought at {timeline.describe(date)}" for date in dates.tolist()]
        self.maturities = dates + self.longest
        self.age = -timeline.months.astype(np.float64)
        credit = context.market.credit
        self.rating = credit.rows_of([purchase.rating] * len(dates))
        # The current coupon already pays for credit risk, so only a change in the spread counts.
        self.term = np.array([self.longest * timeline.step_months])
        self.excess_spread = -credit.spreads(self.rating, self.term)
        self.has_margin = self.on_curve or not credit.is_flat(purchase.rating)
        """A pool that pays the rate at which it is discounted is worth par without one."""
        self.book_ratio = np.ones((len(dates), len(dates)))
        if cap := context.cap:
            self.least_defaults = self._least_defaults(cap)

    def _least_defaults(self, cap: YieldCap) -> LeastDefaults:
        """The coupon and average life are those that the starting curve gives."""
        timeline = self.timeline
        spreads = cap.spreads_on_purchase(self.rating[:1], int(self.term[0]), timeline.months)
        coupons = self.context.market.current_coupon + spreads + self.excess_spread
        lives = self.average_lives(coupons, np.ones(len(coupons)), np.array([self.longest]))
        per_year = timeline.steps_per_year
        return cap.for_yields(per_year * np.log1p(coupons / per_year), lives)

    def open(self, scale: Floats) -> Position:
        return _BoughtPools(self, len(self.maturities), len(scale))

    def coupon(self, market: Market) -> Floats:
        """The current coupon, and the rise in the rating's spread since the valuation date."""
        rise = market.credit.spreads(self.rating[:1], self.term) + self.excess_spread[:1]
        return market.current_coupon + rise


class _Pools(Position):
    def __init__(self, model: _PoolModel, lots: int, scenarios: int) -> None:
        self._model = model
        self._steps_per_year = model.timeline.steps_per_year
        self.balance, self.coupon, self.accumulation = (aligned(lots, scenarios) for _ in range(3))
        self.factor = aligned(lots if "factor" in model.context.prepayment.names else 0, scenarios)
        self._margin = np.empty((0, scenarios))
        self._book: tuple[int, Floats] | None = None
        """A date, and the book value that the roll to it left, until a sale or purchase."""

    def _live(self, date: int) -> slice:
        return slice(0, np.count_nonzero(self._model.maturities > date))

    def maturities(self, date: int) -> Ints:
        return self._model.maturities[self._live(date)]

    def expected_maturities(self, date: int) -> Ints:
        """Half of the term that is left, as the interest maintenance reserve takes it."""
        return date + (self.maturities(date) - date + 1) // 2

    def is_repaid(self, date: int) -> bool:
        return bool(self._model.maturities[0] <= date)

    def book_value(self, date: int) -> Floats:
        if self._book and self._book[0] == date:
            return self._book[1]
        live = self._live(date)
        return kernels.weighted(self.balance[live], self._model.book_ratio[date, live])

    def par(self, date: int) -> Floats:
        balance = self.balance[self._live(date)]
        return kernels.weighted(balance, np.ones(len(balance)))

    def roll(self, start: Market, end: Market, ledger: Ledger) -> None:
        model, live = self._model, self._live(start.date)
        if live.start == live.stop:
            return
        coupon, factor = self.coupon[live], self.factor[live]
        default_costs = start.credit.default_costs(*model.rating_and_term(start.date, live))
        if model.least_defaults:
            default_costs = model.least_defaults.raised(default_costs, start, live)
        book = kernels.roll(
            model.maturities[live] - start.date,
            self._steps_per_year,
            model.book_ratio[start.date, live],
            model.book_ratio[end.date, live],
            default_costs,
            self._speeds(start, live, coupon, lambda: factor, 0.0, model.seasons[start.date]),
            coupon,
            self.balance[live],
            self.accumulation[live],
            factor,
            ledger.account(RECEIPTS),
            ledger.account(INVESTMENT_INCOME),
            ledger.account(DEFAULT_COSTS),
        )
        self._book = end.date, book

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        lots = part.lots + self._live(market.date).start

        def of_part(amounts: Floats) -> Floats:
            if len(part.scenarios) == amounts.shape[1] and lots[-1] - lots[0] == len(lots) - 1:
                return amounts[lots[0] : lots[-1] + 1]
            return picked(amounts, lots, part.scenarios)

        balance = of_part(self.balance)
        np.multiply(balance, self._model.book_ratio[market.date, lots, None], out=book)
        margin = of_part(self._margin) if len(self._margin) else self._margin
        self._price(market, lots, of_part, margin, value)
        value *= balance

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        self._book = None
        reduce_by(self.balance[self._live(date)], part.lots, part.scenarios, shares)

    def _speeds(
        self,
        market: Market,
        lots: slice | Ints,
        coupon: Floats,
        factor: Callable[[], Floats],
        least_age: float,
        season: float,
    ) -> Floats:
        model = self._model
        months = (market.date + 1) * model.timeline.step_months
        variables = {
            "coupon": lambda: coupon,
            "factor": factor,
            "age": lambda: np.maximum(model.age[lots] + months, least_age),
            "season": lambda: np.full(market.count, season),
        }
        return market.evaluate(
            model.context.prepayment,
            variables,
            len(coupon),
            lambda row: np.array(model.names)[lots][row],
        )

    def _price(
        self,
        market: Market,
        lots: Ints,
        of_lots: Callable[[Floats], Floats],
        margin: Floats,
        out: Floats,
    ) -> None:
        """Per 1 of par."""
        model, coupon = self._model, of_lots(self.coupon)
        left = model.maturities[lots] - market.date
        if model.on_curve:
            stride = model.timeline.step_months
            curve = market.discount_to(int(left.max()) * stride)
        else:
            curve, stride = market.current_coupon[None], 0
        factor = partial(of_lots, self.factor)
        of_ratings = market.credit.spreads(*model.rating_and_term(market.date, lots))
        kernels.price(
            left,
            self._steps_per_year,
            of_ratings + model.excess_spread[lots],
            self._speeds(market, lots, coupon, factor, _SEASONED_MONTHS, model.mean_season),
            coupon,
            margin,
            of_lots(self.accumulation),
            curve,
            stride,
            out,
        )


class _BoughtPools(_Pools):
    _model: NewPools

    def __init__(self, model: NewPools, lots: int, scenarios: int) -> None:
        super().__init__(model, lots, scenarios)
        self._last_bought = 0
        if model.has_margin:
            self._margin = np.empty((lots, scenarios))

    def is_repaid(self, date: int) -> bool:
        return False

    def _live(self, date: int) -> slice:
        return slice(max(date - self._model.longest + 1, 1), self._last_bought + 1)

    def buy(self, amount: Floats, market: Market) -> None:
        model, lot = self._model, market.date
        self._last_bought, self._book = lot, None
        self.balance[lot], self.coupon[lot] = amount, model.coupon(market)
        self.factor[lot : lot + 1] = 1
        kernels.accumulate(
            self.coupon[lot], self._steps_per_year, model.longest, self.accumulation[lot]
        )
        if model.has_margin:  # the price is linear in the margin
            twice, prices = np.array([lot, lot]), np.empty((2, market.count))
            margins = np.zeros((2, market.count))
            margins[1] = 1
            self._price(market, twice, lambda amounts: amounts[twice], margins, prices)
            self._margin[lot] = (prices[0] - 1) / (prices[0] - prices[1])
