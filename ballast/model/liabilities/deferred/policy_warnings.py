"""What a run must say about deferred annuities. It counts policies, not rows or model points."""

from collections.abc import Iterator, Sequence

from ballast.model.core.units import short_money
from ballast.model.liabilities.base import LiabilityContext, seriatim
from ballast.model.liabilities.deferred.inforce import DeferredInForce, floor_ratio, whole_steps
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.schedules import POLICY_YEARS
from ballast.model.liabilities.mortality_warnings import Life, MortalityWarnings

_NO_INDEX = "Policies with no adjustment index at issue, so the valuation date's is used"
_NO_RATE = "Policies with no credited rate, so the crediting formula sets it on the valuation date"
_OVERDUE = "Policies past their maturity age, paid out in the first step"
_UNUSED_SHOCK = (
    'The base lapse rates of "{}" restart with its charges, so the high rate of year {} is never '
    'used. If that is the shock, tick "Base rates include the shock year". Its policies'
)


def policy_warnings(
    in_force: Sequence[DeferredInForce], context: LiabilityContext
) -> Iterator[str]:
    timeline = context.timeline
    today, per_year, steps = timeline.valuation_date, timeline.steps_per_year, timeline.steps
    mortality = MortalityWarnings(context.products[0].mortality, context.places["mortality"])
    place = context.places["valuation_mortality"]
    statutory = MortalityWarnings(context.products[0].valuation_mortality, place)
    affected: dict[str, list[DeferredPolicy]] = {_NO_INDEX: [], _NO_RATE: [], _OVERDUE: []}
    floors: list[tuple[int, float, float]] = []
    for row, policy, product in seriatim(in_force):
        issued, age = policy.issue_date or today, policy.issue_age or 0
        years = -timeline.days_to(issued) / 360
        term = product.maturity_age - age if product.maturity_age else POLICY_YEARS
        if issued < today and policy.mva_index is None and product.mva:
            affected[_NO_INDEX].append(policy)
        if issued < today and policy.credited_rate is None:
            affected[_NO_RATE].append(policy)
        if years >= term:
            affected[_OVERDUE].append(policy)
        excess = policy.count * policy.account_value * (floor_ratio(policy, product, years) - 1)
        if excess > 0.005:
            floors.append((row, policy.count, excess))

        elapsed = whole_steps(years, per_year)
        year = elapsed // per_year
        matures = max(term - 1, year)
        projected = min((elapsed + steps - 1) // per_year, matures)
        valued = matures if product.reserve == "carvm" else projected
        found = mortality.about(Life(policy.sex, age, year, projected, valued))
        if product.reserve == "ag33":
            found = found + statutory.about(Life(policy.sex, age, year, -1, matures))
        if _shock_is_unused(product):
            found = [*found, _UNUSED_SHOCK.format(product.name, product.guarantee_years + 1)]
        for words in found:
            affected.setdefault(words, []).append(policy)

    for words, policies in affected.items():
        if policies:
            count = policy_count(sum(policy.count for policy in policies))
            account = short_money(sum(policy.count * policy.account_value for policy in policies))
            yield f"{words}: {count}, with account value of {account}."
    if floors:  # rare in truth, and usual when a premium is given before withdrawals
        rows, counts, excesses = zip(*floors, strict=True)
        yield (
            "Policies whose nonforfeiture value exceeds their account value: "
            f"{policy_count(sum(counts))}, the first in row {min(rows) + 1:,}, by "
            f"{short_money(sum(excesses))} in all. Is their premium net of past withdrawals?"
        )


def _shock_is_unused(product: DeferredProduct) -> bool:
    if product.lapses_include_shock or product.shock_lapse or not product.charges_restart:
        return False
    rates, years = product.base_lapses, product.guarantee_years
    return product.renewal_years <= years < len(rates) and rates[years] > 2 * max(rates[:years])


def policy_count(count: float) -> str:
    """A row may stand for a fraction of a policy."""
    return f"{count:,.2f}".rstrip("0").rstrip(".")
