"""What a deferred annuity and the payout annuity that it turns into agree on."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.mortality import Mortality, Sex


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


@runtime_checkable
class Annuity(Protocol):
    """The product that takes the lives, as `LiabilityContext.takers` has it."""

    @property
    def name(self) -> str: ...

    @property
    def certain_years(self) -> float: ...

    @property
    def pays_for_life(self) -> bool: ...

    def why_it_takes_no_lives(self) -> str | None:
        """The cause, for a message. None if it can take them."""

    def annuity_factor(
        self, mortality: Mortality, sex: Sex | None, age: int, calendar_year: int, rate: float
    ) -> float:
        """The value of 1 a year in its form, starting at this age in this year, at an annual
        effective rate. If it pays for life, the mortality must have deaths."""
