"""Formulas such as 0 < gap < 1%: refused when entered, and run with a warning if already saved."""

import functools
from collections.abc import Iterator

from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.formulas.language import Language
from ballast.model.formulas.names import parse_with
from ballast.model.formulas.parser import FormulaSyntaxError
from ballast.model.study.formulas import formulas_of
from ballast.model.study.paths import input_at, paths_of, place_of
from ballast.model.study.study import Study


@functools.lru_cache(maxsize=256)
def _advice(text: str, language: Language) -> str:
    try:
        chained = parse_with(text, language).chained
    except FormulaSyntaxError:  # in a case's own value, which is refused when the case is run
        return ""
    return chained.advice if chained else ""


def _setting_advice(study: Study, key: str, text: str) -> str:
    if sum(map(text.count, "<=>")) < 2:
        return ""
    try:
        language = input_at(study, paths_of(study, key)[0]).language
    except InputError:
        return ""
    return _advice(text, language) if language else ""


def _advice_by_text(study: Study) -> dict[str, str]:
    found = {text: _advice(text, language) for _, text, language in formulas_of(study)}
    for override in (each for case in study.cases for each in case.overrides):
        found[override.value] = _setting_advice(study, override.key, override.value)
    return {text: advice for text, advice in found.items() if advice}


def refuse_in_setting(study: Study, key: str, text: str) -> None:
    if advice := _setting_advice(study, key, text):
        raise InputError(f"{place_of(study, paths_of(study, key)[0])} ({key})", advice)


def refuse_in_edit(before: Study, after: Study) -> None:
    """A formula that the study already had does not block an edit."""
    for text, advice in _advice_by_text(after).items():
        if text not in _advice_by_text(before):
            raise InputError("", advice)


def comparison_warnings(study: Study) -> Iterator[tuple[InputPath, str]]:
    for path, text, language in formulas_of(study):
        if advice := _advice(text, language):
            yield path, f"{place_of(study, path)}: {advice}."
