"""Checks across inputs. They are made before a run, since a study may be unfinished while edited."""

import math
from collections.abc import Iterable, Iterator, Sequence

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.holdings import Holding
from ballast.model.core.errors import InputError, by_cause
from ballast.model.core.prose import named
from ballast.model.core.records import InputPath, folded, inputs_of
from ballast.model.core.units import Unit, counted, spell, tenor_label
from ballast.model.liabilities.contracts import PRODUCTS
from ballast.model.study.behaviour import FORMULAS, Behaviour
from ballast.model.study.contents import holdings_by_segment, products_by_name, segment_of
from ballast.model.study.formulas import formula_at
from ballast.model.study.own_assumptions import everywhere, path_in_force, products_in_full
from ballast.model.study.paths import place_of, value_at
from ballast.model.study.study import Study
from ballast.model.study.treaties import TREATIES, treaty_problems

Problem = tuple[InputPath, str]
"""An input that stops a run, and the cause."""
_Problems = Iterator[Problem]
_MOST_LISTED = 10
_PRODUCTS, _POLICIES = ("company", "products"), ("company", "policies")
_HOLDINGS, _CREDIT_TERMS = ("assets", "holdings"), ("assets", "credit_terms")


def check(study: Study) -> None:
    """Raises one `InputError` for the first problem, listing the others after it."""
    refuse(study, problems_of(study))


def check_assets(study: Study) -> None:
    """As `check`, of only the holdings, their segments and the strategies."""
    refuse(study, [*_segment_problems(study), *_asset_problems(study)])


def check_strategies(study: Study) -> None:
    """As `check`, of only the segments' strategies."""
    refuse(study, list(_strategy_problems(study)))


def refuse(study: Study, problems: Sequence[Problem]) -> None:
    if groups := alike(problems):
        listed = [(place_of(study, each[0][0]), cause_of(each)) for each in groups[:_MOST_LISTED]]
        others = [f"\n{place}: {cause}" for place, cause in listed[1:]]
        if len(groups) > _MOST_LISTED:
            others.append(f"\nand {sum(map(len, groups[_MOST_LISTED:])):,} more")
        raise InputError(listed[0][0], listed[0][1] + "".join(others))


def problems_of(study: Study) -> list[Problem]:
    return [
        *_repeated_rows(study),
        *_segment_problems(study),
        *_policy_problems(study),
        *_transfer_problems(study),
        *treaty_problems(study),
        *_asset_problems(study),
        *_missing_past_yields(study),
    ]


def alike(problems: Sequence[Problem]) -> list[list[Problem]]:
    """In groups that need one message each."""
    return by_cause(problems, lambda problem: (_column(problem[0]), problem[1]), most=3)


def cause_of(group: Sequence[Problem]) -> str:
    (_, cause), *rest = group
    return cause + f" (and {counted(len(rest), 'more row')})" * bool(rest)


def _column(path: InputPath) -> InputPath:
    """Policies or holdings with one fault make one message."""
    return (*path[:2], *path[3:]) if path[:2] in (_POLICIES, _HOLDINGS) else path


def _repeated_rows(study: Study) -> _Problems:
    tables: dict[InputPath, tuple[str, ...]] = {
        _PRODUCTS: ("name",),
        ("segments",): ("name",),
        TREATIES: ("name",),
        ("accounting", "avr_factors"): ("kind",),
        ("assets", "ratings"): ("name",),
        _CREDIT_TERMS: ("rating", "years"),
        ("accounting", "valuation_rates"): ("issue_year", "plan_type", "guarantee_years"),
        ("curve", "past_yields"): ("tenor", "years_ago"),
        ("mortality", "rates"): ("sex", "age", "duration"),
    }
    for path, fields in ((p, x) for table, x in tables.items() for p in everywhere(study, table)):
        yield from repeats(study, path, *fields)


def repeats(study: Study, table: InputPath, *fields: str) -> _Problems:
    """The rows of a table that have the same values in these fields as an earlier row."""
    first_row: dict[tuple[str, ...], int] = {}
    for position, row in enumerate(value_at(study, table)):
        key = tuple(folded(str(getattr(row, field))) for field in fields)
        if first_row.setdefault(key, position) != position:
            yield (*table, position), f"repeats row {first_row[key] + 1}"


def _segment_problems(study: Study) -> _Problems:
    names = ", ".join(named(segment.name) for segment in study.segments)
    for table in (_PRODUCTS, _HOLDINGS):
        for position, row in enumerate(value_at(study, table)):
            if segment_of(study, row) is None:
                lack = (
                    f'there is no segment "{row.segment}"' if row.segment else "must not be blank"
                )
                yield (*table, position, "segment"), f"{lack}; use one of {names}"
    for position, holdings in enumerate(holdings_by_segment(study)):
        if study.segments[position].initial_assets and not _any_live(study, holdings.values()):
            yield ("segments", position, "initial_assets"), "the segment has no holdings to scale"


def _policy_problems(study: Study) -> _Problems:
    policies, today = study.company.policies, study.company.valuation_date
    if not any(policy.has_value for policy in policies):
        yield _POLICIES, "there are no policies with any value"
    products = products_by_name(study)
    in_use = {products[name].name for name in {folded(p.product) for p in policies} & set(products)}
    of_products = {
        (path_in_force(study, position, field), cause): None
        for position, product in enumerate(products_in_full(study))
        if product.name in in_use
        for field, cause in product.problems()
    }
    if of_products:  # each of their policies would only say the same again
        yield from of_products
        return
    for position, policy in enumerate(policies):
        product = products.get(folded(policy.product))
        if product is None:
            names = ", ".join(named(known.name) for known in study.company.products)
            problems = [("product", f'there is no product "{policy.product}"; use one of {names}')]
        elif product.kind != policy.kind:
            products_kind, rows_kind = (PRODUCTS.labels[each.kind] for each in (product, policy))
            cause = f'"{product.name}" is of the kind {products_kind}, but this row is {rows_kind}'
            problems = [("product", cause)]
        else:
            problems = list(policy.problems(product, today))
        for field, cause in problems:
            yield (*_POLICIES, position, field), cause


def _transfer_problems(study: Study) -> _Problems:
    products = {folded(product.name): product for product in study.company.products}
    for position, product in enumerate(study.company.products):
        for name in product.passes_lives_to():
            taker = products.get(folded(name))
            if taker is None or segment_of(study, taker) != segment_of(study, product):
                where = " in its segment" if study.has_segments else ""
                yield (
                    (*_PRODUCTS, position),
                    f'annuitises to "{name}", but there is no such product{where}',
                )


def _any_live(study: Study, holdings: Iterable[Holding]) -> bool:
    today = study.company.valuation_date
    return any(each.par and not each.has_matured(today) for each in holdings)


def _asset_problems(study: Study) -> _Problems:
    if not _any_live(study, study.assets.holdings):
        yield _HOLDINGS, "there are no holdings that mature after the valuation date"
    for position, holding in enumerate(study.assets.holdings):
        for field, cause in holding.problems(study.company.valuation_date):
            yield (*_HOLDINGS, position, field), cause

    yield from _unknown_ratings(study, _HOLDINGS)
    yield from _unknown_ratings(study, _CREDIT_TERMS)
    yield from _strategy_problems(study)


def _unknown_ratings(study: Study, table: InputPath) -> _Problems:
    known = {folded(rating.name) for rating in study.assets.ratings}
    names = ", ".join(named(rating.name) for rating in study.assets.ratings)
    rated = {kind for kind, asset_class in ASSET_CLASSES.items() if asset_class.is_rated}
    for position, row in enumerate(value_at(study, table)):
        if (table == _CREDIT_TERMS or row.kind in rated) and folded(row.rating) not in known:
            cause = f'there is no rating "{row.rating}"; use one of {names}'
            yield (*table, position, "rating"), cause


def _strategy_problems(study: Study) -> _Problems:
    for position, segment in enumerate(study.segments):
        path: InputPath = ("segments", position, "strategy")
        mixes, trades = [(*path, "purchases")], segment.strategy.trades
        if trades.sell_share and trades.purchases:
            mixes.append((*path, "trades", "purchases"))
        for mix in mixes:
            yield from _unknown_ratings(study, mix)
            total = math.fsum(purchase.share for purchase in value_at(study, mix))
            if abs(total - 1) > 1e-6:
                yield mix, f"the shares add up to {spell(total, Unit.PERCENT)}, not 100%"
        if trades.sell_share and trades.sell_to and trades.sell_to <= (trades.sell_from or 0):
            cause = f"must be longer than {tenor_label(trades.sell_from or 0)}, the other limit"
            yield (*path, "trades", "sell_to"), cause


def _missing_past_yields(study: Study) -> _Problems:
    given = {(past.tenor, past.years_ago) for past in study.curve.past_yields}
    for name in FORMULAS:
        declared = inputs_of(Behaviour)[name]
        for path in everywhere(study, ("behaviour", name)):
            whose = f' of "{value_at(study, path[:3]).name}"' if path[:2] == _PRODUCTS else ""
            for call, treasury in declared.language.parse(
                formula_at(study, path)
            ).treasuries.items():
                wanted = range(1, max(treasury.years_ago) + 1)
                missing = [str(years) for years in wanted if (treasury.months, years) not in given]
                if missing:
                    cause = (
                        f"{call}, in the {declared.label.lower()} formula{whose}, needs the "
                        f"{tenor_label(treasury.months)} yield of {', '.join(missing)} years ago"
                    )
                    yield ("curve", "past_yields"), cause
