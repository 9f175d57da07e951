"""Changes to a whole family of inputs at once, under keys such as `stress.lapses`.

A stress is not kept in a study. It rewrites the study's own inputs, so that every report shows the
values and formulas that were used.
"""

import math
from collections.abc import Callable
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, InputPath, Record, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.core.validating import build, revised
from ballast.model.study.own_assumptions import everywhere
from ballast.model.study.paths import value_at, with_value
from ballast.model.study.study import Study

PREFIX = "stress."


def _multiple(label: str, help: str) -> Any:
    return entry(1.0, label, Unit.PERCENT, help, ge=0, le=10)


class Stress(Record):
    lapses: float = _multiple(
        "Base lapses",
        "Multiplies shock lapses, and what the lapse formula gives when the competitor rate equals "
        "the credited rate.",
    )
    dynamic_lapse: float = _multiple(
        "Dynamic lapse",
        "Multiplies the part of the lapse rate that comes from the gap to the competitor rate.",
    )
    spreads: float = _multiple(
        "Spreads", "Multiplies every rating's spread, and the current coupon spread."
    )
    defaults: float = _multiple("Defaults", "Multiplies every rating's default cost.")
    expenses: float = _multiple("Expenses", "Multiplies policy and investment expenses.")
    mortality: float = _multiple("Mortality", "Multiplies every death rate.")
    prepayment: float = _multiple("Prepayment", "Multiplies what the prepayment formula gives.")
    curve: float = entry(
        0.0,
        "Shift of the starting curve",
        Unit.BASIS_POINTS,
        "Added to every starting yield. The holdings keep their book and any given market values.",
        ge=-0.5,
        le=0.5,
    )


def stress_input(key: str) -> Input | None:
    """None for a key that is not a stress's."""
    key = key.strip().casefold()
    if not key.startswith(PREFIX):
        return None
    declared = inputs_of(Stress).get(key.removeprefix(PREFIX))
    if declared is None:
        keys = ", ".join(PREFIX + name for name in inputs_of(Stress))
        raise InputError(key, f"there is no such stress; use one of {keys}")
    return declared


def stressed(study: Study, name: str, amount: float) -> Study:
    """A product's own assumptions are stressed as the company's are."""
    if build(Stress, {name: amount}) == Stress():
        return study

    def times(value: float) -> float:
        return float(f"{value * amount:.15g}")

    def each_rating(field: str) -> Callable[[Any], Any]:
        return lambda rows: tuple(revised(r, **{field: times(getattr(r, field))}) for r in rows)

    def shifted(points: Any) -> Any:
        return tuple(revised(point, par_yield=point.par_yield + amount) for point in points)

    lapse, ratings = ("behaviour", "lapse"), ("assets", "ratings")
    changes: dict[str, dict[InputPath, Callable[[Any], Any]]] = {
        "lapses": {lapse: lambda text: _lapse_formula(text, "", amount - 1)},
        "dynamic_lapse": {
            lapse: lambda text: _lapse_formula(text, f"{amount:.12g} * ", 1 - amount)
        },
        "prepayment": {
            ("behaviour", "prepayment"): lambda text: _bounded(
                f"{amount:.12g} * {_bracketed(text)}"
            )
        },
        "spreads": {ratings: each_rating("spread"), ("assets", "mortgage_spread"): times},
        "defaults": {ratings: each_rating("default_cost")},
        "expenses": {
            ("expenses", x): times for x in ("per_policy", "of_account_value", "investment")
        },
        "mortality": {("mortality", "multiple"): times},
        "curve": {("curve", "points"): shifted},
    }
    for companys, change in changes[name].items():
        for path in everywhere(study, companys):
            study = with_value(study, path, change(value_at(study, path)))
    products = tuple(product.stressed(name, amount) for product in study.company.products)
    changed: Study = with_value(study, ("company", "products"), products)
    return changed


def _lapse_formula(formula: str, multiple: str, weight: float) -> str:
    """A multiple of the formula, plus a weight times what it gives with no gap to the competitor."""
    lapse, sign = _bracketed(formula), "-" if weight < 0 else "+"
    without_gap = f"LET(competitor, credited, {lapse})"
    return _bounded(f"{multiple}{lapse} {sign} {math.fabs(weight):.12g} * {without_gap}")


def _bracketed(formula: str) -> str:
    return f"({formula.strip().removeprefix('=')})"


def _bounded(formula: str) -> str:
    return f"MAX(0, MIN(100%, {formula}))"
