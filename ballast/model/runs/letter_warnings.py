"""Where a New York case's inputs do not give what the letter's rules intend."""

from collections.abc import Iterator
from typing import Any

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.core.ledger import DEFAULT_COSTS
from ballast.model.core.prose import listed_names
from ballast.model.core.records import folded
from ballast.model.core.units import counted, short_money
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.languages import LAPSE
from ballast.model.measures.interim import holds_or_buys_equities
from ballast.model.rates.credit import CreditTerm, Rating
from ballast.model.rates.generators.new_york import LEVEL, NewYork
from ballast.model.rates.generators.shifts import OwnShift
from ballast.model.rates.shares import SharePath
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import CaseResult
from ballast.model.study.contents import benchmark_rating, has_only_payouts, in_force
from ballast.model.study.study import Study

# The letter for 2025-12-31, for a company without experience.
_HIGH_GUARANTEE, _MOST_LAPSES, _SHARE_OF_MAXIMUM_AVR = 0.03, 0.02, 0.1
_LOW_RATE = 0.01  # ours: the level of yields and of the competitor rate at which lapses are tried


def letter_warnings(result: CaseResult, prepared: PreparedCase) -> Iterator[str]:
    source, study = prepared.case.source, prepared.model.study
    if not isinstance(source, NewYork):
        return
    rules = source.rules
    if rules.cap_net_yields:
        yield from _about_the_cap(source, study)
    owners: tuple[NewYork | OwnShift, ...] = (source, *source.extra)
    has_paths = any(SharePath.given(each.equity_fall, each.equity_returns) for each in owners)
    if rules.drop_volatile_assets and has_paths and holds_or_buys_equities(prepared.model):
        yield (
            "In every scenario, equities take the drop in volatile assets from New York's Special "
            "Considerations Letter. The equity falls and returns entered in the case affect only "
            "indexed annuities."
        )
    if source.lacks_experience:
        yield from _about_products(study)
        yield from _about_defaults(result)


def _about_products(study: Study) -> Iterator[str]:
    guaranteed, payouts = {}, {}
    for _, policy, product in in_force(study):
        if policy.kind == "payout" and product.mortality.basis != "iar":
            payouts[product.name] = product
        elif hasattr(product, "base_lapses"):
            minimum = product.minimum_rate if policy.minimum_rate is None else policy.minimum_rate
            if minimum >= _HIGH_GUARANTEE:
                guaranteed[product.name] = product
    if names := [name for name, x in guaranteed.items() if _low_rate_lapses(x) > _MOST_LAPSES]:
        yield (
            "For a company without its own experience, New York's letter allows lapses of at most "
            "2% when interest rates are low and the guarantee is 3% or more. With a competitor "
            f"rate of 1%, lapses are higher than that in {listed_names(names)}."
        )
    if payouts:
        yield (
            "For a company without its own experience, New York's letter asks for the 2012 IAR "
            f"table for payout annuities. Another table is used for {listed_names(payouts)}."
        )


def _low_rate_lapses(product: Any) -> float:
    """Once its base lapses have levelled off."""
    formula, rates = Formula(product.lapse, LAPSE), product.base_lapses or (0.0,)
    point = {"competitor": _LOW_RATE, "base": rates[-1], "duration": len(rates)}
    point |= dict.fromkeys(("credited", "guarantee"), _HIGH_GUARANTEE)
    typical = formula.typical(_LOW_RATE)
    return round(formula.at({name: point.get(name, x) for name, x in typical.items()}), 10)


def _about_defaults(result: CaseResult) -> Iterator[str]:
    books, factors = result.books, result.study.accounting.avr_factors
    if books is None:
        return
    if not factors:
        yield (
            "Default costs were not compared with 10% of the maximum asset valuation reserve, since "
            "the study has no factors for that reserve."
        )
        return
    rated = (row for row in factors if row.kind != "equity")
    maximum = sum(
        x.maximum * books.balances[ASSET_CLASSES[x.kind].balance][0, LEVEL] for x in rated
    )
    yearly = books.flows[DEFAULT_COSTS][0, LEVEL] * books.timeline.steps_per_year
    if round(yearly, 2) < round(least := _SHARE_OF_MAXIMUM_AVR * maximum, 2):
        yield (
            "For a company without its own experience, New York's letter asks for default costs of "
            f"at least 10% of the maximum asset valuation reserve, or {short_money(least)} a year. "
            f"The study's default costs start at {short_money(yearly)}."
        )


def _about_the_cap(source: NewYork, study: Study) -> Iterator[str]:
    name, assets = benchmark_rating(study, source.rules.cap_rating), study.assets
    rows: list[Rating | CreditTerm] = [
        *(each for each in assets.ratings if each.name == name),
        *(each for each in assets.credit_terms if folded(each.rating) == folded(name)),
    ]
    if all(row.long_run_spread is None for row in rows):
        yield (
            f"New York's cap on net yields should grade from the current spread of rating {name} "
            "to its long-term spread. The study has no long-term spread for that rating, so the "
            "cap stays at the current one. Enter this year's current and long-term spreads on the "
            "Assets page."
        )
    if count := sum(holding.kind == "external" for holding in assets.holdings):
        yield (
            f"New York's cap on net yields is not applied to {counted(count, 'holding')} with cash "
            "flows from another system. The credit losses in those cash flows are used."
        )
    if source.rules.payout_cap and not any(has_only_payouts(study, x) for x in study.segments):
        yield (
            "The alternative cap on net yields is not used, since no segment has only payout "
            "annuities."
        )
