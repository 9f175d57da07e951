"""Changes to a whole family of inputs at once, under keys such as `stress.lapses`.

A stress is not kept in a study. It rewrites the study's own inputs, so that every report shows the
values and formulas that were used.
"""

import math
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.core.validating import AnyRecord, build, revised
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
    if build(Stress, {name: amount}) == Stress():
        return study
    assets, behaviour = study.assets, study.behaviour
    lapse, prepayment = _bracketed(behaviour.lapse), _bracketed(behaviour.prepayment)
    without_gap = f"LET(competitor, credited, {lapse})"
    match name:
        case "lapses":
            products = tuple(
                revised(product, shock_lapse=min(product.shock_lapse * amount, 1.0))
                for product in study.company.products
            )
            study = revised(study, company=revised(study.company, products=products))
            return _with_formula(study, lapse=f"{lapse} {_times(amount - 1)} {without_gap}")
        case "dynamic_lapse":
            text = f"{amount:.12g} * {lapse} {_times(1 - amount)} {without_gap}"
            return _with_formula(study, lapse=text)
        case "prepayment":
            return _with_formula(study, prepayment=f"{amount:.12g} * {prepayment}")
        case "spreads":
            ratings = tuple(_scaled(rating, amount, "spread") for rating in assets.ratings)
            assets = _scaled(revised(assets, ratings=ratings), amount, "mortgage_spread")
            return revised(study, assets=assets)
        case "defaults":
            ratings = tuple(_scaled(rating, amount, "default_cost") for rating in assets.ratings)
            return revised(study, assets=revised(assets, ratings=ratings))
        case "expenses":
            names = ("per_policy", "of_account_value", "investment")
            return revised(study, expenses=_scaled(study.expenses, amount, *names))
        case "mortality":
            return revised(study, mortality=_scaled(study.mortality, amount, "multiple"))
        case _:
            points = tuple(revised(p, par_yield=p.par_yield + amount) for p in study.curve.points)
            return revised(study, curve=revised(study.curve, points=points))


def _bracketed(formula: str) -> str:
    return f"({formula.strip().removeprefix('=')})"


def _times(weight: float) -> str:
    return f"{'-' if weight < 0 else '+'} {math.fabs(weight):.12g} *"


def _with_formula(study: Study, **formulas: str) -> Study:
    bounded = {name: f"MAX(0, MIN(100%, {text}))" for name, text in formulas.items()}
    return revised(study, behaviour=revised(study.behaviour, **bounded))


def _scaled(record: AnyRecord, multiple: float, *names: str) -> AnyRecord:
    scaled = {name: float(f"{getattr(record, name) * multiple:.15g}") for name in names}
    return revised(record, **scaled)
