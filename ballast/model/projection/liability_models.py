"""Sorts a study's policies into the models that project them."""

import datetime
from collections.abc import Collection, Sequence
from typing import Any

from ballast.model.company.business import Business
from ballast.model.company.treaties import Treaty
from ballast.model.core.records import folded
from ballast.model.liabilities.base import LIABILITY_KINDS, InForce, LiabilityContext
from ballast.model.projected.flows import FlowTable
from ballast.model.rates.market import Market
from ballast.model.study.contents import in_force, segment_of
from ballast.model.study.own_assumptions import (
    own_assumptions,
    places_of_assumptions,
    products_in_full,
)
from ballast.model.study.parts import as_given
from ballast.model.study.study import Study
from ballast.model.study.treaties import coverage


def business_by_segment(
    study: Study,
    market: Market,
    tables: Sequence[FlowTable],
    pooled: bool = True,
    by_product: bool = False,
    rows: Collection[int] = (),
) -> list[list[Business]]:
    """One model for the products of a segment that are of one kind and share their assumptions.

    Policies that different treaties cover are kept apart too, as are those in `rows`.
    """
    products, full = study.company.products, products_in_full(study)
    covering, today = coverage(study), study.company.valuation_date
    standard = study.company.standard_projection
    prescribed = [standard.of_product(p.name) if standard else None for p in products]
    keys = [
        (segment_of(study, p), p.kind, own_assumptions(p), its, p.name if by_product else "")
        for p, its in zip(products, prescribed, strict=True)
    ]
    # Products are known by the position of the first that they share a model with.
    leader = {product.name: keys.index(key) for product, key in zip(products, keys, strict=True)}
    named = {folded(name) for product in products for name in product.passes_lives_to()}
    takers = {folded(product.name): product for product in full if folded(product.name) in named}
    taken_by = {
        name: (leader[each.name], None, covering.of(name, datetime.date.max))
        for name, each in takers.items()
    }
    policies: dict[tuple[int, int | None, tuple[Treaty, ...]], list[InForce[Any, Any]]] = {
        key: [] for key in taken_by.values()
    }
    for each in in_force(study):
        row = each.row if each.row in rows else None
        treaties = covering.of_policy(each.policy, each.product.name, today)
        policies.setdefault((leader[each.product.name], row, treaties), []).append(each)

    business: dict[int | None, list[Business]] = {k: [] for k in range(len(study.segments))}
    for (first, row, treaties), own in sorted(policies.items(), key=lambda item: item[0][0]):
        takes = {name for name, key in taken_by.items() if key == (first, row, treaties)}
        served = takes | {folded(each.product.name) for each in own}
        together = [product for product in full if folded(product.name) in served]
        places = places_of_assumptions(study, first)
        context = LiabilityContext(
            market, together, places, pooled, takers, tables, prescribed[first]
        )
        model = LIABILITY_KINDS[products[first].kind].model(
            [as_given(study, x) for x in own], context
        )
        names = tuple(product.name for product in together)
        part = Business(names, model, row, treaties, takes, [each.row for each in own])
        business[segment_of(study, products[first])].append(part)
    return list(business.values())


def before_stress(study: Study) -> Study:
    """A stressed study as its opening reserves were before. Only a shift of the curve moves them."""
    if study.unstressed and study.unstressed.applied.curve:
        return study.model_copy(update={"curve": study.unstressed.curve})
    return study
