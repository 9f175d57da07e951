"""What the user should know before relying on a case's figures."""

import math
from collections.abc import Iterator

from ballast.model.core.units import Unit, short_money, spell
from ballast.model.measures.outcomes import Event
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.scenarios import EQUITIES
from ballast.model.runs.results import CaseResult

_RUN_OFF = 0.05  # of the opening account value: any more left at the horizon is not a run-off
_SHORT_OF_THE_RESERVE = 0.9  # less than this is more likely a wrong file or unit than a test


def cautions(result: CaseResult) -> Iterator[str]:
    settings, count = result.model.study.run, len(result.outcomes)
    size = result.scenario_set.size
    if size is not None and not result.prescription:
        if size < settings.scenarios:
            yield f"There are only {size:,} scenarios, not the {settings.scenarios:,} asked for."
        elif size > count:
            yield f"Only the first {count:,} of the {size:,} scenarios were run."
            yield from result.scenario_set.left_out(count)
    if broken := int(result.outcomes.had(Event.FAILED_NUMERICALLY).sum()):
        yield (
            f"Scenarios that failed numerically: {broken:,}. They count as failures and rank as the "
            "worst, so there is no mean. Yields without a cap are the usual cause."
        )
    study, held, reserve = (
        result.model.study,
        result.model.initial_assets,
        result.model.opening_reserve,
    )
    if held < _SHORT_OF_THE_RESERVE * reserve:
        yield (
            f"The block starts with {short_money(held)} of assets against a reserve of "
            f"{short_money(reserve)}. If the holdings stand for a larger portfolio, set Initial assets."
        )
    kinds = {h.kind for h in study.assets.holdings} | {p.kind for p in study.strategy.purchases}
    if "equity" in kinds and EQUITIES not in result.scenario_set.block(0, 1).series:
        yield (
            f"Equities grow at a fixed {spell(study.assets.equity_growth, Unit.PERCENT)} a year, with "
            "no risk, since the scenarios have no share prices."
        )
    if result.break_even is not None:
        yield from _about_required_assets(result)
    # The source is asked, since the set drops a year of surrender that is not before the horizon.
    source = result.case.source
    if result.books and isinstance(source, NewYork) and source.surrender_year:
        account = result.books.balances["account_value"]
        left = float((account[-1] / account[0])[result.counted].max())
        if left > _RUN_OFF:
            yield (
                f"Up to {left:.0%} of the opening account value is still in force at the horizon, "
                "and is surrendered then. Lengthen the horizon for a full run-off."
            )


def _about_required_assets(result: CaseResult) -> Iterator[str]:
    required, count = result.required_assets(), len(result.outcomes)
    chance = result.model.study.run.failure_probability
    if math.isinf(required.value):
        yield "Too many scenarios fail with any amount of assets, so none is enough."
    elif math.isinf(required.high) and math.isfinite(result.assets_needed.ordered[-1]):
        enough = math.ceil(math.log(0.025) / math.log1p(-chance))
        yield (
            f"Too few scenarios to put an upper limit on the assets required for a "
            f"{spell(chance, Unit.PERCENT)} chance of failure: that takes at least {enough:,}."
        )
    if result.failures_at_required is not None:
        allowed = 0 if result.prescription else count - result.assets_needed.rank(1 - chance)
        if result.failures_at_required > allowed + math.sqrt(allowed):
            yield (
                f"With the required {short_money(required.value)}, {result.failures_at_required:,} "
                f"scenarios failed where {allowed:,} should: in some, more assets do harm."
            )
