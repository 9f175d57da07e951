"""What a kind of formula may refer to, what it must give, and its presets."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from ballast.model.core.units import Unit
from ballast.model.formulas.parser import FormulaSyntaxError, Parsed, parse


class Varies(Enum):
    BY_SCENARIO = auto()
    BY_ROW = auto()
    BY_BOTH = auto()


@dataclass(frozen=True)
class Variable:
    meaning: str
    unit: Unit
    varies: Varies
    typical: float
    """Its value when the form draws the formula's curve."""


@dataclass(frozen=True)
class ChartAxis:
    """The variable along the axis of a formula's curve; blank for a shift of Treasury yields."""

    variable: str
    start: float
    end: float
    label: str


@dataclass(frozen=True, eq=False)
class Language:
    name: str
    variables: Mapping[str, Variable]
    lowest: float
    highest: float
    presets: Mapping[str, str]
    sweep: ChartAxis

    def parse(self, text: str) -> Parsed:
        return parse(text, self.variables)

    def parse_typed(self, text: str) -> Parsed:
        """For a formula that is being entered. A saved one with a chained comparison still runs."""
        parsed = self.parse(text)
        if parsed.chained:
            raise FormulaSyntaxError(parsed.chained.advice, parsed.chained.position)
        return parsed
