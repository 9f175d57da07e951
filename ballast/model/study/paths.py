"""Reaches any input of a study by its path, for forms, `--set` and a case's overrides.

A path is a tuple of field names and row positions. Its key is the same in text, with a row named
or counted from 1: `cases.stable.source.alpha`, `strategy.purchases.1.term`.
"""

import difflib
import re
from collections.abc import Iterator
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.core.units import NUMERIC_UNITS, WHOLE_UNITS, Unit, parse_tenor
from ballast.model.core.validating import revised
from ballast.model.study.stress import stress_input, stressed
from ballast.model.study.study import Case, Override, Study

InputPath = tuple[str | int, ...]

_NUMBER = re.compile(
    r"([-+]?)\$?((?:[1-9]\d{0,2}(?:,\d{3})+|\d+)?(?:\.\d*)?(?:e[-+]?\d{1,3})?) ?(%|bp)?", re.I
)
_FLAGS = {"true": True, "yes": True, "on": True, "1": True}
_FLAGS |= {"false": False, "no": False, "off": False, "0": False}
_OVERRIDABLE = ("company", "expenses", "accounting", "assets", "behaviour", "mortality", "strategy")


def value_at(root: Any, path: InputPath) -> Any:
    for step in path:
        root = root[step] if isinstance(step, int) else getattr(root, step)
    return root


def input_at(root: Record, path: InputPath) -> Input:
    owner: Record = value_at(root, path[:-1])
    return inputs_of(type(owner))[str(path[-1])]


def with_value(root: Any, path: InputPath, value: Any) -> Any:
    """A validated copy of `root` that shares all that did not change."""
    if not path:
        return value
    step, inner = path[0], with_value(value_at(root, path[:1]), path[1:], value)
    if isinstance(step, int):
        return (*root[:step], inner, *root[step + 1 :])
    return revised(root, **{step: inner})


def row_name(row: Record, position: int) -> str:
    return (getattr(row, row.key_field) if row.key_field else "") or str(position + 1)


def _rows_named(rows: tuple[Record, ...], name: str) -> list[int]:
    return [k for k, row in enumerate(rows) if row_name(row, k).casefold() == name.casefold()]


def _row_key(rows: tuple[Record, ...], position: int) -> str:
    name = row_name(rows[position], position)
    return name if len(_rows_named(rows, name)) == 1 else str(position + 1)


def key_of(study: Study, path: InputPath) -> str:
    return ".".join(
        _row_key(value_at(study, path[:depth]), step) if isinstance(step, int) else step
        for depth, step in enumerate(path)
    )


def place_of(study: Study, path: InputPath) -> str:
    """The path in the labels of the forms."""
    words: list[str] = []
    for depth, step in enumerate(path):
        if isinstance(step, int):
            name = row_name(value_at(study, path[: depth + 1]), step)
            words[-1] += f", row {step + 1}" + ("" if name == str(step + 1) else f" ({name})")
        else:
            words.append(input_at(study, path[: depth + 1]).label)
    return " > ".join(words)


def leaves(record: Record, longest_table: int, path: InputPath = ()) -> Iterator[InputPath]:
    """The path of every single input, leaving out tables of more than so many rows."""
    for name, declared in inputs_of(type(record)).items():
        value = getattr(record, name)
        if not declared.records:
            yield (*path, name)
        elif not declared.many:
            if value is not None:
                yield from leaves(value, longest_table, (*path, name))
        elif len(value) <= longest_table:
            for position, row in enumerate(value):
                yield from leaves(row, longest_table, (*path, name, position))


def path_of(study: Study, key: str) -> InputPath:
    path: InputPath = ()
    rest = key.strip() + "."
    while rest:
        here = value_at(study, path)
        steps: dict[str, str | int] = {}
        if isinstance(here, Record):
            steps = {name: name for name in inputs_of(type(here))}
        elif isinstance(here, tuple) and all(isinstance(row, Record) for row in here):
            names = [row_name(row, position) for position, row in enumerate(here)]
            steps = {str(position + 1): position for position in range(len(here))}
            steps |= {name: position for position, name in enumerate(names)}
        matches = [name for name in steps if rest.casefold().startswith(name.casefold() + ".")]
        if not matches:
            break
        longest = max(matches, key=len)  # a row's name may itself hold a full stop
        if isinstance(here, tuple) and len(rows := _rows_named(here, longest)) > 1:
            cause = f'rows {rows[0] + 1} and {rows[1] + 1} are both "{longest}"'
            raise InputError(key, f"{cause}; give the row by its number")
        path, rest = (*path, steps[longest]), rest[len(longest) + 1 :]
    if rest or isinstance(path[-1], int) or input_at(study, path).records:
        keys = [key_of(study, leaf) for leaf in leaves(study, 20)]
        close = [known for known in keys if known.endswith(f".{key}") or known.startswith(key)]
        close = close[:3] or difflib.get_close_matches(key, keys, n=1)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise InputError(key, f"there is no such input{hint}")
    return path


def parse_value(text: str, declared: Input) -> Any:
    """A value as it is written on the command line, whatever the user's locale."""
    text = text.strip()
    if declared.many:
        items = re.split(r"\s*[;,]\s*|\s+", text.strip("[]() ")) if text.strip("[]() ") else []
        values = tuple(_parse_number(item, declared) for item in items)
        # In 1;1;0.5% and in 0,5% the sign seems meant for all.
        bare = [x for item, x in zip(items, values, strict=True) if item[-1].isdigit()]
        if "%" in text and (max(bare, default=0) >= 0.5 or re.search(r"(^|[;\s])\d+,\d+%", text)):
            raise InputError("", f'"{text}" is unclear: write a list as 7%;6.5%;5%')
        return values
    if declared.optional and text.casefold() in ("", "none", "null", "blank"):
        return None
    if declared.unit in NUMERIC_UNITS:
        return _parse_number(text, declared)
    if declared.unit == Unit.DATE and _NUMBER.fullmatch(text):  # pydantic reads seconds since 1970
        raise InputError("", f'must be a date such as 2025-12-31, not "{text}"')
    if declared.unit == Unit.FLAG:
        return _FLAGS.get(text.casefold(), text)
    for choice, label in declared.choices.items():
        if text.casefold() in (str(choice).casefold(), label.casefold()):
            return choice
    return text


def _parse_number(text: str, declared: Input) -> float | int:
    if declared.unit == Unit.TENOR:
        months = parse_tenor(text)
        if months is None:
            raise InputError("", f'"{text}" is not a tenor such as 3M or 10Y')
        return months
    match = _NUMBER.fullmatch(text)
    if match and match[3] and declared.unit == Unit.MONEY:
        raise InputError("", f'"{text}" is not an amount such as 1250000')
    if match is None or not re.match(r"\.?\d", match[2]):
        raise InputError("", f'"{text}" is not a number such as 1250000, 0.025 or 2.5%')
    number = float(match[1] + match[2].replace(",", ""))
    if match[3]:
        number = float(f"{number / (100 if match[3] == '%' else 10_000):.15g}")
    return int(number) if declared.unit in WHOLE_UNITS and number.is_integer() else number


def with_setting(study: Study, key: str, text: str) -> Study:
    if stress := stress_input(key):
        try:
            return stressed(study, stress.name, parse_value(text, stress))
        except InputError as error:
            raise error.within(key) from None
    path = path_of(study, key)
    try:
        changed: Study = with_value(study, path, parse_value(text, input_at(study, path)))
    except InputError as error:
        raise InputError(f"{place_of(study, path)} ({key})", error.cause) from None
    return changed


def with_setting_in_every_case(study: Study, key: str, text: str) -> Study:
    """The setting also reaches a case that has its own value for the input."""
    if not stress_input(key):
        return without_overrides_of(with_setting(study, key, text), path_of(study, key))

    def its_own(override: Override) -> Override:
        if not (path := overridden(study, override)):
            return override
        own = with_setting(study, override.key, override.value)
        value = value_at(with_setting(own, key, text), path)
        return override if value == value_at(own, path) else revised(override, value=str(value))

    cases = [revised(case, overrides=tuple(map(its_own, case.overrides))) for case in study.cases]
    return revised(with_setting(study, key, text), cases=cases)


def without_overrides_of(study: Study, path: InputPath) -> Study:
    cases = [
        revised(case, overrides=[o for o in case.overrides if overridden(study, o) != path])
        for case in study.cases
    ]
    return revised(study, cases=cases)


def overridden(study: Study, override: Override) -> InputPath:
    """Empty for a stress, and for a wrong key, which is refused when its case is run."""
    try:
        return path_of(study, override.key)
    except InputError:
        return ()


def can_override(path: InputPath) -> bool:
    return path[0] in (*_OVERRIDABLE, "curve") and path != ("company", "valuation_date")


def as_in_case(study: Study, case: Case) -> Study:
    """The study with the case's overrides in place."""
    try:
        for override in case.overrides:
            if not (stress_input(override.key) or can_override(path_of(study, override.key))):
                raise InputError(override.key, "is the same for every case")
            study = with_setting(study, override.key, override.value)
    except InputError as error:
        raise error.within("Assumptions that differ") from None
    return study
