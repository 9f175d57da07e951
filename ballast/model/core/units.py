"""The units of inputs and results, and their plain spelling in messages and reports."""

import datetime
import math
import re
from enum import StrEnum


class Unit(StrEnum):
    PERCENT = "percent"  # held as a decimal, shown and typed in percent
    BASIS_POINTS = "basis points"  # held as a decimal
    MONEY = "money"
    NUMBER = "number"
    COUNT = "count"  # a whole number, shown with separators
    WHOLE = "whole"  # a year, an age or a seed: no separators
    TENOR = "tenor"  # held in months, shown as 3M or 10Y
    DATE = "date"
    TEXT = "text"
    PARAGRAPH = "paragraph"
    FORMULA = "formula"
    CHOICE = "choice"
    FLAG = "flag"
    FILE = "file"


SCALES = {Unit.PERCENT: 100.0, Unit.BASIS_POINTS: 10_000.0}
WHOLE_UNITS = frozenset({Unit.COUNT, Unit.WHOLE, Unit.TENOR})
NUMERIC_UNITS = WHOLE_UNITS | {Unit.PERCENT, Unit.BASIS_POINTS, Unit.MONEY, Unit.NUMBER}

_TENOR = re.compile(r"(\d{1,4}(?:[.,]\d+)?)[\s_-]*(m|mo|mos|months?|y|yr|yrs|years?)", re.I)


def tenor_label(months: int) -> str:
    return f"{months // 12}Y" if months % 12 == 0 else f"{months}M"


def parse_tenor(text: str) -> int | None:
    """Months for `3M`, `10 Yr` or `0.5 years`; None for anything else."""
    match = _TENOR.fullmatch(text.strip())
    if match is None:
        return None
    months = float(match[1].replace(",", ".")) * (12 if match[2][0] in "yY" else 1)
    return round(months) if months > 0 and math.isclose(months, round(months)) else None


def spell(value: object, unit: Unit) -> str:
    """A value in full, as a message or a list of assumptions would give it."""
    if value is None:
        return "blank"
    if isinstance(value, tuple | list):
        return ", ".join(spell(item, unit) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime.date):
        return value.isoformat()
    if not isinstance(value, int | float):
        return str(value)
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a number too large to hold"
    if not math.isfinite(value):
        return "not a number" if math.isnan(value) else "without limit"
    match unit:
        case Unit.PERCENT:
            return f"{value * 100:.10g}%"
        case Unit.BASIS_POINTS:
            return f"{value * 10_000:.10g} bp"
        case Unit.MONEY:
            return f"{'-' if round(value) < 0 else ''}${abs(value):,.0f}"
        case Unit.COUNT:
            return f"{value:,.0f}"
        case Unit.TENOR:
            return tenor_label(round(value))
        case _:
            return f"{value:.12g}"


def counted(number: float, one: str, several: str = "") -> str:
    """`1 row`, `2,500 rows`, `12.5 policies`."""
    figure = f"{number:,.2f}".rstrip("0").rstrip(".")
    return f"{figure} {one if figure == '1' else several or one + 's'}"


def short_money(amount: float) -> str:
    """An amount as a sentence would give it: $10.92m."""
    if not math.isfinite(amount) or abs(amount) < 1e5:
        return spell(amount, Unit.MONEY)
    sign = "-" if amount < 0 else ""
    size, suffix = (1e9, "bn") if abs(amount) >= 1e10 else (1e6, "m")
    return f"{sign}${abs(amount) / size:,.2f}{suffix}"
