"""What a run must say about indexed annuities. It counts policies, not rows or model points."""

from collections.abc import Iterator, Sequence

from ballast.model.core.units import short_money
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.base import LiabilityContext, seriatim
from ballast.model.liabilities.deferred.policy_warnings import policy_count
from ballast.model.liabilities.indexed.inforce import IndexedInForce
from ballast.model.liabilities.indexed.opening import minimum_value, steps_since_issue
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.mortality import OLDEST_AGE
from ballast.model.liabilities.mortality_warnings import Life, MortalityWarnings
from ballast.model.liabilities.valuation import row_in_force

_QUARTER = 90  # days


def _assumed(
    policy: IndexedPolicy, product: IndexedProduct, context: LiabilityContext, lapse: Formula
) -> Iterator[str]:
    """Each ends the words "Policies with"."""
    timeline = context.timeline
    issued, account = policy.issue_date or timeline.valuation_date, policy.account_value
    fixed = product.fixed_share * account if policy.fixed_value is None else policy.fixed_value
    if policy.index_gain is None and fixed < account and timeline.days_to(issued) % 360:
        yield "no index change this year, so the index is taken as unchanged since their anniversary"
    rounded = steps_since_issue(policy, timeline) * 30 * timeline.step_months
    if -timeline.days_to(issued) - rounded > _QUARTER:
        yield (
            "an anniversary that annual steps put off by over three months, so their credits and "
            "income come late and cost too little (use quarterly steps)"
        )
    if fixed and policy.credited_rate is None:
        yield "no credited rate, so their fixed bucket earns the minimum until their anniversary"
    if product.mva and policy.mva_index is None and issued < timeline.valuation_date:
        yield "no adjustment index at issue, so the valuation date's is used"
    minimum = minimum_value(policy, product, timeline)
    if minimum and policy.minimum_value is None and policy.premium is None:
        yield "no premium or minimum value, so the minimum is that of a new policy of their size"
    if minimum > account:
        yield "a minimum value above their account value (is their premium net of past withdrawals?)"
    if policy.minimum_value and product.nonforfeiture_rate is None:
        yield "a minimum value that does not grow, since their product has no nonforfeiture rate"
    if not policy.has_rider(product):
        if policy.second_issue_age is not None:
            yield "a second life but no rider, which end at the first life's death"
        return
    waiting = not policy.rider_income
    if waiting and not account:
        yield "a spent account but no rider income, so it starts on the first anniversary that it can"
    if policy.benefit_base is None and account:
        yield "no benefit base, so it is taken from their account value and any rider income"
    simple = product.roll_up == "simple" and product.roll_up_rate
    if waiting and simple and policy.roll_up_base is None and policy.premium is None:
        yield "no roll-up base or premium, so their roll-up is on the account value without its bonus"
    if waiting and policy.income_age is None and not any(r.share for r in product.income_starts):
        yield "a rider but no starting ages, so income starts only when their account is spent"
    if account and "moneyness" not in lapse.names and not product.rider_lapses:
        yield "a rider that lapse as if they had none, since the lapse formula does not read moneyness"
    if row_in_force(product.valuation_rates, issued.year, "A", 999) is None:
        yield "rider income that is valued at the 10-year Treasury yield, for lack of a valuation rate"


def policy_warnings(
    in_force: Sequence[IndexedInForce], context: LiabilityContext, lapse: Formula
) -> Iterator[str]:
    timeline, full = context.timeline, context.products[0]
    expected, statutory = (
        MortalityWarnings(getattr(full, name), context.places[name])
        for name in ("mortality", "valuation_mortality")
    )
    affected: dict[str, list[IndexedPolicy]] = {}
    for _, policy, product in seriatim(in_force):
        found = [f"Policies with {words}" for words in _assumed(policy, product, context, lapse)]
        elapsed, rider = steps_since_issue(policy, timeline), policy.has_rider(product)
        year = elapsed // timeline.steps_per_year
        last = (elapsed + timeline.steps - 1) // timeline.steps_per_year
        life = Life(policy.sex, policy.issue_age or 0, year, last, OLDEST_AGE if rider else last)
        found += expected.about(life)
        if rider or product.with_carvm:
            found += statutory.about(life)
        for words in found:
            affected.setdefault(words, []).append(policy)
    for words, policies in affected.items():
        count = policy_count(sum(policy.count for policy in policies))
        account = short_money(sum(policy.count * policy.account_value for policy in policies))
        yield f"{words}: {count}, with account value of {account}."


def hedge_warning(book_value: float) -> Iterator[str]:
    if book_value > 0:
        yield (
            f"Index options with a book value of {short_money(book_value)} are taken as held, beside "
            'the holdings. If those include their value, change the product\'s "Opening options".'
        )
