"""An analysis's options as texts of the form KEY=VALUE, for scripts and for the study file.

Keys and values are written as those of `--set` are: `figure=cte`, `first.low=2%`,
`swings.1.input=stress.expenses`. A row's number may be one more than its table has, which adds the
row. A table's own key with no value empties it.
"""

import datetime
import difflib
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, folded, inputs_of
from ballast.model.core.validating import AnyRecord, complaints
from ballast.model.files.dates import days_of
from ballast.model.study.notation import parse_value, value_text

Values = dict[str, Any]
"""A record that is yet to be validated. A part of it is such a dictionary too, and a table a list."""

ANY_ROW = "N"


def options_from(kind: type[AnyRecord], texts: Iterable[str]) -> AnyRecord:
    """The defaults, changed by each text in turn. They are validated together, at the end."""
    values = _defaults(kind)
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(text, f"must be written as KEY=VALUE. {_list_of_keys(kind)}")
        try:
            _assign(values, kind, key.strip(), value)
        except _NoSuchKey:
            close = difflib.get_close_matches(key, dict(option_keys(kind)), n=1)
            hint = f"; did you mean {close[0]}?" if close else "."
            raise InputError(key, f"there is no such option{hint} {_list_of_keys(kind)}") from None
        except InputError as error:
            raise InputError(key, error.cause) from None
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        steps = error.errors()[0]["loc"]
        key = ".".join(str(step + 1) if isinstance(step, int) else step for step in steps)
        raise InputError(key, complaints(kind, error)[0].cause) from None


def option_texts(options: Record) -> list[str]:
    """What `options_from` reads back as these options. Those at their defaults are left out."""
    return list(_changes(options, _defaults(type(options)), ""))


def default_texts(kind: type[Record]) -> list[str]:
    """Of the options that are not blank unless they are set."""
    return [text for text in _changes(kind(), None, "") if text.partition("=")[2]]


def option_keys(kind: type[Record], prefix: str = "") -> Iterator[tuple[str, Input]]:
    """Every key with its declaration. `ANY_ROW` stands for a row's number."""
    for name, declared in inputs_of(kind).items():
        if declared.records:
            row = f"{ANY_ROW}." if declared.many else ""
            yield from option_keys(declared.records[0], f"{prefix}{name}.{row}")
        else:
            yield prefix + name, declared


class _NoSuchKey(Exception):
    pass


def _list_of_keys(kind: type[Record]) -> str:
    keys = [key for key, _ in option_keys(kind)]
    if not keys:
        return "This analysis has no options."
    rows = f", where {ANY_ROW} is a row's number" * any(f".{ANY_ROW}." in key for key in keys)
    return f"The keys are {', '.join(keys)}{rows}."


def _unpacked(value: Any, declared: Input) -> Any:
    def values_of(record: Record) -> Values:
        inputs = inputs_of(type(record))
        return {name: _unpacked(getattr(record, name), each) for name, each in inputs.items()}

    if not declared.records or value is None:
        return value
    return [values_of(row) for row in value] if declared.many else values_of(value)


def _defaults(kind: type[Record]) -> Values:
    inputs = inputs_of(kind).items()
    return {name: _unpacked(each.default, each) for name, each in inputs if not each.required}


def _assign(values: Values, kind: type[Record], key: str, text: str) -> None:
    name, _, rest = key.partition(".")
    declared = inputs_of(kind).get(folded(name))
    if declared is None or (rest and not declared.records):
        raise _NoSuchKey
    name = declared.name
    if not declared.records:
        values[name] = _parsed(text, declared)
        return
    part = declared.records[0]
    if not rest:
        if text.strip() or not (declared.many or declared.optional):
            raise _NoSuchKey
        values[name] = [] if declared.many else None
    elif declared.many:
        row, rest = _row(values.setdefault(name, []), part, rest)
        _assign(row, part, rest, text)
    else:
        values[name] = values.get(name) or _defaults(part)
        _assign(values[name], part, rest, text)


def _parsed(text: str, declared: Input) -> Any:
    """Either end of a period may be given as a year, a quarter or a month."""
    if declared.edge and (days := days_of(text, datetime.date.today().year + 1)):
        return days[declared.edge == "last"]
    return parse_value(text, declared)


def _row(rows: list[Values], kind: type[Record], key: str) -> tuple[Values, str]:
    """The row whose number or name starts the key, and the rest of the key."""
    number, _, rest = key.partition(".")
    if number.isascii() and number.isdecimal() and len(number) < 10:
        if not 1 <= int(number) <= len(rows) + 1:
            raise InputError("", f"rows are numbered from 1, and the next is {len(rows) + 1}")
        if int(number) > len(rows):
            rows.append(_defaults(kind))
        return rows[int(number) - 1], rest
    names = [str(row.get(kind.key_field or "", "")) for row in rows]
    matches = [name for name in names if name and folded(key).startswith(f"{folded(name)}.")]
    if not matches:
        raise _NoSuchKey
    longest = max(matches, key=len)  # a row's name may itself hold a full stop
    if sum(folded(name) == folded(longest) for name in matches) > 1:
        raise InputError("", f'several rows are "{longest}"; give the row by its number')
    return rows[names.index(longest)], key[len(longest.strip()) + 1 :]


def _changes(record: Record, start: Values | None, prefix: str) -> Iterator[str]:
    """The texts that turn `start` into the record. With none, every option is given."""
    for name, declared in inputs_of(type(record)).items():
        value, key = getattr(record, name), prefix + name
        if start and name in start and _unpacked(value, declared) == start[name]:
            continue
        if not declared.records or value is None:
            yield f"{key}={value_text(value, declared)}"
        elif declared.many:
            if start and start.get(name):
                yield f"{key}="
            for number, row in enumerate(value, 1):
                yield from _new_part(row, f"{key}.{number}.")
        elif start is None or start.get(name):
            yield from _changes(value, start and start[name], f"{key}.")
        else:
            yield from _new_part(value, f"{key}.")


def _new_part(record: Record, prefix: str) -> list[str]:
    """At least one text, since a row exists only once it is named."""
    changes = list(_changes(record, _defaults(type(record)), prefix))
    return changes or list(_changes(record, None, prefix))[:1]
