"""Future mortality improvement beyond that of the assumption itself, for VM-22's ratio test."""

import calendar
import datetime

from ballast.model.liabilities.mortality import Mortality


class FurtherImproved(Mortality):
    """Made for one projection. It is on no form, and is never saved."""

    further_improvement: float
    """A year. A negative rate makes mortality heavier."""
    valuation_date: datetime.date

    @classmethod
    def of(cls, mortality: Mortality, rate: float, date: datetime.date) -> "FurtherImproved":
        return cls(**dict(mortality), further_improvement=rate, valuation_date=date)

    def factor(self, year: int) -> float:
        """For the policy year that begins in this calendar year: (1 - rate) ** t.

        t runs from the valuation date to the end of that calendar year, which on average is the
        middle of the policy year. From 31 December it is 0 until the next anniversary, and then 1.
        """
        today = self.valuation_date
        months = today.month - 1 + today.day / calendar.monthrange(today.year, today.month)[1]
        years = year + 1 - today.year - months / 12
        return float((1 - self.further_improvement) ** max(years, 0.0))
