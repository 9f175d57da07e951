"""What a run must say about deferred annuities. It counts policies, not rows or model points."""

from collections.abc import Iterator, Sequence

from ballast.model.core.affected import affecting
from ballast.model.core.units import counted, short_money
from ballast.model.liabilities.base import LiabilityContext, seriatim
from ballast.model.liabilities.defaults import NO_CREDITED_RATE, NO_MVA_INDEX
from ballast.model.liabilities.deferred.inforce import DeferredInForce, floor_ratio, whole_steps
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.schedules import POLICY_YEARS
from ballast.model.liabilities.mortality_warnings import LifeInForce, MortalityWarnings

_OVERDUE = "Policies that are past their maturity age are paid out in the first time step."
_UNUSED_SHOCK = (
    'The base lapse rates of "{}" restart when its surrender charges do, so the high rate of year '
    '{} is never used. If that is the shock lapse, tick "Base rates include the shock year".'
)


def policy_warnings(
    in_force: Sequence[DeferredInForce], context: LiabilityContext
) -> Iterator[str]:
    timeline = context.timeline
    today, per_year, steps = timeline.valuation_date, timeline.steps_per_year, timeline.steps
    mortality = MortalityWarnings(context.products[0].mortality, context.places["mortality"])
    place = context.places["valuation_mortality"]
    statutory = MortalityWarnings(context.products[0].valuation_mortality, place)
    affected: dict[str, list[DeferredPolicy]] = {
        NO_MVA_INDEX: [],
        NO_CREDITED_RATE: [],
        _OVERDUE: [],
    }
    floors: list[tuple[int, float, float]] = []
    for row, policy, product in seriatim(in_force):
        issued, age = policy.issue_date or today, policy.issue_age or 0
        years = -timeline.days_to(issued) / 360
        term = product.maturity_age - age if product.maturity_age else POLICY_YEARS
        if issued < today and policy.mva_index is None and product.mva:
            affected[NO_MVA_INDEX].append(policy)
        if issued < today and policy.credited_rate is None:
            affected[NO_CREDITED_RATE].append(policy)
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
        found = mortality.about(LifeInForce(policy.sex, age, year, projected, valued))
        if product.reserve == "ag33":
            found = found + statutory.about(LifeInForce(policy.sex, age, year, -1, matures))
        if _shock_is_unused(product):
            found = [*found, _UNUSED_SHOCK.format(product.name, product.guarantee_years + 1)]
        for words in found:
            affected.setdefault(words, []).append(policy)

    for words, policies in affected.items():
        if policies:
            yield about_policies(words, [(each.count, each.account_value) for each in policies])
    if floors:  # rare in truth, and usual when a premium is given before withdrawals
        rows, counts, excesses = zip(*floors, strict=True)
        yield affecting(
            "Some nonforfeiture values exceed the account value. Check that premiums are net of "
            "past withdrawals.",
            f"{counted(sum(counts), 'policy', 'policies')}, by {short_money(sum(excesses))} in all "
            f"(the first is in row {min(rows) + 1:,})",
        )


def _shock_is_unused(product: DeferredProduct) -> bool:
    if product.lapses_include_shock or product.shock_lapse or not product.charges_restart:
        return False
    rates, years = product.base_lapses, product.guarantee_years
    return product.renewal_years <= years < len(rates) and rates[years] > 2 * max(rates[:years])


def about_policies(sentence: str, policies: Sequence[tuple[float, float]]) -> str:
    """`policies` has each row's number of policies, and the account value of one."""
    count = counted(sum(number for number, _ in policies), "policy", "policies")
    account = short_money(sum(number * value for number, value in policies))
    return affecting(sentence, f"{count}, with account value of {account}")
