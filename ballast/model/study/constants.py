"""Numbers that the user names, for use in any formula."""

from typing import ClassVar

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit


class Constant(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(..., "Name", Unit.TEXT, "As it is typed in formulas.", min_length=1)
    value: float = entry(0.0, "Value", Unit.NUMBER, "What the name stands for.")
