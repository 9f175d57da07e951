"""What the user should know before relying on a case's figures."""

import math
from collections.abc import Iterator

from ballast.model.core.units import Unit, short_money, spell
from ballast.model.measures.outcomes import Event
from ballast.model.projection.model import SHORT_OF_THE_RESERVE
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.scenario_file import FileSet
from ballast.model.runs.letter_warnings import letter_warnings
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.reported_opening import (
    differs_from_reported,
    reported_warnings,
    reserve_without,
)
from ballast.model.runs.results import CaseResult
from ballast.model.runs.trade_warnings import trade_warnings
from ballast.model.runs.usual_curves import unusual_curves

# The block has not run off if more than this share of it is left at the horizon.
_RUN_OFF = 0.05


def case_warnings(result: CaseResult, prepared: PreparedCase) -> tuple[str, ...]:
    """The gravest first, since the window shows only the first few until asked."""
    return (
        *_about_figures(result, prepared),
        *result.screening_warnings,
        *prepared.model.warnings,
        *letter_warnings(result, prepared),
        *_about_series(prepared),
        *prepared.scenario_set.warnings,
    )


def _about_figures(result: CaseResult, prepared: PreparedCase) -> Iterator[str]:
    settings, count, scenario_set = result.study.run, result.scenario_count, prepared.scenario_set
    is_a_test = result.prescription or result.study.purpose == "year-end"
    if is_a_test:
        yield from reported_warnings(result)
    if not result.prescription:
        yield from unusual_curves(result.paths.tenors, result.paths.yields)
    size = scenario_set.size
    if size is not None and not result.prescription:
        if size < settings.scenarios:
            yield f"There are only {size:,} scenarios, not the {settings.scenarios:,} asked for."
        elif size > count:
            yield f"Only the first {count:,} of the {size:,} scenarios were run."
            if isinstance(scenario_set, FileSet):
                yield scenario_set.first_are_no_subset
            yield from result.history_left_out
    if broken := int(result.projected.had(Event.FAILED_NUMERICALLY).sum()):
        mean = ", so no mean is given"
        if not result.outcomes.had(Event.FAILED_NUMERICALLY).any():
            mean = ". None is in screening’s random sample, so every mean leaves them out"
        yield (
            f"Scenarios that failed numerically, with amounts too large to compute: {broken:,}. "
            f"They count as failures and rank as the worst{mean}. The usual cause is a rate model "
            "with no cap on yields."
        )
    held, reserve = result.initial_assets, result.opening_reserve
    if held < SHORT_OF_THE_RESERVE * reserve:
        yield (
            f"The block starts with {short_money(held)} of assets against a reserve of "
            f"{short_money(reserve)}. If the holdings stand for a larger portfolio, set Initial assets."
        )
    if round(result.opening.surplus) and is_a_test:
        yield _about_opening_surplus(result)
    if result.break_even is not None:
        yield from _about_required_assets(result)
    yield from trade_warnings(result.trades, prepared.model)
    # Read from the source, since the prepared set omits a surrender year at or after the horizon.
    source = result.case.source
    if result.books and isinstance(source, NewYork) and source.surrender_year:
        amount, fate = "reserve", "settled then, with later payments valued at Treasury yields"
        if result.settles_by_surrender:
            amount, fate = "account value", "surrendered then"
        held_then = result.books.balances[amount.replace(" ", "_")][:, result.counted]
        left = float((held_then[-1] / held_then[0]).max()) if held_then[0].all() else 0.0
        if left > _RUN_OFF:
            yield (
                f"Up to {left:.0%} of the opening {amount} is still in force at the horizon, and is "
                f"{fate}. Lengthen the horizon for a full run-off."
            )


def _about_series(prepared: PreparedCase) -> Iterator[str]:
    """About what the company reads and the scenarios lack, such as share prices."""
    for series, warning in prepared.model.warnings_without.items():
        if series not in prepared.scenario_set.block(0, 1).series:
            yield warning


def _about_opening_surplus(result: CaseResult) -> str:
    """VM-30 starts the test with assets of at most the reserves, the IMR and any allocated AVR."""
    surplus, backed = result.opening.surplus, "the reserve plus IMR and AVR"
    words = f"Opening surplus is {short_money(surplus)}, not zero: the assets "
    words += f"exceed {backed}." if surplus > 0 else f"fall short of {backed}."
    if (
        not differs_from_reported(result)
        and (reserve := reserve_without(result, surplus)) is not None
    ):
        words += f" From zero surplus the additional reserve would be {short_money(reserve)}."
    return f"{words} Initial assets are set under Assets > Holdings."


def _about_required_assets(result: CaseResult) -> Iterator[str]:
    required, count = result.required_assets(), result.scenario_count
    chance = result.study.run.failure_probability
    needed = result.needed_for(chance)
    if math.isinf(required.value):
        yield "No amount of assets is enough: too many scenarios fail whatever is held."
    elif math.isinf(required.high) and math.isfinite(needed.ordered[-1]):
        enough = math.ceil(math.log(0.025) / math.log1p(-chance))
        yield (
            f"Too few scenarios to put an upper limit on the assets required for a "
            f"{spell(chance, Unit.PERCENT)} chance of failure: that takes at least {enough:,}."
        )
    if result.failures_at_required is not None:
        allowed = 0 if result.prescription else count - needed.rank(1 - chance)
        if result.failures_at_required > allowed + math.sqrt(allowed):
            yield (
                f"With the required {short_money(required.value)}, {result.failures_at_required:,} "
                f"scenarios failed, though only {allowed:,} should have. In some scenarios, "
                "starting with more assets lowers the ending surplus."
            )
