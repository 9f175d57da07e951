"""Liabilities in one scenario, whose amounts are by row where they would be by scenario.

Whatever works on a block of scenarios, such as a treaty, then works on each policy apart.
"""

from typing import NamedTuple

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.annuitisation import Annuitants
from ballast.model.liabilities.base import Liability


class ByRow(NamedTuple):
    liability: Liability
    policies: Ints
    """By row: the position of its policy among those that the model was given."""


class AnnuitantsByRow(NamedTuple):
    """The `lives` of a `Transfer`, with the rows that they came from."""

    annuitants: Annuitants
    rows: Ints
    groups: Ints
    """For each of those rows, as the next two are: its group among the annuitants."""
    values: Floats
    policies: Floats
