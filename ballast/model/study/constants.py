"""Numbers that the user names, for use in any behaviour formula."""

import math
import re
from collections.abc import Iterable
from typing import Any, ClassVar

from pydantic import field_validator

from ballast.model.core.records import Input, Record, entry, inputs_of
from ballast.model.core.units import SCALES, Unit
from ballast.model.formulas.parser import FUNCTIONS
from ballast.model.study.behaviour import FORMULAS, Behaviour
from ballast.model.study.notation import parse_value

_SUFFIXES = {Unit.PERCENT: "%", Unit.BASIS_POINTS: " bp"}
_CELL = re.compile(r"[a-z]{1,3}\d+|r\d*c\d*|[rc]", re.IGNORECASE)


class Constant(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(
        ...,
        "Name",
        Unit.TEXT,
        "The name to type in formulas, such as target_spread.",
        min_length=1,
        max_length=40,
    )
    value: str = entry(
        ..., "Value", Unit.TEXT, "A rate with its unit, as in 1.5% or 150 bp, or a plain number."
    )
    note: str = entry("", "Note", Unit.TEXT, "What the constant means, and where it comes from.")

    @field_validator("name")
    @classmethod
    def _usable_in_formulas(cls, name: str) -> str:
        name = name.strip()
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            cause = "must start with a letter, and have only letters, digits and underscores"
            raise ValueError(f'"{name}" {cause}')
        for declared in (inputs_of(Behaviour)[each] for each in FORMULAS):
            if name.lower() in declared.language.variables:
                cause = f"is already a variable of the {declared.label.lower()} formula"
                raise ValueError(f'"{name}" {cause}; choose another name')
        if name.upper() in (*FUNCTIONS, "TRUE", "FALSE"):
            raise ValueError(f'"{name}" is already a function; choose another name')
        if _CELL.fullmatch(name):
            raise ValueError(f'"{name}" is a cell reference in Excel; choose another name')
        return name

    @field_validator("value", mode="before")
    @classmethod
    def _a_number(cls, value: Any) -> Any:
        text = repr(value) if type(value) in (int, float) else value
        if isinstance(text, str):
            if not math.isfinite(number := _number(text)):
                raise ValueError("is too large")
            return _written(number, _unit(text))
        return text

    @property
    def number(self) -> float:
        """As formulas read it: 0.015 for 1.5%."""
        return _number(self.value)

    @property
    def unit(self) -> Unit:
        return _unit(self.value)

    def written(self, number: float) -> str:
        """Another value, in this one's unit."""
        return _written(number, self.unit)


def _number(text: str) -> float:
    return float(parse_value(text, Input("value", "Value", "", Unit.NUMBER, ...)))


def _unit(text: str) -> Unit:
    ending = text.strip().lower().endswith
    return next((unit for unit, sign in _SUFFIXES.items() if ending(sign.strip())), Unit.NUMBER)


def _written(number: float, unit: Unit) -> str:
    return f"{number * SCALES.get(unit, 1):.15g}{_SUFFIXES.get(unit, '')}"


def values_of(constants: Iterable[Constant]) -> dict[str, float]:
    """By name in lower case, as formulas ignore case."""
    return {each.name.lower(): each.number for each in constants}
