"""Changing an input by its key, for `--set` and for a case's own assumptions."""

import math
from dataclasses import replace
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, InputPath, folded
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.study.case_rules import with_rules
from ballast.model.study.chained_comparisons import refuse_in_setting
from ballast.model.study.contents import holdings_by_segment
from ballast.model.study.formulas import check_formulas, constant_at
from ballast.model.study.notation import parse_value, value_text
from ballast.model.study.own_assumptions import everywhere, possible_places
from ballast.model.study.paths import input_at, paths_of, place_of, value_at, with_value
from ballast.model.study.stress import PREFIX, stress_input
from ballast.model.study.stressing import stressed, with_stress
from ballast.model.study.study import Case, Override, Study

_SAME_IN_EVERY_CASE = ("name", "notes", "purpose", "cases", "run", "vm22", "actuals", "memorandum")


def with_input(study: Study, key: str, value: Any) -> Study:
    """A key of the company's sets the input in every segment, and in each product that has its own.

    An amount that each segment has is the company's total, and is shared pro rata.
    """
    paths = paths_of(study, key)
    changes = [(place, value) for path in paths for place in everywhere(study, path)]
    if len(paths) > 1 and input_at(study, paths[0]).unit == Unit.MONEY:
        with_value(study, paths[0], value)  # refuses what is not an amount
        changes = [(path, value * share) for path, share in _shares(study, paths).items()]
    if constant := constant_at(study, paths[0]):
        given = revised(constant, value=value)
        if given.unit == Unit.NUMBER:  # 0.015 for a percent is still shown as one
            changes = [(paths[0], constant.written(given.number))]
    for path, each in changes:
        study = with_value(study, path, each)
    check_formulas(study)
    return study


def _shares(study: Study, paths: list[InputPath]) -> dict[InputPath, float]:
    """As the segments' amounts are now. If those are nil or of both signs, as their holdings are."""
    weights = [value_at(study, path) for path in paths]
    if not any(weights) or min(weights) < 0 < max(weights):
        weights = [
            math.fsum(max(holding.stated_book_value, 0) for holding in holdings.values())
            for holdings in holdings_by_segment(study)
        ]
    weights = weights if any(weights) else [1.0] * len(paths)
    return {path: weight / math.fsum(weights) for path, weight in zip(paths, weights, strict=True)}


def with_setting(study: Study, key: str, text: str) -> Study:
    if stress := stress_input(key):
        try:
            return with_stress(study, stress.name, parse_value(text, stress))
        except InputError as error:
            raise error.within(key) from None
    path = paths_of(study, key)[0]
    try:
        return with_input(study, key, parse_value(text, input_at(study, path)))
    except InputError as error:
        raise InputError(f"{place_of(study, path)} ({key})", error.cause) from None


def with_setting_in_every_case(study: Study, key: str, text: str) -> Study:
    """The setting also reaches a case that has its own value for the input."""
    refuse_in_setting(study, key, text)
    study = with_setting(study, key, text)
    if stress := stress_input(key):
        cases = [
            revised(c, overrides=[x for x in c.overrides if folded(x.key) != PREFIX + stress.name])
            for c in study.cases
        ]
        return revised(study, cases=cases)
    return _despite_overrides(study, Override(key=key, value=text))


def with_input_in_every_case(study: Study, key: str, value: Any) -> Study:
    declared = input_at(study, paths_of(study, key)[0])
    try:
        study = with_input(study, key, value)
    except InputError as error:
        raise InputError(key, error.cause) from None
    return _despite_overrides(study, Override(key=key, value=value_text(value, declared)))


def _despite_overrides(study: Study, setting: Override) -> Study:
    """An override of nothing but what was set is dropped. One of more is followed by the setting."""

    def places(override: Override) -> set[InputPath]:
        return {p for path in overridden(study, override) for p in possible_places(study, path)}

    changed, cases = places(setting), []
    for case in study.cases:
        left = [each for each in case.overrides if not set() < places(each) <= changed]
        overlaps = any(places(each) & changed for each in left)
        cases.append(revised(case, overrides=[*left, setting] if overlaps else left))
    return revised(study, cases=cases)


def overridden(study: Study, override: Override) -> list[InputPath]:
    """Empty for a stress, and for a wrong key, which is refused when its case is run."""
    try:
        return paths_of(study, override.key)
    except InputError:
        return []


def setting_input(study: Study, key: str) -> Input | None:
    """How a value for this key is written. None if there is no such input."""
    try:
        if stress := stress_input(key):
            return stress
        path = paths_of(study, key)[0]
    except InputError:
        return None
    constant, declared = constant_at(study, path), input_at(study, path)
    return replace(declared, label=constant.name, unit=constant.unit) if constant else declared


def can_override(path: InputPath) -> bool:
    if path[0] == "constants":
        return path[-1] == "value"
    return path[0] not in _SAME_IN_EVERY_CASE and path != ("company", "valuation_date")


def as_in_case(study: Study, case: Case) -> Study:
    """The study with the case's overrides in place, then any stress, then its scenarios' rules."""
    return with_rules(stressed(with_overrides(study, case)), case)


def with_overrides(study: Study, case: Case) -> Study:
    """Any stress is yet to be applied, so it will also act on inputs that are changed after this."""
    try:
        for override in case.overrides:
            if not (stress_input(override.key) or can_override(paths_of(study, override.key)[0])):
                raise InputError(override.key, "is the same for every case")
            study = with_setting(study, override.key, override.value)
    except InputError as error:
        raise error.within("Assumptions that differ") from None
    return study
