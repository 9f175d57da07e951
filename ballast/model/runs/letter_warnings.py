"""Where a New York case's inputs do not give what the letter's rules intend."""

from collections.abc import Iterator

from ballast.model.core.records import folded
from ballast.model.measures.interim import holds_or_buys_equities
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.runs.prepared import PreparedCase
from ballast.model.study.contents import benchmark_rating, has_only_payouts
from ballast.model.study.study import Study


def letter_warnings(prepared: PreparedCase) -> Iterator[str]:
    source, study = prepared.case.source, prepared.model.study
    if not isinstance(source, NewYork):
        return
    rules = source.rules
    if rules.cap_net_yields:
        yield from _about_the_cap(source, study)
    has_paths = any(x.equity_fall is not None or x.equity_returns for x in (source, *source.extra))
    if rules.drop_volatile_assets and has_paths and holds_or_buys_equities(prepared.model):
        yield (
            "Equities follow the letter's drop in volatile assets in every scenario. The case's own "
            "falls and returns of shares move only indexed annuities."
        )


def _about_the_cap(source: NewYork, study: Study) -> Iterator[str]:
    name, assets = benchmark_rating(study, source.rules.cap_rating), study.assets
    rows = [
        *(each for each in assets.ratings if each.name == name),
        *(each for each in assets.credit_terms if folded(each.rating) == folded(name)),
    ]
    if all(row.long_run_spread is None for row in rows):
        yield (
            f"The cap on net yields stays at today's spread of rating {name}, which has no long-run "
            "spread to grade to. Enter this year's current and long-term spreads on Assets."
        )
    if count := sum(holding.kind == "external" for holding in assets.holdings):
        yield (
            f"Holdings with outside cash flows keep their own losses, with no cap on their net "
            f"yields: {count:,}."
        )
    if source.rules.payout_cap and not any(has_only_payouts(study, x) for x in study.segments):
        yield (
            "The alternative cap on net yields is not used, since no segment has only payout "
            "annuities."
        )
