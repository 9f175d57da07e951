"""Builds records, and words pydantic's complaints in the labels and units of the forms."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.core.units import Unit, spell

AnyRecord = TypeVar("AnyRecord", bound=Record)

_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_PARTS = {Unit.PERCENT: 100, Unit.BASIS_POINTS: 10_000}  # for a rate typed without its sign
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "yes or no",
    "date": "a date such as 2025-12-31",
    "string": "text",
    "tuple": "a list",
    "model": "a group of named inputs",
}


def build(record: type[AnyRecord], values: Mapping[str, Any]) -> AnyRecord:
    """A validated record, or an `InputError` for the first thing wrong with it."""
    if record.kinds is not None:
        record = record.kinds.record_for(values)
    try:
        return record.model_validate(values)
    except ValidationError as error:
        raise complaints(record, error)[0] from None


def revised(record: AnyRecord, **changes: Any) -> AnyRecord:
    """A validated copy with some fields changed."""
    return build(type(record), {**dict(record), **changes})


def complaints(record: type[Record], error: ValidationError) -> list[InputError]:
    found = []
    for details in error.errors():
        place, declared = _locate(record, details["loc"])
        found.append(InputError(place, _cause(details, declared)))
    return found


def _locate(record: type[Record], location: Sequence[int | str]) -> tuple[str, Input | None]:
    words: list[str] = []
    kinds: Sequence[type[Record]] = (record, *(record.kinds or ()))
    declared = None
    for step in location:
        if isinstance(step, int):
            words[-1] += f", {'row' if kinds else 'item'} {step + 1}"
        elif len(kinds) > 1 and kinds[0].kinds is None:  # pydantic's own unions name the kind
            kinds = tuple(kind for kind in kinds if kind.model_fields["kind"].default == step)
        else:
            declared = next((inputs_of(k)[step] for k in kinds if step in inputs_of(k)), None)
            words.append(declared.label if declared else f'"{step}"')
            kinds = declared.records if declared else ()
    return " > ".join(words), declared


def _cause(details: ErrorDetails, declared: Input | None) -> str:
    kind, context = details["type"], details.get("ctx", {})
    unit = declared.unit if declared and declared.unit else Unit.TEXT
    given = details["input"]
    shown = f'"{given[:60]}"' if isinstance(given, str) else spell(given, unit)[:60]
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        cause = f"must be {words} {spell(context[key], unit)}, not {shown}"
        if key in ("le", "lt") and unit in _PARTS and 1 < given < context[key] * _PARTS[unit]:
            cause += f". Did you mean {spell(given / _PARTS[unit], unit)}?"
        return cause
    match kind:
        case "value_error":
            return str(context["error"])
        case "missing" | "string_too_short":
            return "must not be blank"
        case "extra_forbidden":
            return "is not an input that this version of Ballast knows"
        case "literal_error":
            return f"must be {context['expected']}, not {shown}"
        case "union_tag_invalid":
            return f"there is no kind '{context['tag']}'; the kinds are {context['expected_tags']}"
        case "union_tag_not_found":
            return "does not say what kind it is"
        case "too_short":
            return f"needs at least {context['min_length']} row"
        case "too_long" | "string_too_long":
            return f"is longer than the limit of {context['max_length']:,}"
    expected = _EXPECTED.get(kind.split("_")[0])
    if expected is None:
        return details["msg"]
    if isinstance(given, float):
        shown = f"{given:g}"
    return "must not be blank" if given is None else f"must be {expected}, not {shown}"
