"""Values as they are written on the command line and in a case, whatever the user's locale."""

import re
from collections.abc import Iterable
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, folded
from ballast.model.core.units import NUMERIC_UNITS, WHOLE_UNITS, Unit, parse_tenor, tenor_label

_NUMBER = re.compile(
    r"([-+]?)\$?((?:[1-9]\d{0,2}(?:,\d{3})+|\d+)?(?:\.\d*)?(?:e[-+]?\d{1,3})?) ?(%|bp)?", re.I
)
_FLAGS = {"true": True, "yes": True, "on": True, "1": True}
_FLAGS |= {"false": False, "no": False, "off": False, "0": False}


def parse_value(text: str, declared: Input) -> Any:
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


def value_text(value: Any, declared: Input) -> str:
    """What `parse_value` reads back as this value."""
    if isinstance(value, tuple | list):
        return ";".join(value_text(item, declared) for item in value)
    if value is None:
        return ""
    return tenor_label(value) if declared.unit == Unit.TENOR else str(value)


def names_in(text: str, known: Iterable[str]) -> list[str]:
    """Each once, spelt as it is known. Semicolons part them, though a known name may hold one."""
    spelt = {folded(";".join(map(str.strip, name.split(";")))): name for name in known}
    parts, names = [part.strip() for part in text.split(";")], []
    while parts:
        tried = ((folded(";".join(parts[:n])), n) for n in range(len(parts), 0, -1))
        name, count = next(((spelt[x], n) for x, n in tried if x in spelt), (parts[0], 1))
        names.append(name)
        parts = parts[count:]
    return list(dict.fromkeys(filter(None, names)))
