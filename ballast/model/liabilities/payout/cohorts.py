"""Those who annuitise: a cohort for each year of the projection, by sex and age.

Value that comes during a year earns what cash does, and buys its income at the year's end. What that
income will cost in each later month is then added to totals by scenario, so a step costs the same
however many cohorts there are.
"""

import functools
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import NIL, Floats, sum_rows
from ballast.model.core.errors import InputError
from ballast.model.liabilities.annuitisation import Annuitants
from ballast.model.liabilities.life_tables import Deaths, Life
from ballast.model.liabilities.mortality import Sex
from ballast.model.liabilities.payout.expected import Tally
from ballast.model.liabilities.payout.kernels import Expected, add_weighted
from ballast.model.liabilities.payout.new_annuities import new_annuity, on_month_ends
from ballast.model.liabilities.payout.product import PayoutProduct
from ballast.model.liabilities.valuation import valuation_rate
from ballast.model.rates.market import Market


class Cohort(NamedTuple):
    """For an income of 1 a year: by group, and by month from its start or by date."""

    priced: Floats
    """Payments on the valuation mortality."""
    payments: Floats
    policies: Floats
    reserve: Floats
    """Up to the horizon."""
    yearly_reserve: Floats


class Offer:
    """A product that takes lives. It is shared by threads."""

    def __init__(
        self, product: PayoutProduct, projected: Deaths, statutory: Deaths, market: Market
    ) -> None:
        self.product, self._timeline = product, market.timeline
        self._tables = projected, statutory
        place = f"Company > Products > {product.name}"
        if cause := product.why_it_takes_no_lives():
            raise InputError(
                place, f"cannot be the product that policies annuitise to, since it {cause}"
            )
        year = self._timeline.valuation_date.year + 1
        if valuation_rate(product.valuation_rates, year, "payout") is None:
            cause = f"there is no valuation rate for payouts issued in {year}, on annuitisation"
            raise InputError(place, f"{cause}: add one under Company > Accounting")
        self.cohort = functools.lru_cache(maxsize=128)(self._cohort)

    def _cohort(self, groups: tuple[tuple[Sex | None, int], ...], date: int) -> Cohort:
        timeline, (projected, statutory) = self._timeline, self._tables
        year = timeline.valuation_date.year + date // timeline.steps_per_year
        rate = valuation_rate(self.product.valuation_rates, year, "payout") or 0.0

        def expected(deaths: Deaths) -> Expected:
            tally = Tally(deaths, statutory)
            for row, (sex, age) in enumerate(groups):
                tally.add(new_annuity(self.product.terms, Life(sex, age, year), rate), row)
            return tally.expected(len(groups))

        own, by_date = expected(projected), slice(None, None, timeline.step_months)
        return Cohort(
            priced=on_month_ends(expected(statutory)),
            payments=on_month_ends(own),
            policies=own.policies[:, by_date].copy(),
            reserve=own.reserve[:, by_date][:, : timeline.steps + 1 - date].copy(),
            yearly_reserve=own.reserve[:, ::12].copy(),
        )


class Cohorts:
    """One product's, in a block of scenarios. Totals are by scenario, and by date or, for
    `payments`, by the month at whose end they are made."""

    def __init__(self, offer: Offer, market: Market) -> None:
        self._offer, self._timeline = offer, market.timeline
        self._waiting: list[Annuitants] = []
        """Their values are as at the start of the year."""
        self._growth = np.ones(market.count)
        self._waiting_value, self._waiting_policies = np.zeros((2, market.count))
        self.due_today: Floats = NIL
        """First payments in advance. They are made in the step that starts today."""
        self.payments, self.policies, self.reserve = np.zeros((3, 0, market.count))
        self.yearly_reserve = np.zeros((0, market.count))
        """By year, however far it runs, for a treaty's allowances after the horizon."""

    @property
    def waiting_value(self) -> Floats:
        return self._waiting_value * self._growth

    @property
    def waiting_policies(self) -> Floats:
        return self._waiting_policies

    def roll(self, start: Market) -> None:
        self.due_today = NIL
        self._growth = self._growth * (1 + start.step_rate)

    def receive(self, lives: Annuitants) -> None:
        lives = lives._replace(
            sexes=list(lives.sexes),
            ages=lives.ages.copy(),
            guaranteed_income=lives.guaranteed_income.copy(),
            values=np.ascontiguousarray(lives.values / self._growth),
            policies=lives.policies.copy(),
        )
        self._waiting.append(lives)
        self._waiting_value = self._waiting_value + sum_rows(lives.values)
        self._waiting_policies = self._waiting_policies + sum_rows(lives.policies)

    def begin(self, market: Market) -> None:
        """At a year's end, once all its lives have come."""
        if waiting := self._waiting:
            keys = [key for x in waiting for key in zip(x.sexes, x.ages.tolist(), strict=True)]
            groups = tuple(sorted(set(keys), key=lambda key: (key[0] or "", key[1])))
            places = {key: place for place, key in enumerate(groups)}
            group = np.array([places[key] for key in keys], np.int64)
            belongs = (group[:, None] == np.arange(len(groups))).astype(np.float64)
            cohort = self._offer.cohort(groups, market.date)

            guaranteed = np.concatenate([x.guaranteed_income for x in waiting])[:, None]
            bought = np.maximum(self._current_income(cohort, market)[group], guaranteed)
            bought *= np.concatenate([x.values for x in waiting]) * self._growth
            income, policies = np.zeros((2, len(groups), market.count))
            add_weighted(belongs, bought, income)
            add_weighted(belongs, np.concatenate([x.policies for x in waiting]), policies)
            month = market.date * self._timeline.step_months
            self.due_today = sum_rows(cohort.payments[:, :1] * income)
            self.payments = _with(self.payments, month, cohort.payments[:, 1:].copy(), income)
            self.policies = _with(self.policies, market.date, cohort.policies, policies)
            self.reserve = _with(self.reserve, market.date, cohort.reserve, income)
            self.yearly_reserve = _with(
                self.yearly_reserve, month // 12, cohort.yearly_reserve, income
            )
        self._waiting, self._growth = [], np.ones(market.count)
        self._waiting_value, self._waiting_policies = np.zeros((2, market.count))

    def _current_income(self, cohort: Cohort, market: Market) -> Floats:
        """A year, for each 1 applied: by group and scenario."""
        product = self._offer.product
        rate = market.curve.par_yield(product.pricing_tenor) + product.pricing_spread
        discount = np.empty((cohort.priced.shape[1], market.count))
        discount[0], discount[1:] = 1.0, (1 + rate) ** (-1 / 12)
        factors = np.zeros((len(cohort.priced), market.count))
        add_weighted(cohort.priced.T.copy(), discount.cumprod(axis=0), factors)
        # A life past the table's end would die before any payment, whatever its size.
        return np.divide(1, factors, out=np.zeros_like(factors), where=factors > 0)


def _with(totals: Floats, first: int, weights: Floats, amounts: Floats) -> Floats:
    """The totals, lengthened if need be, with a cohort added from their row `first`."""
    if (lacking := first + weights.shape[1] - len(totals)) > 0:
        totals = np.pad(totals, ((0, lacking), (0, 0)))
    add_weighted(weights, amounts, totals[first:])
    return totals
