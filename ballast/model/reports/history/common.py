"""What the exhibits of history share."""

from collections.abc import Sequence

from ballast.model.calibration.estimation import ParameterEstimate
from ballast.model.calibration.notices import notices_of
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import (
    Axis,
    Heading,
    Table,
    Text,
    as_warnings,
    side_by_side,
)

QUANTITIES = {"log": "ln i", "log one plus": "ln(1 + i)", "difference": "the yield"}
YEARS = Axis("Year", Unit.WHOLE)
_LEAST_P = 0.0001


def number(title: str, decimals: int = 4, strong: bool = False) -> Heading:
    return Heading(title, Unit.NUMBER, decimals, strong=strong)


def p_value_cell(p: float) -> float | str:
    """A p-value that would round to zero is shown as below the smallest that can be printed."""
    return f"< {_LEAST_P}" if p < _LEAST_P else p


def change_axis(sample: HistorySample, title: str = "Change") -> Axis:
    return Axis(f"{title} in {QUANTITIES[sample.selection.change]}", Unit.PERCENT)


def describe(sample: HistorySample, count: int) -> str:
    quantity = QUANTITIES[sample.selection.change]
    return f"{sample.place}: {count:,} {sample.frequency} changes in {quantity}."


def preamble(sample: HistorySample, count: int) -> list[Text]:
    """The data behind a result, and any warnings about them."""
    warnings = as_warnings([*sample.history.notices, *notices_of(sample)])
    return [Text(describe(sample, count)), *warnings]


def estimates_table(
    title: str, rows: Sequence[tuple[Heading, ParameterEstimate]], note: str = ""
) -> Table:
    headings = ["Estimate", "Standard error", "95% from", "95% to"]
    lines = [(heading, [s.value, s.standard_error, s.low, s.high]) for heading, s in rows]
    return side_by_side(title, [Heading(each, Unit.NUMBER) for each in headings], lines, note)
