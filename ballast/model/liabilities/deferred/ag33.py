"""The basis on which AG 33 values deferred annuities, and its reserves in a block of scenarios."""

import functools
import math

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.liabilities.base import LiabilityContext
from ballast.model.liabilities.deferred.ag33_kernel import Basis, Tails, set_reserves
from ballast.model.liabilities.deferred.inforce import ModelPoints, death_rates, numbered
from ballast.model.liabilities.deferred.kernels import Accounts
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.purchase_rates import PurchaseRates
from ballast.model.liabilities.deferred.schedules import POLICY_YEARS
from ballast.model.liabilities.life_tables import Deaths, Life
from ballast.model.liabilities.mortality import OLDEST_AGE
from ballast.model.liabilities.valuation import (
    DEATH_DURATION,
    PlanType,
    no_valuation_rate,
    valuation_rate,
)

_SHARE_UNDER_CURRENT_RATES = 0.93
_MOST_TAILS = 2_000_000  # rows times dates: 48 MB


class Ag33:
    def __init__(self, points: ModelPoints, context: LiabilityContext) -> None:
        self._contracts = contracts = points.contracts
        self._steps_per_year = per_year = context.timeline.steps_per_year
        self._tails: dict[int, Tails] = {}
        self._context, self._named = context, {each.name: each for each in context.products}
        self._rates = context.products[0].valuation_rates
        self._deaths = Deaths(
            context.products[0].valuation_mortality, context.places["valuation_mortality"]
        )
        self._rate = functools.cache(functools.partial(valuation_rate, self._rates))
        self._purchase_rates = functools.cache(self._purchase_rates_of)

        years = contracts.elapsed // per_year
        rows = [
            (product, points.lives[life], not (product.flexible_premium or planned))
            for product, life, planned in zip(
                points.products, contracts.life, points.planned_premium, strict=True
            )
        ]
        # With no rate for deaths there are none: the study's checks see to that.
        for_deaths = [
            self._rate(life.issue_year, "A", DEATH_DURATION, single) or 0.0
            for _, life, single in rows
        ]
        options, option = numbered(
            (product.name, life, single) if product.reserves_for_annuitisation else None
            for product, life, single in rows
        )
        first_year = np.full(len(options), POLICY_YEARS)
        np.minimum.at(first_year, option, years)
        annuity, force = np.zeros((2, len(options), POLICY_YEARS))
        for position, key in enumerate(options):
            if key:
                name, life, single = key
                self._value_option(
                    self._named[name], life, single, int(first_year[position]), annuity[position],
                    force[position],
                )  # fmt: skip
        promised = np.array([product.promises_current_rates for product in points.products])
        dying = death_rates(self._deaths, points.lives, contracts.life, years)
        self._basis = Basis(
            death_discount=(1 + np.array(for_deaths)) ** (-1 / per_year),
            least_share=_SHARE_UNDER_CURRENT_RATES * promised,
            survival=(1 - dying) ** (1 / per_year),
            option=option,
            annuity=annuity,
            annuity_force=force,
        )

    def _purchase_rates_of(self, product: str) -> PurchaseRates:
        return PurchaseRates(self._named[product], self._context)

    def value(self, accounts: Accounts, date: int) -> None:
        """Sets `accounts.reserve`. Threads that work out the same tails get the same figures."""
        rows, known = len(accounts.value), self._tails.get(date)
        tails = known or Tails(np.zeros(rows), np.zeros(rows), np.zeros(rows, np.int64))
        set_reserves(
            self._contracts, self._basis, accounts, date, self._steps_per_year, tails,
            known is not None,
        )  # fmt: skip
        if rows * len(self._tails) < _MOST_TAILS:
            self._tails[date] = tails

    def _value_option(
        self,
        product: DeferredProduct,
        life: Life,
        single_premium: bool,
        first_year: int,
        annuity: Floats,
        force: Floats,
    ) -> None:
        """On each anniversary. The guarantee duration runs from issue to that day."""
        purchase = self._purchase_rates(product.name)
        plan: PlanType = "C" if purchase.is_briefly_certain else "A"
        last_year = max((product.maturity_age or OLDEST_AGE) - life.issue_age, first_year + 1)
        for year in range(max(first_year, 1), last_year + 1):
            rate = self._rate(life.issue_year, plan, year, single_premium)
            if rate is None:
                cause = no_valuation_rate(self._rates, life.issue_year, plan, year, "annuitising ")
                raise InputError(self._context.places["valuation_rates"], cause)
            annuitant = life.sex, life.issue_age + year, life.issue_year + year
            annuity[year] = purchase.income(*annuitant) * purchase.value(*annuitant, rate)
            force[year] = math.log1p(rate)
