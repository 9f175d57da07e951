"""Reaches any input of a study by its path, for forms, messages and keys.

A path is a tuple of field names and row positions. Its key is the same in text, with a row named
or counted from 1: `cases.stable.source.alpha`, `segments.Payouts.strategy.purchases.1.term`.
While there is one segment, its inputs are named as if they were the company's. A constant's
name alone stands for its value: `constants.target_spread`.
"""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.kinds import Row
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.core.validating import revised
from ballast.model.study.parts import given_row, names_segments
from ballast.model.study.study import Study

SEGMENT_KEYS = {
    "strategy": "strategy",
    **{
        each: f"accounting.{each}" for each in ("opening_imr", "opening_imr_run_off", "opening_avr")
    },
}
"""For an input of a segment, the key that names it in all segments at once."""


def value_at(root: Any, path: InputPath) -> Any:
    """A path may pass through an assumption that a product leaves blank, to the company's."""
    here = root
    for depth, step in enumerate(path):
        if here is None and (companys := input_at(root, path[:depth]).replaces):
            here = value_at(root, companys)
        if isinstance(step, int):
            here = here[step]
        else:
            here = here.value_of(step) if isinstance(here, Row) else getattr(here, step)
    return here


def _record_at(root: Any, path: InputPath) -> Any:
    record = value_at(root, path)
    if record is None and (companys := input_at(root, path).replaces):
        return value_at(root, companys)
    return record


def _inputs_within(record: Record) -> Mapping[str, Input]:
    """A row of a table can be given any of the table's columns, and refuses those that it lacks."""
    own = inputs_of(type(record))
    return record.kinds.inputs | own if isinstance(record, Row) else own


def input_at(root: Record, path: InputPath) -> Input:
    return _inputs_within(_record_at(root, path[:-1]))[str(path[-1])]


def with_value(root: Any, path: InputPath, value: Any) -> Any:
    """A validated copy of `root` that shares all that did not change."""
    for depth in reversed(range(len(path))):
        owner, step = _record_at(root, path[:depth]), path[depth]
        if isinstance(step, int):
            value = (*owner[:step], value, *owner[step + 1 :])
        else:
            value = revised(owner, **{step: value})
    return value


def row_name(row: Record, position: int) -> str:
    return (getattr(row, row.key_field) if row.key_field else "") or str(position + 1)


def _rows_named(rows: tuple[Record, ...], name: str) -> list[int]:
    return [k for k, row in enumerate(rows) if row_name(row, k).casefold() == name.casefold()]


def _row_key(rows: tuple[Record, ...], position: int) -> str:
    name = row_name(rows[position], position)
    return name if len(_rows_named(rows, name)) == 1 else str(position + 1)


def _shortened(study: Study, path: InputPath) -> list[str]:
    """What stands for the first three steps of a path into the only segment, if it is one."""
    if len(path) < 3 or path[0] != "segments" or names_segments(study):
        return []
    return SEGMENT_KEYS[field].split(".") if (field := str(path[2])) in SEGMENT_KEYS else []


def key_of(study: Study, path: InputPath) -> str:
    steps = [
        _row_key(value_at(study, path[:depth]), step) if isinstance(step, int) else step
        for depth, step in enumerate(path)
    ]
    short = _shortened(study, path)
    return ".".join([*short, *steps[3:]] if short else steps)


def labels_of(study: Study, path: InputPath) -> list[str | InputPath]:
    """The label of each field along a path, and the path of each row."""
    steps: list[str | InputPath] = [
        path[: depth + 1] if isinstance(step, int) else input_at(study, path[: depth + 1]).label
        for depth, step in enumerate(path)
    ]
    if short := _shortened(study, path):
        return [*(inputs_of(Study)[part].label for part in short[:-1]), *steps[2:]]
    return steps


def place_of(study: Study, path: InputPath) -> str:
    """The path in the labels of the forms."""
    words: list[str] = []
    for step in labels_of(study, path):
        if isinstance(step, str):
            words.append(step)
        else:
            position = given_row(study, step[:-1], int(step[-1]))
            name, row = row_name(value_at(study, step), position), f"row {position + 1}"
            words[-1] += f", {row}" + f" ({name})" * (name not in (str(position + 1), f"in {row}"))
    return " > ".join(words)


def is_shown(study: Study, path: InputPath) -> bool:
    """False for an input that has no effect, or that only a company with several segments needs."""
    for depth, step in enumerate(path):
        if isinstance(step, str) and step in _record_at(study, path[:depth]).unused_inputs():
            return False
    if path == ("run", "screen"):
        return study.can_screen
    declared = input_at(study, path)
    if study.has_segments or not declared.for_segments:
        return True
    return declared.name != "name" and value_at(study, path) != declared.default


def leaves(record: Record, longest_table: int, path: InputPath = ()) -> Iterator[InputPath]:
    """The path of every single input, leaving out tables of more than so many rows."""
    for name, declared in inputs_of(type(record)).items():
        value = getattr(record, name)
        if not declared.records:
            yield (*path, name)
        elif not declared.many:
            if value is not None:
                yield from leaves(value, longest_table, (*path, name))
        elif len(value) <= longest_table or name == "constants":
            for position, row in enumerate(value):
                yield from leaves(row, longest_table, (*path, name, position))


def paths_of(study: Study, key: str) -> list[InputPath]:
    """One path, or else one in each segment for a key such as `strategy.bill_share`."""
    text = key.strip() + "."
    for field, short in SEGMENT_KEYS.items():
        if text.casefold().startswith(short + "."):
            starts = [("segments", position, field) for position in range(len(study.segments))]
            return [_resolved(study, key, start, text[len(short) + 1 :]) for start in starts]
    return [_resolved(study, key, (), text)]


def path_of(study: Study, key: str) -> InputPath:
    first, *others = paths_of(study, key)
    if others:
        raise InputError(key, f"each segment has its own; name one, as in {key_of(study, first)}")
    return first


def _resolved(study: Study, key: str, path: InputPath, rest: str) -> InputPath:
    """`path` is where the key's first steps led, and `rest` is the others, each with its full stop."""
    start = path
    while rest:
        here = _record_at(study, path)
        steps: dict[str, str | int] = {}
        if isinstance(here, Record):
            steps = {name: name for name in _inputs_within(here)}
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
    if not rest and len(path) == 2 and path[0] == "constants":
        return (*path, "value")
    if rest or isinstance(path[-1], int) or input_at(study, path).records:
        if start and study.has_segments:
            raise InputError(key, f'there is no such input in "{value_at(study, start[:2]).name}"')
        keys = [key_of(study, leaf) for leaf in leaves(study, 20) if is_shown(study, leaf)]
        close = [known for known in keys if known.endswith(f".{key}") or known.startswith(key)]
        close = close[:3] or difflib.get_close_matches(key, keys, n=1)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise InputError(key, f"there is no such input{hint}")
    return path
