"""Tables by life and policy year: survival, payout factors, and the basis of the reserve."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.liabilities.base import LiabilityContext
from ballast.model.liabilities.indexed.carvm import Basis
from ballast.model.liabilities.indexed.contracts import NEVER, Contracts, Lives, Terms
from ballast.model.liabilities.indexed.options import Pricing
from ballast.model.liabilities.life_tables import Deaths
from ballast.model.liabilities.valuation import DEATH_DURATION, valuation_rate

FALLBACK_TENOR = 120
"""The Treasury yield that values rider income if there is no valuation rate for it."""


class Covered(NamedTuple):
    product: int
    issue_year: int
    year: int
    """The policy year on the valuation date."""
    people: tuple[tuple[str | None, int], ...]
    """The sex and issue age of each."""
    has_rider: bool


def survival(covered: Sequence[Covered], deaths: Deaths, width: int) -> Floats:
    """Joint lives are independent, and both are alive as this policy year opens."""
    rates = functools.cache(deaths.by_policy_year)
    table = np.ones((len(covered), width))
    for row, life in zip(table, covered, strict=True):
        years = range(life.year, width)
        first, *second = (1 - rates(sex, age, life.issue_year, years) for sex, age in life.people)
        if second:
            x, y = first.cumprod(), second[0].cumprod()
            either = np.append(1.0, x + y - x * y)
            first = np.divide(either[1:], either[:-1], out=np.zeros(len(x)), where=either[:-1] > 0)
        row[life.year :] = first
    return table


def projected_survival(covered: Sequence[Covered], context: LiabilityContext, width: int) -> Floats:
    if not context.prescribes("mortality"):
        return survival(covered, context.deaths(), width)
    table = np.empty((len(covered), width))
    for with_rider in (False, True):
        rows = [k for k, life in enumerate(covered) if life.has_rider == with_rider]
        table[rows] = survival([covered[k] for k in rows], context.deaths(with_rider), width)
    return table


def payout_factors(covered: Sequence[Covered], context: LiabilityContext, width: int) -> Floats:
    @functools.cache
    def by_age(product: int, joint: bool) -> Floats:
        factor = context.products[product].payout_factor
        return np.array([factor(age, joint) for age in range(width)])

    table = np.zeros((len(covered), width))
    for row, life in zip(table, covered, strict=True):
        if life.has_rider:
            ages = min(age for _, age in life.people) + 1 + np.arange(width)
            row[:] = by_age(life.product, len(life.people) > 1).take(ages, mode="clip")
            row[: context.products[life.product].first_income_year - 1] = 0
    return table


def _last(flags: Flags) -> Ints:
    """The last column that is true in each row, or 0."""
    last: Ints = (flags * np.arange(flags.shape[1])).max(axis=1)
    return last


def reserve_basis(
    covered: Sequence[Covered],
    factors: Floats,
    c: Contracts,
    t: Terms,
    minimum_rate: Floats,
    pricing: Sequence[Pricing],
    context: LiabilityContext,
) -> Basis:
    products, width = context.products, factors.shape[1]
    fallback = max(context.market.data.unstressed_curve.yield_at(FALLBACK_TENOR), 0.0)

    @functools.cache
    def rate(issue_year: int, plan: str, years: int) -> float:
        found = valuation_rate(products[0].valuation_rates, issue_year, plan, years)  # type: ignore[arg-type]
        return fallback if found is None else found

    valued = np.array([life.has_rider or products[0].with_carvm for life in covered])
    deaths = Deaths(products[0].valuation_mortality, context.places["valuation_mortality"])
    alive = np.ones(factors.shape)
    alive[valued] = survival([covered[k] for k in valued.nonzero()[0].tolist()], deaths, width)
    by_issue = {
        issued: [rate(issued, "A", year + 1) for year in range(width)]
        for issued in {life.issue_year for life in covered}
    }
    claim_rate = np.array([by_issue[life.issue_year] for life in covered])
    annuity = np.zeros(factors.shape)
    for each in np.unique(claim_rate):
        at_rate = np.zeros(factors.shape)
        for year in range(width - 2, -1, -1):
            at_rate[:, year] = alive[:, year + 1] * (1 + at_rate[:, year + 1]) / (1 + each)
        annuity = np.where(claim_rate == each, at_rate, annuity)

    surrender = np.array([rate(x.issue_year, products[x.product].plan_type, 1) for x in covered])
    death = np.array([rate(life.issue_year, "A", DEATH_DURATION) for life in covered])
    least = functools.cache(lambda product, at: pricing[product].guaranteed_credit(at))
    index_credit = np.array(
        [least(x.product, at) for x, at in zip(covered, surrender, strict=True)]
    )
    credit = (1 - c.fixed_share) * index_credit[c.life] + c.fixed_share * minimum_rate
    growth = np.maximum(credit, t.nonforfeiture_rate[c.product])
    pays_to_wait = growth > np.minimum(surrender, death)[c.life]
    last_exit = np.where(pays_to_wait, NEVER, _last(t.penalty > 0)[c.product])
    last_rate = _last(np.diff(claim_rate, prepend=0) != 0)[c.life]
    last_gain = np.maximum.reduce([last_exit, last_rate, t.roll_up_years[c.product] - 1])
    last_start = np.maximum(last_gain, _last(np.diff(factors, prepend=0) > 0)[c.life])
    last_year = np.where(c.has_rider, last_start, last_exit)
    return Basis(
        Lives(alive, factors), surrender, death, claim_rate, annuity, credit, last_exit, last_gain,
        last_year,
    )  # fmt: skip
