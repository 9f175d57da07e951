"""One policy on the valuation date, with whatever it leaves blank filled in."""

import math
from typing import TYPE_CHECKING, NamedTuple

from ballast.model.core.timeline import Timeline
from ballast.model.liabilities.deferred.inforce import whole_steps
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct

if TYPE_CHECKING:  # so that kernels are not compiled again when a prescribed table changes
    from ballast.model.liabilities.prescribed.applied import Prescribed


class Opening(NamedTuple):
    """Amounts are of one policy, as its last anniversary left them."""

    elapsed: int
    fixed_rate: float
    fixed_share: float
    value: float
    minimum: float
    base: float
    roll_up_base: float
    income: float


def steps_since_issue(policy: IndexedPolicy, timeline: Timeline) -> int:
    """To the nearest step, but never past an anniversary that is yet to give its credit."""
    per_year = timeline.steps_per_year
    days = -timeline.days_to(policy.issue_date or timeline.valuation_date)
    return min(whole_steps(days / 360, per_year), (days // 360 + 1) * per_year - 1)


def covered_age(policy: IndexedPolicy) -> int:
    """At issue: that of the younger life."""
    first, second = policy.issue_age or 0, policy.second_issue_age
    return first if second is None else min(first, second)


def premium_of(policy: IndexedPolicy, product: IndexedProduct) -> float:
    return policy.account_value / (1 + product.bonus) if policy.premium is None else policy.premium


def minimum_value(policy: IndexedPolicy, product: IndexedProduct, timeline: Timeline) -> float:
    if not policy.account_value:
        return 0.0
    if policy.minimum_value is not None or product.nonforfeiture_rate is None:
        return policy.minimum_value or 0.0
    years = -timeline.days_to(policy.issue_date or timeline.valuation_date) / 360
    growth = 1.0 if policy.premium is None else (1 + product.nonforfeiture_rate) ** years
    return float(product.nonforfeiture_share * premium_of(policy, product) * growth)


def _base(policy: IndexedPolicy, product: IndexedProduct, year: int) -> float:
    if not policy.has_rider(product):
        return 0.0
    if policy.benefit_base:
        return policy.benefit_base
    factor = product.payout_factor(covered_age(policy) + year, policy.second_issue_age is not None)
    return max(policy.account_value, (policy.rider_income or 0) / (factor or 1))


def opening_of(policy: IndexedPolicy, product: IndexedProduct, timeline: Timeline) -> Opening:
    elapsed, account = steps_since_issue(policy, timeline), policy.account_value
    year, steps_gone = divmod(elapsed, timeline.steps_per_year)
    gone = steps_gone / timeline.steps_per_year
    rate = policy.guaranteed_rate(product) if policy.credited_rate is None else policy.credited_rate
    fixed = product.fixed_share * account if policy.fixed_value is None else policy.fixed_value
    fixed_then = fixed / (1 + rate) ** gone
    value, base = account - fixed + fixed_then, _base(policy, product, year)
    roll_up_base = policy.roll_up_base
    return Opening(
        elapsed=elapsed,
        fixed_rate=rate,
        fixed_share=fixed_then / value if value else 0.0,
        value=value,
        minimum=minimum_value(policy, product, timeline)
        / (1 + (product.nonforfeiture_rate or 0)) ** gone,
        base=base,
        roll_up_base=premium_of(policy, product) if roll_up_base is None else roll_up_base,
        income=policy.rider_income or 0.0,
    )


def cohorts_of(
    policy: IndexedPolicy,
    product: IndexedProduct,
    year: int,
    prescribed: "Prescribed | None" = None,
) -> dict[int, float]:
    """The share whose income starts at the end of each policy year, from `year`."""
    if policy.rider_income or not policy.has_rider(product):
        return {}
    starts = [(row.age, row.share) for row in product.income_starts if row.share]
    if policy.income_age is not None:
        starts = [(policy.income_age, 1.0)]
    issue_age, youngest = covered_age(policy), min(row.age for row in product.payout_factors)
    earliest = max(youngest - issue_age - 1, product.first_income_year - 1, year)
    shares: dict[int, list[float]] = {}
    for age, share in starts:
        shares.setdefault(max(age - issue_age - 1, earliest), []).append(share)
    own = {start: math.fsum(each) for start, each in shares.items()}
    return (
        prescribed.income_starts(own, policy.qualified, issue_age, earliest) if prescribed else own
    )
