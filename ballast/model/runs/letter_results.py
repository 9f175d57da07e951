"""What the further runs of New York's letter return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ballast.model.core.compiled import Floats
from ballast.model.measures.outcomes import Outcomes

PROFITS_PAID_OUT, PRESCRIBED_LAPSES = "Profits paid out", "Prescribed lapses"
USUAL_CAP = "Usual cap on net yields in every segment"
"""The titles of the sensitivities."""


class Reruns(NamedTuple):
    """Of one failed scenario: with its own shift, and then smaller ones until the first to pass."""

    position: int
    shifts: Floats
    """The largest move of any yield."""
    present_values: Floats
    """Of ending surplus."""
    lowest_book_surplus: Floats
    passes: bool
    """Whether the last does. If not, even no shift fails."""


@dataclass(frozen=True)
class FurtherRuns:
    reruns: tuple[Reruns, ...] = ()
    sensitivities: Mapping[str, Outcomes] = field(default_factory=dict)
    """By title. Each has only the scenarios to which it applies."""
    notes: tuple[str, ...] = ()
    """Why a run that the case asks for was not made."""
