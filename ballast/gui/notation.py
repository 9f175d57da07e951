"""Values as the user reads and types them: rates in percent, numbers in their own locale."""

import contextlib
import datetime
import math
import re
from decimal import Decimal
from typing import Any

import numpy as np
from PySide6.QtCore import QLocale

from ballast.model.core.errors import InputError
from ballast.model.core.records import Edge, Input
from ballast.model.core.units import NUMERIC_UNITS, WHOLE_UNITS, Unit, parse_tenor, tenor_label
from ballast.model.files.dates import date_in, days_of
from ballast.model.files.numbers import number_in, shifted
from ballast.model.reports.exhibits import Heading
from ballast.model.reports.plain import cell_text, csv_text
from ballast.model.study.notation import parse_value

SUFFIXES = {Unit.PERCENT: "%", Unit.BASIS_POINTS: "bp", Unit.MONEY: "$"}

_PLACES = {Unit.PERCENT: 2, Unit.BASIS_POINTS: 4}
_MULTIPLES = {"k": 3, "m": 6, "mm": 6, "bn": 9}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_YEARS_AHEAD = 70  # a two-digit year is read as at most this far from now


def localised(figure: str) -> str:
    """A number written as 1,234.5, in the user's marks."""
    locale = QLocale()
    return figure.translate({ord("."): locale.decimalPoint(), ord(","): locale.groupSeparator()})


def _figure(value: float, unit: Unit, separated: bool = True) -> str:
    return localised(_with_point(value, unit, separated))


def _with_point(value: float, unit: Unit, separated: bool) -> str:
    if unit == Unit.TENOR:
        return tenor_label(round(value))
    digits = Decimal(f"{value:.15g}").scaleb(_PLACES.get(unit, 0)).normalize()
    if digits and not -10 < digits.adjusted() < 18:
        return f"{digits:e}"
    text = f"{digits:,f}" if separated and unit in (Unit.MONEY, Unit.COUNT) else f"{digits:f}"
    if unit == Unit.MONEY and re.search(r"\.\d$", text):
        text += "0"
    return text


def shown(value: Any, declared: Input) -> str:
    """An input in full, as `typed` reads it back."""
    if value is None:
        return ""
    if declared.choices:
        return declared.choices.get(value, str(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if declared.unit and declared.unit in NUMERIC_UNITS:
        items = value if declared.many else (value,)
        return "; ".join(_figure(item, declared.unit) for item in items)
    return "; ".join(map(str, value)) if declared.many else str(value)


def copied(value: Any, declared: Input) -> str:
    """An input for the clipboard, where Excel and `typed` both read it rightly."""
    if declared.unit == Unit.TEXT and isinstance(value, str):
        return csv_text(value)
    rate = declared.unit == Unit.PERCENT and value is not None and not declared.many
    return shown(value, declared) + ("%" if rate else "")


def _with_units(value: Any, unit: Unit, separated: bool) -> str:
    items = value if isinstance(value, tuple) else () if value is None else (value,)
    suffix = SUFFIXES[unit] if unit in _PLACES else ""
    return "; ".join(_with_point(item, unit, separated) + suffix for item in items)


def setting_shown(text: str, declared: Input) -> str:
    """A value that is kept as `--set` takes it, in the user's marks."""
    if declared.unit and declared.unit in NUMERIC_UNITS:
        with contextlib.suppress(InputError):
            return localised(_with_units(parse_value(text, declared), declared.unit, True))
    return text


def setting_typed(text: str, declared: Input) -> str:
    """The reverse. A bare rate is refused, since the cell's heading cannot give its unit."""
    if not declared.unit or declared.unit not in NUMERIC_UNITS:
        return text if declared.unit != Unit.DATE else shown(typed(text, declared), declared)
    if declared.unit in _PLACES and any(
        "%" not in part and bare_number(part) for part in _parts(text, declared)
    ):
        raise InputError("", f"write each rate with its unit, as in {localised('2.5%')} or 25 bp")
    return _with_units(typed(text, declared), declared.unit, False)


def result_shown(value: Any, heading: Heading) -> str:
    text = cell_text(value, heading)
    return localised(text) if isinstance(value, int | float | np.number) else text


def result_copied(value: Any, heading: Heading) -> str:
    """A result for the clipboard, unrounded."""
    if isinstance(value, float | np.floating) and math.isfinite(value):
        unit = heading.unit if heading.unit in NUMERIC_UNITS else Unit.NUMBER
        return _figure(float(value), unit, separated=False) + "%" * (unit == Unit.PERCENT)
    return csv_text(value) if isinstance(value, str) else result_shown(value, heading)


def date_readings(text: str) -> dict[str, datetime.date]:
    """The dates that the text could be, by the order of day and month."""
    latest = datetime.date.today().year + _YEARS_AHEAD
    return {order: date for order in ("mdy", "dmy") if (date := date_in(text, order, latest))}


def bare_number(text: str) -> float | None:
    return number_in(text, "comma" if QLocale().decimalPoint() == "," else "point")


def typed(text: str, declared: Input) -> Any:
    """Raises `InputError`, with no place, if the text is not of the input's kind."""
    if declared.unit in (Unit.PARAGRAPH, Unit.FORMULA):
        return text
    text = text.strip()
    if declared.many:
        parts = _parts(text, declared)
        if "" in parts and declared.unit in NUMERIC_UNITS:
            raise InputError("", f"item {parts.index('') + 1} is blank: enter 0 or delete it")
        return tuple(_single(part, declared) for part in parts if part)
    if not text:
        if declared.optional:
            return None
        if declared.unit not in (Unit.TEXT, Unit.FILE):
            raise InputError("", "must not be blank")
    return _single(text, declared)


def _parts(text: str, declared: Input) -> list[str]:
    """Of a list. Any blanks at its end are dropped."""
    separators = r";\s*?\n|[;\t\n]" + "|, " * (declared.unit in NUMERIC_UNITS)
    text = text.rstrip("; \t\r\n")
    return [part.strip() for part in re.split(separators, text)] if text else []


def _single(text: str, declared: Input) -> Any:
    if declared.choices:
        for choice, label in declared.choices.items():
            if text.casefold() in (label.casefold(), str(choice).casefold()):
                return choice
        raise InputError("", f'"{text}" is not one of {", ".join(declared.choices.values())}')
    if declared.unit == Unit.FLAG:
        if text.casefold() not in _FLAGS:
            raise InputError("", f'"{text}" is not yes or no')
        return _FLAGS[text.casefold()]
    if declared.unit == Unit.DATE:
        return _date(text, declared.edge)
    if declared.unit == Unit.TENOR:
        if (months := parse_tenor(text)) is None:
            raise InputError("", f'"{text}" is not a tenor such as 3M or 10Y')
        return months
    return _number(text, declared.unit) if declared.unit in NUMERIC_UNITS else text


def _date(text: str, edge: Edge | None) -> datetime.date:
    if edge and (days := days_of(text, datetime.date.today().year + 1)):  # a period of history
        return days[edge == "last"]
    readings = date_readings(text)
    if not readings:
        raise InputError("", f'"{text}" is not a date such as 2025-12-31')
    month_first = QLocale().dateFormat(QLocale.FormatType.ShortFormat).lower().startswith("m")
    return readings.get("mdy" if month_first else "dmy") or next(iter(readings.values()))


def _number(text: str, unit: Unit) -> float | int:
    ending = re.search(r"(?<=[\d.,\s])(bps?|k|mm?|bn)$", text, re.I)
    suffix = ending[0].lower() if ending else ""
    number = bare_number(text.removesuffix(ending[0]) if ending else text)
    in_percent = "%" in text
    suits = (
        unit in _PLACES
        if suffix.startswith("bp")
        else not suffix or unit in (Unit.MONEY, Unit.COUNT)
    )
    if (
        number is None
        or not suits
        or (in_percent and (suffix or unit not in (*_PLACES, Unit.NUMBER)))
    ):
        example = {Unit.MONEY: "1,250,000", Unit.COUNT: "1,000", Unit.WHOLE: "10"}.get(unit, "4.25")
        raise InputError("", f'"{text[:60]}" is not a number such as {localised(example)}')
    if suffix:
        number = shifted(number, 4 if suffix.startswith("bp") else -_MULTIPLES[suffix])
    elif not in_percent:
        number = shifted(number, _PLACES.get(unit, 0))
    return int(number) if unit in WHOLE_UNITS and number.is_integer() else number
