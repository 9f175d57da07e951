"""Mortgage pass-throughs, held and bought: level-payment loans that pay once a step.

A pool is valued at one constant speed: the prepayment formula's on the day, for a seasoned pool in
an average month. A held pool is discounted at its own spread. A new one is worth its payments less
a running margin, fixed at purchase so that it is then worth par. Both follow any change in the spread
of their rating, and so does the coupon at which a new one is bought.
"""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Part, Position
from ballast.model.assets.lot_credit import LeastDefaults, LotCredit, whole_months
from ballast.model.assets.lots import odd_yields, picked, reduce_by, solve_rates
from ballast.model.assets.mortgages import kernels
from ballast.model.assets.mortgages.inputs import MortgagePool
from ballast.model.assets.prescribed_credit import PrescribedCredit
from ballast.model.assets.purchases import Purchase
from ballast.model.assets.yield_cap import (
    YieldCap,
    level_payment_life,
    quoted_yield,
    treasury_yield,
)
from ballast.model.core.compiled import Floats, Ints, aligned
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.rates.curve import Curve
from ballast.model.rates.market import Market

_SEASONED_MONTHS = 30.0  # where the PSA ramp levels off
_ORIGINAL_TERM_MONTHS = 360
_NONE = np.empty((0, 0))
_WORTH_LEAVING_OUT = 128  # so many scenarios take longer to value than a market of the rest to make


def _accumulation(rate: Floats, payments: Ints) -> Floats:
    """s, the accumulated value of 1 a step. The next payment repays 1/s of the balance."""
    rate = np.where(np.abs(rate) < 1e-100, 1e-100, rate)  # at zero, s is the number of payments
    return np.asarray(np.expm1(payments * np.log1p(rate)) / rate)


class _PoolModel(AssetModel):
    """Arrays are by lot."""

    names: list[str]
    maturities: Ints
    rating: Ints
    """Its row in the market's tables."""
    excess_spread: Floats
    """Over the spread of its rating."""
    book_ratio: Floats
    """Book value over par, by date and lot."""
    has_margin = False
    life_shares: Floats | None = None
    """Average life over term, if spreads are read at the first."""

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

    def set_ages(self, opening: Floats) -> None:
        """`opening` is in months on the valuation date; negative for a pool yet to be bought."""
        timeline = self.timeline
        self.ages = opening + (timeline.months + timeline.step_months)[:, None]
        """By date and lot: at the end of the step that starts then."""
        self.seasoned_ages = np.maximum(self.ages, _SEASONED_MONTHS)

    def rating_and_term(self, date: int, lots: slice | Ints) -> tuple[Ints, Ints]:
        return self.rating[lots], (self.maturities[lots] - date) * self.timeline.step_months

    def average_lives(self, coupons: Floats, factors: Floats, payments: Ints) -> Floats:
        """In years, at the speed at which each lot would be valued on the valuation date."""
        variables = {
            "coupon": coupons[:, None],
            "factor": factors[:, None],
            "age": self.seasoned_ages[0],
            "season": np.full(1, self.mean_season),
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
        self.set_ages(np.maximum(np.round(ages), 0.0))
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
        if context.prescribed:
            self._follow(context.prescribed, holdings, book, book_yield)

    def _over_current_coupon(self, curve: Curve, spreads: Floats) -> Floats:
        """The continuous yields at which pools are valued, if that is not on the curve."""
        per_year, assets = self.timeline.steps_per_year, self.context.assumptions
        current_coupon = curve.yield_at(assets.mortgage_tenor) + assets.mortgage_spread
        return np.asarray(per_year * np.log1p(current_coupon / per_year) + spreads)

    def _least_defaults(self, cap: YieldCap) -> LeastDefaults:
        lives = self.average_lives(self.coupon, self.factor, self.maturities)
        ratings, terms = self.rating_and_term(0, slice(None))
        if self.on_curve:
            return cap.for_holdings(ratings, terms, self.excess_spread, lives)
        spreads = cap.credit.spreads(ratings, terms) + self.excess_spread
        return cap.for_yields(self._over_current_coupon(cap.curve, spreads), lives)

    def _follow(
        self, prescribed: PrescribedCredit, holdings: Sequence[MortgagePool], book: Floats,
        book_yields: Floats,
    ) -> None:  # fmt: skip
        lives = self.average_lives(self.coupon, self.factor, self.maturities)
        ratings, terms = self.rating_and_term(0, slice(None))
        spreads = prescribed.own_credit.spreads(ratings, terms) + self.excess_spread
        self.exposures = prescribed.exposures(holdings, lives, book, spreads, book_yields)
        if not self.on_curve:
            curve = prescribed.curve
            yields = quoted_yield(curve, self._over_current_coupon(curve, spreads))
            self.exposures = self.exposures._replace(spreads=yields - treasury_yield(curve, lives))
        self.rating, self.excess_spread, self.life_shares = prescribed.rebased(
            holdings, terms, spreads, lives
        )

    def open(self, scale: Floats) -> Position:
        pools = _HeldPools(self, len(scale))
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
        self.set_ages(-timeline.months.astype(np.float64))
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
        if context.borrows_at_reinvestment_rate or context.prescribed:  # nothing else reads it
            coupons = context.market.current_coupon.repeat(len(dates))
            lives = self.average_lives(coupons, np.ones(len(dates)), np.array([self.longest]))
            self.average_life = lives.item(0)
            if context.prescribed:
                self.life_shares, self.has_margin = 12 * lives / self.term, True

    def coupon_at_purchase(self, market: Market) -> tuple[Floats, float]:
        """A rate by scenario, and what is added to it.

        It is the current coupon and any rise in the spread since the valuation date. Where spreads
        are prescribed, it is the Treasury yield and the spread at the pool's average life.
        """
        if self.life_shares is None:
            spread = market.credit.spreads(self.rating[:1], self.term) + self.excess_spread[0]
            return market.current_coupon, spread.item()
        months = self.life_shares[0] * self.term
        spread = market.credit.spreads(self.rating[:1], whole_months(months))
        return market.curve.par_yield(months.item()), spread.item()

    def purchase_yield(self, market: Market) -> Floats:
        rate, spread = self.coupon_at_purchase(market)
        return rate + spread

    def _least_defaults(self, cap: YieldCap) -> LeastDefaults:
        """The coupon and average life are those that the starting curve gives."""
        timeline = self.timeline
        spreads = cap.spreads_on_purchase(self.rating[:1], int(self.term[0]), timeline.months)
        coupons = self.context.market.current_coupon + spreads + self.excess_spread
        lives = self.average_lives(coupons, np.ones(len(coupons)), np.array([self.longest]))
        per_year = timeline.steps_per_year
        return cap.for_yields(per_year * np.log1p(coupons / per_year), lives)

    def open(self, scale: Floats) -> Position:
        return _BoughtPools(self, len(scale))


class _Pools(Position):
    def __init__(self, model: _PoolModel, scenarios: int) -> None:
        self._model, lots = model, len(model.maturities)
        self._steps_per_year = model.timeline.steps_per_year
        self._step_months = model.timeline.step_months
        ratings, terms = model.rating_and_term(0, slice(None))
        self._credit = LotCredit(ratings, terms, model.excess_spread, model.life_shares)
        self._has_factor = "factor" in model.context.prepayment.names
        layers = 3 + self._has_factor + model.has_margin
        self._state = aligned(layers * lots, scenarios).reshape(layers, lots, scenarios)
        self.balance, self.coupon, self.accumulation, self.factor, self._margin = self._layers(
            self._state
        )
        count = scenarios if "season" in model.context.prepayment.names else 0
        self._seasons = model.seasons[: self._steps_per_year, None].repeat(count, axis=1)
        """By step of the year and scenario."""
        self._mean_season = np.full(count, model.mean_season)
        self._book: tuple[int, Floats] | None = None
        """A date, and the book value that the roll to it left, until a sale or purchase."""

    def _layers(self, state: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Balance, coupon, accumulation, factor and margin. The last two have no rows if unused."""
        factor = state[3] if self._has_factor else _NONE
        return state[0], state[1], state[2], factor, state[-1] if self._model.has_margin else _NONE

    @abstractmethod
    def _live(self, date: int) -> slice: ...

    def maturities(self, date: int) -> Ints:
        return self._model.maturities[self._live(date)]

    def expected_maturities(self, date: int) -> Ints:
        """Half of the term that is left, as the interest maintenance reserve takes it."""
        return date + (self.maturities(date) - date + 1) // 2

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
        default_costs, book = self._credit.default_costs(start), np.zeros(start.count)
        if model.least_defaults:
            default_costs = model.least_defaults.raised(default_costs, start, slice(None))
        variables = {
            "coupon": self.coupon[live],
            "factor": self.factor[live],
            "age": model.ages[start.date, live],
            "season": self._seasons[start.date % self._steps_per_year],
        }
        speeds = self._speeds(start, live, variables)
        kernels.roll(
            live.start, model.maturities, start.date, self._steps_per_year, model.book_ratio,
            default_costs, speeds, self.balance, self.coupon, self.accumulation, self.factor,
            ledger.account(RECEIPTS), ledger.account(INVESTMENT_INCOME),
            ledger.account(DEFAULT_COSTS), book,
        )  # fmt: skip
        self._book = end.date, book

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        lots = part.lots + self._live(market.date).start
        first, stop = lots.item(0), lots.item(-1) + 1
        if market.count == self.balance.shape[1] and stop - first == len(lots):
            state = self._state[:, first:stop]
        else:
            state = picked(self._state, lots, part.scenarios)
        self._value(market, lots, state, book, value)

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        self._book = None
        reduce_by(self.balance, self._live(date).start, part.lots, part.scenarios, shares)

    def _speeds(self, market: Market, lots: slice | Ints, variables: dict[str, Floats]) -> Floats:
        model, rows = self._model, len(variables["age"])
        return market.evaluate(
            model.context.prepayment, variables, rows, lambda row: np.array(model.names)[lots][row]
        )

    def _value(
        self, market: Market, lots: Ints, state: Floats, book: Floats, value: Floats
    ) -> None:
        """`state` has only these lots, which are in order of maturity one way or the other."""
        model, maturity = self._model, self._model.maturities.item
        balance, coupon, accumulation, factor, margin = self._layers(state)
        longest = max(maturity(lots.item(0)), maturity(lots.item(-1))) - market.date
        if model.on_curve:
            curve, stride = market.discount_to(longest * self._step_months), self._step_months
        else:
            curve, stride = market.current_coupon[None], 0
        variables = {
            "coupon": coupon,
            "factor": factor,
            "age": model.seasoned_ages[market.date][lots],
            "season": self._mean_season[: market.count],
        }
        kernels.value(
            lots, model.maturities, market.date, longest, self._steps_per_year,
            self._credit.spreads(market), model.book_ratio,
            self._speeds(market, lots, variables),
            balance, coupon, accumulation, margin, curve, stride, book, value,
        )  # fmt: skip


class _HeldPools(_Pools):
    def __init__(self, model: HeldPools, scenarios: int) -> None:
        super().__init__(model, scenarios)
        self._rising: list[int] = (-model.maturities).tolist()

    def _live(self, date: int) -> slice:
        return slice(0, bisect_left(self._rising, -date))

    def is_repaid(self, date: int) -> bool:
        return self._model.longest <= date


class _BoughtPools(_Pools):
    def __init__(self, model: NewPools, scenarios: int) -> None:
        super().__init__(model, scenarios)
        self._coupon_at_purchase = model.coupon_at_purchase
        self._last_bought = 0
        self._earliest = 1  # or 0, once a lot is bought on the valuation date

    def _live(self, date: int) -> slice:
        first = max(date - self._model.longest + 1, self._earliest)
        return slice(first, max(self._last_bought + 1, first))

    def buy(self, amount: Floats, market: Market) -> None:
        model, lot = self._model, market.date
        self._last_bought, self._book = lot, None
        self._earliest = min(self._earliest, lot)
        kernels.open_lot(
            amount, *self._coupon_at_purchase(market), self._steps_per_year, model.longest,
            self.balance[lot], self.coupon[lot], self.accumulation[lot],
        )  # fmt: skip
        if self._has_factor:
            self.factor[lot] = 1.0
        if model.has_margin:
            self._set_margin(lot, amount.nonzero()[0], market)

    def _set_margin(self, lot: int, buyers: Ints, market: Market) -> None:
        lots = np.array([lot])
        if len(buyers) and market.count - len(buyers) < _WORTH_LEAVING_OUT:
            self._value(market, lots, self._state[:, lot : lot + 1], _NONE, _NONE)
            return
        self._margin[lot] = 0.0
        if len(buyers):
            state = picked(self._state, lots, buyers)
            theirs = market.pick(buyers, self._model.max_curve_months)
            self._value(theirs, lots, state, _NONE, _NONE)
            self._margin[lot][buyers] = state[-1, 0]
