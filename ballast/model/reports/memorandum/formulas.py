"""A behaviour formula, for a reader who does not have Ballast."""

import re

from ballast.model.core.prose import listed
from ballast.model.core.records import inputs_of
from ballast.model.study.behaviour import FORMULAS, Behaviour
from ballast.model.study.own_assumptions import path_in_force, products_in_full
from ballast.model.study.paths import value_at
from ballast.model.study.study import Study

_IN_WORDS = {
    ("lapse", "New York"): (
        "The base rates, or if higher those of New York's letter: 20%, 40%, 60% and 80% when the "
        "competitor rate is 1, 2, 3 and 4 points above the credited rate. That gap is cut by a third "
        "of the surrender charge, and by half the minimum rate's excess over 1%."
    ),
    ("lapse", "VM-22"): (
        "After VM-22's standard projection: the base rates times 125%, 100% or 70% for a minimum rate "
        "of up to 1%, up to 2.5% or more. A dynamic part follows the gap between the competitor and "
        "credited rates, except under a market value adjustment. The rate stays within 0.5% and 90%."
    ),
    ("lapse", "Base rates only"): "The base rates, whatever interest rates do.",
    ("prepayment", "Richard-Roll"): (
        "Richard and Roll's model, with refinancing, seasoning, the season and burnout."
    ),
}


def formulas_as_typed(study: Study) -> dict[str, str]:
    """By the text that is projected, which begins by giving each constant its value."""
    return {
        getattr(product, name): value_at(study, path_in_force(study, position, name))
        for position, product in enumerate(products_in_full(study))
        for name in FORMULAS
        if hasattr(product, name)
    }


def formula_in_words(name: str, text: str) -> str:
    """`name` is that of an input of `Behaviour`."""
    language = inputs_of(Behaviour)[name].language
    for preset, its_text in language.presets.items():
        if its_text == text and (name, preset) in _IN_WORDS:
            return _IN_WORDS[name, preset]
    used = dict.fromkeys(word.lower() for word in re.findall(r"[A-Za-z_]\w*", text))
    terms = [f"“{x}” is {language.variables[x].meaning}" for x in used if x in language.variables]
    terms += ["TREASURY(n) is the n-year yield"] * ("treasury" in used)
    terms += ["TREASURY_AVERAGE is its average over past years"] * ("treasury_average" in used)
    return f"{' '.join(text.split())}{f', where {listed(terms)}' * bool(terms)}."
