"""What a run must say about indexed annuities. It counts policies, not rows or model points."""

from collections.abc import Iterator, Sequence

from ballast.model.core.units import short_money
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.base import LiabilityContext, seriatim
from ballast.model.liabilities.defaults import NO_BENEFIT_BASE, NO_INDEX_CHANGE, NO_MVA_INDEX
from ballast.model.liabilities.deferred.policy_warnings import about_policies
from ballast.model.liabilities.indexed.inforce import IndexedInForce
from ballast.model.liabilities.indexed.opening import minimum_value, steps_since_issue
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.mortality import OLDEST_AGE
from ballast.model.liabilities.mortality_warnings import LifeInForce, MortalityWarnings
from ballast.model.liabilities.valuation import row_in_force

_QUARTER = 90  # days


def _assumed(
    policy: IndexedPolicy, product: IndexedProduct, context: LiabilityContext, lapse: Formula
) -> Iterator[str]:
    timeline = context.timeline
    issued, account = policy.issue_date or timeline.valuation_date, policy.account_value
    fixed = product.fixed_share * account if policy.fixed_value is None else policy.fixed_value
    if policy.index_gain is None and fixed < account and timeline.days_to(issued) % 360:
        yield NO_INDEX_CHANGE
    rounded = steps_since_issue(policy, timeline) * 30 * timeline.step_months
    if -timeline.days_to(issued) - rounded > _QUARTER:
        yield (
            "Annual steps delay some policy anniversaries by over three months, so index credits "
            "and rider income come late and cost too little. Use quarterly steps."
        )
    if fixed and policy.credited_rate is None:
        yield (
            "Where the credited rate is not given, the fixed account earns the minimum rate until "
            "the next anniversary."
        )
    if product.mva and policy.mva_index is None and issued < timeline.valuation_date:
        yield NO_MVA_INDEX
    minimum = minimum_value(policy, product, timeline)
    if minimum and policy.minimum_value is None and policy.premium is None:
        yield (
            "Policies with neither a premium nor a guaranteed minimum value are given the minimum "
            "value of a new policy with the same account value."
        )
    if minimum > account:
        yield (
            "Some guaranteed minimum values exceed the account value. Check that premiums are net "
            "of past withdrawals."
        )
    if policy.minimum_value and product.nonforfeiture_rate is None:
        yield "Guaranteed minimum values do not grow, since the product has no nonforfeiture rate."
    if not policy.has_rider(product):
        if policy.second_issue_age is not None:
            yield "Policies with a second life but no rider end when the first-named life dies."
        return
    waiting = not policy.rider_income
    if waiting and not account:
        yield (
            "Policies with no account value left and no rider income start that income on the "
            "first anniversary allowed."
        )
    if policy.benefit_base is None and account:
        yield NO_BENEFIT_BASE
    simple = product.roll_up == "simple" and product.roll_up_rate
    if waiting and simple and policy.roll_up_base is None and policy.premium is None:
        yield (
            "Policies with neither a roll-up base nor a premium roll up on the account value less "
            "its bonus."
        )
    if waiting and policy.income_age is None and not any(r.share for r in product.income_starts):
        yield (
            "The product gives no ages at which rider income starts, so income starts only when "
            "the account value runs out."
        )
    if account and "moneyness" not in lapse.names and not product.rider_lapses:
        yield (
            "Policies with an income rider lapse at the same rates as those without, however far "
            "the rider is in the money. To lower their lapses, enter the product's \"Base lapse "
            'rates with the rider", or use the variable "moneyness" in the lapse formula.'
        )
    if row_in_force(product.valuation_rates, issued.year, "A", 999) is None:
        yield (
            "Rider income is valued at the 10-year Treasury yield, since there is no valuation "
            "rate for it. Add one under Company > Accounting."
        )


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
        found = list(_assumed(policy, product, context, lapse))
        elapsed, rider = steps_since_issue(policy, timeline), policy.has_rider(product)
        year = elapsed // timeline.steps_per_year
        last = (elapsed + timeline.steps - 1) // timeline.steps_per_year
        life = LifeInForce(
            policy.sex, policy.issue_age or 0, year, last, OLDEST_AGE if rider else last
        )
        found += expected.about(life)
        if rider or product.with_carvm:
            found += statutory.about(life)
        for words in found:
            affected.setdefault(words, []).append(policy)
    for words, policies in affected.items():
        yield about_policies(words, [(each.count, each.account_value) for each in policies])


def hedge_warning(book_value: float) -> Iterator[str]:
    if book_value > 0:
        yield (
            "The company is assumed to own options that hedge this year's index credits, with a "
            f"book value of {short_money(book_value)}, in addition to its holdings. If the "
            'holdings already include that value, change the product\'s "Opening options".'
        )
