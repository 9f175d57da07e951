"""What a cell's number format says of its value."""

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from ballast.model.files.currencies import DOLLARS, currency_in

Style = TypeVar("Style")

BUILT_IN = {9: "0%", 10: "0.00%"}
"""Of the formats that Excel knows by number, those that matter here."""

# Text in quotes or brackets, and a character that is escaped (\), left blank (_) or repeated (*).
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_WITH_LOCALE = re.compile(r"\[\$([^\]-]*)(?:-([^\]]*))?\]")
_OTHER_DOLLARS = {
    "1009": "CAD", "c0c": "CAD", "en-ca": "CAD", "fr-ca": "CAD", "c09": "AUD", "en-au": "AUD",
    "1409": "NZD", "en-nz": "NZD", "1004": "SGD", "4809": "SGD", "80a": "MXN", "es-mx": "MXN",
}  # fmt: skip


class NumberFormat(NamedTuple):
    zeros: int = 0
    """How many digits are shown by a format such as 000000, which makes 123 an identifier."""
    power: int = 0
    """3 if the value is shown in thousands, as by `#,##0,` and 6 if in millions."""
    currency: str = ""
    percent: bool = False


class Formatted(float):
    """A cell's number, whose format bears on its meaning."""

    __slots__ = ("format",)
    format: NumberFormat


def number_format(code: str) -> NumberFormat:
    digits = _LITERAL.sub("", code).split(";")[0]
    commas = re.findall(r"[0#?.](,+)(?![,0#?])", digits)
    return NumberFormat(
        zeros=len(code) if re.fullmatch("00+", code) else 0,
        power=3 * len("".join(commas)),
        currency=_currency(code),
        percent="%" in digits,
    )


def _currency(code: str) -> str:
    for sign, locale in _WITH_LOCALE.findall(code):
        if sign == "$":
            return _OTHER_DOLLARS.get(locale.lower().lstrip("0"), DOLLARS)
        if sign:
            return currency_in(sign) or str(sign)
    return currency_in(re.sub(r'\[[^\]]*\]|[_*].|["\\]', "", code))


def formats_that_matter(codes: Mapping[Style, str], percents: bool) -> dict[Style, NumberFormat]:
    """Dollars matter only beside another currency. Leaving common formats out saves time."""
    formats = {code: number_format(code) for code in set(codes.values())}
    foreign = any(each.currency not in ("", DOLLARS) for each in formats.values())
    return {
        style: each
        for style, code in codes.items()
        for each in [formats[code]]
        if each.zeros or each.power or (foreign and each.currency) or (percents and each.percent)
    }


def as_shown(value: object, its_format: NumberFormat) -> object:
    if type(value) not in (int, float):
        return value
    assert isinstance(value, int | float)
    if its_format.zeros:
        return str(int(value)).zfill(its_format.zeros) if value >= 0 and value % 1 == 0 else value
    cell = Formatted(value)
    cell.format = its_format
    return cell
