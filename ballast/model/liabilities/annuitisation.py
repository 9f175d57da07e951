"""What a deferred annuity and the payout annuity that it turns into agree on."""

from collections.abc import Sequence
from typing import NamedTuple

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.mortality import Sex


class Annuitants(NamedTuple):
    """The `lives` of a `Transfer`, in groups. Their annuity takes the payout product's own form."""

    sexes: Sequence[Sex | None]
    ages: Ints
    """Attained, in whole years."""
    guaranteed_income: Floats
    """A year, for each 1 applied, at the guaranteed purchase rate. It is 0 if there is none."""
    values: Floats
    """Applied to buy income, by group and scenario."""
    policies: Floats
    """By group and scenario."""
