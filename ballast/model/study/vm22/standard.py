"""A study on the prescribed assumptions of VM-22's standard projection (section 6.C).

What a product's own inputs can express is put in them. The rest reaches its model as `Prescribed`.
"""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ballast.model.assets.prescribed_credit import graded
from ballast.model.company.treaties import names_among
from ballast.model.core.records import folded
from ballast.model.liabilities.prescribed import lapses, rules
from ballast.model.liabilities.prescribed.applied import StandardProjection
from ballast.model.liabilities.prescribed.inputs import ASSUMPTIONS, Assumption
from ballast.model.liabilities.prescribed.mortality import IAM_BASIC
from ballast.model.study.contents import credit_of, in_force, prescribed_credit
from ballast.model.study.naic.ratings import numbers_of
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.study import Study
from ballast.model.study.vm22.credit import with_prescribed_credit

WITH_ACCOUNTS = ("deferred", "indexed")
MARKET_RATINGS = {3: "AA", 6: "A"}
"""By PBR credit rating: those whose mean spread is in the market rate."""


def products_named(study: Study, text: str) -> list[str]:
    known = [product.name for product in study.company.products]
    wanted = {folded(name) for name in names_among(text, known)}
    return [name for name in known if folded(name) in wanted]


def products_taking(study: Study) -> list[Any]:
    """In full: those that the assumptions apply to. The others keep the company's."""
    settlements = products_named(study, study.vm22.standard.structured_settlements)
    return [
        product
        for product in products_in_full(study)
        if product.kind in (*WITH_ACCOUNTS, "payout") and product.name not in settlements
    ]


def assumptions_that_apply(study: Study) -> list[Assumption]:
    """In order, leaving out those that could change nothing for its policies."""
    taking = {product.name for product in products_taking(study)}
    found: set[Assumption] = set()
    for _, policy, product in in_force(study):
        if product.name in taking:
            found |= {"mortality", "expenses"}
        if product.kind in WITH_ACCOUNTS:
            found |= {"crediting", "withdrawals", "lapses"}
        if product.kind == "deferred" and (product.annuitises or policy.yearly_premium(product)):
            found.add("elections")
        if product.kind == "indexed" and policy.has_rider(product):
            found.add("rider use")
    return [each for each in ASSUMPTIONS if each in found]


def with_standard_assumptions(
    study: Study, which: Collection[Assumption] = tuple(ASSUMPTIONS)
) -> Study:
    """Of a study that `check_standard` accepts, after any stress. The others stay the company's."""
    figures, taking = study.vm22.standard, products_taking(study)
    standard = StandardProjection(
        figures=figures,
        which=tuple(each for each in ASSUMPTIONS if each in which),
        products=tuple(product.name for product in taking),
        administered_elsewhere=tuple(products_named(study, figures.administered_elsewhere)),
    )
    can_lapse = any(product.kind in WITH_ACCOUNTS for product in taking)
    spreads = market_spreads(study) if can_lapse and "lapses" in which else {}
    year = study.company.valuation_date.year
    changes = {each.name: dict(_changes(each, standard, year, spreads)) for each in taking}
    products = tuple(x.model_copy(update=changes.get(x.name)) for x in study.company.products)
    company = study.company.model_copy(
        update={"products": products, "standard_projection": standard}
    )
    return study.model_copy(update={"company": company})


def _changes(
    product: Any, standard: StandardProjection, year: int, spreads: lapses.Spreads
) -> Iterator[tuple[str, Any]]:
    figures, which, kind = standard.figures, standard.which, product.kind
    if "mortality" in which:
        yield "mortality", IAM_BASIC  # its model applies the factors
    if "expenses" in which:
        elsewhere = product.name in standard.administered_elsewhere
        each, on_value = rules.expenses(figures, kind, year, elsewhere)
        yield "expense_per_policy", each
        yield "expense_inflation", figures.expense_inflation
        if kind in WITH_ACCOUNTS:
            yield "expense_on_account_value", on_value
    if kind == "deferred":
        if "elections" in which:
            yield "annuitisation_rates", ()
            yield "premium_persistency", 0.0  # a planned premium still sets the valuation rate
        if "crediting" in which:
            own = product.crediting.strip().removeprefix("=")
            yield "crediting", f"MAX({own}, earned - {figures.most_spread!r})"
        if "lapses" in which:
            yield "lapse", lapses.fixed_lapse_formula(figures, spreads)
            yield "shock_lapse", 0.0
            yield "lapses_include_shock", True
            yield "base_lapses", (0.0,) * (product.years_before_shock + 1)  # its model has them
    if kind == "indexed":
        if "rider use" in which:
            yield "excess_withdrawal", 0.0
        if "lapses" in which:
            yield "lapse", lapses.indexed_lapse_formula(figures, spreads)


def own_market_ratings(study: Study) -> dict[int, str]:
    """The study's name for each of `MARKET_RATINGS` that it has."""
    names = [rating.name for rating in study.assets.ratings]
    numbers = numbers_of(study.vm22.credit, names)
    found = {numbers[folded(name)]: name for name in reversed(names)}
    return {number: found[number] for number in MARKET_RATINGS if number in found}


def market_spreads(study: Study) -> lapses.Spreads:
    """The mean of the A and AA spreads on purchases, which are graded to their long-term levels."""
    terms = np.array(lapses.MARKET_TERMS)
    if tables := prescribed_credit(with_prescribed_credit(study)):
        cells = np.ix_(list(MARKET_RATINGS), terms - 1)
        by_year = graded(tables.current[cells], tables.long_term[cells])
    else:
        credit = credit_of(study)
        rows = credit.rows_of(list(own_market_ratings(study).values()))[:, None]
        by_year = np.array([each.spreads(rows, 12 * terms) for each in (credit, *credit.later)])
    return dict(zip(lapses.MARKET_TERMS, by_year.mean(axis=1).T.tolist(), strict=True))
