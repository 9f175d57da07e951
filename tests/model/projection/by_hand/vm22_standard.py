"""Policies on the assumptions of VM-22's section 6. The tables are the study's, and the other
figures are the manual's."""

import functools
from types import SimpleNamespace

import numpy as np

from ballast.model.core.validating import build
from ballast.model.liabilities.mortality import Mortality
from tests.model.projection.by_hand import vm22, vm22_credit
from tests.model.projection.by_hand.deaths import soa_rates
from tests.model.projection.by_hand.indexed import Indexed
from tests.model.projection.by_hand.payouts import InForce
from tests.model.projection.by_hand.policy import Policy
from tests.model.projection.by_hand.vm22 import altered

MOST_SPREAD, ON_VALUE = 0.0225, 0.0007


def additional_amount(company, prescribed, cash_value):
    def floored(reserves):
        return vm22.cte([max(each, cash_value) for each in reserves])

    buffer = vm22.cte(company) - vm22.cte(company, 65)
    return max(floored(prescribed) - floored(company) - buffer, 0)


def figure(rows, at, column):
    """Of the last row that starts by `at`, or else of the first. Its first column is its key."""
    rows = sorted(tuple(dict(row).values()) for row in rows)
    return [*rows[:1], *(row for row in rows if row[0] <= at)][-1][1 + column]


@functools.cache
def mortality(factors, column, sex, issue_age, issue_year):
    """By attained age, for one generation."""
    basic, scale = map(soa_rates, {"M": (2581, 2583), "F": (2582, 2584)}[sex])
    rates = [
        basic[age]
        * (1 - scale.get(age, 0)) ** (issue_year + age - issue_age - 2012)
        * np.interp(age, [x.age for x in factors], [getattr(x, column) for x in factors])
        for age in range(issue_age, 121)
    ]
    rows = [{"sex": sex, "age": k, "rate": min(q, 1)} for k, q in enumerate(rates, issue_age)]
    return build(Mortality, {"basis": "own", "rates": rows})


def mortality_of(row, factors, suffix=""):
    column = {"M": "male", "F": "female"}[row.sex] + suffix
    return mortality(factors, column, row.sex, row.issue_age, row.issue_date.year)


def with_expenses(study, each):
    each *= 1.025 ** (study.company.valuation_date.year - 2015)
    changes = {"per_policy": each, "inflation": 0.025, "of_account_value": ON_VALUE}
    return altered(study, expenses=altered(study.expenses, **changes))


def inflated(study, curve):
    return {"per_policy": study.expenses.per_policy * 1.025 ** (curve.day / 360)}


def ten_year(study):
    """As a yearly factor."""
    return 1 + float(np.interp(120, study.curve.tenors, study.curve.yields))


def withdrawal_rate(policy, year, with_rider=False):
    column = 2 * (not policy.policy.qualified) + with_rider
    rate = figure(policy.study.vm22.standard.withdrawals, policy.policy.issue_age + year, column)
    return min(rate, policy.terms.free_withdrawal)


def market_rate(study, curve, guarantee):
    term = 5 if guarantee < 5 else 7 if guarantee < 7 else 10
    spreads = [vm22_credit.graded_spread(study, number, term, curve.day) for number in (3, 6)]
    rate = curve.par(12 * term) + sum(spreads) / 2
    return max(rate, curve.par(3)) if guarantee < 2 else rate


def lapse_rate(base, v, market, moneyness=1):
    gap, power = 100 * (market - v.credited), 2 if v.surrender_charge else 2.5
    dynamic = -1.25 * (-gap) ** power if gap <= 0 else 1.25 * max(gap - 0.5, 0) ** power
    dynamic *= 0 if v.mva else max(1 - 5 * (1 - v.cash_ratio), 0)
    factor = (min(max(moneyness, 0.75), 1.25) / moneyness) ** 2
    return min(max((base + dynamic / 100) * factor, 0.005), 0.9)


class Fixed(Policy):
    """Its charges do not restart. CARVM is on the projection's mortality, so that changes too."""

    def __init__(self, study, row, curve):
        super().__init__(with_expenses(study, 75), row, curve)
        self.terms = altered(self.terms, shock_lapse=0)
        table = mortality_of(row, study.vm22.standard.accumulation_factors)
        self.table = {(each.age, None): each.rate for each in table.rates}

    def renewal_rate(self, v):
        return max(super().renewal_rate(v), v.earned - MOST_SPREAD)

    def lapse_rate(self, v, curve):
        year, column = v.duration - 1, int(v.guarantee_years > 1)
        if year and year == self.guarantee_end(year - 1):
            ended = self.first if year == self.first else self.terms.renewal_years
            column = 2 if ended > 1 else 0
        row = year - len(self.terms.surrender_charges)
        base = figure(self.study.vm22.standard.fixed_lapses, row, column)
        base *= 1.25 if v.guarantee <= 0.01 else 1 if v.guarantee <= 0.025 else 0.7
        return lapse_rate(base, v, market_rate(self.study, curve, v.guarantee_years))

    def step(self, start, end, market, flows):
        rate = withdrawal_rate(self, self.steps // self.n)
        self.terms = altered(self.terms, partial_withdrawal=rate)
        return super().step(start, end, market | inflated(self.study, start), flows)


class WithRider(Indexed):
    """It is not tax-qualified, has no bonus or fixed account, and may start its income at once."""

    def __init__(self, study, row, curve):
        (terms,) = (each for each in study.company.products if each.name == row.product)
        by_age = min(85, row.issue_age + 20)
        starts = [each for each in terms.income_starts if each.age <= by_age]
        more = max(0.95 - sum(each.share for each in starts), 0)
        terms = altered(
            terms,
            mortality=mortality_of(row, study.vm22.standard.accumulation_factors, "_with_rider"),
            income_starts=[*starts, SimpleNamespace(age=by_age, share=more)],
            excess_withdrawal=0,
        )
        study = altered(study, company=altered(study.company, products=[terms]))
        self.annuity = functools.cache(self._annuity)
        super().__init__(with_expenses(study, 100), row, curve)

    def option_budget(self, earned):
        return max(super().option_budget(earned), earned - MOST_SPREAD)

    def _annuity(self, steps):
        rate = ten_year(self.study)
        return sum(alive * rate**-years for _, years, _, alive in self.future("mortality"))

    def benefits(self, x):
        """The present value of its income, if that starts on the next anniversary."""
        terms, year = self.terms, self.steps // self.n
        rolled = x.base + terms.roll_up_rate * x.base * (year < terms.roll_up_years)
        return (x.income or self.factor_after(year) * rolled) * self.annuity(self.steps)

    def lapse_rate(self, x, curve):
        year, charges = self.steps // self.n, self.terms.surrender_charges
        if not x.account:
            return 0
        band = min(max((self.policy.issue_age + year) // 10 - 5, 0), 3)
        base = figure(self.study.vm22.standard.rider_lapses, year - len(charges), band)
        v = SimpleNamespace(
            credited=self.cost,
            surrender_charge=year < len(charges),
            mva=self.terms.mva and year < len(charges),
            cash_ratio=self.on_surrender(x, year, curve) / x.account,
        )
        moneyness = max(self.benefits(x) / x.account, 1e-9)
        return lapse_rate(base, v, market_rate(self.study, curve, 1), moneyness)

    def step(self, start, end, market, flows):
        rate = withdrawal_rate(self, self.steps // self.n, with_rider=True)
        self.terms = altered(self.terms, partial_withdrawal=rate)
        spent = sum(x.lives * self.benefits(x) for x in self.cohorts if not x.account)
        flows["expenses"] += ON_VALUE * spent / self.n
        return super().step(start, end, market | inflated(self.study, start), flows)


class Payout(InForce):
    def __init__(self, study, row, curve):
        (terms,) = (each for each in study.company.products if each.name == row.product)
        terms = altered(terms, mortality=mortality_of(row, study.vm22.standard.payout_factors))
        study = altered(study, company=altered(study.company, products=[terms]))
        super().__init__(with_expenses(study, 50), row, curve)

    def step(self, start, end, market, flows):
        rate = ten_year(self.study)
        value = sum(amount * rate ** (-day / 360) for day, _, amount in self.to_come())
        flows["expenses"] += ON_VALUE * value * self.days / 360
        return super().step(start, end, market, flows)


POLICIES = {"deferred": Fixed, "indexed": WithRider, "payout": Payout}
