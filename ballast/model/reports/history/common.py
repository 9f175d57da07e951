"""What the tools for changes in a yield share."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ballast.model.calibration.estimation import ParameterEstimate
from ballast.model.calibration.notices import notices_of
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.errors import InputError
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.random_walk import RandomWalk
from ballast.model.reports.exhibits import Axis, Exhibit, Heading, Table, Text, side_by_side
from ballast.model.study.study import Study

QUANTITIES = {"log": "ln i", "log one plus": "ln(1 + i)", "difference": "the yield"}
_VARIABLES = {"log": "yield", "log one plus": "one plus yield"}
_LONG_BOND = 360
_LEAST_P = 0.0001


def replicates_entry() -> Any:
    return entry(
        200,
        "Bootstrap samples",
        Unit.COUNT,
        "Each estimate is repeated on so many samples, drawn from the changes with replacement.",
        ge=20,
        le=5000,
    )


def number(title: str, decimals: int = 4, strong: bool = False) -> Heading:
    return Heading(title, Unit.NUMBER, decimals, strong=strong)


def p_value_cell(p: float) -> float | str:
    """One that would round to zero is not zero."""
    return f"< {_LEAST_P}" if p < _LEAST_P else p


def change_axis(sample: HistorySample, title: str = "Change") -> Axis:
    return Axis(f"{title} in {QUANTITIES[sample.selection.change]}", Unit.PERCENT)


def describe(sample: HistorySample, count: int) -> str:
    quantity = QUANTITIES[sample.selection.change]
    return f"{sample.place}: {count:,} {sample.frequency} changes in {quantity}."


def warnings_of(notices: Iterable[str], subject: str = "") -> list[Exhibit]:
    return [Text(f"{subject}: {words}" if subject else words, "warning") for words in notices]


def preamble(sample: HistorySample, count: int) -> list[Exhibit]:
    """The data behind a result, and any doubts about them."""
    return [Text(describe(sample, count)), *warnings_of(notices_of(sample))]


@contextlib.contextmanager
def placed(sample: HistorySample) -> Iterator[None]:
    """Names the series in an estimator's complaint."""
    try:
        yield
    except InputError as error:
        raise (error if error.place else error.within(sample.place)) from None


def estimates_table(
    title: str, rows: Sequence[tuple[Heading, ParameterEstimate]], note: str = ""
) -> Table:
    headings = ["Estimate", "Standard error", "95% from", "95% to"]
    lines = [(heading, [s.value, s.standard_error, s.low, s.high]) for heading, s in rows]
    return side_by_side(title, [Heading(each, Unit.NUMBER) for each in headings], lines, note)


def walk_fields(sample: HistorySample, study: Study) -> dict[str, Any] | None:
    """What any walk fitted to this sample has; None if no walk takes such changes.

    It takes the bounds of the study's own walk in that yield, so that only the law differs.
    """
    if sample.selection.change not in _VARIABLES:
        return None
    tenor = sample.chosen.tenor or _LONG_BOND
    fields: dict[str, Any] = {"variable": _VARIABLES[sample.selection.change], "tenor": tenor}
    for source in (case.source for case in study.cases):
        if isinstance(source, RandomWalk) and source.tenor == tenor:
            return fields | source.model_dump(include={"floor", "cap", "at_bound", "shift"})
    return fields
