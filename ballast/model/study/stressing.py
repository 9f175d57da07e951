"""Applies a study's stress, once every other input has its value.

It rewrites the inputs, so that reports show the values and formulas that were used, and keeps the
market as it was. Holdings' spreads are solved on that, so their market values follow the stress.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ballast.model.company.forced_sales import has_credit_risk
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath, folded
from ballast.model.core.validating import revised
from ballast.model.formulas.names import names_read, with_floor_replaced
from ballast.model.liabilities.languages import CREDITING, LAPSE
from ballast.model.rates.credit import DEFAULT_COSTS, SPREADS
from ballast.model.study.own_assumptions import everywhere
from ballast.model.study.paths import value_at, with_value
from ballast.model.study.stress import PREFIX, Stress, Unstressed
from ballast.model.study.study import Study

_LAPSE = ("behaviour", "lapse")
_CREDIT_TABLES = [("assets", "ratings"), ("assets", "credit_terms")]
_EXPENSES = [("expenses", name) for name in ("per_policy", "of_account_value", "investment")]


def stress_of(study: Study) -> Stress:
    """What is yet to be applied."""
    return study.stress or Stress()


def with_stress(study: Study, name: str, amount: float) -> Study:
    """In place of any stress of that name."""
    stress = revised(stress_of(study), **{name: amount})
    return revised(study, stress=stress if stress.amounts() else None)


def unstressed_market(study: Study) -> Unstressed:
    return study.unstressed or Unstressed(
        curve=study.curve,
        holdings_curve=study.curve,
        ratings=study.assets.ratings,
        credit_terms=study.assets.credit_terms,
        mortgage_spread=study.assets.mortgage_spread,
    )


def stressed(study: Study) -> Study:
    """With nothing left to apply. A product's own assumptions are stressed as the company's are."""
    stress = study.stress
    if stress is None:
        return study
    study = revised(
        study, stress=None, unstressed=revised(unstressed_market(study), applied=stress)
    )
    for name, amount in stress.amounts().items():
        try:
            for companys, change in _changes(name, amount).items():
                study = _changed(study, companys, change)
            products = tuple(product.stressed(name, amount) for product in study.company.products)
            study = with_value(study, ("company", "products"), products)
        except InputError as error:
            raise error.within(PREFIX + name) from None
    if stress.lapses != 1 or stress.dynamic_lapse != 1:
        study = _changed(study, _LAPSE, lambda formula: _lapse_formula(formula, stress))
    return study


def _changed(study: Study, companys: InputPath, change: Callable[[Any], Any]) -> Study:
    for path in everywhere(study, companys):
        study = with_value(study, path, change(value_at(study, path)))
    return study


def _changes(name: str, amount: float) -> dict[InputPath, Callable[[Any], Any]]:
    """But for the lapse formula, which two stresses share."""

    def times(value: float) -> float:
        return float(f"{value * amount:.15g}")

    def in_credit_tables(columns: Sequence[str]) -> dict[InputPath, Callable[[Any], Any]]:
        def changed(row: Any) -> Any:
            given = {name: x for name in columns if (x := getattr(row, name)) is not None}
            return revised(row, **{name: times(x) for name, x in given.items()})

        return dict.fromkeys(_CREDIT_TABLES, lambda rows: tuple(map(changed, rows)))

    def selling_wider(segment: Any) -> Any:
        path = ("strategy", "sale_spread")
        return with_value(segment, path, round(value_at(segment, path) + amount, 15))

    changes: dict[str, dict[InputPath, Callable[[Any], Any]]] = {
        "prepayment": {
            ("behaviour", "prepayment"): lambda text: _bounded(
                f"{amount:.12g} * {_bracketed(text)}"
            )
        },
        "spreads": {**in_credit_tables(SPREADS), ("assets", "mortgage_spread"): times},
        "defaults": {**in_credit_tables(DEFAULT_COSTS), ("assets", "spread_to_defaults"): times},
        "expenses": dict.fromkeys(_EXPENSES, times),
        "mortality": {("mortality", "multiple"): times},
        "crediting": {("behaviour", "crediting"): lambda text: _crediting_formula(text, amount)},
        "forced_sales": {("segments",): lambda segments: tuple(map(selling_wider, segments))},
        "curve": {("curve",): lambda curve: curve.shifted(amount)},
    }
    return changes.get(name, {})


def _lapse_formula(formula: str, stress: Stress) -> str:
    """The base rate is what the formula gives with no gap to the competitor. The rest is dynamic."""
    lapse, weight = _bracketed(formula), stress.lapses - stress.dynamic_lapse
    multiple = f"{stress.dynamic_lapse:.12g} * " if stress.dynamic_lapse != 1 else ""
    base, sign = f"LET(competitor, credited, {lapse})", "-" if weight < 0 else "+"
    return _bounded(f"{multiple}{lapse} {sign} {math.fabs(weight):.12g} * {base}")


def _crediting_formula(formula: str, spread: float) -> str:
    """Takes the spread off, but leaves a floor at the guarantee where it is.

    A formula that starts from the last rate reads it with the spread put back, so that the spread
    is not taken off again at each renewal.
    """
    size = f"{math.fabs(spread) * 100:.12g}%"
    less, plus = (f"- {size}", f"+ {size}") if spread > 0 else (f"+ {size}", f"- {size}")
    rate = _bracketed(with_floor_replaced(formula, "guarantee", f"guarantee {plus}"))
    if "credited" in names_read(formula, CREDITING):
        rate = f"LET(credited, credited {plus}, {rate})"
    return f"{rate} {less}"


def _bracketed(formula: str) -> str:
    return f"({formula.strip().removeprefix('=')})"


def _bounded(formula: str) -> str:
    return f"MAX(0, MIN(100%, {formula}))"


def stresses_without_effect(study: Study) -> dict[str, str]:
    """By name: the stresses that would find nothing to change, and why."""
    mixes = [each for segment in study.segments for each in segment.strategy.all_purchases]
    rows: list[Any] = [*study.assets.holdings, *mixes]
    kinds, used = {row.kind for row in rows}, {folded(vars(row).get("rating", "")) for row in rows}
    credit = [
        *(rating for rating in study.assets.ratings if folded(rating.name) in used),
        *(term for term in study.assets.credit_terms if folded(term.rating) in used),
    ]

    def any_rating_has(columns: Sequence[str]) -> bool:
        if study.vm22_credit and study.vm22_credit.prescribed:  # the NAIC's tables have both
            return True
        return any(getattr(row, name) for row in credit for name in columns)

    def values(path: InputPath) -> list[Any]:
        """The company's, and those of products that have their own."""
        return [value_at(study, place) for place in everywhere(study, path)]

    sold = {policy.kind for policy in study.company.policies}
    lapses = any(
        hasattr(each, "base_lapses") for each in study.company.products if each.kind in sold
    )
    declares = any(
        hasattr(each, "crediting") or hasattr(each, "target_spread")
        for each in study.company.products
        if each.kind in sold
    )
    sells = any(segment.strategy.may_sell for segment in study.segments)
    needs = {
        "lapses": (lapses or not sold, "no policy can lapse"),
        "dynamic_lapse": (
            (lapses or not sold)
            and any("competitor" in names_read(text, LAPSE) for text in values(_LAPSE)),
            "no lapse formula uses the competitor rate",
        ),
        "spreads": (
            "mortgage" in kinds or any_rating_has(SPREADS),
            "no asset has a rating with a spread",
        ),
        "defaults": (
            any_rating_has(DEFAULT_COSTS),
            "no asset has a rating with a default cost",
        ),
        "expenses": (any(any(values(path)) for path in _EXPENSES), "there are no expenses"),
        "mortality": (
            any(basis != "none" for basis in values(("mortality", "basis"))),
            "the study assumes no deaths",
        ),
        "prepayment": ("mortgage" in kinds, "there are no mortgage pools"),
        "crediting": (declares or not sold, "no policy has a rate that the company declares"),
        "forced_sales": (
            sells and any(map(has_credit_risk, used)),
            "no asset has a rating other than Treasury" if sells else "assets are never sold",
        ),
    }
    return {name: reason for name, (met, reason) in needs.items() if not met}


def stress_warnings(study: Study) -> Iterator[str]:
    """Of a study that has been stressed. A multiple of zero leaves nothing, but did change it."""
    applied = study.unstressed.applied.amounts() if study.unstressed else {}
    for name, reason in stresses_without_effect(study).items() if applied else ():
        if applied.get(name):
            yield f"{PREFIX}{name} changes nothing, since {reason}."


def has_market_values(study: Study) -> bool:
    return any(vars(holding).get("market_value") for holding in study.assets.holdings)


def unmoved_value_warnings(before: Study, after: Study) -> Iterator[str]:
    """Where yields or spreads were changed as inputs, and so not as a stress."""

    def market(study: Study) -> object:
        given = unstressed_market(study)
        by_term = {
            (x.rating, x.years, x.spread) for x in given.credit_terms if x.spread is not None
        }
        return given.curve.points, [rating.spread for rating in given.ratings], by_term

    if market(before) != market(after) and has_market_values(after):
        yield (
            "Yields or spreads differ from the study's, but holdings keep the market values that "
            f"they were given. Use {PREFIX}curve or {PREFIX}spreads instead, if market values "
            "should move too."
        )
