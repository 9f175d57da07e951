"""Renaming and deleting constants, which reaches the formulas and cases that use them."""

from collections.abc import Iterator, Mapping

from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.core.units import Unit
from ballast.model.formulas.names import names_read, renamed, words_in
from ballast.model.formulas.parser import FormulaSyntaxError
from ballast.model.study.formulas import TypedFormula, check_formulas, formulas_of
from ballast.model.study.paths import input_at, place_of, value_at, with_value
from ballast.model.study.settings import overridden
from ballast.model.study.study import Study


def with_constants_followed(before: Study, after: Study) -> Study:
    """After any edit. Refuses one that would leave a formula with a name that it does not know."""
    if before.constants != after.constants and before.behaviour is after.behaviour:
        old, new = ([each.name for each in study.constants] for study in (before, after))
        kept = {name.lower() for name in new}
        gone = {name.lower() for name in old} - kept
        if len(old) == len(new) == len(kept):
            known = {name.lower() for name in old}
            pairs = zip(map(str.lower, old), new, strict=True)
            names = {a: b for a, b in pairs if a in gone and b.lower() not in known}
            after, gone = _renamed(after, names), gone - names.keys()
        _refuse_lost_units(before, after)
        if len(new) == len(kept):
            _refuse_if_used(after, gone)
    check_formulas(after)
    return after


def _refuse_lost_units(before: Study, after: Study) -> None:
    """In Excel, 2 typed over 1.5% is 2%. Here it would be 200%."""
    earlier = {each.name: each for each in before.constants}
    for new in after.constants:
        old = earlier.get(new.name, new)
        if new.unit == Unit.NUMBER != old.unit and new.number not in (0, old.number):
            cause = "write its new value with a unit too, as in 2% or 200 bp"
            raise InputError("", f'"{old.name}" is {old.value}, so {cause}')


def _every_formula(study: Study) -> Iterator[TypedFormula]:
    yield from formulas_of(study)
    for k, case in enumerate(study.cases):
        for row, override in enumerate(case.overrides):
            paths = overridden(study, override)
            if paths and (language := input_at(study, paths[0]).language):
                path: InputPath = ("cases", k, "overrides", row, "value")
                yield TypedFormula(path, override.value, language)


def _read_by(formula: TypedFormula) -> frozenset[str]:
    try:
        return names_read(formula.text, formula.language)
    except FormulaSyntaxError:  # a case's own, which is refused when the case is run
        return frozenset()


def _uses_of(study: Study, name: str) -> list[str]:
    """The places of the formulas that use a constant."""
    found = (each.path for each in _every_formula(study) if name.lower() in _read_by(each))
    return [place_of(study, path) for path in found]


def _refuse_if_used(study: Study, names: set[str]) -> None:
    for name in sorted(names):
        if places := _uses_of(study, name):
            cause = f"is used in {'; '.join(places)}. Take it out there before you delete it"
            raise InputError("", f'"{name}" {cause}')


def _renamed(study: Study, names: Mapping[str, str]) -> Study:
    for formula in list(_every_formula(study)):
        used = {old: new for old, new in names.items() if old in _read_by(formula)}
        for new in used.values():
            if new.lower() in words_in(formula.text):
                place = place_of(study, formula.path)
                raise InputError("", f'"{new}" is already a name in {place}; choose another')
        if used:
            study = with_value(study, formula.path, renamed(value_at(study, formula.path), used))
    return study
