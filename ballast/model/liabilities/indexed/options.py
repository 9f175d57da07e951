"""The terms of each policy year's credits, and the option that pays them.

Policies of one product whose anniversaries fall in the same step share their terms once those have
been reset. So terms are set, and options priced, once for them all.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.indexed import black_scholes
from ballast.model.liabilities.indexed.black_scholes import CAP, PARTICIPATION, SPREAD, Smile
from ballast.model.liabilities.indexed.product import (
    HIGHEST_CAP,
    HIGHEST_PARTICIPATION,
    IndexedProduct,
)
from ballast.model.rates.market import Market


class Term(NamedTuple):
    """A policy year's terms on the valuation date."""

    product: int
    steps_gone: int
    minimum_rate: float
    fixed_rate: float
    levers: tuple[float, float, float]
    index_gain: float
    is_reset: bool = False
    """If so it is used only from the first anniversary, which gives it its rates."""
    charges_end: int = 0
    """The date. It is set only where the product's `most_spreads` differ."""


class Pricing:
    """Of one product."""

    def __init__(
        self,
        product: IndexedProduct,
        dividends: float,
        most_spreads: tuple[float, float] = (math.inf, math.inf),
    ) -> None:
        """`most_spreads` limit the earned rate less the option budget or the fixed account's rate,
        during the surrender charges and after them."""
        self.product, self._dividends, self.most_spreads = product, dividends, most_spreads
        rows = sorted((row.strike, row.added) for row in product.volatility_by_strike) or [(1, 0)]
        strikes, added = np.array(rows, np.float64).T.copy()
        self._smile = Smile(strikes, product.volatility + added)
        cap = math.inf if product.index_cap is None else product.index_cap
        self.levers = (cap, product.participation, product.index_spread)
        self._lever, self._limits = {
            "cap": (CAP, (product.minimum_cap, HIGHEST_CAP)),
            "participation": (
                PARTICIPATION,
                (product.minimum_participation, HIGHEST_PARTICIPATION),
            ),
            "spread": (SPREAD, (product.maximum_spread, 0.0)),
            "none": (CAP, (cap, cap)),
        }[product.lever]

    def prices(self, levers: Floats, index: Floats, years: Floats, discount: Floats) -> Floats:
        levers = np.ascontiguousarray(levers)
        return black_scholes.prices(levers, index, years, discount, self._dividends, self._smile)

    def cost(self, levers: Floats, discount: Floats) -> Floats:
        """Of a whole year's option, by scenario."""
        index = np.ones((1, len(discount)))
        cost: Floats = self.prices(levers[:, None], index, np.ones(1), discount[None].copy())[0]
        return cost

    def reset(self, earned: Floats, discount: Floats, most_spread: float = math.inf) -> Floats:
        """The three levers, by scenario."""
        levers = np.repeat(np.array(self.levers)[:, None], len(earned), axis=1)
        if self.product.lever != "none":
            budget = (earned - self.product.target_spread) / np.maximum(1 + earned, 1e-9)
            budget = np.maximum(budget, earned - most_spread)
            levers[self._lever] = black_scholes.solved(
                np.array(self.levers), self._lever, self._limits, budget, discount,
                self._dividends, self._smile,
            )  # fmt: skip
        return levers

    def guaranteed_credit(self, rate: float) -> float:
        """The cost of a year at the guaranteed limit, priced and accumulated at this rate."""
        levers = np.array(self.levers)[:, None]
        levers[self._lever] = self._limits[0]
        return float(self.cost(levers, np.array([1 / (1 + rate)]))[0]) * (1 + rate)


class Options:
    """Arrays are by term and scenario, for 1 in the indexed or the fixed bucket."""

    def __init__(
        self, terms: Sequence[Term], pricing: Sequence[Pricing], scenarios: int, market: Market
    ) -> None:
        """`market` is the starting curve, which a scenario may leave on the valuation date."""

        def by_scenario(values: Sequence[object]) -> Floats:
            return np.repeat(np.array(values, np.float64)[..., None], scenarios, axis=-1)

        self._pricing, self._per_year = pricing, market.timeline.steps_per_year
        self._product = np.array([term.product for term in terms])
        self._gone: Ints = np.array([term.steps_gone for term in terms])
        self._minimum_rate = np.array([term.minimum_rate for term in terms])
        self._is_reset = np.array([term.is_reset for term in terms])
        self._charges_end = np.array([term.charges_end for term in terms])
        self._levers = by_scenario([term.levers for term in terms]).transpose(1, 0, 2).copy()
        self._index_at_start = by_scenario([1 / (1 + term.index_gain) for term in terms])
        self.fixed_rate = by_scenario([term.fixed_rate for term in terms])
        self.fixed_growth = (1 + self.fixed_rate) ** (self._gone[:, None] / self._per_year)
        """Since the anniversary."""
        self._step_growth = (1 + self.fixed_rate) ** (1 / self._per_year)
        self.credit = np.zeros(self.fixed_rate.shape)
        """Of the years that ended today."""
        self.cost = np.zeros(self.fixed_rate.shape)
        """At the start of the year. If that is past, what it would be on the valuation date."""
        self._price, self._priced_on, self._date = np.zeros(self.cost.shape), -1, 0
        self._opening_price = np.zeros(self.cost.shape)
        discount, left = self._discount(market), self._steps_left()
        for each, own in self._of_products(self.running()):
            levers, whole = self._levers[:, own, :1], np.ones((len(own), 1))
            self.cost[own] = each.prices(levers, whole, whole[:, 0].copy(), whole * discount[-1])
            index, years = 1 / self._index_at_start[own, :1], left[own] / self._per_year
            self._opening_price[own] = each.prices(levers, index, years, discount[left[own] - 1])

    def running(self) -> Ints:
        return np.flatnonzero(self._is_reset == (self._gone + self._date >= self._per_year))

    def _steps_left(self) -> Ints:
        return self._per_year - (self._gone + self._date) % self._per_year

    def _discount(self, market: Market) -> Floats:
        """To each of the coming year's dates."""
        return market.curve.factors(market.timeline.months[1 : self._per_year + 1])

    def _of_products(self, terms: Ints) -> list[tuple[Pricing, Ints]]:
        products = self._product[terms]
        return [(self._pricing[k], terms[products == k]) for k in sorted(set(products.tolist()))]

    def accrue(self, end: Market) -> None:
        """Through a step, up to the credits of any anniversary at its end."""
        running = self.running()
        self.fixed_growth[running] *= self._step_growth[running]
        for pricing, terms in self._of_products(running[self._steps_left()[running] == 1]):
            gain = end.share_prices(pricing.product.share_index) / self._index_at_start[terms] - 1
            cap, participation, spread = self._levers[:, terms]
            self.credit[terms] = np.clip(participation * gain - spread, 0, cap)
        self._date = end.date

    def reset(self, market: Market, earned: Floats) -> None:
        """Sets the terms of the policy years that start today."""
        due = (self._is_reset & (self._steps_left() == self._per_year)).nonzero()[0]
        in_charges = self._charges_end[due] > self._date
        for period, its_terms in enumerate((due[in_charges], due[~in_charges])):
            for pricing, terms in self._of_products(its_terms):
                self._reset(pricing, terms, pricing.most_spreads[period], market, earned)

    def _reset(
        self, pricing: Pricing, terms: Ints, most_spread: float, market: Market, earned: Floats
    ) -> None:
        product, discount = pricing.product, self._discount(market)[-1]
        levers = pricing.reset(earned, discount, most_spread)
        self._levers[:, terms] = levers[:, None]
        self.cost[terms] = pricing.cost(levers, discount)
        self._index_at_start[terms] = market.share_prices(product.share_index)
        spread = min(product.target_spread, most_spread)
        rate = np.maximum(earned - spread, self._minimum_rate[terms, None])
        self.fixed_rate[terms], self.fixed_growth[terms] = rate, 1.0
        self._step_growth[terms] = (1 + rate) ** (1 / self._per_year)

    def amortised_cost(self) -> Floats:
        return self.cost * (self._steps_left() / self._per_year)[:, None]

    def book_price(self, market: Market) -> Floats:
        """The market price, but the opening books are the same in every scenario."""
        return self.price(market) if self._date else self._opening_price

    def cost_of_waiting(self, market: Market) -> Floats:
        """The price of the year's credit, less the interest until it is due, if that is positive."""
        interest = 1 - self._discount(market)[self._steps_left() - 1]
        cost: Floats = np.maximum(self.price(market) - interest, 0)
        return cost

    def price(self, market: Market) -> Floats:
        if self._priced_on != self._date:
            self._priced_on, discount = self._date, self._discount(market)
            for pricing, terms in self._of_products(self.running()):
                left = self._steps_left()[terms]
                index = (
                    market.share_prices(pricing.product.share_index) / self._index_at_start[terms]
                )
                self._price[terms] = pricing.prices(
                    self._levers[:, terms], index, left / self._per_year, discount[left - 1]
                )
        return self._price
