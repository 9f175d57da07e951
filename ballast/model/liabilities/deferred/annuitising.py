"""Deferred annuities that are applied to buy income. They go at the step's end, after its deaths."""

from typing import Any

import numpy as np

from ballast.model.core.compiled import Floats, Ints, kernel, sum_rows
from ballast.model.liabilities.annuitisation import Annuitants
from ballast.model.liabilities.base import LiabilityContext, Transfer
from ballast.model.liabilities.by_row import AnnuitantsByRow
from ballast.model.liabilities.deferred.inforce import Contracts, ModelPoints, numbered
from ballast.model.liabilities.deferred.kernels import Accounts
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.purchase_rates import PurchaseRates
from ballast.model.liabilities.deferred.schedules import POLICY_YEARS

_AGES = 1000  # more than any attained age, so that a kind of life and an age make one number


class Annuitisation:
    by_row = False
    """Whether there is one scenario, and each `Transfer` is by row."""

    def __init__(self, points: ModelPoints, context: LiabilityContext) -> None:
        self._contracts = contracts = points.contracts
        self._timeline = context.timeline
        named = {product.name: product for product in points.products if product.annuitises}
        self.happens = bool(named)
        if not self.happens:
            return
        purchase = {name: PurchaseRates(product, context) for name, product in named.items()}
        names = [product.name for product in points.products]
        tables, self._table = numbered(zip(names, contracts.issue_age.tolist(), strict=True))
        rates = np.array([_by_policy_year(named.get(name), age) for name, age in tables])
        self._shares = 1 - (1 - rates) ** (1 / self._timeline.steps_per_year)

        # Products that buy the same income on the same terms share their groups.
        terms = {rates.terms: rates for rates in purchase.values()}
        self._kinds, self._kind = numbered(
            (terms[purchase[name].terms] if name in named else None, points.lives[life].sex)
            for name, life in zip(names, contracts.life, strict=True)
        )

    def in_step(self, accounts: Accounts, date: int) -> tuple[Floats, list[Transfer]]:
        """Of the step that ends on a date, and before it is taken: the share of each row's
        survivors that annuitise, and what they take with them."""
        contracts, per_year = self._contracts, self._timeline.steps_per_year
        elapsed = contracts.elapsed + date
        shares = self._shares[self._table, (elapsed - 1) // per_year]
        rows = ((shares > 0) & (elapsed <= contracts.maturity)).nonzero()[0]
        ages = contracts.issue_age[rows] + (2 * elapsed[rows] + per_year) // (2 * per_year)
        of_rows = self._kind[rows] * _AGES + ages
        keys = np.bincount(of_rows).nonzero()[0]
        groups = keys.searchsorted(of_rows)
        values, policies = np.zeros((2, len(keys), accounts.value.shape[1]))
        _add_up(contracts, accounts, date, per_year, shares, rows, groups, values, policies)

        today = self._timeline.valuation_date
        year = today.year + (today.month - 1 + date * self._timeline.step_months) // 12
        lives: list[Any] = [(*self._kinds[key // _AGES], key % _AGES) for key in keys.tolist()]
        transfers = []
        for taker in dict.fromkeys(rates.taker.name for rates, _, _ in lives):
            its = [k for k, (rates, _, _) in enumerate(lives) if rates.taker.name == taker]
            annuitants = Annuitants(
                sexes=[lives[k][1] for k in its],
                ages=keys[its] % _AGES,
                guaranteed_income=np.array([lives[k][0].income(*lives[k][1:], year) for k in its]),
                values=values[its],
                policies=policies[its],
            )
            if self.by_row:
                own = np.isin(groups, its)
                each, places = np.zeros((2, own.sum(), 1)), np.arange(own.sum())
                _add_up(contracts, accounts, date, per_year, shares, rows[own], places, *each)
                whence = rows[own], np.searchsorted(its, groups[own])
                amounts = np.bincount(rows[own], each[0, :, 0], len(shares)).astype(np.float64)
                by_row = AnnuitantsByRow(annuitants, *whence, *each[:, :, 0])
                transfers.append(Transfer(taker, amounts, by_row))
            else:
                transfers.append(Transfer(taker, sum_rows(annuitants.values), annuitants))
        return shares, transfers


def _by_policy_year(product: DeferredProduct | None, issue_age: int) -> Floats:
    rates = np.zeros(POLICY_YEARS)
    rows = product.annuitisation_rates if product else ()
    for row in sorted(rows, key=lambda row: (row.age, row.policy_year)):
        rates[max(row.age - issue_age, row.policy_year - 1) :] = row.rate
    return rates


@kernel
def _add_up(
    contracts: Contracts,
    a: Accounts,
    date: int,
    steps_per_year: int,
    shares: Floats,
    rows: Ints,
    groups: Ints,
    values: Floats,
    policies: Floats,
) -> None:
    """The value applied is the account's, or the nonforfeiture value if greater, with no charge."""
    account, floor, growth, count = a.value, a.floor, a.growth, a.policies
    for i, row in enumerate(rows):
        c = contracts.rows[row]
        year, group = (c.elapsed + date - 1) // steps_per_year, groups[i]
        leaving, floor_growth = contracts.survival[year, c.life] * shares[row], c.floor_growth
        for s in range(account.shape[1]):
            in_full = max(account[row, s] * growth[row, s], floor[row, s] * floor_growth)
            values[group, s] += leaving * in_full
            policies[group, s] += leaving * count[row, s]
