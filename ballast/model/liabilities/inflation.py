"""The growth of an expense per policy."""

from typing import NamedTuple

from ballast.model.core.compiled import Floats
from ballast.model.liabilities.base import LiabilityContext
from ballast.model.rates.market import Market


class Inflation(NamedTuple):
    rate: float
    is_prescribed: bool
    """If so it comes once in each year of the projection, whatever the scenario's prices do."""

    @classmethod
    def of(cls, context: LiabilityContext) -> "Inflation":
        rate = context.products[0].expense_inflation or 0
        return cls(rate, context.prescribes("expenses") is not None)

    def price_level(self, market: Market) -> Floats | float:
        if self.is_prescribed:
            return float((1 + self.rate) ** (market.date // market.timeline.steps_per_year))
        return market.price_level(self.rate)
