"""The groups of policies that VM-22 values or tests together."""

import datetime
import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.core.prose import named
from ballast.model.core.records import InputPath, folded
from ballast.model.liabilities.contracts import Product
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.study.checks import Problem
from ballast.model.study.contents import in_force
from ballast.model.study.paths import place_of
from ballast.model.study.study import Study
from ballast.model.study.vm22_inputs import BASES, CATEGORIES, Basis, Category, Scope

SCOPE: InputPath = ("vm22", "scope")
OUT_OF_SCOPE = "Out of scope"
POOLED = " and ".join(CATEGORIES.values())


@dataclass(frozen=True)
class Group:
    name: str
    basis: Basis
    categories: tuple[Category, ...]
    """Two if they are pooled, and none for policies that are out of scope."""
    rows: tuple[int, ...]
    """In the study's table of policies, from 0."""
    products: tuple[str, ...]
    """Those that it has policies or outside cash flows of."""


def groups_of(study: Study, failed: Collection[str] = ()) -> list[Group]:
    """Of a checked study. Every policy is in one, and none is empty. They are in the order of `BASES`.

    The policies of the groups named in `failed` join the stochastic reserve of their category.
    """
    for path, cause in _scope_problems(study):
        raise InputError(place_of(study, path), cause)
    members: dict[tuple[Basis, str], list[tuple[int | None, str, Category | None]]] = {}
    for row, product, scope in _scoped(study):
        category = _category(scope, product) if scope else None
        key = _basis_and_name(study, scope, category)
        if scope and key[1] in failed:
            key = _basis_and_name(study, Scope(), category)
        members.setdefault(key, []).append((row, product.name, category))
    groups = []
    for (basis, name), own in members.items():
        rows, products, categories = map(set, zip(*own, strict=True))
        groups.append(
            Group(
                name=name,
                basis=basis,
                categories=tuple(each for each in CATEGORIES if each in categories),
                rows=tuple(sorted(rows - {None})),
                products=tuple(x.name for x in study.company.products if x.name in products),
            )
        )
    groups.sort(key=lambda each: (list(BASES).index(each.basis), each.name))
    _check_groups(study, groups)
    return groups


def categories_of(study: Study) -> list[Category | None]:
    """By row of a checked study's policies. None for one that is out of scope."""
    scoped = _scoped(study)
    return [_category(x, product) if x else None for row, product, x in scoped if row is not None]


def _scoped(study: Study) -> Iterator[tuple[int | None, Product, Scope | None]]:
    """Each policy's row, its product, and the row that puts it in scope, if any does.

    A policy with no issue date counts as issued on the valuation date, as it does for a treaty.
    Outside cash flows have no policies or dates. They are in scope, whole, if a row names them.
    """
    company = study.company
    scopes = {each.name: _rows_for(study, each) for each in company.products}

    def scope_of(product: Product, issued: datetime.date) -> Scope | None:
        own = (x for x in scopes[product.name] if product.kind == OUTSIDE or _covers(x, issued))
        return next((x for x in own if x.basis != "formula"), None)

    today = company.valuation_date
    for row, policy, product in in_force(study):
        yield row, product, scope_of(product, getattr(policy, "issue_date", None) or today)
    for product in company.products:
        if product.kind == OUTSIDE:
            yield None, product, scope_of(product, today)


def _rows_for(study: Study, product: Product) -> list[Scope]:
    own = [each for each in study.vm22.scope if folded(each.product) == folded(product.name)]
    if own or product.kind == OUTSIDE:
        return own
    return [each for each in study.vm22.scope if not folded(each.product)]


def _dates(scope: Scope) -> tuple[datetime.date, datetime.date]:
    return scope.issued_from or datetime.date.min, scope.issued_to or datetime.date.max


def _covers(scope: Scope, issued: datetime.date) -> bool:
    first, last = _dates(scope)
    return first <= issued <= last


def _category(scope: Scope, product: Product) -> Category:
    """Section 3.F. Annuities that start in the projection stay with their host contracts."""
    return scope.category or ("payout" if product.kind == "payout" else "accumulation")


def _basis_and_name(
    study: Study, scope: Scope | None, category: Category | None
) -> tuple[Basis, str]:
    if scope is None or category is None:
        return "formula", OUT_OF_SCOPE
    if scope.basis == "stochastic":
        return scope.basis, POOLED if study.vm22.pooled else CATEGORIES[category]
    spellings = (
        x.group.strip() for x in study.vm22.scope if folded(x.group) == folded(scope.group)
    )
    return scope.basis, next(spellings) or f"{CATEGORIES[category]}, {scope.basis}"


def _scope_problems(study: Study) -> Iterator[Problem]:
    rows = study.vm22.scope
    kinds = {folded(each.name): each.kind for each in study.company.products}
    for position, scope in enumerate(rows):
        product, (first, last) = folded(scope.product), _dates(scope)
        if product and product not in kinds:
            names = ", ".join(named(each.name) for each in study.company.products)
            cause = f'there is no product "{scope.product}"; use one of {names}, or delete the row'
            yield (*SCOPE, position, "product"), cause
        if last < first:
            yield (*SCOPE, position, "issued_to"), f"{last} is before the first date, {first}"
        if kinds.get(product) == OUTSIDE and scope.basis != "formula" and not scope.category:
            cause = (
                f'"{scope.product}" is a table of outside cash flows, which does not say what its '
                "contracts are. Choose Accumulation or Payout"
            )
            yield (*SCOPE, position, "category"), cause
    for (earlier, one), (later, other) in itertools.combinations(enumerate(rows), 2):
        if (product := folded(one.product)) != folded(other.product):
            continue
        firsts, lasts = zip(_dates(one), _dates(other), strict=True)
        if kinds.get(product) == OUTSIDE:
            cause = (
                f'"{other.product}" is also in row {earlier + 1}. Outside cash flows have no issue '
                "dates to divide them by: delete one of the rows"
            )
            yield (*SCOPE, later), cause
        elif max(firsts) <= min(lasts):
            whose = f'"{other.product}"' if product else "the products that no row names"
            cause = (
                f"its issue dates for {whose} overlap those of row {earlier + 1}, so a policy could "
                "be in both. End one row's dates before the other's begin"
            )
            yield (*SCOPE, later), cause
    if study.vm22.pooled and not study.vm22.managed_together:
        cause = (
            "Accumulation and Payout may be pooled only if their risks and assets are managed "
            "together (section 3.F). Tick that if it is so, or turn off pooling"
        )
        yield ("vm22", "pooled"), cause


def _check_groups(study: Study, groups: list[Group]) -> None:
    """Results know a group by its name."""
    reserved = [folded(each) for each in (OUT_OF_SCOPE, POOLED, *CATEGORIES.values())]
    tested = [each for each in groups if each.basis not in ("stochastic", "formula")]
    for group in tested:
        name = folded(group.name)
        if name in reserved or sum(folded(each.name) == name for each in tested) > 1:
            cause = (
                f'"{group.name}" is also the name of a group that holds another kind of reserve. '
                "Give this one a name of its own"
            )
        elif len(group.categories) > 1 and group.basis == "single scenario test":
            cause = (
                f'"{group.name}" has both Accumulation and Payout policies, which may not be pooled '
                "in a deterministic reserve. Give each category's rows a name of their own"
            )
        elif len(group.categories) > 1 and not study.vm22.pooled:
            cause = (
                f'"{group.name}" has both Accumulation and Payout policies, but the two are not '
                "pooled. Give each category's rows a name of their own, or pool them"
            )
        else:
            continue
        row = next(k for k, x in enumerate(study.vm22.scope) if folded(x.group) == name)
        raise InputError(place_of(study, (*SCOPE, row, "group")), cause)
