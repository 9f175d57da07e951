"""A study's formulas, and the constants that they use."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath, Record, inputs_of
from ballast.model.formulas.language import Language
from ballast.model.formulas.names import parse_with, with_values
from ballast.model.formulas.parser import FormulaSyntaxError
from ballast.model.study.constants import Constant, values_of
from ballast.model.study.paths import input_at, place_of, value_at
from ballast.model.study.study import Study


class TypedFormula(NamedTuple):
    path: InputPath
    text: str
    language: Language


def formulas_of(study: Study) -> Iterator[TypedFormula]:
    """The company's, and each product's own."""
    owners: dict[InputPath, Record] = {("behaviour",): study.behaviour}
    owners |= {("company", "products", k): each for k, each in enumerate(study.company.products)}
    for owner, record in owners.items():
        for name, language in _languages(type(record)).items():
            if text := getattr(record, name):
                yield TypedFormula((*owner, name), text, language)


@functools.cache
def _languages(record: type[Record]) -> dict[str, Language]:
    return {name: each.language for name, each in inputs_of(record).items() if each.language}


def formula_at(study: Study, path: InputPath) -> str:
    """Ready to evaluate, with the values of its constants."""
    language = input_at(study, path).language
    return with_values(value_at(study, path), language, values_of(study.constants))


def constant_at(study: Study, path: InputPath) -> Constant | None:
    """The constant whose value is at this path, if it is one's."""
    return study.constants[int(path[1])] if path[::2] == ("constants", "value") else None


def check_formulas(study: Study) -> None:
    """A record checks a formula's syntax. Only the study knows which constants there are."""
    values = values_of(study.constants)
    names = [each.name.lower() for each in study.constants]
    for position, name in enumerate(names):
        if names.index(name) != position:
            cause = f'the name "{study.constants[position].name}" is taken'
            raise InputError(place_of(study, ("constants", position, "name")), cause)
    for path, text, language in formulas_of(study):
        if cause := _fault(text, language, tuple(values.items())):
            raise InputError(place_of(study, path), cause)


@functools.lru_cache(maxsize=1024)
def _fault(text: str, language: Language, values: tuple[tuple[str, float], ...]) -> str:
    try:
        parse_with(text, language, dict(values))
        language.parse(with_values(text, language, dict(values)))  # which is longer and deeper
    except FormulaSyntaxError as error:
        return str(error)
    return ""
