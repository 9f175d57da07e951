"""What stops VM-22's standard projection, and what its results must say about its assumptions."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from ballast.model.company.treaties import names_among
from ballast.model.core.prose import listed, listed_names
from ballast.model.core.records import InputPath, folded, inputs_of
from ballast.model.core.units import counted, short_money
from ballast.model.liabilities.base import InForce
from ballast.model.liabilities.prescribed.inputs import YOUR_COMPANY, StandardAssumptions
from ballast.model.study.checks import Problem, refuse, repeats
from ballast.model.study.contents import in_force
from ballast.model.study.naic.tables import figures_of
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import categories_of
from ballast.model.study.vm22.standard import (
    MARKET_RATINGS,
    WITH_ACCOUNTS,
    own_market_ratings,
    products_named,
    products_taking,
    with_standard_assumptions,
)

PATH: InputPath = ("vm22", "standard")
_OR_OFF = "or turn off the standard projection amount"
# What each table's rows must run from and to, and how far apart they may be.
_EXTENTS = {
    "accumulation_factors": ("age", 52, 105, 5),
    "payout_factors": ("age", 52, 105, 5),
    "fixed_lapses": ("year", -3, 3, 1),
    "indexed_lapses": ("year", -5, 5, 1),
    "rider_lapses": ("year", -5, 5, 1),
    "withdrawals": ("age", 60, 80, 5),
}


def check_standard(study: Study) -> None:
    """Of a checked study. Raises an `InputError`, unless the amount is not asked for."""
    if study.vm22.standard_projection:
        refuse(study, [*_table_problems(study), *_name_problems(study)])
        categories = categories_of(study)
        with_ages = with_standard_assumptions(study, ["mortality"])
        in_scope = [each for each in in_force(with_ages) if categories[each.row]]
        refuse(study, [*_missing_lives(study, in_scope), *_missing_spreads(study, in_scope)])


def _table_problems(study: Study) -> Iterator[Problem]:
    figures = study.vm22.standard
    for name, (key, first, last, apart) in _EXTENTS.items():
        keys: list[int] = [getattr(row, key) for row in getattr(figures, name)]
        yield from repeats(study, (*PATH, name), key)
        lack = _lack(sorted(keys), key, first, last, apart)
        if not lack and name == "withdrawals" and 0 not in keys:
            lack = "has no row from age 0"
        if lack:
            yield (*PATH, name), f"the table {lack}. Enter the prescribed rows, {_OR_OFF}"
    if figures.least_lapse > figures.most_lapse:
        yield (*PATH, "least_lapse"), "is above the greatest lapse rate"
    if figures.low_guarantee > figures.high_guarantee:
        yield (*PATH, "low_guarantee"), "is above the high minimum rate"


def _lack(keys: Sequence[int], key: str, first: int, last: int, apart: int) -> str:
    if not keys:
        return "is missing"
    if keys[0] > first or keys[-1] < last:
        return f"has {key}s {keys[0]} to {keys[-1]}, but needs {first} to {last}"
    for before, after in itertools.pairwise([*keys, last]):
        if after > first and after - max(before, first - apart) > apart:
            return f"has no row between {key}s {before} and {after}"
    return ""


def _name_problems(study: Study) -> Iterator[Problem]:
    kinds = {folded(product.name): product.kind for product in study.company.products}
    known = [product.name for product in study.company.products]
    for field in ("administered_elsewhere", "structured_settlements"):
        for name in names_among(getattr(study.vm22.standard, field), known):
            if folded(name) not in kinds:
                yield (
                    (*PATH, field),
                    f'there is no product "{name}"; use one of {listed_names(known)}',
                )
            elif field == "structured_settlements" and kinds[folded(name)] != "payout":
                yield (*PATH, field), f'"{name}" is not a payout annuity'


def _missing_lives(study: Study, in_scope: Sequence[InForce[Any, Any]]) -> Iterator[Problem]:
    for row, policy, product in in_scope:
        lives = vars(policy)
        if None in (lives.get("sex"), lives.get("issue_age"), lives.get("second_sex")):
            for name, _ in policy.problems(product, study.company.valuation_date):
                cause = f"is needed for VM-22's prescribed mortality. Enter it, {_OR_OFF}"
                yield ("company", "policies", row, name), cause


def _missing_spreads(study: Study, in_scope: Sequence[InForce[Any, Any]]) -> Iterator[Problem]:
    if not any(each.product.kind in WITH_ACCOUNTS for each in in_scope):
        return
    credit, why = study.vm22.credit, "which the market rate of the prescribed lapses needs"
    for number, name in MARKET_RATINGS.items():
        if not credit.prescribed and number not in own_market_ratings(study):
            cause = (
                f"no rating has PBR credit rating {number}, {why}. Add {name} on Assets ▸ Ratings, "
                f"{_OR_OFF}"
            )
            yield ("vm22", "credit", "ratings"), cause
        for table in ("table_f", "table_h") if credit.prescribed else ():
            if not figures_of(credit.tables[table].rows, number):
                cause = f"has no spreads for rating {number} ({name}), {why}. Import it, {_OR_OFF}"
                yield ("vm22", "credit", table), cause


def edition_of(figures: StandardAssumptions) -> str:
    """With any figures that are not those Ballast came with."""
    edited = [
        each.label.lower()
        for name, each in inputs_of(StandardAssumptions).items()
        if each.group != YOUR_COMPANY
        and name != "edition"
        and getattr(figures, name) != each.default
    ]
    return figures.edition + f", with changes to {listed_names(edited, 6)}" * bool(edited)


def standard_warnings(study: Study) -> Iterator[str]:
    """Of one group's own study: what cannot take the assumptions, and what was not given."""
    figures, everything = study.vm22.standard, list(in_force(study))
    taking = {product.name for product in products_taking(study)}
    settlements = products_named(study, figures.structured_settlements)
    others = [x.name for x in study.company.products if x.name not in (*taking, *settlements)]
    if others:
        yield (
            "Outside cash flows cannot take the prescribed assumptions, so they are the same in "
            f"both projections: {listed_names(others)}."
        )
    if settlements:
        yield (
            "Structured settlements keep the company's mortality and expenses, since Ballast lacks "
            f"their prescribed tables: {listed_names(settlements)}."
        )
    in_parts = {x.product.name for x in everything if vars(x.policy).get("further_row")} & taking
    if in_parts:
        yield (
            f"Some policies of {listed_names(sorted(in_parts))} have several rows, as structured "
            "settlements do, but they take the mortality of individual annuities. If they are "
            'settlements, name their product under "Structured settlement products".'
        )
    accounts = [each for each in everything if each.product.kind in WITH_ACCOUNTS]
    if unknown := [each.policy for each in accounts if each.policy.qualified is None]:
        yield (
            f"No tax status is given for {_described(unknown)}. It is taken as "
            f"{figures.unknown_tax_status} for partial withdrawals and the start of rider income."
        )
    if automatic := [each.policy for each in accounts if each.policy.automatic_share]:
        yield (
            f"Automatic withdrawals continue for {_described(automatic)}, as a level share of the "
            "account value and not as a level amount."
        )
    elif accounts and all(each.policy.automatic_withdrawal is None for each in accounts):
        yield "No automatic withdrawals are given, so every policy takes the prescribed ones."
    if fixed := {x.product.name for x in accounts if vars(x.product).get("lever") == "none"}:
        yield (
            "The cap on the crediting spread cannot raise index credits that are never reset: "
            f"{listed_names(sorted(fixed))}."
        )


def _described(policies: Sequence[Any]) -> str:
    count = round(sum(each.count for each in policies))
    value = sum(each.count * each.account_value for each in policies)
    return f"{counted(count, 'policy', 'policies')} with account value of {short_money(value)}"


def standard_readings(study: Study) -> Iterator[str]:
    """Of one group's own study: where Ballast reads the text one way, or approximates it."""
    products = products_taking(study)
    with_policies = {each.product.name for each in in_force(study)}
    products = [product for product in products if product.name in with_policies]
    kinds = {product.kind for product in products}
    has_riders = any(vars(product).get("rider") for product in products)
    if kinds:
        yield (
            f"Policies' ages are taken as age {study.vm22.standard.age_basis} birthday. Mortality "
            "is improved to the calendar year in which each policy year begins."
        )
    if values := ["payout annuities"] * ("payout" in kinds) + ["spent riders"] * has_riders:
        yield (
            f"For {listed(values)}, the expense on value is on the benefits' present value at the "
            "valuation date's 10-year Treasury yield."
        )
    if "payout" in kinds:
        yield "Payout annuities take the mortality of individual contracts, not of pension groups."
    if kinds & set(WITH_ACCOUNTS):
        yield (
            "The market rate has the mean of the A and AA spreads at its term, graded as for "
            "purchases. The crediting spread is capped when a rate or option budget is set. "
            "Withdrawals are capped at the free amount only while a charge or adjustment applies."
        )
    if any(vars(product).get("charges_restart") for product in products):
        yield (
            "Where charges restart, the whole renewal year's lapses go on the renewal date, free of "
            "charge."
        )
    if "indexed" in kinds:
        yield "Every indexed annuity bears the expense of a contract with a living benefit."
    if has_riders:
        yield (
            "A rider's moneyness is set on each anniversary, with income starting as soon as the "
            "contract allows. Lapses are not cut further in years of rider income. The table of "
            "lapses with a rider was checked against no second source."
        )
